"""Filling an empty installation from a backup: all of it, or none."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError, connection, connections
from django.db.migrations.recorder import MigrationRecorder

from budgets.services import schema
from budgets.services.backups import archive
from budgets.services.backups.installation import is_used
from budgets.services.backups.sequences import set_last_id
from budgets.services.refusals import NotAllowed
from budgets.services.transactions import changing_tables
from labunc.data_folder import whole_file


def restore(path: Path) -> archive.Manifest:
    """Restore the backup at `path`, and return its manifest.

    The tables are made as the backup's release had them, filled, and then migrated. An old
    backup is so updated by the same code as an old database.
    """
    with path.open("rb") as file:
        reader = archive.Reader(file)
        manifest = reader.manifest
        if not (manifest.migrations and schema.are_known(manifest.migrations)):
            raise NotAllowed(
                f"labunc {manifest.software_version} made this backup. "
                "Install that release or a later one."
            )
        reader.check()
        schema.refuse_a_later_release()
        with changing_tables():
            _drop_empty_tables()
            schema.migrate(schema.APP, max(manifest.migrations))
            _fill_tables(reader)
            schema.migrate()
            for name, content in reader.files():
                with whole_file(Path(settings.MEDIA_ROOT, name)) as stored:
                    stored.write(content)
    schema.refresh_statistics()
    return manifest


def _drop_empty_tables() -> None:
    present = schema.applied_migrations()
    if is_used(present):
        raise NotAllowed(
            "This installation is in use, so nothing was restored. "
            "Restore into a new data folder or a new database."
        )
    if present:
        with connection.schema_editor() as editor:
            for model in schema.models_after(present):
                editor.execute(
                    editor.sql_delete_table % {"table": editor.quote_name(model._meta.db_table)}
                )
        MigrationRecorder(connection).migration_qs.filter(app=schema.APP).delete()


def _fill_tables(reader: archive.Reader) -> None:
    listed = reader.manifest.tables
    models = {m._meta.db_table: m for m in schema.models_after(reader.manifest.migrations)}
    if listed.keys() != models.keys():
        raise archive.Damaged("its tables are not those of its release")
    # PostgreSQL then again leaves foreign keys to the end, which migrations switch off.
    connection.check_constraints()
    try:
        for name, table in listed.items():
            _insert(models[name], table.columns, reader.rows(name))
            if models[name]._base_manager.count() != table.rows:
                raise archive.Damaged(f"{name} has the wrong number of rows")
            if table.last_id:
                set_last_id(models[name], table.last_id)
        connection.check_constraints()
    except (KeyError, TypeError, ValueError, ValidationError, DataError, IntegrityError) as error:
        raise archive.Damaged(f"its rows do not fit together ({error!s:.200})") from None


def _insert(model: Any, columns: list[str], rows: Iterator[list[Any]]) -> None:
    """Insert the rows with plain SQL, because saving would put today's time on each."""
    database = connections["default"]  # not the proxy, which is slow for millions of values
    by_column = {field.column: field for field in model._meta.local_concrete_fields}
    fields = [by_column[column] for column in columns]
    quoted = database.ops.quote_name
    statement = (
        f"INSERT INTO {quoted(model._meta.db_table)} ({', '.join(map(quoted, columns))}) "
        f"VALUES ({', '.join(['%s'] * len(columns))})"
    )

    def prepared(row: list[Any]) -> list[Any]:
        return [
            field.get_db_prep_save(archive.value_of(field, written), database)
            for field, written in zip(fields, row, strict=True)
        ]

    with database.cursor() as cursor:
        while chunk := [prepared(row) for row in islice(rows, 100)]:
            cursor.executemany(statement, chunk)

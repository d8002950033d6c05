"""Writing a backup while the laboratory goes on working."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db.models import FileField
from django.utils import timezone

from budgets.services import schema
from budgets.services.backups import archive
from budgets.services.backups.installation import is_used
from budgets.services.backups.sequences import last_id
from budgets.services.refusals import NotAllowed
from budgets.services.transactions import snapshot
from budgets.services.uploads import KEPT_FOLDERS
from labunc import __version__
from labunc.data_folder import whole_file


def back_up(path: Path) -> archive.Manifest:
    """Write a backup to `path`, and return its manifest.

    The database is only read, so a new release can back it up before updating it.
    """
    if path.exists() and path.stat().st_size and not archive.is_a_backup(path):
        raise NotAllowed(f"{path} exists and is not a backup, so it is not replaced.")
    schema.refuse_a_later_release()
    migrations = schema.applied_migrations()
    if not is_used(migrations):  # most likely the wrong folder, and a good backup would be lost
        raise NotAllowed(
            "This installation is empty, so nothing was written. "
            "Check LABUNC_DATA_DIR and DATABASE_URL."
        )
    manifest = archive.Manifest(
        format=archive.FORMAT,
        software_version=__version__,
        made_at=timezone.now(),
        migrations=migrations,
    )
    with whole_file(path) as file, closing(archive.Writer(file, manifest)) as writer:
        named: set[str] = set()
        with snapshot():
            for model in schema.models_after(migrations):
                _write_table(writer, model)
                named.update(_files_named_by(model))
        # A file is stored before the row that names it, and is never changed or removed.
        for member, stored in _stored_files():
            writer.add(member, [stored.read_bytes()])
        # A file is named by its hash, so this finds the damaged ones as well as the missing.
        lost = sorted(
            name for name in named if manifest.sha256.get(f"files/{name}") != Path(name).stem
        )
        if lost and path.exists():  # it may hold the last good copy
            raise NotAllowed(
                f"{_lost_files_message(lost)} {path} is not replaced: give a new name."
            )
    if lost:
        raise NotAllowed(f"{_lost_files_message(lost)} All else is in {path}.")
    return manifest


def _files_named_by(model: Any) -> Iterator[str]:
    for field in model._meta.fields:
        if isinstance(field, FileField):
            yield from filter(None, model._base_manager.values_list(field.name, flat=True))


def _lost_files_message(lost: list[str]) -> str:
    return (
        f"Uploaded files are missing or damaged in {settings.MEDIA_ROOT}: {len(lost)}, "
        f"such as {lost[0]}. Check LABUNC_DATA_DIR, and run `labunc verify`."
    )


def _write_table(writer: archive.Writer, model: Any) -> None:
    fields, table = model._meta.local_concrete_fields, model._meta.db_table
    rows = model._base_manager.order_by("pk").values_list(*(field.attname for field in fields))
    count = writer.add(archive.table_member(table), map(archive.line_of, rows.iterator(100)))
    writer.manifest.tables[table] = archive.Table(
        columns=[field.column for field in fields], rows=count, last_id=last_id(model)
    )


def _stored_files() -> Iterator[tuple[str, Path]]:
    for folder in KEPT_FOLDERS:
        for stored in sorted(Path(settings.MEDIA_ROOT, folder).glob("*")):
            if archive.is_storable(member := f"files/{folder}/{stored.name}"):
                yield member, stored

"""Operations to put around a change of tables, so that no id is given out twice.

SQLite alters a table by copying it, and the copy counts on from its highest row. The id of a
deleted budget, which the audit trail still names, would then go to the next one.
"""

from typing import Any

from django.db import migrations


def _remember(apps: Any, schema_editor: Any) -> None:
    if schema_editor.connection.vendor == "sqlite":
        schema_editor.execute("CREATE TEMP TABLE counters AS SELECT name, seq FROM sqlite_sequence")


def _restore(apps: Any, schema_editor: Any) -> None:
    if schema_editor.connection.vendor == "sqlite":
        schema_editor.execute(
            "DELETE FROM sqlite_sequence WHERE name IN (SELECT name FROM counters)"
        )
        schema_editor.execute("INSERT INTO sqlite_sequence SELECT name, seq FROM counters")
        schema_editor.execute("DROP TABLE counters")


REMEMBER_COUNTERS = migrations.RunPython(_remember, _restore)
RESTORE_COUNTERS = migrations.RunPython(_restore, _remember)

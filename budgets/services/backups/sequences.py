"""The last id that a table has given out, which each database keeps in its own way."""

from typing import Any

from django.db import connection
from django.db.models import AutoField, Max


def last_id(model: Any) -> int | None:
    """Return the highest id ever given out, or None if the table has given out none."""
    if not isinstance(model._meta.pk, AutoField):
        return None
    query = {
        "sqlite": "SELECT seq FROM sqlite_sequence WHERE name = %s",
        "postgresql": "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, 'id'))",
    }[connection.vendor]
    with connection.cursor() as cursor:
        cursor.execute(query, [model._meta.db_table])
        [value] = cursor.fetchone() or [None]
    # PostgreSQL does not count a row that was stored with its id given, as the laboratory is.
    highest = model._base_manager.aggregate(highest=Max("pk"))["highest"]
    return max(int(value or 0), highest or 0) or None


def set_last_id(model: Any, value: int) -> None:
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, value])
        else:
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, value])

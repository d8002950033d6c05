"""Moves the entries of each series out of its run's `readings`.

A run's version and time of change stay as they are: revisions and ETags rest on them.
"""

import json
from typing import Any

from django.db import migrations

SERIES = ["control", "duplicates", "proficiency", "recovery", "sampling"]
TEXTS = ["date", "label", "excluded"]
SPACING = 2**20


def into_rows(apps: Any, schema_editor: Any) -> None:
    series = apps.get_model("budgets", "Run").objects.filter(kind__in=SERIES)
    for pk in list(series.order_by("pk").values_list("pk", flat=True)):
        entries = series.values_list("readings", flat=True).get(pk=pk)
        rows = [_row(pk, index, entry) for index, entry in enumerate(entries)]
        if rows:
            _insert(schema_editor, rows)
    series.update(readings=[])
    _check_foreign_keys(schema_editor)


def _row(run_id: int, index: int, entry: dict[str, Any]) -> dict[str, Any]:
    row = {"run_id": run_id, "position": index * SPACING, "label": "", "excluded": "", **entry}
    as_given = {}
    for name, figure in entry.items():
        if name in TEXTS:
            continue
        row[name] = float(figure)
        if isinstance(figure, int) or str(figure) == "-0.0":
            as_given[name] = figure
    if as_given:
        row["as_given"] = json.dumps(as_given)
    return row


def _insert(schema_editor: Any, rows: list[dict[str, Any]]) -> None:
    columns = sorted(set().union(*rows))
    names = ", ".join(map(schema_editor.quote_name, columns))
    places = ", ".join(["%s"] * len(columns))
    with schema_editor.connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO budgets_seriesentry ({names}) VALUES ({places})",
            [list(map(row.get, columns)) for row in rows],
        )


def into_readings(apps: Any, schema_editor: Any) -> None:
    series = apps.get_model("budgets", "Run").objects.filter(kind__in=SERIES)
    rows = apps.get_model("budgets", "SeriesEntry").objects.order_by("position")
    for pk in list(series.values_list("pk", flat=True)):
        entries = [_entry(row) for row in rows.filter(run=pk).values()]
        series.filter(pk=pk).update(readings=entries)
    rows.delete()
    _check_foreign_keys(schema_editor)


def _entry(row: dict[str, Any]) -> dict[str, Any]:
    as_given = row.pop("as_given") or {}
    del row["id"], row["run_id"], row["position"]
    entry = {name: cell for name, cell in row.items() if cell not in (None, "")}
    if "date" in entry:
        entry["date"] = entry["date"].isoformat()
    return {**entry, **as_given}


def _check_foreign_keys(schema_editor: Any) -> None:
    """All migrations share a transaction, and PostgreSQL alters no table with checks pending."""
    schema_editor.connection.check_constraints(["budgets_seriesentry"])


class Migration(migrations.Migration):
    dependencies = [("budgets", "0005_series_entries")]

    operations = [migrations.RunPython(into_rows, into_readings)]

"""Writing the entries of a series: only those that differ, and never unrecorded.

`storage` calls this as it saves or removes the run, so the run's version covers its entries.
"""

import json
from collections.abc import Sequence
from typing import Any

from django.db import connection

from budgets.imports.series import Entry
from budgets.models import AuditEntry, Run, SeriesEntry, User
from budgets.models.series_entry import StoredEntry, cells_of
from budgets.services import audit
from budgets.services.record_kinds.series_edits import Edit, Pair, edits_between, kept_pairs
from budgets.services.record_kinds.series_history import AUDIT_KIND

_SPACING = 2**20  # between the positions of entries that are added at either end
_MOST_PARAMETERS = 999  # in one statement, for any build of SQLite


def store_entries(run: Run, user: User | None) -> None:
    """Make the stored entries those of `run.entries`. The run itself is saved already."""
    if not (run.is_series and run.holds_entries):
        return
    stored, entries = run.stored_entries(), run.entries
    old = [row.entry for row in stored]
    kept = kept_pairs(old, entries)
    _write_rows(run, stored, entries, kept)
    _audit(run, edits_between(old, entries, kept), user)
    run.forget_entries()  # a kept row may have 10 where 10.0 was sent


def remove_entries(run: Run, user: User | None) -> None:
    """Delete the entries of a run that is about to be deleted."""
    if run.is_series:
        old = [row.entry for row in run.stored_entries()]
        _audit(run, edits_between(old, [], []), user)
        SeriesEntry.objects.filter(run=run).delete()


def _write_rows(
    run: Run, stored: list[StoredEntry], entries: Sequence[Entry], kept: list[Pair]
) -> None:
    positions = _new_positions({new: stored[old].position for old, new in kept}, len(entries))
    if positions is None:  # a gap is full, so all are spaced out again
        entries = list(entries)
        for old, new in kept:
            entries[new] = stored[old].entry
        kept = []
        positions = {index: index * _SPACING for index in range(len(entries))}

    if kept:
        staying = {old for old, _new in kept}
        going = [row.id for index, row in enumerate(stored) if index not in staying]
        for start in range(0, len(going), _MOST_PARAMETERS):
            SeriesEntry.objects.filter(pk__in=going[start : start + _MOST_PARAMETERS]).delete()
    elif stored:
        SeriesEntry.objects.filter(run=run).delete()

    _insert(
        [
            {"run_id": run.pk, "position": position, **cells_of(entries[index])}
            for index, position in positions.items()
        ]
    )


def _new_positions(kept: dict[int, int], count: int) -> dict[int, int] | None:
    """Return a position for each index that has none in `kept`, or None if there is no room."""
    positions = {}
    start = 0
    for end in [*kept, count]:
        if start < end:
            steps = end - start + 1
            low = kept.get(start - 1, kept.get(end, 0) - steps * _SPACING)
            high = kept.get(end, low + steps * _SPACING)
            step = (high - low) // steps
            if step == 0:
                return None
            for number, index in enumerate(range(start, end), 1):
                positions[index] = low + number * step
        start = end + 1
    return positions


def _insert(rows: list[dict[str, Any]]) -> None:
    """Plain SQL for the columns in use. `bulk_create` would prepare all of them for every row."""
    if not rows:
        return
    for row in rows:
        if "date" in row:
            row["date"] = row["date"].isoformat()
        if "as_given" in row:
            row["as_given"] = json.dumps(row["as_given"])
    columns = sorted(set().union(*rows))
    if unknown := set(columns) - {field.column for field in SeriesEntry._meta.fields}:
        raise ValueError(f"An entry has no such figures: {unknown}")
    quoted = connection.ops.quote_name
    insert = f"INSERT INTO {quoted(SeriesEntry._meta.db_table)} ({', '.join(map(quoted, columns))})"
    one_row = f"({', '.join(['%s'] * len(columns))})"
    size = _MOST_PARAMETERS // len(columns)
    with connection.cursor() as cursor:
        for start in range(0, len(rows), size):
            batch = rows[start : start + size]
            values: list[Any] = []
            for row in batch:
                values += map(row.get, columns)
            cursor.execute(f"{insert} VALUES {', '.join([one_row] * len(batch))}", values)


def _audit(run: Run, edits: list[Edit], user: User | None) -> None:
    """One audit entry lists all the edits of a save, under the id and the name of the run."""
    if not edits:
        return
    action = AuditEntry.Action.CHANGED
    if all(edit.old is None for edit in edits):
        action = AuditEntry.Action.CREATED
    elif all(edit.new is None for edit in edits):
        action = AuditEntry.Action.DELETED
    entry = audit.new_entry(run, action, [], user)
    entry.kind = AUDIT_KIND
    entry.changes = [edit.as_change() for edit in edits]
    audit.write_entries([entry])

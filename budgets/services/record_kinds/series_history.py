"""What the entries of a series were at an earlier time, and who changed them.

The edits in the audit trail are undone one by one from today's entries. Release 0.1.0 recorded
the whole list, as the run's field `readings`; those audit entries count too.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from django.db.models import Max, Min

from budgets.imports.series import Entry
from budgets.models import Run
from budgets.services.record_kinds.base import history_of
from budgets.services.record_kinds.series_edits import Edit, undone
from budgets.services.record_kinds.series_entries import in_period

AUDIT_KIND = "seriesentry"

# Each is [start, end], as `Dependency.parts` keeps them. None is the whole series.
Periods = Sequence[Sequence[str]] | None


class _Save(NamedTuple):
    user_id: int | None
    before: list[Entry]
    after: list[Entry]


def entries_differ(run: Run, periods: Periods, since: datetime) -> bool:
    """Whether any of the periods holds other entries now than then. An undone edit is none."""
    saves = _saves_since(run, since)
    latest = next(saves, None)
    if latest is None:
        return False
    then = latest.before
    for save in saves:
        then = save.before
    return _differ(then, latest.after, periods)


def editors_of_entries(run: Run, periods: Periods, since: datetime | None) -> set[int]:
    """Return the ids of those who added, changed or removed entries in any of the periods."""
    editors = set()
    for user_id, before, after in _saves_since(run, since):
        if user_id and user_id not in editors and _differ(before, after, periods):
            editors.add(user_id)
    return editors


def _differ(old: list[Entry], new: list[Entry], periods: Periods) -> bool:
    if not periods:
        return old != new
    return any(in_period(old, *period) != in_period(new, *period) for period in periods)


def _saves_since(run: Run, since: datetime | None) -> Iterator[_Save]:
    """Yield each save that changed the entries, the latest first."""
    trail = history_of(run, None)
    if since:
        # By id from there on: no edit may be missed, even if the clock was put back.
        first = trail.filter(at__gt=since).aggregate(first=Min("id"))["first"]
        if first is None:
            return
        trail = trail.filter(id__gte=first)

    entries, last = _entries_and_last_audit_id(run)
    for audited in trail.filter(id__lte=last).order_by("-id").iterator(100):
        if audited.kind == AUDIT_KIND:
            before = undone(entries, [Edit.of_change(change) for change in audited.changes])
            yield _Save(audited.user_id, before, entries)
            entries = before
            continue
        for name, old, new in audited.changes:
            if name == "readings":
                entries = old or []
                yield _Save(audited.user_id, entries, new or [])


def _entries_and_last_audit_id(run: Run) -> tuple[list[Entry], int]:
    """Read both as of one moment. Edits undone from the wrong list would give nonsense."""
    trail = history_of(run, None)
    while True:
        last = trail.aggregate(last=Max("id", default=0))["last"]
        entries = [row.entry for row in run.stored_entries()]
        if not trail.filter(id__gt=last).exists():
            return entries, last

"""Marks the stored staleness checks that a write may have outdated, to be made again."""

from django.db.models import F, Q

from budgets.models import Revision, StalenessCheck, Versioned
from budgets.services.record_kinds.registry import find_kind


def expire_staleness_checks(before: Versioned | None, after: Versioned | None) -> None:
    """Both states count: a series that moves to another method concerns the old one too."""
    for row in (before, after):
        kind = find_kind(row)
        if kind is None:
            continue
        record = kind.owner_of(row)
        concerned = kind.revisions_concerned(record, is_new=before is None and record is row)
        if concerned is not None:
            _expire(concerned)


def expire_staleness_checks_of_peers(revision: Revision) -> None:
    """The revisions of a method are checked against its top-down revisions."""
    if revision.method_id and revision.is_top_down:
        _expire(Q(revision__method=revision.method_id))


def _expire(which: Q) -> None:
    StalenessCheck.objects.filter(which).update(made_on=None, changes_seen=F("changes_seen") + 1)

"""Marks the stored staleness checks that a write may have outdated, to be made again."""

from django.db.models import F, Q

from budgets.models import Dependency, Revision, StalenessCheck, Versioned
from budgets.services.record_kinds.base import resting_on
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


def expire_staleness_checks_of_users(revision: Revision) -> None:
    """For a revision that has just been superseded or withdrawn."""
    _expire(resting_on(revision))


def _expire(which: Q) -> None:
    """Also those of the revisions that use any of these as an input, at any remove."""
    checks = StalenessCheck.objects.filter(which)
    while checks.update(made_on=None, changes_seen=F("changes_seen") + 1):
        uses = Dependency.objects.filter(kind="revision", record_id__in=checks.values("pk"))
        checks = StalenessCheck.objects.filter(pk__in=list(uses.values_list("revision", flat=True)))

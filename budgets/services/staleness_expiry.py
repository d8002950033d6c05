"""Which revisions a change may have made stale, or sound again. When in doubt, all of them."""

from django.db.models import F, Q

from budgets.models import (
    Certificate,
    CertifiedValue,
    Dependency,
    Laboratory,
    Method,
    Record,
    ReferenceMaterial,
    Revision,
    Run,
    StalenessCheck,
    Versioned,
)


def expire_staleness_checks(before: Versioned | None, after: Versioned | None) -> None:
    for row in filter(None, (before, after)):
        # A new lot makes the revisions on other lots stale, and a value may be a control's.
        if isinstance(row, Laboratory | ReferenceMaterial | CertifiedValue):
            _expire(Q())
            return
        if isinstance(row, Certificate):
            _expire(_resting_on(row.item))
        elif isinstance(row, Method):
            _expire(_resting_on(row) | Q(revision__method=row))
        elif isinstance(row, Run) and row.method_id:
            _expire(_resting_on(row) | Q(revision__method=row.method_id))
        elif isinstance(row, Record) and before:
            _expire(_resting_on(row))


def expire_staleness_checks_of_peers(revision: Revision) -> None:
    """The revisions of a method are checked against its top-down revisions."""
    if revision.method_id and revision.is_top_down:
        _expire(Q(revision__method=revision.method_id))


def _resting_on(record: Versioned) -> Q:
    dependencies = Dependency.objects.filter(kind=record._meta.model_name, record_id=record.pk)
    return Q(revision__in=dependencies.values("revision"))


def _expire(which: Q) -> None:
    StalenessCheck.objects.filter(which).update(made_on=None, changes_seen=F("changes_seen") + 1)

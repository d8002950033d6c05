"""The one way in which rows are written and removed: by the right role, and never unrecorded."""

from typing import Any, TypeVar

from django.db import router, transaction
from django.db.models import F, ProtectedError, RestrictedError
from django.db.models.deletion import Collector
from django.utils.translation import gettext as _

from budgets.models import Role, User, Versioned
from budgets.services import audit
from budgets.services.permissions import require
from budgets.services.refusals import Conflict, NotAllowed

Row = TypeVar("Row", bound=Versioned)


@transaction.atomic
def store(row: Row, *, user: User | None, role: Role = Role.ANALYST) -> Row:
    """Refuses unless `row.version` is still the stored one."""
    require(user, role)
    before = None if row._state.adding else _claim(row)
    row.version += 1
    row.updated_by = user
    row.save()
    audit.record_change(before, row, user)
    return row


class _RowByRow(Collector):
    """Loads all that a deletion takes with it, for the audit trail."""

    def can_fast_delete(self, *args: Any, **kwargs: Any) -> bool:
        return False

    def _has_signal_listeners(self, model: Any) -> bool:
        return True


@transaction.atomic
def remove(row: Versioned, *, user: User | None, role: Role = Role.ANALYST) -> None:
    require(user, role)
    collector = _RowByRow(router.db_for_write(type(row)))
    try:
        collector.collect([_claim(row)])
    except (ProtectedError, RestrictedError):
        raise NotAllowed(_("“%s” is in use, so it cannot be deleted.") % row) from None
    for rows in collector.data.values():
        for doomed in sorted(rows, key=lambda other: other.pk):
            if isinstance(doomed, Versioned):
                audit.record_change(doomed, None, user)
    collector.delete()


def _claim(row: Row) -> Row:
    """The stored row. An UPDATE comes first, so that of two simultaneous saves only one wins."""
    rows = type(row)._default_manager.filter(pk=row.pk)
    if not rows.filter(version=row.version).update(version=F("version")):
        raise Conflict(rows.first())
    return rows.get()

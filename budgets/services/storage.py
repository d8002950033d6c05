"""The one way in which rows are written and removed: by the right role, and never unrecorded."""

from typing import Any, TypeVar

from django.db import router
from django.db.models import CharField, ProtectedError, RestrictedError
from django.db.models.deletion import Collector
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from budgets.models import Role, User, Versioned
from budgets.services import audit
from budgets.services.permissions import require
from budgets.services.refusals import Conflict, NotAllowed
from budgets.services.staleness_expiry import expire_staleness_checks
from budgets.services.transactions import writing

Row = TypeVar("Row", bound=Versioned)


@writing()
def store(row: Row, *, user: User | None, role: Role = Role.ANALYST) -> Row:
    """Refuses unless `row.version` is still the stored one."""
    require(user, role)
    before = None if row._state.adding else _as_stored(row)
    _check_texts(row)
    row.version += 1
    row.updated_by = user
    row.save()
    audit.record_change(before, row, user)
    expire_staleness_checks(before, row)
    return row


class _RowByRow(Collector):
    """Loads all that a deletion takes with it, for the audit trail."""

    def can_fast_delete(self, *args: Any, **kwargs: Any) -> bool:
        return False

    def _has_signal_listeners(self, model: Any) -> bool:
        return True


@writing()
def remove(row: Versioned, *, user: User | None, role: Role = Role.ANALYST) -> None:
    require(user, role)
    collector = _RowByRow(router.db_for_write(type(row)))
    try:
        collector.collect([_as_stored(row)])
    except (ProtectedError, RestrictedError):
        raise NotAllowed(_("“%s” is in use, so it cannot be deleted.") % row) from None
    for rows in collector.data.values():
        for doomed in sorted(rows, key=lambda other: other.pk):
            if isinstance(doomed, Versioned):
                audit.record_change(doomed, None, user)
                expire_staleness_checks(doomed, None)
    collector.delete()


def _as_stored(row: Row) -> Row:
    stored = type(row)._default_manager.filter(pk=row.pk).order_by("pk").first()
    if stored is None or stored.version != row.version:
        raise Conflict(stored)
    return stored


def _check_texts(row: Versioned) -> None:
    """SQLite would take what PostgreSQL cannot, and the laboratory could then never move."""
    for field in row._meta.fields:
        text = getattr(row, field.attname)
        if not isinstance(text, str):
            continue
        if "\0" in text or text != text.encode(errors="replace").decode():
            fault = _("This text holds a broken character. Type it again.")
        elif isinstance(field, CharField) and len(text) > (field.max_length or len(text)):
            fault = _("This text is longer than %s characters.") % field.max_length
        else:
            continue
        raise NotAllowed(f"{capfirst(field.verbose_name)}: {fault}", field.name)

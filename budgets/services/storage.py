"""The one way in which rows are written and removed: by the right role, and never unrecorded."""

from collections.abc import Sequence
from typing import Any, TypeVar

from django.db import connection, router
from django.db.models import CharField, ProtectedError, RestrictedError
from django.db.models.deletion import Collector
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from budgets.models import Role, Run, User, Versioned
from budgets.models.base import WithPhrases
from budgets.services import audit, series_storage
from budgets.services.permissions import require
from budgets.services.refusals import Conflict, NotAllowed
from budgets.services.staleness_expiry import expire_staleness_checks
from budgets.services.transactions import writing

Row = TypeVar("Row", bound=Versioned)


@writing()
def store(row: Row, *, user: User | None, role: Role = Role.ANALYST) -> Row:
    """Save a row. Raises `Conflict` unless `row.version` is still the stored one."""
    require(user, role)
    before = None
    if not row._state.adding:
        before = _as_stored(row)
    check_texts(row)
    row.version += 1
    row.updated_by = user
    row.save()
    audit.record_change(before, row, user)
    if isinstance(row, Run):
        series_storage.store_entries(row, user)
    expire_staleness_checks(before, row)
    return row


@writing()
def store_new(rows: Sequence[Versioned], *, user: User | None) -> None:
    """Save new parts of budgets, all of one model, in a few statements however many they are."""
    require(user, Role.ANALYST)
    for row in rows:
        check_texts(row)
        row.version = 1
        row.updated_by = user
        if isinstance(row, WithPhrases):
            row.note_phrases()
    if connection.features.can_return_rows_from_bulk_insert:
        type(rows[0])._default_manager.bulk_create(rows, batch_size=1000)
    else:  # SQLite before 3.35 would not tell their ids
        for row in rows:
            row.save()
    audit.write_entries([audit.entry_for(None, row, user) for row in rows])


class _RowByRow(Collector):
    """Loads all that a deletion takes with it, for the audit trail."""

    def can_fast_delete(self, *args: Any, **kwargs: Any) -> bool:
        return False

    def _has_signal_listeners(self, model: Any) -> bool:
        return True


@writing()
def remove(row: Versioned, *, user: User | None, role: Role = Role.ANALYST) -> None:
    require(user, role)
    if isinstance(row, Run):
        series_storage.remove_entries(row, user)
    collector = _RowByRow(router.db_for_write(type(row)))
    try:
        collector.collect([_as_stored(row)])
    except (ProtectedError, RestrictedError):
        raise NotAllowed(_("“%s” is in use, so it cannot be deleted.") % row) from None
    _link_to_each_other(collector.data)
    entries = []
    for rows in collector.data.values():
        for doomed in sorted(rows, key=lambda other: other.pk):
            if isinstance(doomed, Versioned):
                entries.append(audit.entry_for(doomed, None, user))
                expire_staleness_checks(doomed, None)
    audit.write_entries(entries)
    collector.delete()


def _link_to_each_other(rows_by_model: dict[Any, Any]) -> None:
    """An audit entry names the rows that its own belongs to. This spares a query for each."""
    known = {(model, row.pk): row for model, rows in rows_by_model.items() for row in rows}
    for (model, _pk), row in known.items():
        for field in model._meta.fields:
            if not field.is_relation:
                continue
            if target := known.get((field.related_model, getattr(row, field.attname))):
                setattr(row, field.name, target)


def _as_stored(row: Row) -> Row:
    stored = type(row)._default_manager.filter(pk=row.pk).order_by("pk").first()
    if stored is None or stored.version != row.version:
        raise Conflict(stored)
    return stored


def check_texts(row: Versioned) -> None:
    """Refuse broken or overlong texts.

    SQLite would take what PostgreSQL cannot, and the laboratory could then never move.
    """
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

"""Writing the audit trail. `storage` calls this for every row that it saves or removes."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any

from django.db.models import Model
from django.db.models.fields.files import FieldFile

from budgets.models import ApiToken, AuditEntry, AuditLabel, Signature, User
from budgets.services.record_kinds.base import owner_key
from budgets.services.record_kinds.registry import find_kind

Change = tuple[str, Any, Any]

_BOOKKEEPING = {
    "id",
    "phrases",
    "version",
    "created_at",
    "updated_at",
    "updated_by",
    "last_login",
    "date_joined",
}
_UNSHOWN = _BOOKKEEPING | {"budget", "content", "digest", "imported_digest", "document", "results"}
_SECRET = "password"


def owner_of(row: Model) -> str:
    """The budget, record or user on whose page the row is shown, such as "budget:7"."""
    if isinstance(row, ApiToken):
        return owner_key(row.user)
    if isinstance(row, Signature):
        return owner_key(row.submission.budget)
    if hasattr(row, "budget"):
        return owner_key(row.budget)
    if kind := find_kind(row):
        return owner_key(kind.owner_of(row))
    return owner_key(row)


def record_change(before: Model | None, after: Model | None, user: User | None) -> None:
    """Write the entry for a row that was created (no `before`), changed or deleted."""
    write_entries([entry_for(before, after, user)])


def entry_for(before: Model | None, after: Model | None, user: User | None) -> AuditEntry:
    """Not yet saved."""
    row = after or before
    assert row
    action = AuditEntry.Action.CHANGED
    if before is None:
        action = AuditEntry.Action.CREATED
    elif after is None:
        action = AuditEntry.Action.DELETED

    changes: list[Change] = []
    for field in row._meta.fields:
        if field.name in _UNSHOWN:
            continue
        old, new = getattr(before, field.attname, None), getattr(after, field.attname, None)
        # Of a row that comes or goes, only the fields that are filled in are worth listing.
        if old == new or (action != AuditEntry.Action.CHANGED and not (old or new)):
            continue
        if field.name == _SECRET:
            changes.append((field.name, None, "…"))
        else:
            changes.append((field.name, _plain(before, field.name), _plain(after, field.name)))
    return new_entry(row, action, changes, user)


def new_entry(row: Model, action: str, changes: Iterable[Change], user: User | None) -> AuditEntry:
    """Not yet saved."""
    return AuditEntry(
        user=user,
        action=action,
        kind=str(row._meta.model_name),
        row_id=row.pk,
        label=str(row)[:600],
        owner=owner_of(row),
        changes=[[name, old, new] for name, old, new in changes if old != new],
    )


def write_entry(row: Model, action: str, changes: Iterable[Change], user: User | None) -> None:
    write_entries([new_entry(row, action, changes, user)])


def write_entries(entries: Sequence[AuditEntry]) -> None:
    """A change in which nothing differs is left out."""
    kept = [e for e in entries if e.changes or e.action != AuditEntry.Action.CHANGED]
    labels = [AuditLabel(text=text) for text in {entry.label for entry in kept}]
    AuditLabel.objects.bulk_create(labels, ignore_conflicts=True)
    AuditEntry.objects.bulk_create(kept)


def _plain(row: Model | None, name: str) -> Any:
    """The field's value as JSON can hold it. A related row is given by name and id."""
    value = getattr(row, name, None)
    if isinstance(value, Model):
        return named(value)
    if isinstance(value, FieldFile):
        return value.name
    if isinstance(value, date | datetime):
        return value.isoformat()
    return value


def named(row: Model) -> str:
    return f"{row} [{row.pk}]"

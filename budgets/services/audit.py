"""Writing the audit trail. `storage` calls this for every row that it saves or removes."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from django.db.models import Model
from django.db.models.fields.files import FieldFile

from budgets.models import (
    ApiToken,
    AuditEntry,
    AuditLabel,
    Certificate,
    CertifiedValue,
    Signature,
    User,
)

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
    """The budget or record on whose page the row is shown."""
    owner: Model
    if isinstance(row, Certificate):
        owner = row.item
    elif isinstance(row, CertifiedValue):
        owner = row.material
    elif isinstance(row, ApiToken):
        owner = row.user
    else:
        owner = row.submission.budget if isinstance(row, Signature) else getattr(row, "budget", row)
    return f"{owner._meta.model_name}:{owner.pk}"


def record_change(before: Model | None, after: Model | None, user: User | None) -> None:
    row = after or before
    assert row
    changes = []
    for field in row._meta.fields:
        old, new = (getattr(side, field.attname) if side else None for side in (before, after))
        if field.name in _UNSHOWN or old == new or not (old or new or (before and after)):
            continue
        if field.name == _SECRET:
            changes.append((field.name, None, "…"))
        else:
            changes.append((field.name, _plain(before, field.name), _plain(after, field.name)))
    action = "changed" if before and after else "created" if after else "deleted"
    write_entry(row, action, changes, user)


def write_entry(row: Model, action: str, changes: Iterable[Change], user: User | None) -> None:
    differing = [list(change) for change in changes if change[1] != change[2]]
    if differing or action != "changed":
        label = str(row)[:600]
        AuditLabel.objects.bulk_create([AuditLabel(text=label)], ignore_conflicts=True)
        AuditEntry.objects.create(
            user=user,
            action=action,
            kind=str(row._meta.model_name),
            row_id=row.pk,
            label=label,
            owner=owner_of(row),
            changes=differing,
        )


def _plain(row: Model | None, name: str) -> Any:
    """As JSON can hold it. A related row is named as it is called now, and numbered."""
    value = getattr(row, name) if row else None
    if isinstance(value, Model):
        return named(value)
    if isinstance(value, FieldFile):
        return value.name
    return value.isoformat() if isinstance(value, date | datetime) else value


def named(row: Model) -> str:
    return f"{row} [{row.pk}]"

"""The laboratory's records: where each is used, retiring and deleting, and what is due."""

from datetime import date, timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.models import (
    Budget,
    Certificate,
    CertifiedValue,
    Glassware,
    Instrument,
    Method,
    Record,
    ReferenceMaterial,
    Run,
    User,
    Versioned,
)
from budgets.services.storage import NotAllowed, remove, store

NOTICE_DAYS = 30

_ROUTES_FROM_BUDGET: dict[type[Versioned], list[str]] = {
    Method: ["method"],
    Instrument: [
        "quantities__sources__instrument",
        "quantities__sources__run__instrument",
        "curves__run__instrument",
    ],
    Glassware: [
        "quantities__sources__glassware",
        "quantities__steps__pipette",
        "quantities__steps__flask",
    ],
    ReferenceMaterial: [
        "quantities__sources__certified_values__material",
        "quantities__stock__material",
    ],
    CertifiedValue: ["quantities__sources__certified_values", "quantities__stock"],
    Run: ["quantities__sources__run", "curves__run"],
}


def budgets_using(record: Versioned) -> QuerySet[Budget]:
    if isinstance(record, Certificate):
        record = record.item
    budgets = Budget.objects.none()
    for route in _ROUTES_FROM_BUDGET[type(record)]:
        budgets |= Budget.objects.filter(
            pk__in=Budget.objects.filter(**{route: record}).values("pk")
        )
    return budgets


def is_in_use(record: Versioned) -> bool:
    return budgets_using(record).exists() or (
        isinstance(record, Instrument) and record.runs.exists()
    )


@transaction.atomic
def save_record(
    *, record: Versioned, first_part: Certificate | CertifiedValue | None = None, user: User | None
) -> None:
    """A new item may come with its certificate, and a new material with a certified value."""
    store(record, user=user)
    if first_part:
        attach(first_part, record)
        store(first_part, user=user)


def attach(part: Certificate | CertifiedValue, owner: Versioned) -> None:
    setattr(
        part,
        "material" if isinstance(owner, ReferenceMaterial) else str(owner._meta.model_name),
        owner,
    )


def set_retired(*, record: Record, retired: bool, user: User) -> None:
    record.retired = retired
    store(record, user=user)


@transaction.atomic
def delete_record(*, record: Versioned, user: User) -> None:
    if is_in_use(record):
        raise NotAllowed(_("“%s” is in use, so it cannot be deleted. Retire it instead.") % record)
    remove(record, user=user)


class Due(NamedTuple):
    record: Instrument | Glassware | ReferenceMaterial
    until: date

    @property
    def days_left(self) -> int:
        return (self.until - timezone.localdate()).days


def coming_due() -> list[Due]:
    """Certificates and materials in service that have ended or soon will, the earliest first."""
    horizon = timezone.localdate() + timedelta(NOTICE_DAYS)
    materials = ReferenceMaterial.objects.filter(retired=False, expires_on__lte=horizon)
    due = [Due(material, material.expires_on) for material in materials if material.expires_on]
    for model in (Instrument, Glassware):
        items = model.objects.filter(retired=False, certificates__valid_until__lte=horizon)
        for item in items.distinct().prefetch_related("certificates"):
            if item.certificate and (until := item.certificate.valid_until) and until <= horizon:
                due.append(Due(item, until))
    return sorted(due, key=lambda entry: entry.until)

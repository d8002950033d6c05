"""The laboratory's records: where each is used, retiring and deleting, and what is due."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Prefetch, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given, with_unit
from budgets.engine.units.algebra import conversion, parse_unit
from budgets.models import (
    Budget,
    Certificate,
    CertifiedValue,
    Dependency,
    Glassware,
    Instrument,
    Method,
    Record,
    ReferenceMaterial,
    Revision,
    Role,
    Run,
    User,
    Versioned,
)
from budgets.services.evaluating.evidence import NOTICE_DAYS
from budgets.services.permissions import require
from budgets.services.refusals import NotAllowed
from budgets.services.storage import remove, store
from budgets.services.submissions.content import void_outdated_submissions
from budgets.services.transactions import writing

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
        "quantities__sources__series__certified_value__material",
        "quantities__stock__material",
    ],
    CertifiedValue: [
        "quantities__sources__certified_values",
        "quantities__sources__series__certified_value",
        "quantities__stock",
    ],
    Run: ["quantities__sources__run", "quantities__sources__series", "curves__run"],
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


def revisions_resting_on(record: Versioned) -> QuerySet[Revision]:
    """Earlier work that a withdrawn item puts in doubt (ISO/IEC 17025, 6.4.9)."""
    if isinstance(record, Certificate | CertifiedValue):
        record = record.item if isinstance(record, Certificate) else record.material
    dependencies = Dependency.objects.filter(kind=record._meta.model_name, record_id=record.pk)
    return Revision.objects.filter(pk__in=dependencies.values("revision"))


def is_in_use(record: Versioned) -> bool:
    return (
        budgets_using(record).exists()
        or revisions_resting_on(record).exists()
        or (isinstance(record, Instrument) and record.runs.exists())
        or (isinstance(record, Run) and record.sample_runs.exists())
        or (isinstance(record, Method | CertifiedValue) and record.series.exists())
        or (
            isinstance(record, ReferenceMaterial)
            and record.values.filter(series__isnull=False).exists()
        )
    )


@writing()
def save_record(
    *, record: Versioned, first_part: Certificate | CertifiedValue | None = None, user: User | None
) -> None:
    """A new item may come with its certificate, and a new material with a certified value."""
    may_be_relied_on = record.pk or isinstance(record, Certificate)
    store(record, user=user)
    if first_part:
        attach(first_part, record)
        store(first_part, user=user)
    if may_be_relied_on:
        void_outdated_submissions(user=user)


@writing()
def import_register(
    *, entries: Sequence[tuple[Versioned, Sequence[Certificate | CertifiedValue]]], user: User
) -> None:
    """New records, each with its certificates or certified values: all of them, or none."""
    for record, parts in entries:
        store(record, user=user)
        for part in parts:
            attach(part, record)
            store(part, user=user)


def attach(part: Certificate | CertifiedValue, owner: Versioned) -> None:
    setattr(
        part,
        "material" if isinstance(owner, ReferenceMaterial) else str(owner._meta.model_name),
        owner,
    )


def surprises_in_renewal(last: Certificate, new: Certificate) -> Iterator[str]:
    """A figure that is left out or ten times off would change budgets without a word."""
    try:
        scale = conversion(parse_unit(new.unit), parse_unit(last.unit))
    except Invalid:
        scale = None
    for name in ("expanded_u", "max_error", "repeatability"):
        before, after = getattr(last, name), getattr(new, name)
        names = {
            "figure": getattr(Certificate, name).field.verbose_name,
            "last": before and with_unit(as_given(before), last.unit),
        }
        if before and not after:
            yield (
                _("The last certificate gave %(figure)s: %(last)s. Budgets will lose that source.")
                % names
            )
        elif before and scale and not 0.1 < after * scale / before < 10:
            yield (
                _(
                    "The last certificate gave %(figure)s: %(last)s. This is "
                    "far from it; check the unit."
                )
                % names
            )


def set_retired(*, record: Record, retired: bool, user: User) -> None:
    record.retired = retired
    save_record(record=record, user=user)


@writing()
def delete_record(*, record: Versioned, user: User) -> None:
    require(user, Role.ANALYST)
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
    for model, owner in ((Instrument, "instrument"), (Glassware, "glassware")):
        in_force = Certificate.objects.filter(retired=False, issued_on__lte=timezone.localdate())
        renewal = in_force.filter(issued_on__gt=OuterRef("issued_on"), **{owner: OuterRef(owner)})
        # Only these can be an item's current one; years of others need not be loaded.
        unrenewed = Certificate.objects.filter(~Exists(renewal))
        ending = unrenewed.filter(valid_until__lte=horizon).values(owner)
        items = model.objects.filter(retired=False, pk__in=ending)
        for item in items.prefetch_related(Prefetch("certificates", unrenewed)):
            if item.certificate and (until := item.certificate.valid_until) and until <= horizon:
                due.append(Due(item, until))
    return sorted(due, key=lambda entry: entry.until)

"""What instruments and glassware have in common: a current certificate."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import TypeVar

from django.db.models import Exists, OuterRef, Prefetch
from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.imports.numbers import shift_decimal
from budgets.imports.printed.amounts import Amount
from budgets.models import AuditEntry, Certificate, Equipment, certificate_wording
from budgets.models.choices import CertificateChoices
from budgets.services.fields import Fields
from budgets.services.record_kinds.base import Notice, Parts, RecordKind, State, listed

Item = TypeVar("Item", bound=Equipment)


class EquipmentKind(RecordKind[Item]):
    part_model, part_slug = Certificate, "certificates"

    def describe(self, item: Item) -> str:
        raise NotImplementedError

    def load_related(self, picked: Sequence[Item]) -> None:
        items = [item for item in picked if "certificate" not in vars(item)]
        if not items:
            return
        of_item = defaultdict(list)
        theirs = {f"{self.part_field}__in": [item.pk for item in items]}
        for certificate in Certificate.objects.filter(**theirs).order_by():
            of_item[getattr(certificate, f"{self.part_field}_id")].append(certificate)
        for item in items:
            item.certificate = item.current_among(of_item[item.pk])

    def evidence(self, record: Item) -> Fields:
        fields: Fields = {"record": record.code, "description": self.describe(record)}
        if certificate := record.certificate:
            fields["description"] = listed([fields["description"], _by_level(certificate)])
            fields["certificate"] = certificate.translated(certificate.number)
            fields["issuer"] = certificate.issuer
            fields["date"] = certificate.issued_on
            fields["valid_until"] = certificate.valid_until
        return fields

    def typed_texts(self, record: Item) -> list[str]:
        """The number tells a new certificate from the old one, even with the same figures."""
        certificate = record.certificate
        if certificate is None or certificate.is_phrase(certificate.number):
            return []
        return [certificate.number]

    def valid_until(self, record: Item) -> date | None:
        if record.certificate is None:
            return None
        return record.certificate.valid_until

    def notices(self, record: Item) -> Iterator[Notice]:
        yield from super().notices(record)
        certificate = record.certificate
        if certificate is None or certificate.is_phrase(certificate.number):  # an example's
            return
        missing = []
        if not certificate.number:
            missing.append(_("certificate number"))
        if certificate.issued_on is None:
            missing.append(_("date of issue"))
        if missing:
            message = _(
                "The certificate of %(record)s lacks: %(missing)s. Complete it when you can."
            )
            message %= {"record": record.code, "missing": listed(missing)}
            yield Notice("record-incomplete", "note", record.code, message)

    def candidates_for_due(self, horizon: date) -> Sequence[Item]:
        in_force = Certificate.objects.filter(retired=False, issued_on__lte=timezone.localdate())
        of_the_same_item = {self.part_field: OuterRef(self.part_field)}
        renewals = in_force.filter(issued_on__gt=OuterRef("issued_on"), **of_the_same_item)
        # Only these can be an item's current one, so years of others need not be loaded.
        unrenewed = Certificate.objects.filter(~Exists(renewals))
        ending = unrenewed.filter(valid_until__lte=horizon).values(self.part_field)
        items = self.model._default_manager.filter(retired=False, pk__in=ending)
        return list(items.prefetch_related(Prefetch("certificates", unrenewed)))

    def states(self, records: Sequence[Item]) -> list[State]:
        self.load_related(records)
        states = super().states(records)
        for item, state in zip(records, states, strict=True):
            if item.certificate:
                state["certificate"] = item.certificate.pk
                state["edits"].append(item.certificate.version)
        return states

    def own_events(self, record: Item, then: State, now: State) -> Iterator[str]:
        if now.get("certificate", 0) > then.get("certificate", 0):
            yield _("%s has a new certificate.") % record
        elif now.get("certificate", 0) < then.get("certificate", 0):
            yield _("The certificate of %s has been retired.") % record

    def is_reported(self, record: Item, parts: Parts, entry: AuditEntry, name: str) -> bool:
        is_current = record.certificate is not None and record.certificate.pk == entry.row_id
        if entry.kind == "certificate" and not is_current:
            return False
        return super().is_reported(record, parts, entry, name)


def _by_level(certificate: Certificate) -> str:
    """The figures that follow the reading, which a report's working shows at one reading only."""
    return listed(
        [certificate_wording.u_by_level(certificate), certificate_wording.verification(certificate)]
    )


def shared_error(item: Equipment, term: str, choices: CertificateChoices) -> Fields:
    """The field that makes one item's error the same error in each of its uses."""
    if choices.independent:
        return {}
    return {"shared": _error_name(item, term)}


def _error_name(item: Equipment, term: str) -> str:
    # The code is for the reader. A balance and a flask may have the same one, so the id decides.
    return f"{item.code} ({item._meta.model_name} {item.pk}): {term}"


def certificate_sources(
    item: Equipment, choices: CertificateChoices, times: int = 1
) -> list[Fields]:
    """A source for each figure on the item's current certificate."""
    certificate = item.certificate
    if certificate is None:
        return []

    def as_printed(name: str, figure: float) -> Fields:
        if certificate.is_relative and choices.percent_of != "points":
            return {name: shift_decimal(figure, -2), "relative": True}
        return {name: figure, "unit": certificate.unit}

    def calibration(label: str, kind: str, term: str, figures: Fields) -> Fields:
        source = {"label": label, "kind": kind, **figures}
        if times > 1:
            source["times"] = times
        return source | shared_error(item, term, choices)

    sources = []
    if certificate.has_u:
        if certificate.u_slope or certificate.u_by_load:
            kind, figures = "by_level", _u_by_level(certificate)
        else:
            kind, figures = "expanded", as_printed("U", certificate.expanded_u or 0)
        figures["k"] = certificate.k
        if certificate.dof:
            figures["dof"] = certificate.dof
        sources.append(calibration(_("Calibration certificate"), kind, "U", figures))
    if certificate.max_error:
        figures = as_printed("half_width", certificate.max_error)
        figures["distribution"] = choices.distribution
        sources.append(calibration(_("Maximum permissible error"), "limits", "MPE", figures))
    if certificate.verification_interval:
        figures = as_printed("e", certificate.verification_interval)
        figures["accuracy_class"] = certificate.balance_class
        sources.append(calibration(_("Maximum permissible error"), "verification", "MPE", figures))
    if certificate.deviation:
        figures = as_printed("u", abs(certificate.deviation))
        sources.append(calibration(_("Error found, not corrected"), "standard", "E", figures))
    if certificate.repeatability:
        # A repeatability test already zeroes before each reading, so it counts once.
        source = {"label": _("Repeatability"), "kind": "standard", "covers": "step"}
        sources.append(source | as_printed("u", certificate.repeatability))
    return sources


def _u_by_level(certificate: Certificate) -> Fields:
    unit = certificate.unit
    if not certificate.u_by_load:
        return {"a": certificate.expanded_u or 0.0, "b": certificate.u_slope, "unit": unit}
    points = []
    for load, expanded_u in certificate.u_by_load:
        points.append([Amount(load, certificate.load_unit).in_unit(unit), expanded_u])
    return {"points": points, "unit": unit}

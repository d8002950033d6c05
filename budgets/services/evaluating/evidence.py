"""What a record contributes besides its figures: its traceability, and doubts about it."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.models import Glassware, Instrument, Record, ReferenceMaterial, Run

NOTICE_DAYS = 30


class Notice(NamedTuple):
    code: str
    severity: str
    subject: str
    message: str


def evidence_of(record: Record) -> dict[str, Any]:
    """As the document's `evidence`."""
    fields: dict[str, Any]
    if isinstance(record, Instrument | Glassware):
        fields = {"record": record.code, "description": _describe(record)}
        if certificate := record.certificate:
            fields |= {
                "certificate": str(certificate),
                "issuer": certificate.issuer,
                "date": certificate.issued_on,
                "valid_until": certificate.valid_until,
            }
    elif isinstance(record, ReferenceMaterial):
        fields = {
            "record": record.code_and_lot,
            "description": record.translated(record.name),
            "certificate": record.certificate_number,
            "issuer": record.producer,
            "valid_until": record.expires_on,
        }
    else:
        assert isinstance(record, Run)
        about = [record.get_kind_display(), record.get_conditions_display(), record.analyst]
        if original := record.source_file:
            origin = (
                _("from %(file)s, SHA-256 %(hash)s")
                if record.is_as_imported
                else _("edited since its import from %(file)s, SHA-256 %(hash)s")
            )
            about.append(
                origin % {"file": original.name[-100:], "hash": original.sha256[:16] + "…"}
            )
        fields = {
            "record": record.local_title,
            "description": _listed(about),
            "date": record.measured_on,
        }
    return {name: str(value)[:500] for name, value in fields.items() if value}


def _describe(item: Instrument | Glassware) -> str:
    if isinstance(item, Instrument):
        return _listed([item.translated(item.name), item.maker, item.serial_number])
    accuracy_class = item.accuracy_class and _("class %s") % item.accuracy_class
    return _listed([item.description, accuracy_class, item.standard, item.serial_number])


def _listed(parts: list[str]) -> str:
    return ", ".join(str(part) for part in parts if part)


def notices_about(record: Record) -> Iterator[Notice]:
    """The subject is the same in every language, so that one answer serves them all."""
    name = (
        record.code if isinstance(record, Instrument | Glassware) else evidence_of(record)["record"]
    )
    if record.retired:
        message = _("%s is retired. Pick the one that replaces it.")
        yield Notice("record-retired", "warning", getattr(record, "title", name), message % name)
    if isinstance(record, ReferenceMaterial):
        yield from _validity(name, record.expires_on)
    elif isinstance(record, Instrument | Glassware) and record.certificate:
        yield from _validity(name, record.certificate.valid_until)
    if isinstance(record, Glassware) and uses_tolerance(record) and not record.tolerance_confirmed:
        message = _("The tolerance of %s is not confirmed. Check it against the marking.")
        yield Notice("tolerance-unconfirmed", "note", name, message % name)


def uses_tolerance(item: Glassware) -> bool:
    """Until a certificate gives a figure for the item's own calibration."""
    return not (item.certificate and (item.certificate.expanded_u or item.certificate.max_error))


def _validity(name: str, until: date | None) -> Iterator[Notice]:
    """The date is in the subject, so that an old answer does not cover the next certificate."""
    if until is None:
        return
    names = {"record": name, "date": until.isoformat()}
    days_left = (until - timezone.localdate()).days
    if days_left < 0:
        message = _("The certificate of %(record)s ended on %(date)s. Record its renewal.")
        yield Notice("certificate-expired", "warning", f"{name} {until}", message % names)
    elif days_left <= NOTICE_DAYS:
        message = _("The certificate of %(record)s ends on %(date)s.")
        yield Notice("certificate-ending", "note", f"{name} {until}", message % names)

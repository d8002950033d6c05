"""Saving a record that comes as data, under the rules that its form applies on the pages."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid, Problem, Refused
from budgets.engine.result.rounding import as_given
from budgets.engine.units.algebra import convert, parse_unit
from budgets.models import (
    Certificate,
    CertifiedValue,
    Glassware,
    Instrument,
    Record,
    ReferenceMaterial,
    Role,
    Run,
    User,
    Versioned,
)
from budgets.reference.tables import Tolerance, tabulated_tolerance
from budgets.services.permissions import require
from budgets.services.recording import records
from budgets.services.recording.external_ids import claim_external_id
from budgets.services.recording.run_checks import settle_readings
from budgets.services.refusals import NotAllowed
from budgets.services.transactions import writing
from budgets.services.uploads import keep_scan

_FIXED = {
    Certificate: {"instrument", "glassware"},
    CertifiedValue: {"material"},
    Run: {"kind"},
}
_GLASSWARE_IDENTITY = ("standard", "kind", "accuracy_class", "nominal_ml")
_KINDS_OF_RUN_WITH: dict[str, Sequence[str]] = {
    "method": Run.SERIES,
    "certified_value": [Run.Kind.CONTROL],
    "robust": [Run.Kind.PROFICIENCY],
}
_FIGURES_OF_STATEMENT = {
    "expanded": {"spread", "spread_is_percent", "k"},
    "deviation": {"spread", "spread_is_percent", "n"},
    "limits": {"spread", "spread_is_percent"},
    "purity": set(),
}


@writing()
def enter_record(
    *, record: Versioned, values: Sequence[CertifiedValue] = (), checked: bool = False, user: User
) -> None:
    """Raises `Refused`. `values` are a new material's; `checked` accepts a surprising renewal."""
    require(user, Role.ANALYST)
    refuse_imported_samples(record)
    changed = changed_fields(record)
    if not changed:
        return
    if isinstance(record, Record):
        claim_external_id(record)
    # Whatever is wrong with an old record, it can still be labelled and retired.
    if changed - {"external_id", "retired"}:
        problems = list(_faults_of_kind(record, changed, checked)) or model_faults(record)
        for index, value in enumerate(values):
            faults = list(_unused_figures(value)) or model_faults(value)
            problems += [Problem(f"values[{index}].{p.where}", p.message) for p in faults]
        if problems:
            raise Refused(*problems)
    if values:
        records.import_register(entries=[(record, values)], user=user)
    else:
        records.save_record(record=record, user=user)


def refuse_imported_samples(record: Versioned) -> None:
    if isinstance(record, Run) and record.kind == Run.Kind.SAMPLES:
        raise NotAllowed(_("Runs of samples come from imported files, and are read-only here."))


def attach_scan(
    *, record: Certificate | ReferenceMaterial, content: bytes, name: str, user: User
) -> None:
    require(user, Role.ANALYST)
    try:
        stored = keep_scan(SimpleUploadedFile("scan", content))
    except NotAllowed as refusal:
        raise NotAllowed(str(refusal), "request") from None
    record.scan, record.scan_name = stored, name or f"scan{PurePath(stored).suffix}"
    records.save_record(record=record, user=user)


def changed_fields(row: Versioned) -> set[str]:
    """Against what is stored. Of a new row, all."""
    stored = type(row)._default_manager.filter(pk=row.pk).first()
    return {
        field.name
        for field in row._meta.fields
        if stored is None or getattr(row, field.attname) != getattr(stored, field.attname)
    }


def model_faults(row: Versioned) -> list[Problem]:
    try:
        row.full_clean()
    except ValidationError as error:
        return [
            Problem("request" if name == NON_FIELD_ERRORS else name, message)
            for name, messages in error.message_dict.items()
            for message in messages
        ]
    return []


def retired_choice(name: str, chosen: Record | None) -> Iterator[Problem]:
    if chosen and chosen.retired:
        yield Problem(name, _("%s has been retired.") % chosen)


def _faults_of_kind(record: Versioned, changed: set[str], checked: bool) -> Iterator[Problem]:
    if record.pk and (fixed := changed & _FIXED.get(type(record), set())):
        yield Problem(min(fixed), _("This cannot be changed once the record exists."))
    elif isinstance(record, Instrument):
        if record.readability_mg is not None and record.kind != Instrument.Kind.BALANCE:
            yield Problem("readability_mg", _("Only a balance has this."))
    elif isinstance(record, Glassware):
        yield from _settle_tolerance(record, changed)
    elif isinstance(record, Certificate):
        yield from _faults_of_certificate(record, checked)
    elif isinstance(record, CertifiedValue):
        yield from _unused_figures(record)
    elif isinstance(record, Run):
        yield from _faults_of_run(record, changed)


def _faults_of_run(run: Run, changed: set[str]) -> Iterator[Problem]:
    for name, kinds in _KINDS_OF_RUN_WITH.items():
        if getattr(run, name) and run.kind not in kinds:
            yield Problem(name, _("This does not go with “%s”.") % run.get_kind_display())
    for name in sorted(changed & {"instrument", "method"}):
        yield from retired_choice(name, getattr(run, name))
    if "certified_value" in changed and run.certified_value:
        yield from retired_choice("certified_value", run.certified_value.material)
    if run.certified_value:
        try:
            convert(1.0, parse_unit(run.certified_value.unit), parse_unit(run.unit))
        except Invalid as fault:
            yield fault.at("certified_value")
    if changed & {"readings", "summary"}:
        yield from settle_readings(run)


def _settle_tolerance(item: Glassware, changed: set[str]) -> Iterator[Problem]:
    """A missing tolerance is looked up. One kept from another size or class is questioned."""
    table: Tolerance | None = tabulated_tolerance(
        **{name: getattr(item, name) for name in _GLASSWARE_IDENTITY}
    )
    if not item.tolerance_ml:
        if table:
            item.tolerance_ml, item.tolerance_confirmed = table.limit_ml, False
        else:
            message = _("The table has no such item. Give the tolerance marked on it.")
            yield Problem("tolerance_ml", message)
    elif (
        changed & set(_GLASSWARE_IDENTITY)
        and "tolerance_ml" not in changed
        and not item.tolerance_confirmed
        and table
        and table.limit_ml != item.tolerance_ml
    ):
        message = _("The table now gives ± %s mL. Give that, or set tolerance_confirmed.")
        yield Problem("tolerance_ml", message % as_given(table.limit_ml))


def _faults_of_certificate(certificate: Certificate, checked: bool) -> Iterator[Problem]:
    if (certificate.instrument is None) == (certificate.glassware is None):
        yield Problem("instrument", _("Give either an instrument or an item of glassware."))
        return
    last = None if certificate.pk else certificate.item.certificate
    if last is None:
        return
    if certificate.issued_on is None:
        message = _("Give the date: the latest certificate is the one that counts.")
        yield Problem("issued_on", message)
    elif not checked and not model_faults(certificate):
        for surprise in records.surprises_in_renewal(last, certificate):
            yield Problem("checked", surprise)


def _unused_figures(value: CertifiedValue) -> Iterator[Problem]:
    """The form hides these. Sent as data, they would be stored and then ignored."""
    for name in ("spread", "spread_is_percent", "k", "n"):
        if getattr(value, name) and name not in _FIGURES_OF_STATEMENT[value.stated_as]:
            message = _("This does not go with “%s”.") % value.get_stated_as_display()
            yield Problem(name, message)

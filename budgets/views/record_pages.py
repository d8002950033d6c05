"""What differs between the pages of one kind of record and the next."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.http import Http404
from django.utils.translation import gettext_lazy as _

from budgets.engine.result.rounding import as_given, with_unit
from budgets.forms import records as forms
from budgets.forms.base import RowForm
from budgets.forms.runs import RunForm
from budgets.forms.series import SeriesForm
from budgets.models import Certificate, Glassware, Instrument, Method, ReferenceMaterial, Run
from budgets.templatetags.links import SLUGS

Column = tuple[Any, Callable[[Any], object]]


@dataclass(frozen=True)
class RecordPages:
    model: Any
    form: type[RowForm[Any]]
    plural: Any
    new_title: Any
    purpose: Any  # what an empty list says
    search: Sequence[str]
    columns: Sequence[Column]  # the first is the link
    prefetch: Sequence[str] = ()
    part_form: type[RowForm[Any]] | None = None

    @property
    def slug(self) -> str:
        return SLUGS[self.model]

    def form_for(self, record: object) -> type[RowForm[Any]]:
        return SeriesForm if isinstance(record, Run) and record.is_series else self.form

    @property
    def kinds(self) -> list[tuple[str, Any]]:
        return list(self.model.Kind.choices) if hasattr(self.model, "Kind") else []


def _values(material: ReferenceMaterial) -> str:
    values = [f"{v.analyte} {with_unit(as_given(v.value), v.unit)}" for v in material.values.all()]
    return ", ".join(values[:3] + ["…"] * (len(values) > 3))


_CERTIFICATE: list[Column] = [
    (_("Certificate"), lambda item: item.certificate),
    (_("Valid until"), lambda item: item.certificate and item.certificate.valid_until),
]
_EQUIPMENT_SEARCH = ["code", "maker", "serial_number", "location", "certificates__number"]

_KINDS = [
    RecordPages(
        Method,
        forms.MethodForm,
        _("Methods"),
        _("New method"),
        _("A method gives a report its standard, analyte, matrix and procedure."),
        ["name", "standard", "analyte", "matrix", "technique"],
        [
            (_("Name"), lambda method: method.name),
            (_("Standard"), lambda method: method.standard),
            (_("Analyte"), lambda method: method.analyte),
            (_("Matrix"), lambda method: method.matrix),
            (_("Technique"), lambda method: method.technique),
        ],
    ),
    RecordPages(
        Instrument,
        forms.InstrumentForm,
        _("Instruments and balances"),
        _("New instrument or balance"),
        _("Record a balance with its certificate once, and every weighing can pick it."),
        ["name", *_EQUIPMENT_SEARCH],
        [
            (_("Code"), lambda item: item.code),
            (_("Name"), lambda item: item.name),
            (_("Kind"), lambda item: item.get_kind_display()),
            (_("Location"), lambda item: item.location),
            *_CERTIFICATE,
        ],
        ["certificates"],
        forms.CertificateForm,
    ),
    RecordPages(
        Glassware,
        forms.GlasswareForm,
        _("Glassware"),
        _("New glassware"),
        _("Record a flask or pipette once, and every volume can pick it."),
        ["standard", "kind", "nominal_ml", *_EQUIPMENT_SEARCH],
        [
            (_("Code"), lambda item: item.code),
            (_("Item"), lambda item: item.description),
            (
                _("Standard and class"),
                lambda item: f"{item.standard} {item.accuracy_class}".strip(),
            ),
            (_("Tolerance"), lambda item: f"± {as_given(item.tolerance_ml)} mL"),
            *_CERTIFICATE,
        ],
        ["certificates"],
        forms.CertificateForm,
    ),
    RecordPages(
        Certificate,
        forms.CertificateForm,
        _("Certificates"),
        "",
        _("Add a certificate on the page of its instrument or glassware."),
        ["number", "issuer", "instrument__code", "instrument__name", "glassware__code"],
        [
            (_("Number"), lambda certificate: certificate.number),
            (_("Item"), lambda certificate: certificate.item),
            (_("Issuer"), lambda certificate: certificate.issuer),
            (_("Issued"), lambda certificate: certificate.issued_on),
            (_("Valid until"), lambda certificate: certificate.valid_until),
        ],
        ["instrument", "glassware"],
    ),
    RecordPages(
        ReferenceMaterial,
        forms.ReferenceMaterialForm,
        _("Reference materials"),
        _("New reference material"),
        _("Stock solutions, pure substances and certified materials, one record for each lot."),
        ["code", "name", "producer", "lot", "certificate_number", "values__analyte"],
        [
            (_("Code"), lambda material: material.code),
            (_("Name"), lambda material: material.name),
            (_("Lot"), lambda material: material.lot),
            (_("Certified values"), _values),
            (_("Expiry date"), lambda material: material.expires_on),
        ],
        ["values"],
        forms.CertifiedValueForm,
    ),
    RecordPages(
        Run,
        RunForm,
        _("Runs"),
        _("New run"),
        _("Paste the standards of a curve, or a series of replicates, from a spreadsheet."),
        ["title", "analyte", "analyst", "instrument__code", "instrument__name"],
        [
            (_("Title"), lambda run: run.title),
            (_("Kind"), lambda run: run.get_kind_display()),
            (_("Analyte"), lambda run: run.analyte),
            (_("Date"), lambda run: run.measured_on),
            (_("Analyst"), lambda run: run.analyst),
            (
                _("Readings"),
                lambda run: run.summary["n"] if run.summary else len(run.readings or run.samples),
            ),
        ],
    ),
]
RECORD_PAGES = {kind.slug: kind for kind in _KINDS}


def pages_of(slug: str) -> RecordPages:
    if slug not in RECORD_PAGES:
        raise Http404
    return RECORD_PAGES[slug]

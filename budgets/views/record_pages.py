"""What differs between the pages of one kind of record and the next."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, cast

from django.db.models import CharField, Count
from django.forms import modelform_factory
from django.http import Http404
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from budgets.engine.result.rounding import as_given
from budgets.forms import records as forms
from budgets.forms.base import RowForm
from budgets.forms.fields import field_for
from budgets.forms.runs import RunForm
from budgets.forms.series import SeriesForm
from budgets.forms.solutions import SolutionForm
from budgets.models import (
    Certificate,
    Glassware,
    Instrument,
    Method,
    ReferenceMaterial,
    Run,
    SeriesEntry,
    Solution,
)
from budgets.services.record_kinds.base import RecordKind
from budgets.services.record_kinds.registry import RECORD_KINDS

Column = tuple[Any, Callable[[Any], object]]


@dataclass(frozen=True)
class RecordPages:
    slug: str
    model: Any
    form: type[RowForm[Any]]
    plural: Any
    new_title: Any
    purpose: Any  # what an empty list says
    search: Sequence[str]
    columns: Sequence[Column]  # the first is the link
    prefetch: Sequence[str] = ()
    part_form: type[RowForm[Any]] | None = None
    # Gives the records of one page of the list what its columns need beyond their fields.
    annotate: Callable[[Any], None] | None = None

    def form_for(self, record: object) -> type[RowForm[Any]]:
        if isinstance(record, Run) and record.is_series:
            return SeriesForm
        return self.form

    @property
    def kinds(self) -> list[tuple[str, Any]]:
        return list(self.model.Kind.choices) if hasattr(self.model, "Kind") else []


def _values(material: ReferenceMaterial) -> str:
    values = [value.analyte_and_value for value in material.values.all()]
    if len(values) > 3:
        values[3:] = ["…"]
    return ", ".join(values)


def _count_readings(runs: list[Any]) -> None:
    """Set each run's `reading_count`, without reading the entries of any series."""
    entries = SeriesEntry.objects.filter(run__in=[run.pk for run in runs if run.is_series])
    counts = dict(entries.values_list("run").annotate(Count("id")))
    for run in runs:
        if run.summary:
            run.reading_count = run.summary["n"]
        else:
            run.reading_count = counts.get(run.pk, len(run.readings or run.samples))


_CERTIFICATE: list[Column] = [
    (_("Certificate"), lambda item: item.certificate),
    (_("Valid until"), lambda item: item.certificate and item.certificate.valid_until),
]
_EQUIPMENT_SEARCH = ["code", "maker", "serial_number", "location", "certificates__number"]

_KINDS = [
    RecordPages(
        "methods",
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
        "instruments",
        Instrument,
        forms.InstrumentForm,
        _("Instruments and balances"),
        _("New instrument or balance"),
        _("Record a balance with its certificate once, and use it for any weighing."),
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
        "glassware",
        Glassware,
        forms.GlasswareForm,
        _("Glassware"),
        _("New glassware"),
        _("Record a flask or pipette once, and use it for any volume."),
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
        "certificates",
        Certificate,
        forms.CertificateForm,
        _("Certificates"),
        "",
        _("Add a certificate on the page of its instrument or glassware."),
        ["number", "issuer", "instrument__code", "instrument__name", "glassware__code"],
        [
            (_("Number"), lambda certificate: certificate),
            (_("Item"), lambda certificate: certificate.item),
            (_("Issuer"), lambda certificate: certificate.issuer),
            (_("Issued"), lambda certificate: certificate.issued_on),
            (_("Valid until"), lambda certificate: certificate.valid_until),
        ],
        ["instrument", "glassware"],
    ),
    RecordPages(
        "reference-materials",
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
        "solutions",
        Solution,
        SolutionForm,
        _("Solutions"),
        _("New solution"),
        _("Record a stock with its dilution steps once, and use it in any budget."),
        ["code", "stock__analyte", "stock__material__code", "stock__material__name"],
        [
            (_("Code"), lambda solution: solution.code),
            (_("Concentration"), lambda solution: solution.concentration_in_words),
            (_("Stock solution"), lambda solution: solution.stock),
            (_("Steps"), lambda solution: "; ".join(map(str, solution.step_list))),
            (_("Expiry date"), lambda solution: solution.expires_on),
        ],
        ["stock__material", "steps__pipette", "steps__flask"],
    ),
    RecordPages(
        "runs",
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
            (_("Readings"), lambda run: run.reading_count),
        ],
        annotate=_count_readings,
    ),
]


def _plain_pages(kind: RecordKind[Any]) -> RecordPages:
    """For a kind that is not listed above: a form and a list made from its model's fields."""
    meta = kind.model._meta
    fields = [f for f in meta.fields if f.editable and not f.primary_key and f.name != "notes"]
    form = modelform_factory(
        kind.model,
        form=RowForm,
        fields=[*(field.name for field in fields), "notes"],
        formfield_callback=field_for,  # type: ignore[arg-type]
    )
    return RecordPages(
        kind.slug,
        kind.model,
        cast(type[RowForm[Any]], form),
        capfirst(meta.verbose_name_plural),
        _("New %s") % meta.verbose_name,
        _("Record one here, and every budget can select it."),
        [field.name for field in fields if isinstance(field, CharField)],
        [(capfirst(field.verbose_name), attrgetter(field.name)) for field in fields[:6]],
    )


def record_slugs() -> set[str]:
    return {pages.slug for pages in _KINDS} | {kind.slug for kind in RECORD_KINDS if kind.slug}


def pages_of(slug: str) -> RecordPages:
    for pages in _KINDS:
        if pages.slug == slug:
            return pages
    for kind in RECORD_KINDS:
        if kind.slug == slug:
            return _plain_pages(kind)
    raise Http404

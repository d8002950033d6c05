"""Forms for the laboratory's records."""

from typing import Any

from django import forms
from django.core import signing
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.engine.problems import Invalid
from budgets.forms.base import Condition, Row, RowForm, Section
from budgets.forms.fields import field_for
from budgets.forms.printed_figures import WithPrintedCertificate, WithPrintedValue
from budgets.imports.numbers import Unreadable
from budgets.imports.printed.amounts import Amount
from budgets.imports.printed.statements import read_statement
from budgets.models import (
    Certificate,
    CertifiedValue,
    Glassware,
    Instrument,
    Method,
    ReferenceMaterial,
    certificate_wording,
)
from budgets.reference.tables import Tolerance, glassware_standards
from budgets.services.recording.as_printed import put_load_table
from budgets.services.refusals import NotAllowed
from budgets.services.uploads import keep_scan

BALANCE_FIELDS = ("balance_class", "verification_interval")
_IDENTITY = Section(_("Identity and notes"), ["maker serial_number location", "notes"], folded=True)


class MethodForm(RowForm[Method]):
    sections = [Section("", ["name", "standard technique", "analyte matrix", "procedure", "notes"])]

    class Meta:
        model = Method
        fields = ["name", "standard", "technique", "analyte", "matrix", "procedure", "notes"]
        formfield_callback = field_for


class InstrumentForm(RowForm[Instrument]):
    sections = [Section("", ["code kind", "name readability_mg"]), _IDENTITY]
    conditions = {"readability_mg": Condition("kind", ("balance",))}

    class Meta:
        model = Instrument
        fields = [
            "code",
            "kind",
            "name",
            "readability_mg",
            "maker",
            "serial_number",
            "location",
            "notes",
        ]
        formfield_callback = field_for


class GlasswareForm(RowForm[Glassware]):
    sections = [
        Section("", ["code kind nominal_ml", "is_type"]),
        Section(_("Tolerance"), ["standard accuracy_class tolerance_ml", "tolerance_confirmed"]),
        Section(
            _("Filling to the mark, if you have tested it"),
            ["filling_s_ml filling_count filling_limit_ml"],
        ),
        _IDENTITY,
    ]

    class Meta:
        model = Glassware
        fields = [
            "code",
            "kind",
            "nominal_ml",
            "standard",
            "accuracy_class",
            "tolerance_ml",
            "tolerance_confirmed",
            "filling_s_ml",
            "filling_count",
            "filling_limit_ml",
            "maker",
            "serial_number",
            "location",
            "notes",
            "is_type",
        ]
        formfield_callback = field_for

    def prepare(self) -> None:
        standards = dict.fromkeys(["", *glassware_standards(), self.instance.standard])
        self.fields["standard"].widget = forms.Select(
            choices=[(s, s or _("Other, or not known")) for s in standards]
        )
        self.fields["tolerance_ml"].required = False
        self.fields["tolerance_ml"].help_text = _("Filled in from the standard, class and size.")
        self.fields["tolerance_ml"].widget.attrs["data-look-up"] = reverse("tolerance")

    def tabulated(self) -> Tolerance | None:
        """Return what the table gives for the item as it is typed. Call `is_valid` first."""
        return self.instance.tabulated()


class ScanForm(RowForm[Row]):
    """A browser forgets the chosen file when a form comes back, so the form remembers it."""

    upload = forms.FileField(
        label=_("Scanned certificate"),
        required=False,
        help_text=_("PDF, PNG, JPEG or TIFF, up to 20 MB."),
        widget=forms.FileInput(attrs={"accept": ".pdf,.png,.jpg,.jpeg,.tif,.tiff"}),
    )
    kept_scan = forms.CharField(widget=forms.HiddenInput, required=False)

    def prepare(self) -> None:
        self._offer(getattr(self.instance, "scan_name", ""))

    def _offer(self, name: str) -> None:
        if name:
            self.fields["upload"].help_text = (
                _("%s is attached. Choose a file only to replace it.") % name
            )

    def clean(self) -> None:
        super().clean()
        try:
            if upload := self.cleaned_data.get("upload"):
                scan = [keep_scan(upload), upload.name[-255:]]
                self.resubmit_with("kept_scan", signing.dumps(scan))
            elif self.cleaned_data.get("kept_scan"):
                scan = signing.loads(self.cleaned_data["kept_scan"])
            else:
                return
        except NotAllowed as refusal:
            self.add_error("upload", str(refusal))
        except signing.BadSignature:
            self.add_error("upload", _("Choose the file again."))
        else:
            instance: Any = self.instance
            instance.scan, instance.scan_name = scan
            self._offer(scan[1])


class CertificateForm(WithPrintedCertificate, ScanForm[Certificate]):
    checked = forms.BooleanField(
        label=_("I have checked this against the certificate"), required=False
    )
    u_by_load = forms.CharField(
        label=_("U by load"),
        required=False,
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text=_("Each load with its U, such as: 1 g 0.06 mg; 20 g 0.08 mg."),
    )
    sections = [
        Section(
            _("Certificate"),
            [
                *WithPrintedCertificate.PRINTED_LINES,
                "number issuer",
                "issued_on valid_until",
                "upload",
            ],
        ),
        Section(
            _("Figures as the certificate prints them. Each one that you fill in counts."),
            ["expanded_u k unit", "max_error repeatability", "deviation dof"],
        ),
        Section(_("If U depends on the load"), ["u_slope", "u_by_load"], folded=True),
        Section(
            _("If it is a balance's verification certificate"),
            ["balance_class verification_interval"],
            folded=True,
        ),
        Section("", ["checked"]),
    ]

    class Meta:
        model = Certificate
        fields = [
            "number",
            "issuer",
            "issued_on",
            "valid_until",
            "expanded_u",
            "k",
            "unit",
            "max_error",
            "repeatability",
            "deviation",
            "dof",
            "u_slope",
            "u_by_load",
            "balance_class",
            "verification_interval",
        ]
        formfield_callback = field_for

    def prepare(self) -> None:
        super().prepare()
        if not (self.is_bound and self.instance.predecessor):
            del self.fields["checked"]
        if self.instance.glassware:
            for name in BALANCE_FIELDS:
                del self.fields[name]
        self.initial["u_by_load"] = certificate_wording.load_table(self.instance)
        self.prepare_printed_figure("U = 0.02 mg + 4×10⁻⁶·m, k = 2")

    def clean(self) -> None:
        super().clean()
        if "u_by_load" not in self.cleaned_data or "unit" not in self.cleaned_data:
            self.cleaned_data.pop("u_by_load", None)
            return
        table = Certificate(unit=self.cleaned_data["unit"])
        try:
            if points := self._load_table():
                put_load_table(table, points)
        except (Invalid, Unreadable) as fault:
            self.add_error("u_by_load", str(fault))
            return
        self.cleaned_data.update(u_by_load=table.u_by_load, unit=table.unit)
        self.instance.u_by_load, self.instance.load_unit = table.u_by_load, table.load_unit

    def _load_table(self) -> list[tuple[Amount, Amount]]:
        text, stored = self.cleaned_data["u_by_load"], self.instance
        if text == self.initial["u_by_load"]:  # the API takes tables that no text is read as
            return [
                (Amount(load, stored.load_unit), Amount(figure, stored.unit))
                for load, figure in stored.u_by_load
            ]
        if not text:
            return []
        statement = read_statement(text)
        if not statement.points:
            raise Invalid(
                gettext("Give two loads or more, rising, each with its U and their units.")
            )
        if statement.k and "k" in self.cleaned_data:
            self.cleaned_data["k"] = self.cleaned_data["k"] or statement.k
            if self.cleaned_data["k"] != statement.k:
                raise Invalid(gettext("This names another k than the box for k."))
        return statement.points

    def _post_clean(self) -> None:
        self.instance.checked = self.cleaned_data.get("checked", False)
        super()._post_clean()
        # A figure that could not be read would look as if it had been left out.
        if len(self.errors) > 1:
            self.errors.pop("checked", None)


class ReferenceMaterialForm(ScanForm[ReferenceMaterial]):
    sections = [
        Section("", ["code name", "lot expires_on"]),
        Section(
            _("Certificate and notes"),
            ["producer certificate_number", "upload", "notes"],
            folded=True,
        ),
    ]

    class Meta:
        model = ReferenceMaterial
        fields = ["code", "name", "lot", "expires_on", "producer", "certificate_number", "notes"]
        formfield_callback = field_for


class CertifiedValueForm(WithPrintedValue, RowForm[CertifiedValue]):
    sections = [
        Section(
            _("Certified value"),
            [
                *WithPrintedValue.PRINTED_LINES,
                "analyte value unit",
                "stated_as spread k n",
                "spread_is_percent",
            ],
        )
    ]
    conditions = {
        name: Condition("stated_as", statements)
        for name, statements in CertifiedValue.STATEMENTS_WITH.items()
    }

    class Meta:
        model = CertifiedValue
        fields = ["analyte", "value", "unit", "stated_as", "spread", "k", "n", "spread_is_percent"]
        formfield_callback = field_for

    def prepare(self) -> None:
        self.prepare_printed_figure("1000 µg/mL, Urel = 0.7 % (k = 2)")

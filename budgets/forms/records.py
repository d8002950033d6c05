"""Forms for the laboratory's records."""

from typing import Any

from django import forms
from django.core import signing
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from budgets.engine.result.rounding import as_given
from budgets.forms.base import Condition, Row, RowForm, Section
from budgets.forms.fields import field_for
from budgets.models import (
    Certificate,
    CertifiedValue,
    Glassware,
    Instrument,
    Method,
    ReferenceMaterial,
)
from budgets.reference.tables import Tolerance, glassware_standards, tabulated_tolerance
from budgets.services.recording.records import surprises_in_renewal
from budgets.services.refusals import NotAllowed
from budgets.services.uploads import keep_scan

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
        given = {
            name: self.cleaned_data.get(name)
            for name in ("standard", "kind", "accuracy_class", "nominal_ml")
        }
        return tabulated_tolerance(**given)  # type: ignore[arg-type]

    def _question_a_kept_tolerance(self) -> None:
        changed = set(self.changed_data)
        is_another_item = self.instance.pk and changed & {
            "standard",
            "kind",
            "accuracy_class",
            "nominal_ml",
        }
        if (
            is_another_item
            and "tolerance_ml" not in changed
            and not self.cleaned_data["tolerance_confirmed"]
        ):
            tabulated = self.tabulated()
            if tabulated and tabulated.limit_ml != self.cleaned_data.get("tolerance_ml"):
                message = _(
                    "The table now gives ± %s mL. Enter that, or tick that "
                    "you have checked this one."
                )
                self.add_error("tolerance_ml", message % as_given(tabulated.limit_ml))

    def clean(self) -> None:
        super().clean()
        if "tolerance_ml" in self.errors or self.cleaned_data["tolerance_ml"] is not None:
            self._question_a_kept_tolerance()
            return
        if tolerance := self.tabulated():
            self.cleaned_data |= {"tolerance_ml": tolerance.limit_ml, "tolerance_confirmed": False}
        else:
            self.add_error(
                "tolerance_ml", _("The table has no such item. Give the tolerance marked on it.")
            )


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


class CertificateForm(ScanForm[Certificate]):
    checked = forms.BooleanField(
        label=_("I have checked this against the certificate"), required=False
    )
    sections = [
        Section(_("Certificate"), ["number issuer", "issued_on valid_until", "upload"]),
        Section(
            _("Figures as the certificate prints them. Each one that you fill in counts."),
            ["expanded_u k unit", "max_error repeatability", "deviation dof", "checked"],
        ),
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
        ]
        formfield_callback = field_for

    def clean(self) -> None:
        super().clean()
        if self.last and self.cleaned_data.get("issued_on", "") is None:
            self.add_error(
                "issued_on", _("Give the date: the latest certificate is the one that counts.")
            )

    def prepare(self) -> None:
        super().prepare()
        item = self.instance.instrument or self.instance.glassware
        self.last = item.certificate if item and item.pk and not self.instance.pk else None
        if not (self.last and self.is_bound):
            del self.fields["checked"]

    def _post_clean(self) -> None:
        super()._post_clean()
        if self.last and not self.errors and not self.cleaned_data["checked"]:
            for surprise in surprises_in_renewal(self.last, self.instance):
                self.add_error("checked", surprise)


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


class CertifiedValueForm(RowForm[CertifiedValue]):
    sections = [
        Section(
            _("Certified value"),
            ["analyte value unit", "stated_as spread k n", "spread_is_percent"],
        )
    ]
    conditions = {
        "spread": Condition("stated_as", ("expanded", "deviation", "limits")),
        "spread_is_percent": Condition("stated_as", ("expanded", "deviation", "limits")),
        "k": Condition("stated_as", ("expanded",)),
        "n": Condition("stated_as", ("deviation",)),
    }

    class Meta:
        model = CertifiedValue
        fields = ["analyte", "value", "unit", "stated_as", "spread", "k", "n", "spread_is_percent"]
        formfield_callback = field_for

"""Forms for sources that are typed in: one for each kind of the budget document."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter

from budgets.engine.sources.kinds import AnySource, Material
from budgets.forms.base import Condition, RowForm, Section, filled
from budgets.forms.fields import CountField, NumberField, UnitField
from budgets.forms.pasting import WithPaste
from budgets.imports.numbers import Unreadable, shift_decimal, write_number
from budgets.imports.paste import read_block
from budgets.imports.readings import document_fields, from_document_fields, named_columns
from budgets.models import CertifiedValue, Quantity, Run, Source

COVERS = [
    ("step", _("The readings, fillings or weighings alone")),
    ("precision", _("The whole method, from sample preparation on")),
    ("bias", _("Bias or recovery")),
    ("sampling", _("Sampling")),
]
ANY_SOURCE: TypeAdapter[Any] = TypeAdapter(AnySource)


def averaged_field() -> CountField:
    return CountField(
        label=_("How many determinations does a routine result average?"),
        help_text=_(
            "1 if a routine sample is measured once, however many replicates you made here. "
            "If these data come from several days, count only determinations on separate days."
        ),
    )


def scatter_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("Is this scatter of the whole method or of the readings alone?"),
        choices=[COVERS[1], COVERS[0], *COVERS[2:], ("other", _("Something else"))],
        widget=forms.RadioSelect,
    )


class SourceForm(RowForm[Source]):
    title: Any
    hint: Any = ""
    # The field that holds the record, if the source has one.
    record_field = ""

    class Meta:
        model = Source
        fields: list[str] = []

    def __init__(self, *args: Any, quantity: Quantity, **kwargs: Any) -> None:
        self.quantity = quantity
        super().__init__(*args, **kwargs)

    def certified_values(self) -> list[CertifiedValue]:
        return []

    def series(self) -> list[Run]:
        return []

    def checklist_covers(self) -> str:
        """What the checklist entry that brought in this quantity was about."""
        item = self.quantity.checklist.first() if self.quantity.pk else None
        return item.covers if item else ""


class TypedSourceForm(SourceForm):
    """Relative figures are typed as percentages and stored as fractions."""

    document_kind = ""  # if not the source's own
    size_field = ""
    figures: tuple[str, ...] = ()
    lines: tuple[str, ...] = ()

    label = forms.CharField(label=_("Name of the source"), max_length=500, required=False)
    scale = forms.ChoiceField(
        label=_("This figure is"),
        choices=[("absolute", _("in a unit")), ("percent", _("a percentage of the value"))],
    )
    unit = UnitField(label=_("Unit"), help_text=_("Empty: the quantity's."))
    covers = forms.ChoiceField(
        label=_("What it accounts for"), required=False, choices=[("", "–"), *COVERS]
    )
    dof = NumberField(
        label=_("Degrees of freedom"), required=False, help_text=_("Empty: the usual number.")
    )
    times = CountField(
        label=_("Times that it occurs"), initial=1, help_text=_("2 for tare and gross.")
    )
    shared = forms.CharField(
        label=_("Shared error"),
        max_length=100,
        required=False,
        help_text=_("Sources given the same name here are one and the same error."),
    )
    conditions = {"unit": Condition("scale", ("absolute",))}

    def prepare(self) -> None:
        stored = self.instance.figures
        self.initial |= stored | {"scale": "percent" if stored.get("relative") else "absolute"}
        if stored.get("relative") and self.size_field in stored:
            self.initial[self.size_field] = shift_decimal(stored[self.size_field], 2)
        if "probability" in stored:
            self.initial["probability"] = shift_decimal(stored["probability"], 2)
        if not self.instance.pk:
            self.initial["covers"] = self.checklist_covers()
            if self.quantity.value == 1 and not self.quantity.unit:
                self.initial["scale"] = "percent"
        if not self.size_field:
            del self.fields["scale"], self.fields["unit"]
            self.conditions = {name: c for name, c in self.conditions.items() if name != "unit"}
        asked = {name for line in self.lines for name in line.split()}
        more = [
            " ".join(n for n in line if n not in asked)
            for line in (("covers", "dof"), ("times", "shared"))
        ]
        self.sections = [
            Section("", ["label", *self.lines]),
            Section(_("More"), [*more, "paired"], folded=True),
        ]

    def document_fields(self) -> dict[str, Any]:
        data = self.cleaned_data
        names = ("label", "unit", "covers", "dof", "shared", *self.figures)
        fields = filled(
            **{name: data.get(name) for name in names}, relative=data.get("scale") == "percent"
        )
        if fields.get("relative") and self.size_field in fields:
            fields[self.size_field] = shift_decimal(fields[self.size_field], -2)
        if "probability" in fields:
            fields["probability"] = shift_decimal(fields["probability"], -2)
        fields |= {"times": data["times"]} if data.get("times", 1) > 1 else {}
        return fields | filled(evidence=self.instance.figures.get("evidence"))

    def clean(self) -> None:
        super().clean()
        self.instance.figures = self.document_fields()
        if not 0.5 <= self.instance.figures.get("probability", 0.5) < 1:
            self.add_error("probability", _("Give a percentage from 50 to below 100."))
        kind = self.document_kind or self.instance.kind
        self.check_as_document(ANY_SOURCE, {"kind": kind, **self.instance.figures})


class StandardForm(TypedSourceForm):
    title = _("Standard uncertainty")
    hint = _("A figure that is already one standard deviation.")
    size_field, figures, lines = "u", ("u", "type"), ("u scale unit", "type dof")
    u = NumberField(label=_("Standard uncertainty u"))
    type = forms.ChoiceField(
        label=_("Evaluated"),
        choices=[
            ("B", _("Type B: from other information")),
            ("A", _("Type A: from statistics of observations")),
        ],
    )


class ExpandedForm(TypedSourceForm):
    title = _("U and k from a certificate")
    hint = _("For a certificate that is not among the records.")
    size_field, figures, lines = "U", ("U", "k", "probability"), ("U scale unit", "k probability")
    U = NumberField(label=_("U as the certificate prints it"))
    k = NumberField(label=_("k as the certificate prints it"), required=False)
    probability = NumberField(label=_("or its coverage probability, %"), required=False)


class LimitsForm(TypedSourceForm):
    title = _("Limits")
    hint = _("A tolerance or a permissible error, given as ±.")
    size_field, figures = "half_width", ("half_width", "distribution")
    lines = ("half_width scale unit", "distribution")
    half_width = NumberField(label=_("Limit, ±"))
    distribution = forms.ChoiceField(
        label=_("Distribution"),
        widget=forms.RadioSelect,
        choices=[
            ("rectangular", _("Rectangular: anywhere within the limits is as likely")),
            ("triangular", _("Triangular: the middle is likelier")),
            ("arcsine", _("Arcsine: it swings between the limits")),
        ],
    )


class ResolutionForm(TypedSourceForm):
    title = _("Resolution")
    hint = _("The last step of a display.")
    size_field, figures, lines = "step", ("step",), ("step scale unit",)
    step = NumberField(label=_("Step"))


class TemperatureForm(TypedSourceForm):
    title = _("Temperature")
    hint = _("A liquid's expansion over a range of temperature.")
    figures, lines = (
        ("half_range", "expansion", "probability"),
        ("half_range expansion probability",),
    )
    half_range = NumberField(label=_("Temperature range, ± °C"))
    expansion = NumberField(
        label=_("Cubic expansion coefficient, 1/K"),
        initial=0.00021,
        help_text=_("0.00021 is that of water. Organic solvents have about five times that."),
    )
    probability = NumberField(
        label=_("Probability, %"), required=False, help_text=_("Empty: a rectangular distribution.")
    )


class ReplicatesForm(WithPaste, TypedSourceForm):
    title = _("Replicates, typed in")
    hint = _("Observations, or only their s and n, with no run on record.")
    size_field, figures = "s", ("s", "n", "averaged", "paired")
    lines = ("given", "paste", "s n", "scale unit", "averaged", "covers")
    given = forms.ChoiceField(
        label=_("What do you have?"),
        choices=[("observations", _("The observations")), ("summary", _("Only s and n"))],
    )
    s = NumberField(label=_("Standard deviation s"))
    n = CountField(label=_("Number of observations n"), min_value=2)
    averaged = averaged_field()
    covers = scatter_field()
    paired = forms.CharField(
        label=_("Paired set"),
        max_length=100,
        required=False,
        help_text=_("Replicates given the same name here were observed together."),
    )
    conditions = TypedSourceForm.conditions | dict.fromkeys(
        ("s", "n"), Condition("given", ("summary",))
    )

    def prepare(self) -> None:
        super().prepare()
        stored = self.instance.figures
        self.initial["given"] = "summary" if "s" in stored else "observations"
        if self.instance.pk:
            self.initial["covers"] = stored.get("covers", "other")
        self.fields["scale"].label = _("Their scatter applies")
        self.offer(
            "scale",
            [
                ("absolute", _("as it is, in a unit")),
                ("percent", _("in proportion to the value (s alone: in %)")),
            ],
        )
        self.embed_paste(
            "replicates", from_document_fields(stored), Condition("given", ("observations",))
        )

    def document_fields(self) -> dict[str, Any]:
        stored, fields = self.instance.figures, super().document_fields()
        if fields.get("covers") == "other":
            del fields["covers"]
        takes_percent = "relative" in fields or fields.get("unit", self.quantity.unit) == "%"
        if self.is_shown("paste") and (readings := self.pasted(takes_percent=takes_percent)):
            fields |= document_fields(readings)
            if stored.get("relative") and fields.get("relative"):
                fields |= filled(unit=stored.get("unit"))  # of the data, which may set the value
        return fields


class ReferenceSetForm(TypedSourceForm):
    title = _("Set of reference materials, typed in")
    hint = _("Several materials that make one curve, with none on record.")
    lines = ("stated", "table")
    stated = forms.ChoiceField(
        label=_("Each row holds"),
        choices=[
            ("value U k", _("value, U, k")),
            ("value s n", _("value, s, n")),
            ("value u", _("value, u")),
        ],
    )
    table = forms.CharField(
        label=_("Materials"), widget=forms.Textarea(attrs={"rows": 6, "class": "numbers"})
    )

    def prepare(self) -> None:
        super().prepare()
        if materials := self.instance.figures.get("materials"):
            shapes = {
                " ".join(n for n in ("value", "U", "k", "s", "n", "u") if n in m) for m in materials
            }
            if len(shapes) > 1:
                materials = [m | {"u": Material(**m).relative_u * m["value"]} for m in materials]
            stated = shapes.pop() if len(shapes) == 1 else "value u"
            rows = ("\t".join(write_number(m[name]) for name in stated.split()) for m in materials)
            self.initial |= {"stated": stated, "table": "\n".join(rows)}

    def document_fields(self) -> dict[str, Any]:
        fields = super().document_fields()
        if "stated" in self.errors or "table" in self.errors:
            return fields
        try:
            rows = read_block(self.cleaned_data["table"], least_columns=2).rows
            materials = [
                named_columns(row, tuple(self.cleaned_data["stated"].split())) for row in rows
            ]
        except Unreadable as error:
            self.add_error("table", str(error))
            return fields
        labels = {m["value"]: m.get("label") for m in self.instance.figures.get("materials", [])}
        return fields | {"materials": [m | filled(label=labels.get(m["value"])) for m in materials]}


TYPED_SOURCE_FORMS: dict[str, type[SourceForm]] = {
    "standard": StandardForm,
    "expanded": ExpandedForm,
    "limits": LimitsForm,
    "resolution": ResolutionForm,
    "temperature": TemperatureForm,
    "replicates": ReplicatesForm,
    "reference_set": ReferenceSetForm,
}

"""Forms for sources that are typed in: one for each kind of the budget document."""

from operator import attrgetter
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter

from budgets.engine.sources import kinds
from budgets.engine.sources.base import BaseSource
from budgets.forms.base import Condition, RowForm, Section, filled
from budgets.forms.fields import CountField, NumberField, UnitField
from budgets.forms.pasting import WithPaste
from budgets.imports.numbers import Unreadable, shift_decimal, write_number
from budgets.imports.paste import read_block
from budgets.imports.readings import document_fields, from_document_fields, named_columns
from budgets.models import Quantity, Source
from budgets.services.record_kinds.registry import kind_picked_by

COVERS = [
    ("step", _("The readings, fillings or weighings alone")),
    ("precision", _("The whole method, from sample preparation on")),
    ("bias", _("Bias or recovery")),
    ("sampling", _("Sampling")),
]
ANY_SOURCE: TypeAdapter[Any] = TypeAdapter(kinds.AnySource)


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
    # The kind of a typed-in source in the budget document, if it is not the row's own.
    document_kind = ""

    class Meta:
        model = Source
        fields: list[str] = []

    def __init__(self, *args: Any, quantity: Quantity, **kwargs: Any) -> None:
        self.quantity = quantity
        super().__init__(*args, **kwargs)

    def picked(self) -> list[Any]:
        """Return the records that were picked. A source that is typed in has none."""
        return []

    def row(self) -> Source:
        source = super().row()
        if kind := kind_picked_by(source):
            source.pick(kind.relation, self.picked())
        return source

    def checklist_covers(self) -> str:
        """Return what the checklist entry that brought in this quantity covers, or ""."""
        if not self.quantity.pk:
            return ""
        item = self.quantity.checklist.first()
        if item is None:
            return ""
        return item.covers

    def stored_source(self) -> Any:
        """Return a typed-in source as an instance of the engine's class for its kind."""
        return ANY_SOURCE.validate_python(self._with_kind(self.instance.figures))

    def store_source(self, figures: dict[str, Any], places: dict[str, str] | None = None) -> None:
        """Put a typed-in source's figures into the row, if the engine's class accepts them.

        They are stored as given: the class would turn 2 into 2.0, and so change the hash.
        """
        self.check_as_document(ANY_SOURCE, self._with_kind(figures), places)
        if not self.errors:
            self.instance.figures = figures

    def _with_kind(self, figures: dict[str, Any]) -> dict[str, Any]:
        return {"kind": self.document_kind or self.instance.kind, **figures}


def as_percent(fraction: float | None) -> float | None:
    if fraction is None:
        return None
    return shift_decimal(fraction, 2)


def as_fraction(percent: float | None) -> float | None:
    if percent is None:
        return None
    return shift_decimal(percent, -2)


def shown_size(size: float | None, source: BaseSource) -> float | None:
    """Return a source's size as it is typed: a relative one in per cent."""
    if source.relative:
        return as_percent(size)
    return size


class TypedSourceForm(SourceForm):
    """The fields that every kind has. A subclass adds its own, with `show` and `own_figures`."""

    lines: tuple[str, ...] = ()
    has_scale = True  # False for a kind that is always in proportion to the value

    label = forms.CharField(label=_("Name of the source"), max_length=500, required=False)
    scale = forms.ChoiceField(
        label=_("This figure is"),
        choices=[("absolute", _("in a unit")), ("percent", _("a percentage of the value"))],
    )
    unit = UnitField(label=_("Unit"), help_text=_("Leave empty to use the quantity's unit."))
    covers = forms.ChoiceField(
        label=_("What this source covers"), required=False, choices=[("", "–"), *COVERS]
    )
    dof = NumberField(
        label=_("Degrees of freedom"),
        required=False,
        help_text=_(
            "If left empty, they follow from the data for replicates, and are infinite otherwise."
        ),
    )
    times = CountField(
        label=_("Number of times it occurs"), initial=1, help_text=_("2 for tare and gross.")
    )
    shared = forms.CharField(
        label=_("Shared error"),
        max_length=100,
        required=False,
        help_text=_("Sources with the same name here are treated as one error, fully correlated."),
    )
    conditions = {"unit": Condition("scale", ("absolute",))}

    def show(self, stored: Any) -> None:
        """Fill in this kind's own fields from the stored source."""
        raise NotImplementedError

    def own_figures(self) -> dict[str, Any]:
        """Return this kind's own fields of the budget document. Some input may be missing."""
        raise NotImplementedError

    def suggest(self) -> None:
        """Fill in the fields of a new source."""
        self.initial["covers"] = self.checklist_covers()
        if self.quantity.value == 1 and not self.quantity.unit:
            self.initial["scale"] = "percent"

    def prepare(self) -> None:
        self.initial["scale"] = "absolute"
        self.stored: Any = None
        if self.instance.pk:
            self.stored = self.stored_source()
            self._show_common(self.stored)
            self.show(self.stored)
        else:
            self.suggest()
        if not self.has_scale:
            del self.fields["scale"], self.fields["unit"]
            self.conditions = {name: c for name, c in self.conditions.items() if name != "unit"}
        self._lay_out()

    def _show_common(self, stored: BaseSource) -> None:
        self.initial.update(
            label=stored.label,
            unit=stored.unit,
            covers=stored.covers,
            dof=stored.dof,
            times=stored.times,
            shared=stored.shared,
        )
        if stored.relative:
            self.initial["scale"] = "percent"

    def _lay_out(self) -> None:
        """Fold away the common fields that this kind does not place itself."""
        placed = " ".join(self.lines).split()
        folded = []
        for line in (("covers", "dof"), ("times", "shared"), ("paired",)):
            folded.append(" ".join(name for name in line if name not in placed))
        self.sections = [
            Section("", ["label", *self.lines]),
            Section(_("More"), folded, folded=True),
        ]

    @property
    def is_relative(self) -> bool:
        return self.cleaned_data.get("scale") == "percent"

    def size(self, name: str) -> float | None:
        """Return the size typed into a field as it is stored: a relative one as a fraction."""
        if self.is_relative:
            return as_fraction(self.cleaned_data.get(name))
        return self.cleaned_data.get(name)

    def clean_probability(self) -> float | None:
        percent: float | None = self.cleaned_data["probability"]
        if percent is not None and not 50 <= percent < 100:
            raise forms.ValidationError(_("Give a percentage from 50 to below 100."))
        return percent

    def clean_times(self) -> int | None:
        """Once is the default, and is not stored."""
        times: int = self.cleaned_data["times"]
        if times == 1:
            return None
        return times

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        figures = filled(
            label=data.get("label"),
            unit=data.get("unit"),
            covers=data.get("covers"),
            dof=data.get("dof"),
            shared=data.get("shared"),
            relative=self.is_relative,
            times=data.get("times"),
        )
        figures.update(self.own_figures())
        if self.stored:
            # An imported source may name its evidence, for which the form has no field.
            figures.update(self.stored.model_dump(include={"evidence"}, exclude_unset=True))
        self.store_source(figures)


class StandardForm(TypedSourceForm):
    title = _("Standard uncertainty")
    hint = _("A figure that is already one standard deviation.")
    lines = ("u scale unit", "type dof")

    u = NumberField(label=_("Standard uncertainty u"))
    type = forms.ChoiceField(
        label=_("Evaluated"),
        choices=[
            ("B", _("Type B: from other information")),
            ("A", _("Type A: from statistics of observations")),
        ],
    )

    def show(self, stored: kinds.Standard) -> None:
        self.initial.update(u=shown_size(stored.u, stored), type=stored.type)

    def own_figures(self) -> dict[str, Any]:
        return filled(u=self.size("u"), type=self.cleaned_data.get("type"))


class ExpandedForm(TypedSourceForm):
    title = _("U and k from a certificate")
    hint = _("For a certificate that is not among the records.")
    lines = ("U scale unit", "k probability")

    U = NumberField(label=_("U as the certificate prints it"))
    k = NumberField(label=_("k as the certificate prints it"), required=False)
    probability = NumberField(label=_("or its coverage probability, %"), required=False)

    def show(self, stored: kinds.Expanded) -> None:
        self.initial.update(
            U=shown_size(stored.U, stored), k=stored.k, probability=as_percent(stored.probability)
        )

    def own_figures(self) -> dict[str, Any]:
        data = self.cleaned_data
        return filled(
            U=self.size("U"), k=data.get("k"), probability=as_fraction(data.get("probability"))
        )


class LimitsForm(TypedSourceForm):
    title = _("Limits")
    hint = _("A tolerance or a permissible error, given as ±.")
    lines = ("half_width scale unit", "distribution")

    half_width = NumberField(label=_("Limit, ±"))
    distribution = forms.ChoiceField(
        label=_("Distribution"),
        widget=forms.RadioSelect,
        choices=[
            ("rectangular", _("Rectangular: all values within the limits are equally likely")),
            ("triangular", _("Triangular: values near the centre are more likely")),
            ("arcsine", _("Arcsine: the value cycles between the limits")),
        ],
    )

    def show(self, stored: kinds.Limits) -> None:
        self.initial.update(
            half_width=shown_size(stored.half_width, stored), distribution=stored.distribution
        )

    def own_figures(self) -> dict[str, Any]:
        return filled(
            half_width=self.size("half_width"), distribution=self.cleaned_data.get("distribution")
        )


class ResolutionForm(TypedSourceForm):
    title = _("Resolution")
    hint = _("The smallest increment that a display shows.")
    lines = ("step scale unit",)

    step = NumberField(label=_("Step"))

    def show(self, stored: kinds.Resolution) -> None:
        self.initial.update(step=shown_size(stored.step, stored))

    def own_figures(self) -> dict[str, Any]:
        return filled(step=self.size("step"))


class TemperatureForm(TypedSourceForm):
    title = _("Temperature")
    hint = _("A liquid's expansion over a range of temperature.")
    lines = ("half_range expansion probability",)
    has_scale = False

    half_range = NumberField(label=_("Temperature range, ± °C"))
    expansion = NumberField(
        label=_("Cubic expansion coefficient, 1/K"),
        initial=0.00021,
        help_text=_("0.00021 is that of water. Organic solvents have about five times that."),
    )
    probability = NumberField(
        label=_("Probability, %"),
        required=False,
        help_text=_("Leave empty for a rectangular distribution."),
    )

    def show(self, stored: kinds.Temperature) -> None:
        self.initial.update(
            half_range=stored.half_range,
            expansion=stored.expansion,
            probability=as_percent(stored.probability),
        )

    def own_figures(self) -> dict[str, Any]:
        data = self.cleaned_data
        return filled(
            half_range=data.get("half_range"),
            expansion=data.get("expansion"),
            probability=as_fraction(data.get("probability")),
        )


class ReplicatesForm(WithPaste, TypedSourceForm):
    title = _("Replicates, typed in")
    hint = _("Observations, or only their s and n, with no run on record.")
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
    conditions = {
        **TypedSourceForm.conditions,
        "s": Condition("given", ("summary",)),
        "n": Condition("given", ("summary",)),
    }

    def prepare(self) -> None:
        self.initial["given"] = "observations"
        super().prepare()
        self.fields["scale"].label = _("Their scatter applies")
        self.offer(
            "scale",
            [
                ("absolute", _("as an absolute value, in a unit")),
                ("percent", _("in proportion to the value (s alone: in %)")),
            ],
        )
        readings = []
        if self.stored:
            readings = from_document_fields(self.stored.model_dump())
        self.embed_paste("replicates", readings, Condition("given", ("observations",)))

    def show(self, stored: kinds.Replicates) -> None:
        self.initial.update(
            s=shown_size(stored.s, stored),
            n=stored.n,
            averaged=stored.averaged,
            paired=stored.paired,
            covers=stored.covers or "other",
        )
        if stored.s is not None:
            self.initial["given"] = "summary"

    def clean_covers(self) -> str:
        covers: str = self.cleaned_data["covers"]
        if covers == "other":
            return ""
        return covers

    def own_figures(self) -> dict[str, Any]:
        data = self.cleaned_data
        figures = filled(
            s=self.size("s"),
            n=data.get("n"),
            averaged=data.get("averaged"),
            paired=data.get("paired"),
        )
        if not self.is_shown("paste"):
            return figures
        unit = data.get("unit") or self.quantity.unit
        readings = self.pasted(takes_percent=self.is_relative or unit == "%")
        if readings:
            figures.update(document_fields(readings))
        if self.is_relative and self.stored and self.stored.relative:
            # The form hides the observations' unit, but their mean may be the quantity's value.
            figures.update(filled(unit=self.stored.unit))
        return figures


class ReferenceSetForm(TypedSourceForm):
    title = _("Set of reference materials, typed in")
    hint = _("Several materials that make one curve, with none on record.")
    lines = ("stated", "table")
    has_scale = False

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

    def show(self, stored: kinds.ReferenceSet) -> None:
        layouts = {_columns_of(material) for material in stored.materials}
        if len(layouts) == 1:
            columns = layouts.pop()
            rows = [attrgetter(*columns)(material) for material in stored.materials]
        else:
            # A table has one layout, and every material can be stated by its u.
            columns = ("value", "u")
            rows = [(m.value, m.relative_u * m.value) for m in stored.materials]
        lines = ["\t".join(map(write_number, row)) for row in rows]
        self.initial.update(stated=" ".join(columns), table="\n".join(lines))

    def own_figures(self) -> dict[str, Any]:
        if "stated" in self.errors or "table" in self.errors:
            return {}
        columns = tuple(self.cleaned_data["stated"].split())
        try:
            rows = read_block(self.cleaned_data["table"], least_columns=2).rows
            materials = [named_columns(row, columns) for row in rows]
        except Unreadable as error:
            self.add_error("table", str(error))
            return {}
        # The table shows no names, so a material keeps its name for as long as it keeps its value.
        labels = {}
        if self.stored:
            labels = {material.value: material.label for material in self.stored.materials}
        return filled(materials=[m | filled(label=labels.get(m["value"])) for m in materials])


def _columns_of(material: kinds.Material) -> tuple[str, ...]:
    if material.U is not None:
        return ("value", "U", "k")
    if material.s is not None:
        return ("value", "s", "n")
    return ("value", "u")


TYPED_SOURCE_FORMS: dict[str, type[SourceForm]] = {
    "standard": StandardForm,
    "expanded": ExpandedForm,
    "limits": LimitsForm,
    "resolution": ResolutionForm,
    "temperature": TemperatureForm,
    "replicates": ReplicatesForm,
    "reference_set": ReferenceSetForm,
}

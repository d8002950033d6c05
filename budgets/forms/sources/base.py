"""What all forms for a source have in common, and all those for one that is typed in."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter

from budgets.engine.sources import kinds
from budgets.engine.sources.base import BaseSource
from budgets.forms.base import Condition, RowForm, Section, filled
from budgets.forms.fields import CountField, NumberField, UnitField
from budgets.imports.numbers import Unreadable, shift_decimal, write_number
from budgets.imports.paste import read_block
from budgets.imports.readings import named_columns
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


def rows_field(label: Any, help_text: Any = "") -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": 6, "class": "numbers"})
    return forms.CharField(label=label, help_text=help_text, widget=widget)


def rows_text(rows: Iterable[Iterable[float]]) -> str:
    """Return rows of numbers as text that `rows_in` reads back."""
    return "\n".join("\t".join(map(write_number, row)) for row in rows)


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
    places: dict[str, str] = {}  # the form's name for a field, where it is not the document's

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

    def rows_in(self, name: str, columns: tuple[str, ...]) -> list[dict[str, float]]:
        """Return the rows of the table typed into a field. If it is faulty, add that error."""
        if name in self.errors:
            return []
        try:
            rows = read_block(self.cleaned_data[name], least_columns=2).rows
            return [named_columns(row, columns) for row in rows]
        except Unreadable as error:
            self.add_error(name, str(error))
            return []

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
            # An imported source may have these, for which the form has no field.
            kept = {"evidence", "opposite"}
            figures.update(self.stored.model_dump(include=kept, exclude_unset=True))
        self.store_source(figures, self.places)

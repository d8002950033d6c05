"""Forms for top-down sources that are typed in, with no series on record."""

from typing import Any

from django import forms
from django.core.validators import MinValueValidator
from django.utils.translation import gettext_lazy as _

from budgets.engine.result.rounding import as_given, with_unit
from budgets.forms.base import Section, filled
from budgets.forms.fields import NumberField, UnitField
from budgets.forms.series import COLUMN_NAMES
from budgets.forms.sources import ANY_SOURCE, SourceForm, TypedSourceForm, averaged_field
from budgets.forms.tables import decimal_field, decimal_of, table_field
from budgets.imports.numbers import Unreadable, shift_decimal
from budgets.imports.series import (
    COLUMNS,
    Entry,
    read_series,
    recovery_of,
    round_of,
    series_text,
    sheet_of_text,
)
from budgets.reference.phrases import Phrase
from budgets.services.evaluating.recovery import can_be_the_recovery, is_the_recovery


def applies_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("At other levels it applies"),
        initial="relative",
        widget=forms.RadioSelect,
        choices=[
            ("relative", _("in proportion to the result: usual at high levels")),
            ("absolute", _("as it is, in its unit: usual near the quantification limit")),
        ],
    )


def spike_field() -> NumberField:
    return NumberField(
        label=_("Relative standard uncertainty of the amount added, %"),
        validators=[MinValueValidator(0)],
        help_text=_("From the spiking solution's certificate and the pipette."),
    )


def correction_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("Are results corrected for recovery?"),
        widget=forms.RadioSelect,
        choices=[
            ("no", _("No: the bias goes into U")),
            ("yes", _("Yes: divide the result by the mean recovery")),
        ],
    )


def fit_correction_to(form: SourceForm) -> None:
    """Spikes on a quantity that the result is divided by can give that quantity its value."""
    quantity = form.quantity
    if not can_be_the_recovery(quantity):
        return
    names = {"symbol": quantity.symbol}
    gives_value = _("%(symbol)s is the recovery: the spikes give it its value") % names
    if quantity.value is not None:
        typed = with_unit(as_given(quantity.value), quantity.unit)
        gives_value = _("%(gives_value)s, in place of %(typed)s") % {
            "gives_value": gives_value,
            "typed": typed,
        }
    if is_the_recovery(quantity):
        del form.fields["correction"]
        form.hint = gives_value
    else:
        keeps_value = _("No: %(symbol)s keeps its value, and the bias goes into U") % names
        form.offer("correction", [("yes", _("Yes. %s") % gives_value), ("no", keeps_value)])


def is_correcting(form: SourceForm) -> bool:
    """The template's own recovery is not asked: to correct is what it is there for."""
    return bool(form.cleaned_data.get("correction", "yes") == "yes")


def anova_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("Analysis of variance"),
        choices=[("robust", _("Robust: outliers weigh less")), ("classical", _("Classical"))],
    )


def part_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("Part that this budget takes"),
        choices=[
            ("sampling", _("Sampling alone: other sources cover the analysis")),
            ("measurement", _("Sampling and analysis")),
            ("analysis", _("Analysis alone")),
        ],
    )


class ControlLimitForm(TypedSourceForm):
    title = _("Limits of a control chart")
    hint = _("Where only the limits are at hand, or they are set as targets.")
    document_kind, size_field, figures, lines = "expanded", "U", ("U", "k"), ("U scale unit", "k")
    U = NumberField(label=_("Limit, ±"))
    k = forms.TypedChoiceField(
        label=_("Which limit"),
        coerce=int,
        choices=[(2, _("Warning limit: 2 s")), (3, _("Action limit: 3 s"))],
    )

    def prepare(self) -> None:
        super().prepare()
        if not self.instance.pk:
            self.initial |= {"covers": "precision", "scale": "percent"}
            self.initial["label"] = Phrase("Limits of a control chart")


class TableSourceForm(SourceForm):
    """A table that is not retyped stays as it came, with whatever the layouts cannot show."""

    list_field: str
    layouts: dict[str, tuple[str, ...]]
    choices: tuple[str, ...] = ()

    label = forms.CharField(label=_("Name of the source"), max_length=500, required=False)
    layout = forms.ChoiceField(label=_("Figures in each row"))
    table = table_field(_("Entries"), _("Paste from a spreadsheet. A name may stand first."))
    decimal = decimal_field()
    unit = UnitField(label=_("Unit"), help_text=_("Empty: the quantity's."))

    def as_entry(self, part: Any) -> Entry:
        return dict(part)

    def from_entry(self, entry: Entry) -> Any:
        return {name: part for name, part in entry.items() if name != "date"}

    def prepare(self) -> None:
        stored = self.instance.figures
        names = {"certified": _("Certified value"), "mean": _("Mean"), **COLUMN_NAMES}
        self.offer(
            "layout",
            [
                (layout, " · ".join(str(names.get(name, name)) for name in columns))
                for layout, columns in self.layouts.items()
            ],
        )
        self.initial |= stored
        if self.instance.pk:
            self.initial["applies"] = "relative" if stored.get("relative") else "absolute"
            self._show(list(map(self.as_entry, stored[self.list_field])))
        lines = ["label", "layout unit", "table", "decimal", "applies", *self.choices]
        lines += ["u_spike", "correction"]
        self.sections = [Section("", lines)]

    def _show(self, entries: list[Entry]) -> None:
        for layout, columns in self.layouts.items():
            if all(entry.keys() - {"label"} == set(columns) for entry in entries):
                self.initial |= {"layout": layout, "table": series_text(entries, columns)}
                return
        self.fields["table"].help_text = _("Left empty, the entries stay as they were imported.")

    def _entries(self) -> dict[str, Any]:
        stored, data = self.instance.figures, self.cleaned_data
        is_unchanged = data["table"].split() == self.initial.get("table", "").split() and (
            data["layout"] == self.initial.get("layout", data["layout"])
        )
        if self.instance.pk and is_unchanged:
            return filled(**{name: stored.get(name) for name in (self.list_field, "excluded")})
        if stored.get("excluded"):
            raise Unreadable(_("Some of these entries are excluded by position. Add a new source."))
        sheet, columns = sheet_of_text(data["table"]), self.layouts[data["layout"]]
        unit = data.get("unit") or self.quantity.unit
        entries = read_series(sheet, columns, unit=unit, decimal=decimal_of(data["decimal"]))
        return {self.list_field: list(map(self.from_entry, entries))}

    def more_figures(self) -> dict[str, Any]:
        return {"relative": self.cleaned_data.get("applies") == "relative"}

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        try:
            entries = self._entries()
        except Unreadable as fault:
            self.add_error("table", str(fault))
            return
        typed = {name: self.cleaned_data.get(name) for name in ("label", "unit", *self.choices)}
        kept = {n: part for n, part in self.instance.figures.items() if n != "excluded"}
        self.instance.figures = filled(**(kept | typed | self.more_figures() | entries))
        fields = {"kind": self.instance.kind, **self.instance.figures}
        self.check_as_document(ANY_SOURCE, fields, {self.list_field: "table"})


class CrmBiasForm(TableSourceForm):
    title = _("Results on reference materials, typed in")
    hint = _("Each material's certified value, with the mean, s and n found.")
    list_field, layouts = "materials", {"summary": ("certified", "U", "k", "mean", "s", "n")}
    applies = applies_field()


class ProficiencyForm(TableSourceForm):
    title = _("Proficiency rounds, typed in")
    hint = _("For rounds that are not among the records.")
    list_field, layouts = "rounds", COLUMNS["proficiency"]
    applies = applies_field()

    def from_entry(self, entry: Entry) -> Any:
        return round_of(entry)


class RecoveryForm(TableSourceForm):
    title = _("Spike recoveries, typed in")
    hint = _("For recoveries that are not among the records.")
    list_field, layouts = "recoveries", {"percent": ("percent",)}
    u_spike = spike_field()
    correction = correction_field()

    def prepare(self) -> None:
        super().prepare()
        del self.fields["unit"]
        fit_correction_to(self)
        if stored := self.instance.figures:
            self.initial["u_spike"] = shift_decimal(stored["u_spike"], 2)
            self.initial["correction"] = "yes" if stored.get("corrected") else "no"

    def as_entry(self, part: Any) -> Entry:
        return {"percent": shift_decimal(part, 2)}

    def from_entry(self, entry: Entry) -> Any:
        if not 2 <= entry["percent"] <= 300:
            raise Unreadable(_("Recoveries are given in per cent, from 2 to 300: 98.5, not 0.985."))
        return recovery_of(entry)

    def more_figures(self) -> dict[str, Any]:
        data = self.cleaned_data
        return {
            "u_spike": shift_decimal(data["u_spike"], -2),
            "corrected": is_correcting(self),
        }


class SamplingForm(TableSourceForm):
    title = _("Duplicate sampling, typed in")
    hint = _("For a design that is not among the records.")
    list_field, layouts, choices = "targets", COLUMNS["sampling"], ("anova", "part")
    applies = applies_field()
    anova = anova_field()
    part = part_field()

    def more_figures(self) -> dict[str, Any]:
        covers = "precision" if self.cleaned_data["part"] == "analysis" else None
        return super().more_figures() | {"covers": covers}

    def as_entry(self, part: Any) -> Entry:
        return dict(zip(self.layouts["four"], part, strict=True))

    def from_entry(self, entry: Entry) -> Any:
        return [entry[name] for name in self.layouts["four"]]


class LevelsForm(TableSourceForm):
    title = _("Precision at several levels, typed in")
    hint = _("Fits a constant part s₀ and a proportional part s₁.")
    list_field, layouts, choices = "levels", {"summary": ("mean", "s", "n")}, ("averaged",)
    averaged = averaged_field()


TOP_DOWN_FORMS: dict[str, type[SourceForm]] = {
    "control_limit": ControlLimitForm,
    "levels": LevelsForm,
    "crm_bias": CrmBiasForm,
    "proficiency": ProficiencyForm,
    "recovery": RecoveryForm,
    "sampling": SamplingForm,
}

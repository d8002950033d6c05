"""Forms for top-down sources whose data are typed in, with no series on record."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.sources.kinds import Expanded
from budgets.engine.sources.top_down import FromEntries, Levels, Recovery, Sampling
from budgets.forms.base import filled
from budgets.forms.fields import NumberField, UnitField
from budgets.forms.series import COLUMN_NAMES
from budgets.forms.sources import SourceForm, TypedSourceForm, shown_size
from budgets.forms.tables import decimal_field, decimal_of, table_field
from budgets.forms.top_down_kinds import TOP_DOWN_KINDS, FromTable, TopDownKind
from budgets.forms.top_down_questions import TopDownForm
from budgets.imports.numbers import Unreadable, shift_decimal
from budgets.imports.series import read_series, series_text, sheet_of_text
from budgets.models.choices import SeriesChoices
from budgets.reference.phrases import Phrase

_COLUMN_NAMES = {"certified": _("Certified value"), "mean": _("Mean"), **COLUMN_NAMES}


class ControlLimitForm(TypedSourceForm):
    title = _("Limits of a control chart")
    hint = _("If you have only the control limits, or use target limits.")
    document_kind = "expanded"
    lines = ("U scale unit", "k")

    U = NumberField(label=_("Limit, ±"))
    k = forms.TypedChoiceField(
        label=_("Which limit"),
        coerce=int,
        choices=[(2, _("Warning limit: 2 s")), (3, _("Action limit: 3 s"))],
    )

    def suggest(self) -> None:
        label = Phrase("Limits of a control chart")
        self.initial.update(label=label, covers="precision", scale="percent")

    def show(self, stored: Expanded) -> None:
        # The choices are "2" and "3", which 2.0 would not match.
        self.initial.update(U=shown_size(stored.U, stored), k=round(stored.k or 2))

    def own_figures(self) -> dict[str, Any]:
        return filled(U=self.size("U"), k=self.cleaned_data.get("k"))


class TableSourceForm(TopDownForm):
    """A table that is not retyped stays as it came, with whatever the layouts cannot show."""

    from_table: FromTable
    data_lines = ("label", "layout unit", "table", "decimal")

    label = forms.CharField(label=_("Name of the source"), max_length=500, required=False)
    layout = forms.ChoiceField(label=_("Figures in each row"))
    table = table_field(
        _("Entries"), _("Paste from a spreadsheet. The first column may hold a name.")
    )
    decimal = decimal_field()
    unit = UnitField(label=_("Unit"), help_text=_("Leave empty to use the quantity's unit."))

    def prepare(self) -> None:
        super().prepare()
        if not self.from_table.has_unit:
            del self.fields["unit"]
        layouts = self.from_table.layouts
        self.offer("layout", [(name, _headings(columns)) for name, columns in layouts.items()])
        self.stored: FromEntries | None = None
        if self.instance.pk:
            stored = self.stored = self.stored_source()
            self.initial.update(label=stored.label, unit=stored.unit)
            self.show_answers(_answers_in(stored))
            self._show_table(stored)

    def _show_table(self, stored: FromEntries) -> None:
        items = getattr(stored, self.from_table.list_field)
        entries = [self.from_table.to_entry(item) for item in items]
        for layout, columns in self.from_table.layouts.items():
            if all(entry.keys() - {"label"} == set(columns) for entry in entries):
                self.initial.update(layout=layout, table=series_text(entries, columns))
                return
        self.fields["table"].help_text = _("Left empty, the entries stay as they were imported.")

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        data = self.cleaned_data
        list_field = self.from_table.list_field
        changes = {"label": data["label"], "unit": data.get("unit")}
        changes.update(_figures_of(self.answers()))
        if self._is_retyped():
            try:
                changes[list_field] = self._read_table()
            except Unreadable as fault:
                self.add_error("table", str(fault))
                return
        figures = filled(**(self.instance.figures | changes))
        self.store_source(figures, {list_field: "table"})

    def _is_retyped(self) -> bool:
        data = self.cleaned_data
        if self.stored is None:
            return True
        if data["layout"] != self.initial.get("layout", data["layout"]):
            return True
        return bool(data["table"].split() != self.initial.get("table", "").split())

    def _read_table(self) -> list[Any]:
        """Return the table's rows as items of the source's list, or raise `Unreadable`."""
        if self.stored and self.stored.excluded:
            raise Unreadable(
                _(
                    "This imported table has excluded entries, so it cannot be edited. Add a new "
                    "source instead."
                )
            )
        data = self.cleaned_data
        entries = read_series(
            sheet_of_text(data["table"]),
            self.from_table.layouts[data["layout"]],
            unit=data.get("unit") or self.quantity.unit,
            decimal=decimal_of(data["decimal"]),
        )
        return [self.from_table.from_entry(entry) for entry in entries]


def _headings(columns: tuple[str, ...]) -> str:
    return " · ".join(str(_COLUMN_NAMES.get(name, name)) for name in columns)


def _answers_in(source: FromEntries) -> SeriesChoices:
    """Return the answers that a source of the budget document holds."""
    if isinstance(source, Levels):
        return SeriesChoices(averaged=source.averaged)
    if isinstance(source, Recovery):
        percent = shift_decimal(source.u_spike, 2)
        return SeriesChoices(u_spike_percent=percent, corrected=source.corrected)
    if isinstance(source, Sampling):
        return SeriesChoices(relative=source.relative, anova=source.anova, part=source.part)
    return SeriesChoices(relative=source.relative)


def _figures_of(answers: SeriesChoices) -> dict[str, Any]:
    """Return the answers as fields of a source of the budget document. None removes a field."""
    figures = answers.model_dump(exclude_unset=True, exclude={"u_spike_percent"})
    if "u_spike_percent" in answers.model_fields_set:
        figures.update(u_spike=shift_decimal(answers.u_spike_percent, -2))
    if answers.part == "analysis":
        figures.update(covers="precision")
    elif answers.part:
        figures.update(covers=None)
    return figures


def _table_form(kind: TopDownKind, typed_in: FromTable) -> type[SourceForm]:
    class Form(TableSourceForm):
        title = typed_in.title
        hint = typed_in.hint
        questions = kind.questions
        from_table = typed_in

    return Form


TOP_DOWN_FORMS: dict[str, type[SourceForm]] = {"control_limit": ControlLimitForm}
for _kind in TOP_DOWN_KINDS:
    if _kind.table:
        TOP_DOWN_FORMS[_kind.table.source_kind] = _table_form(_kind, _kind.table)

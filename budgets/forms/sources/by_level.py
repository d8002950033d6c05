"""The form for a certificate whose U depends on the level."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.problems import Invalid
from budgets.engine.sources.by_level import ByLevel
from budgets.engine.units.algebra import convert, parse_unit
from budgets.forms.base import Condition, filled
from budgets.forms.fields import NumberField, UnitField
from budgets.forms.sources.base import TypedSourceForm, rows_field, rows_text


class ByLevelForm(TypedSourceForm):
    """A certificate may give loads in g and U in mg. The document has both in the unit of U."""

    title = _("U by level, from a certificate")
    hint = _("U = a + b × value, or a table of U by load. It follows each sample.")
    lines = ("given", "a b", "points", "level_unit unit", "k")

    given = forms.ChoiceField(
        label=_("The certificate gives"),
        choices=[("formula", _("U = a + b × value")), ("table", _("A table of U by level"))],
    )
    a = NumberField(label=_("Constant part a"), required=False)
    b = NumberField(
        label=_("Proportional part b"),
        required=False,
        help_text=_("A pure number: 0.000004 for 4×10⁻⁶, which is also 0.004 mg/g."),
    )
    points = rows_field(_("Table"), _("Each row: a level, then its U."))
    level_unit = UnitField(
        label=_("Unit of the levels"), help_text=_("Leave empty to use the quantity's unit.")
    )
    k = NumberField(label=_("k as the certificate prints it"))
    conditions = {
        "a": Condition("given", ("formula",)),
        "b": Condition("given", ("formula",)),
        "points": Condition("given", ("table",)),
        "level_unit": Condition("given", ("table",)),
    }

    def prepare(self) -> None:
        self.initial["given"] = "formula"
        super().prepare()
        del self.fields["scale"]
        self.fields["unit"].label = _("Unit of U")

    def show(self, stored: ByLevel) -> None:
        self.initial.update(a=stored.a, b=stored.b, k=stored.k)
        if not stored.points:
            return
        level_unit = self.quantity.unit
        try:
            rows = _with_levels_in(level_unit, stored.unit or level_unit, stored.points)
        except Invalid:  # the quantity's unit has since become one of another kind
            level_unit, rows = stored.unit or "", stored.points
        self.initial.update(given="table", points=rows_text(rows), level_unit=level_unit)

    def own_figures(self) -> dict[str, Any]:
        data = self.cleaned_data
        figures = filled(a=data.get("a"), b=data.get("b"), k=data.get("k"))
        if data.get("given") == "table":
            figures["points"] = self._points()
        return figures

    def _points(self) -> list[list[float]]:
        rows = [[row["level"], row["U"]] for row in self.rows_in("points", ("level", "U"))]
        if self.errors:
            return []
        level_unit = self.cleaned_data["level_unit"] or self.quantity.unit
        try:
            return _with_levels_in(
                self.cleaned_data["unit"] or self.quantity.unit, level_unit, rows
            )
        except Invalid as fault:
            self.add_error("unit", fault.message)
            return []


def _with_levels_in(unit: str, old_unit: str, points: list[list[float]]) -> list[list[float]]:
    """Return the points with their levels converted. Raises Invalid if they cannot be."""
    if unit == old_unit:
        return points
    converted = []
    for level, expanded in points:
        level = convert(level, parse_unit(old_unit), parse_unit(unit))
        converted.append([float(f"{level:.14g}"), expanded])  # without the conversion's noise
    return converted

"""The form for a budget's equations and the unit of its result."""

import math
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.document import limits
from budgets.engine.document.parts import equation_text
from budgets.engine.document.schema import Part
from budgets.engine.model.expressions import Constant, Equation, parse_equation, symbols_in, walk
from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import convert, parse_unit
from budgets.forms.base import Condition, Question, RowForm, Section, filled
from budgets.forms.fields import UnitField
from budgets.models import Budget
from budgets.models.choices import BudgetSettings
from budgets.models.quantity import validate_symbol
from budgets.services.evaluating.equations import Entry, defined_symbols

_PLAIN_NUMBERS = (*range(10), 0.5, math.pi)


class EquationsForm(RowForm[Budget]):
    text = forms.CharField(
        label=_("Equations, one to a line"),
        required=False,
        max_length=limits.EQUATION_CHARACTERS,
        widget=forms.Textarea(attrs={"rows": 5, "spellcheck": "false", "class": "numbers"}),
        help_text=_(
            "Such as w = (rho - rho_0) * V / m, or the formula as your standard prints it, with "
            "its × 100. You can use + - * / ^, brackets, pi, sqrt, exp, ln, lg, abs, sin, cos, "
            "tan, asin, acos and atan. If a further line has conversion factors of its own, end "
            "it with a semicolon and the unit that it gives: h = (a - b) / m × 100; %"
        ),
    )
    written = Question(
        label=_("How is the equation of the result written?"),
        required=False,
        choices=[
            ("converted", _("Without conversion factors: units are converted for you")),
            ("printed", _("As the standard prints it: each value enters in its own unit")),
        ],
    )
    printed_unit = UnitField(
        label=_("Unit that the formula gives"),
        help_text=_("Leave empty to use the unit of the result."),
    )
    old_figures = Question(
        label=_("The range, specification or claimed figures were typed in the old unit"),
        choices=[
            ("convert", _("Convert them into the new unit")),
            ("keep", _("Keep the numbers: the old unit was a mistake")),
        ],
    )
    sections = [Section("", ["text", "written", "measurand unit printed_unit", "old_figures"])]
    conditions = {"printed_unit": Condition("written", ("printed",))}

    class Meta:
        model = Budget
        fields = ["measurand", "unit"]

    def prepare(self) -> None:
        lines = []
        for entry in self.instance.equations:
            line = " ".join(equation_text(entry).split())
            is_of_the_result = defined_symbols([entry]) == [self.instance.measurand]
            if isinstance(entry, str):
                if is_of_the_result and self._had_conversions(line):
                    self.initial["written"] = "converted"
            elif is_of_the_result:
                self.initial.update(written="printed", printed_unit=entry["unit"] or "1")
            else:
                line += f"; {entry['unit'] or 1}"
            lines.append(line)
        self.initial["text"] = "\n".join(lines)
        self.fields["measurand"].validators.append(validate_symbol)
        self.fields["measurand"].widget.attrs["class"] = "short"
        self.scale = self._scale_of_old_figures()
        if self.scale == 1:
            del self.fields["old_figures"]

    @staticmethod
    def _had_conversions(line: str) -> bool:
        try:
            return _may_hold_conversions(parse_equation(line))
        except Invalid:
            return False

    def _scale_of_old_figures(self) -> float:
        """Return the factor from the old unit of the result to the new one.

        It is 1 if no setting holds a figure in that unit, or if the units cannot be converted.
        """
        if not self.is_bound or not _converted(BudgetSettings.of(self.instance), 1.0):
            return 1.0
        try:
            return convert(1.0, parse_unit(self.instance.unit), parse_unit(self["unit"].data or ""))
        except Invalid:
            return 1.0

    def clean_text(self) -> str:
        text: str = self.cleaned_data["text"]
        self.lines: list[tuple[Equation, Entry]] = []
        faults = []
        for number, line in enumerate(text.splitlines(), 1):
            try:
                if line.strip():
                    self.lines.append(_read_line(line))
            except Invalid as fault:
                faults.append(
                    _("Line %(line)s: %(fault)s") % {"line": number, "fault": fault.message}
                )
        if faults:
            raise forms.ValidationError(faults[:20])
        return text

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        data = self.cleaned_data
        if "measurand" not in self.changed_data:
            data["measurand"] = self._evident_result(data["measurand"])
        if data["written"] == "printed":
            self._ask_about_further_lines()
        self.instance.equations = [self._entry(*line) for line in self.lines]
        if data.get("old_figures") == "convert":
            self._convert_old_figures()

    def _convert_old_figures(self) -> None:
        changes = _converted(BudgetSettings.of(self.instance), self.scale)
        self.check_as_document(BudgetSettings, changes)
        if not self.errors:
            BudgetSettings.change(self.instance, **changes)

    def _evident_result(self, measurand: str) -> str:
        """Return the result's symbol: `measurand` if it exists, else the one that nothing uses.

        A formula for w is often pasted into a new budget whose result is still called y.
        """
        defined = [equation.symbol for equation, _entry in self.lines]
        if measurand in defined or self.instance.quantities.filter(symbol=measurand).exists():
            return measurand
        used: set[str] = set()
        for equation, _entry in self.lines:
            used.update(symbols_in(equation.expression))
        unused = [symbol for symbol in defined if symbol not in used]
        if len(unused) == 1:
            return unused[0]
        return measurand

    def _ask_about_further_lines(self) -> None:
        """Refuse a further line that may hold conversion factors and states no unit.

        Whoever copies one formula from a standard has probably copied the others too.
        """
        was_printed = self.initial.get("written") == "printed"
        for equation, entry in self.lines:
            is_further = equation.symbol != self.cleaned_data["measurand"]
            is_settled = was_printed and entry in self.instance.equations
            is_unmarked = isinstance(entry, str) and _may_hold_conversions(equation)
            if is_further and is_unmarked and not is_settled:
                message = _(
                    "The line for %s holds numbers too. To take it as printed, end it with a "
                    "semicolon and the unit that it gives, such as “; mol/L”, or “; 1” for none."
                )
                self.add_error("text", message % equation.symbol)

    def _entry(self, equation: Equation, entry: Entry) -> Entry:
        data = self.cleaned_data
        if equation.symbol != data["measurand"] or not isinstance(entry, str):
            return entry
        if data["written"] == "printed":
            unit = data["printed_unit"] or data["unit"]
            if not unit:
                message = _("Give the unit that the standard states, or 1 for a pure number.")
                self.add_error("unit", message)
            return _printed(entry, unit)
        if not data["written"] and _may_hold_conversions(equation):
            message = _("Its numbers may be conversion factors. Choose one: it changes the result.")
            self.add_error("written", message)
        return entry


def _printed(text: str, unit: str) -> Entry:
    if unit == "1":
        unit = ""
    return {"as_printed": text, "unit": unit}


def _read_line(line: str) -> tuple[Equation, Entry]:
    text, _semicolon, unit = (part.strip() for part in line.replace("；", ";").partition(";"))
    equation = parse_equation(text)
    if not unit:
        return equation, text
    parse_unit(unit)
    return equation, _printed(text, unit)


def _may_hold_conversions(equation: Equation) -> bool:
    """Whether it holds a number such as 100 or 1.4007, and not only ones such as 2 or π."""
    numbers = [node.value for node in walk(equation.expression) if isinstance(node, Constant)]
    return any(number not in _PLAIN_NUMBERS for number in numbers)


def _converted(settings: BudgetSettings, scale: float) -> dict[str, Any]:
    """Return the settings that hold figures in the unit of the result, with those scaled."""
    return filled(
        range=_scaled(settings.range, ("lower", "upper"), scale),
        specification=_scaled(settings.specification, ("lower", "upper"), scale),
        claimed=_scaled(settings.claimed, ("U", "u"), scale),
    )


def _scaled(part: Part | None, names: tuple[str, ...], scale: float) -> dict[str, Any] | None:
    """Return the part's fields with those named scaled, or None if it has none of those."""
    if part is None or not part.given(*names):
        return None
    fields = part.model_dump(exclude_unset=True)
    for name in part.given(*names):
        # 15 digits, so that 0.07 × 100 is stored as 7 and not as 7.000000000000001.
        fields[name] = float(f"{fields[name] * scale:.15g}")
    return fields

"""The form for a budget's equations and the unit of its result."""

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.document import limits
from budgets.engine.model.expressions import Equation, parse_equation
from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import convert, parse_unit
from budgets.forms.base import Condition, Question, RowForm, Section
from budgets.forms.fields import UnitField
from budgets.models import Budget
from budgets.models.choices import BudgetSettings
from budgets.models.quantity import validate_symbol
from budgets.services.drafting import formulas
from budgets.services.evaluating.equations import Entry, defined_symbols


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
        for entry in self.instance.equations:
            if defined_symbols([entry]) != [self.instance.measurand]:
                continue
            if not isinstance(entry, str):
                self.initial.update(written="printed", printed_unit=entry["unit"] or "1")
            elif self._had_conversions(entry):
                self.initial["written"] = "converted"
        self.initial["text"] = formulas.model_as_text(self.instance)
        self.fields["measurand"].validators.append(validate_symbol)
        self.fields["measurand"].widget.attrs["class"] = "short"
        self.scale = self._scale_of_old_figures()
        if self.scale == 1:
            del self.fields["old_figures"]

    @staticmethod
    def _had_conversions(line: str) -> bool:
        try:
            return bool(formulas.possible_conversions(parse_equation(line)))
        except Invalid:
            return False

    def _scale_of_old_figures(self) -> float:
        """Return the factor from the old unit of the result to the new one.

        It is 1 if no setting holds a figure in that unit, or if the units cannot be converted.
        """
        if not self.is_bound or not formulas.scaled_settings(BudgetSettings.of(self.instance), 1.0):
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
                    self.lines.append(formulas.read_line(line))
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
        changes = formulas.scaled_settings(BudgetSettings.of(self.instance), self.scale)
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
        unused = formulas.unused_results([equation for equation, _entry in self.lines])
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
            is_unmarked = isinstance(entry, str) and formulas.possible_conversions(equation)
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
            return formulas.as_printed(entry, unit)
        if not data["written"] and formulas.possible_conversions(equation):
            message = _("Its numbers may be conversion factors. Choose one: it changes the result.")
            self.add_error("written", message)
        return entry

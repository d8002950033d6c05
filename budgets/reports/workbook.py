"""A budget as a workbook with live formulas, in Kragten's layout (QUAM E.2).

Each formula also carries its value, for viewers that do not calculate.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from budgets.engine.model.programs import FUNCTION_OPERATIONS, OPERATIONS, Program, run
from budgets.engine.propagation.budget import build_budget
from budgets.engine.result.parts import QuantityResult, SourceResult
from budgets.engine.sources.by_level import ByLevel
from budgets.reports.presentation import Presentation
from budgets.reports.sheets import SheetWriter, workbook_bytes
from budgets.reports.terms import term
from budgets.reports.workbook_certificates import CertificateSheet

_HEAD_ROW = 5
_SYMBOL, _LABEL, _UNIT, _U, _VALUE, _FIRST_RAISED = range(6)
_SPELLINGS = {operation: f"({{}}{sign}{{}})" for sign, operation in OPERATIONS.items()}
_SPELLINGS |= {
    operation: f"{name.upper()}({{}})" for name, operation in FUNCTION_OPERATIONS.items()
}
_SPELLINGS[FUNCTION_OPERATIONS["-"]] = "(-{})"
_SPELLINGS[FUNCTION_OPERATIONS["lg"]] = "LOG10({})"


def _cell(row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(row, column))


def kragten_workbook(shown: Presentation, heading: str) -> bytes:
    with workbook_bytes() as (workbook, output), np.errstate(all="ignore"):
        kragten = SheetWriter(
            workbook, "Kragten", [14, 34, 10, *[14] * (len(shown.result.quantities) + 2)]
        )
        sources = SheetWriter(workbook, _("Sources"), [14, 34, 6, 13, 14, 10, 14, 8, 90])
        kragten.put(0, 0, shown.document.title, style="title")
        kragten.put(1, 0, heading)
        kragten.put(2, 0, shown.result.statement, style="bold")
        kragten.put(
            3,
            0,
            _(
                "Blue figures are inputs. Each further column raises one "
                "input by its standard uncertainty."
            ),
        )
        _Kragten(kragten, shown, _write_sources(sources, shown)).write()
        if shown.curves:
            _write_curves(SheetWriter(workbook, _("Curves"), [24, 36, 36, 12, 8, 50]), shown)
    return output.getvalue()


def _write_curves(sheet: SheetWriter, shown: Presentation) -> None:
    sheet.put(0, 0, _("Curve"), _("Fit"), _("Equation"), "s", "ν", "r", style="head")
    for row, curve in enumerate(shown.curves, 1):
        fitted = curve.row
        # r is text, since a narrow cell would round 0.9999996 up to 1.
        figures = fitted.s, fitted.dof or "∞", curve.correlation
        sheet.put(row, 0, fitted.name, curve.fit, fitted.equation, *figures)


def _write_sources(sheet: SheetWriter, shown: Presentation) -> dict[str, str]:
    """Gives, by symbol, the formula that combines the quantity's sources."""
    heads = [
        _("Quantity"),
        _("Source"),
        _("Type"),
        _("Distribution"),
        _("Stated figure"),
        _("Divisor"),
        "u",
        "ν",
        _("Evaluation"),
    ]
    sheet.put(0, 0, *heads, style="head")
    rows, formulas = count(1), {}
    certificates = CertificateSheet(sheet.workbook)
    for position, (given, quantity) in enumerate(
        zip(shown.document.quantities, shown.result.quantities, strict=True)
    ):
        level = f"Kragten!{_cell(_HEAD_ROW + 1 + position, _VALUE)}"
        parts = []
        used = []
        if quantity.reading:
            parts += quantity.reading.parts
            used += [_write_source(sheet, next(rows), quantity, part) for part in parts]
        for part, source in zip(quantity.sources, given.sources, strict=True):
            parts.append(part)
            row = next(rows)
            used.append(row)
            if source.proportional:
                _write_source(sheet, row, quantity, part, level)
            else:
                _write_source(sheet, row, quantity, part)
            if isinstance(source, ByLevel):  # its stated figure follows the value
                formula = certificates.add(source, quantity, level)
                sheet.formula(row, 4, formula, part.u * part.divisor)
        # Sources of one quantity that share an error do not add in squares.
        in_squares = math.hypot(*(part.u for part in parts))
        if used and math.isclose(in_squares, quantity.u, rel_tol=1e-12):
            formulas[quantity.symbol] = (
                f"SQRT(SUMSQ('{sheet.name}'!{xl_range(used[0], 6, used[-1], 6)}))"
            )
    return formulas


def _write_source(
    sheet: SheetWriter, row: int, quantity: QuantityResult, part: SourceResult, level: str = ""
) -> int:
    """`level` is the cell of the value, for a source that is proportional to it."""
    figure, formula = part.u * part.divisor, f"{_cell(row, 4)}/{_cell(row, 5)}"
    if level and quantity.value:
        figure, formula = figure / abs(quantity.value), f"{formula}*ABS({level})"
    sheet.put(row, 0, quantity.symbol, part.label, part.type, term(part.distribution))
    sheet.put(row, 4, figure, part.divisor, style="input")
    sheet.formula(row, 6, formula, part.u)
    sheet.put(row, 7, "∞" if part.dof is None else part.dof, part.working)
    return row


def _as_formula(program: Program, cell_of: Callable[[str], str]) -> str:
    """Bracketed throughout, since a spreadsheet reads -a^2 as (-a)^2."""
    stack: list[str] = []
    for step in program:
        if isinstance(step, str):
            stack.append(cell_of(step))
        elif isinstance(step, float):
            stack.append(repr(float(step)))
        else:
            stack[-step.arity :] = [_SPELLINGS[step].format(*stack[-step.arity :])]
    return stack[0]


class _Kragten:
    def __init__(self, sheet: SheetWriter, shown: Presentation, u_formulas: dict[str, str]) -> None:
        self.sheet, self.result, self.u_formulas = sheet, shown.result, u_formulas
        self.model = build_budget(shown.document).model
        self.raised = [q for q in self.result.quantities if q.u and q.symbol in self.model.used]
        self.columns = range(_VALUE, _FIRST_RAISED + len(self.raised))
        self.rows = count(_HEAD_ROW + 1)
        self.row_of: dict[str, int] = {}
        self.values: dict[str, Any] = {}  # by symbol, one for each column

    def write(self) -> None:
        heads = [
            _("Quantity"),
            "",
            _("Unit"),
            "u",
            _("Value"),
            *(f"{q.symbol} + u" for q in self.raised),
        ]
        self.sheet.put(_HEAD_ROW, 0, *heads, style="head")
        self.sheet.cells.freeze_panes(_HEAD_ROW + 1, 1)
        for quantity in self.result.quantities:
            self._write_input(quantity)
        next(self.rows)
        for equation in self.model.equations:
            if equation.symbol in self.model.used:
                unit = equation.unit.text or (
                    str(equation.unit) if equation.unit.dimensions else ""
                )
                label = ""
                if equation.as_printed:
                    label = _("As printed, with no units converted")
                self._write_equation(equation.symbol, label, unit, equation.program)
        conversion: Program = (
            [np.float64(self.model.scale), OPERATIONS["*"]] if self.model.scale != 1 else []
        )
        conversion += [np.float64(self.model.offset), OPERATIONS["+"]] if self.model.offset else []
        label = (
            _("Result, divided by the mean recovery")
            if self.result.recovery_divisor
            else _("Result")
        )
        self._write_equation(
            self.model.measurand, label, self.result.unit, [self.model.measurand, *conversion]
        )
        self._write_combination()

    def _write_input(self, quantity: QuantityResult) -> None:
        row = self.row_of[quantity.symbol] = next(self.rows)
        steps = np.array([0.0, *(quantity.u * (other is quantity) for other in self.raised)])
        self.values[quantity.symbol] = quantity.value + steps
        self.sheet.put(row, _SYMBOL, quantity.symbol, quantity.label, quantity.unit)
        self.sheet.put(row, _VALUE, quantity.value, style="input")
        if quantity.symbol in self.u_formulas:
            self.sheet.formula(row, _U, self.u_formulas[quantity.symbol], quantity.u)
        else:
            self.sheet.put(row, _U, quantity.u, style="input")
        for column, step in zip(self.columns[1:], steps[1:], strict=True):
            formula = _cell(row, _VALUE) + (f"+{_cell(row, _U)}" if step else "")
            self.sheet.formula(
                row, column, formula, quantity.value + step, "raised" if step else ""
            )

    def _write_equation(self, symbol: str, label: str, unit: str, program: Program) -> None:
        row = next(self.rows)
        values = np.broadcast_to(run(program, self.values), len(self.columns))
        self.sheet.put(row, _SYMBOL, symbol, label, unit, style="bold")
        pattern = _as_formula(program, lambda name: f"@{self.row_of[name] + 1}")
        for column, value in zip(self.columns, values, strict=True):
            self.sheet.formula(row, column, pattern.replace("@", _cell(0, column)[:-1]), value)
        self.row_of[symbol], self.values[symbol] = row, values

    def _write_combination(self) -> None:
        sheet, result_row = self.sheet, self.row_of[self.model.measurand]
        results = self.values[self.model.measurand]
        differences, squares = next(self.rows), next(self.rows)
        sheet.put(differences, _LABEL, _("Difference from the result"), self.result.unit)
        sheet.put(squares, _LABEL, _("Its square"))
        steps = results[1:] - results[0]
        for column, step in zip(self.columns[1:], steps, strict=True):
            sheet.formula(
                differences,
                column,
                f"{_cell(result_row, column)}-{_cell(result_row, _VALUE)}",
                step,
            )
            sheet.formula(squares, column, f"{_cell(differences, column)}^2", step**2)
        across = xl_range(squares, _FIRST_RAISED, squares, max(self.columns[-1], _FIRST_RAISED))
        sheet.formula(squares, _VALUE, f"SUM({across})", steps @ steps)
        variance = steps @ steps + sum(self._write_covariances(differences, steps))

        blank, u, k, expanded, exact = (next(self.rows) for _row in range(5))
        kragten_u = math.sqrt(max(variance, 0)) if math.isfinite(variance) else math.nan
        sheet.put(
            u, _SYMBOL, "u_c", _("Combined standard uncertainty"), self.result.unit, style="bold"
        )
        sheet.formula(
            u,
            _VALUE,
            f"SQRT(MAX(0,SUM({xl_range(squares, _VALUE, blank, _VALUE)})))",
            kragten_u,
            "bold",
        )
        sheet.put(k, _SYMBOL, "k", _("Coverage factor"))
        sheet.put(k, _VALUE, self.result.k, style="input")
        sheet.put(expanded, _SYMBOL, "U", _("Expanded uncertainty"), self.result.unit, style="bold")
        sheet.formula(
            expanded,
            _VALUE,
            f"{_cell(u, _VALUE)}*{_cell(k, _VALUE)}",
            kragten_u * self.result.k,
            "bold",
        )
        sheet.put(
            exact,
            _LABEL,
            _("u_c in the report, by exact derivatives"),
            self.result.unit,
            None,
            self.result.u,
        )

    def _write_covariances(self, differences: int, steps: Any) -> Iterator[float]:
        position = {quantity.symbol: index for index, quantity in enumerate(self.raised)}
        for pair in self.result.correlations:
            row, (one, other) = next(self.rows), (position[symbol] for symbol in pair.between)
            term_value = 2 * pair.r * steps[one] * steps[other]
            cells = [
                _cell(row, _U),
                *(_cell(differences, _FIRST_RAISED + index) for index in (one, other)),
            ]
            self.sheet.put(row, _SYMBOL, "r({}, {})".format(*pair.between), _("Covariance term"))
            self.sheet.put(row, _U, pair.r, style="input")
            self.sheet.formula(row, _VALUE, "2*" + "*".join(cells), term_value)
            yield term_value

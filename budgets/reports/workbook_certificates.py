"""The workbook's sheet of certificates by level, and the formulas that read U from it."""

from functools import cached_property
from typing import Any

from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from budgets.engine.result.parts import QuantityResult
from budgets.engine.result.rounding import with_unit
from budgets.engine.sources.by_level import ByLevel
from budgets.engine.units.algebra import parse_unit
from budgets.reports.sheets import SheetWriter


class CertificateSheet:
    """One certificate under another. The sheet is added with the first."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.row = 0

    @cached_property
    def sheet(self) -> SheetWriter:
        return SheetWriter(self.workbook, _("Certificates"), [16, 16, 16])

    def add(self, source: ByLevel, quantity: QuantityResult, value_cell: str) -> str:
        """Write the certificate, and return a formula for its U in the quantity's unit."""
        unit = parse_unit(quantity.unit)
        scale = source.scale_into(unit)
        level = value_cell
        if scale != 1:
            level = f"{level}/{scale!r}"
        if not source.is_signed(unit):
            level = f"ABS({level})"

        title = f"{quantity.symbol}: {source.label or source.default_label()}"
        if own_unit := source.unit or quantity.unit:
            title = with_unit(title, f"({own_unit})")
        self.sheet.put(self.row, 0, title, style="bold")
        if source.points is None:
            formula = self._add_line(source, level)
        else:
            formula = self._add_table(source, level)
        if scale != 1:
            formula = f"{formula}*{scale!r}"
        if source.times > 1:
            formula = f"{formula}*SQRT({source.times})"
        return formula

    def _add_line(self, source: ByLevel, level: str) -> str:
        row = self.row + 2
        self.sheet.put(row - 1, 0, "a", "b", style="head")
        self.sheet.put(row, 0, source.a or 0.0, source.b or 0.0, style="input")
        self.row = row + 2
        return f"({self._cells(row, row, 0)}+{self._cells(row, row, 1)}*{level})"

    def _add_table(self, source: ByLevel, level: str) -> str:
        levels, expanded = source.table
        first = self.row + 2
        last = first + len(levels) - 1
        self.sheet.put(first - 1, 0, _("Level"), "U", _("Slope from here"), style="head")
        for index, row in enumerate(range(first, last + 1)):
            self.sheet.put(row, 0, levels[index], expanded[index], style="input")
            if row < last:
                slope = (expanded[index + 1] - expanded[index]) / (
                    levels[index + 1] - levels[index]
                )
                self.sheet.formula(row, 2, f"{_step(row, 1)}/{_step(row, 0)}", slope)
            elif row > first:
                above = xl_rowcol_to_cell(row - 1, 2)
                self.sheet.formula(row, 2, f"MAX(0,{above})", source.last_slope)
            else:
                self.sheet.put(row, 2, 0.0)
        self.row = last + 2

        level = f"MAX({level},{self._cells(first, first, 0)})"

        def found_in(column: int) -> str:
            return (
                f"LOOKUP({level},{self._cells(first, last, 0)},{self._cells(first, last, column)})"
            )

        return f"({found_in(1)}+{found_in(2)}*({level}-{found_in(0)}))"

    def _cells(self, first: int, last: int, column: int) -> str:
        return f"'{self.sheet.name}'!{xl_range(first, column, last, column)}"


def _step(row: int, column: int) -> str:
    """Return a formula for the difference between the cell below this one, and this one."""
    return f"({xl_rowcol_to_cell(row + 1, column)}-{xl_rowcol_to_cell(row, column)})"

"""A day's samples, one to a row, as the `samples` of a budget document."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import dropwhile
from typing import Any

from budgets.engine.problems import Invalid
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import convert, parse_unit
from budgets.imports.cell_units import number_and_unit
from budgets.imports.choices import DecimalMark
from budgets.imports.figures import is_figure, read_figure, same_unit, settle_decimal, tidy_unit
from budgets.imports.heading_units import bare_unit, is_unit_alone, may_be_units_row, name_and_unit
from budgets.imports.numbers import Unreadable, is_slip
from budgets.imports.problems import Fault
from budgets.imports.sheets import Cell, Sheet, SheetLine

MOST_SAMPLES, MOST_COLUMNS = 2000, 40


@dataclass(frozen=True)
class SampleTable:
    heading: SheetLine
    body: list[SheetLine]
    columns: list[int]  # those that hold something
    units: SheetLine | None = None  # a second row of headings

    @classmethod
    def of(cls, sheet: Sheet) -> "SampleTable":
        """The first row is the heading unless it holds a number or what stands for one."""
        is_wide = any(len(line.texts()) > 1 for line in sheet.lines)
        lines = list(dropwhile(lambda line: is_wide and _is_title(line), sheet.lines))
        has_heading = bool(lines) and not any(map(_is_result, lines[0]))
        body, units = lines[has_heading:], None
        if has_heading and body and may_be_units_row(body[0]) and not _has_amounts(body[0]):
            units = body.pop(0)
        columns = sorted({column for line in lines for column in line.texts()})
        if not body:
            raise Fault(_("There are no numbers here."))
        if len(body) > MOST_SAMPLES or len(columns) > MOST_COLUMNS:
            message = _("A page takes %(rows)s samples in %(columns)s columns. The API takes more.")
            raise Fault(message % {"rows": MOST_SAMPLES, "columns": MOST_COLUMNS})
        return cls(lines[0] if has_heading else SheetLine(sheet.name, 0, ()), body, columns, units)

    def name_and_unit(self, column: int) -> tuple[str, str | None]:
        text = self.heading.text(column)[:200]
        if self.units and (unit := tidy_unit(bare_unit(self.units.text(column)))):
            return text, unit
        return name_and_unit(text)

    def has_units(self, column: int) -> bool:
        return any(map(is_unit_alone, {line.text(column) for line in self.body}))

    def has_numbers(self, column: int) -> bool:
        """Also with a word beside them, as in 0.25 g."""
        return any(
            re.match(r"[<>≤≥+\-− ]*[\d.,]+(?![\d.,\-/])", line.text(column)) for line in self.body
        )

    def samples(
        self, roles: Mapping[int, str], units: Mapping[str, str], decimal: DecimalMark | None
    ) -> list[dict[str, Any]]:
        """A role is "id", "result", "unit", "dilution", "values:m" or "responses:rho". `units`
        has, by role, the unit that figures are wanted in. Raises Fault or Undecided."""
        numeric = {column: role for column, role in roles.items() if role not in ("id", "unit")}
        decimal = decimal or settle_decimal(
            number_and_unit(line[c])[0] for line in self.body for c in numeric
        )
        given = {column: self._unit_of(column, units.get(role)) for column, role in numeric.items()}
        samples = []
        for line in self.body:
            names = [line.text(column) for column, role in roles.items() if role == "id"]
            sample: dict[str, Any] = {
                "id": " ".join(filter(None, names))[:200] or _("Row %s") % line.number
            }
            for column in (column for column, role in roles.items() if role == "unit"):
                sample["unit"] = tidy_unit(line.text(column)[:100]) or "?"
            for column, role in numeric.items():
                wanted = units.get(role)
                if role == "result":  # the row's own unit is converted later
                    wanted = sample.get("unit", wanted)
                figure = _figure(line[column], decimal, given[column], wanted)
                group, _colon, symbol = role.partition(":")
                if group == "responses":  # a row may have fewer readings than the others
                    readings = sample.setdefault(group, {}).setdefault(symbol, [])
                    readings += [figure] * bool(line.text(column))
                elif symbol:
                    sample.setdefault(group, {})[symbol] = figure
                else:
                    sample[group] = figure
            samples.append(sample)
        return samples

    def _unit_of(self, column: int, wanted: str | None) -> str | None:
        """A heading's unit is followed or refused, never passed over."""
        unit = self.name_and_unit(column)[1]
        if wanted is None or unit is None:
            return None
        try:
            convert(1.0, parse_unit(unit), parse_unit(wanted))
        except Invalid as fault:
            raise Fault(fault.message, self.heading[column].place) from None
        return unit


def _is_result(cell: Cell) -> bool:
    # In a heading, S is sulfur and not "saturated".
    return is_slip(cell.text) or (is_figure(number_and_unit(cell)[0]) and cell.text != "S")


def _has_amounts(line: SheetLine) -> bool:
    """0.5012g would pass for a unit, as 100 g does. 1/s and 10⁹/L begin with no amount."""
    return any(re.match(r"(?!1/|10[\^⁻⁰¹²³⁴-⁹])\d", cell.text) for cell in line)


def _is_title(line: SheetLine) -> bool:
    return len(line.texts()) == 1 and not any(map(is_figure, line))


def _figure(cell: Cell, decimal: DecimalMark, unit: str | None, wanted: str | None) -> float | str:
    """What is no number stays text, which makes that one sample invalid.

    `unit` is the column's, and a cell may have its own. Raises Fault if that does not fit.
    """
    number, own_unit = number_and_unit(cell)
    try:
        found = read_figure(number, decimal)
    except Unreadable:
        return cell.text[:40]
    if found.value is None:
        return cell.text[:40]
    if (own_unit or found.unit) and not wanted:
        # Nor is 97.6 % taken as 0.976: the budget's own plain number may be 97.6.
        message = _("“%s” has a unit, but this column takes plain numbers.")
        raise Fault(message % cell.text[:40], cell.place)
    if own_unit:
        unit = own_unit
    elif not same_unit(found.unit, unit or wanted):  # such as the % of a cell's format
        unit = found.unit
    if unit is None or wanted is None:
        return found.value
    try:
        return float(f"{convert(found.value, parse_unit(unit), parse_unit(wanted)):.15g}")
    except Invalid as fault:
        raise Fault(fault.message, cell.place) from None


def has_only_typed_numbers(sheet: Sheet) -> bool:
    """Whether no number is stored as text, so that `sheet_text` writes all with a point."""
    cells = (cell for line in sheet.lines for cell in line if isinstance(cell.value, str))
    cells = (number_and_unit(cell)[0] for cell in cells)
    return not any(is_figure(cell) and re.search(r"\d[.,]\d", cell.text) for cell in cells)


def sheet_text(sheet: Sheet) -> str:
    """As if it had been copied from a spreadsheet."""
    return "\n".join("\t".join(cell.text for cell in line) + "\t" for line in sheet.lines)

"""Cells that hold a unit behind their number, such as 0.5012g."""

import re

from budgets.imports.numbers import Unreadable, normalise, readings_of
from budgets.imports.printed.amounts import read_amount
from budgets.imports.sheets import Cell

_LONGEST = 60
_END_OF_DIGITS = re.compile(r"[0-9⁰¹²³⁴-⁹](?![0-9⁰¹²³⁴-⁹])")


def number_and_unit(cell: Cell) -> tuple[Cell, str]:
    """Return a cell with only the number, and the unit. Any other cell comes back as it is.

    The number stays text, because its decimal mark is settled together with those of other cells.
    """
    if not isinstance(cell.value, str) or len(cell.value) > _LONGEST:
        return cell, ""
    text = normalise(cell.value)
    if not re.match(r"[+-]?\.?[0-9]", text) or readings_of(text):
        return cell, ""
    for digit in reversed(list(_END_OF_DIGITS.finditer(text))):
        number, rest = text[: digit.end()], text[digit.end() :].strip()
        if not readings_of(number):
            continue
        try:
            amount = read_amount(f"1 {rest}")
        except Unreadable:
            break
        if amount.number == 1 and amount.unit:
            return cell.holding(number), amount.unit
    return cell, ""

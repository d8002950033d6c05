"""A column or block pasted from a spreadsheet, into rows of numbers."""

import csv
import re
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from budgets.engine import limits
from budgets.engine.translation import gettext as _
from budgets.imports.numbers import (
    Unreadable,
    decimal_mark,
    normalise,
    read_number,
    readings_of,
    state_of,
)


class Cell(NamedTuple):
    text: str
    line: int
    column: int


class Row(NamedTuple):
    line: int
    numbers: list[float | None]  # None for an empty cell


@dataclass(frozen=True)
class Block:
    headings: list[str]
    rows: list[Row]


def read_block(
    text: str, decimal: str | None = None, *, least_columns: int = 1, transposed: bool = False
) -> Block:
    if len(text) > 40 * limits.OBSERVATIONS:
        raise Unreadable(_("The limit is %s numbers.") % limits.OBSERVATIONS)
    table = [
        [Cell(cell.strip(" \"'"), number, column) for column, cell in enumerate(cells, 1)]
        for number, line in enumerate(text.splitlines(), 1)
        if (cells := _split(line, number, least_columns, tabbed="\t" in text))
    ]
    width = max(map(len, table), default=0)
    if len(table) * width > 4 * limits.OBSERVATIONS:
        raise Unreadable(_("The limit is %s numbers.") % limits.OBSERVATIONS)
    table = [row for row in table if any(cell.text for cell in row)]
    if transposed:
        table = [list(column) for column in zip_longest(*table, fillvalue=Cell("", 0, 0))]
        table = [row for row in table if any(cell.text for cell in row)]
    first = next((index for index, row in enumerate(table) if not _is_heading(row)), len(table))
    headings = [" · ".join(cell.text for cell in row if cell.text) for row in table[:first]]
    body = table[first:]
    if not body:
        raise Unreadable(_("There are no numbers here."))
    cells_with_text = [cell for row in body for cell in row if cell.text]
    decimal = decimal or _settled_mark(cells_with_text)
    margin = min(next(i for i, cell in enumerate(row) if cell.text) for row in body)
    return Block(
        headings, [Row(row[0].line, [_number(c, decimal) for c in row[margin:]]) for row in body]
    )


def _split(line: str, number: int, least_columns: int, tabbed: bool) -> list[str]:
    if tabbed and "\t" in line:
        return [normalise(cell) for cell in line.split("\t")]
    spaced_by_hand = " " in line.strip() or "\u3000" in line.strip()
    line = normalise(line)
    if not line:
        return []
    if '"' in line and ";" not in line:
        return next(csv.reader([line], skipinitialspace=True)) if len(line) < 100_000 else [line]
    if re.search("[;、]", line):
        return re.split("[;、]", line)
    if least_columns == 1 and readings_of(line):
        if spaced_by_hand:
            message = _(
                "Line %(line)s: is “%(text)s” one number or several? "
                "Put each number on a line of its own, with no space inside it."
            )
            raise Unreadable(message % {"line": number, "text": line[:40]})
        return [line]
    if " " in line and not _is_word(line.split()[0]):
        return re.split(r",?\s+", line.rstrip(","))
    # Commas alone separate numbers only where points mark the decimals, or between words.
    if "," in line and not readings_of(line) and ("." in line or _is_word(line)):
        return line.split(",")
    return line.split() if any(map(readings_of, line.split()[1:])) else [line]


def _is_word(text: str) -> bool:
    # At the head of a column, S is sulfur and not "saturated".
    return bool(re.match(r"[^0-9+\-.,]|[0-9]{1,3} ?[A-Z][a-z]?\b", text)) and (
        text == "S" or not state_of(text)
    )


def _is_heading(row: list[Cell]) -> bool:
    texts = [cell.text for cell in row if cell.text]
    # O.054 and l.25 are slips of the finger, to be refused rather than skipped.
    slips = (re.fullmatch(r".?[0-9]*[.,][0-9]+.?", text) for text in texts)
    return all(map(_is_word, texts)) and not any(map(readings_of, texts)) and not any(slips)


def _settled_mark(cells: list[Cell]) -> str:
    if len(cells) == 1 and re.fullmatch(r"[0-9]+(,[0-9]{3}){2,}", cells[0].text):
        message = _(
            "Is “%s” one number? Then choose the decimal point. If not, use a line for each."
        )
        raise _at(cells[0], message % cells[0].text[:40])
    if mark := decimal_mark(cell.text for cell in cells):
        return mark
    for cell in cells:
        if not readings_of(cell.text):
            _number(cell, ".")
    doubtful = [cell for cell in cells if len(set(readings_of(cell.text).values())) == 2]
    if not doubtful:
        comma = next(cell for cell in cells if readings_of(cell.text).keys() == {","})
        message = _(
            "“%s” has a decimal comma, but other numbers have a point. Use one or the other."
        )
        raise _at(comma, message % comma.text)
    cell = next((cell for cell in doubtful if "," in cell.text), doubtful[0])
    message = _("“%s” may hold a decimal mark or a thousands mark. Choose the decimal mark.")
    raise _at(cell, message % cell.text)


def _number(cell: Cell, decimal: str) -> float | None:
    try:
        return read_number(cell.text, decimal) if cell.text else None
    except Unreadable as error:
        advice = _("Paste the numbers alone; nothing else is counted as 0 or skipped.")
        raise _at(cell, f"{error} {advice}" if not readings_of(cell.text) else str(error)) from None


def _at(cell: Cell, message: str) -> Unreadable:
    place = _("Line %(line)s, column %(column)s:") % {"line": cell.line, "column": cell.column}
    return Unreadable(f"{place} {message}")

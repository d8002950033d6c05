"""Sheets of typed cells, whatever the container, and the limits on their size."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from budgets.engine.translation import gettext as _
from budgets.imports.numbers import write_number
from budgets.imports.problems import Fault, Place

FILE_BYTES = 20_000_000
UNPACKED_BYTES = 200_000_000
CELLS = 2_000_000
# Stands for a formula whose result is not stored in the workbook.
UNCALCULATED = "#UNCALCULATED!"

Value = str | float | bool | datetime | None
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))


class Percentage(float):
    """5 for a cell that shows 5 % and holds 0.05."""


def check_cell_count(count: int) -> None:
    if count > CELLS:
        message = _("The file has more than %s million cells. Export fewer runs or columns.")
        raise Fault(message % (CELLS // 1_000_000))


def as_text(value: Value) -> str:
    if isinstance(value, str):
        if not value.isascii():
            value = unicodedata.normalize("NFC", value.translate(_INVISIBLE))
        return " ".join(value.split())
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, Percentage):
        return write_number(value) + "%"
    return "" if value is None else write_number(value)


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """For comparing words: no case, accents, full-width forms or underscores."""
    letters = unicodedata.normalize("NFKD", text[:200].replace("_", " ")).casefold()
    return " ".join(re.sub("[\u0300-\u036f]", "", letters).split())


def squash(key: str) -> str:
    """A folded heading less its spaces and punctuation, which vary between versions."""
    return re.sub(r"[ .\-:()]", "", key)


class Cell(NamedTuple):
    value: Value
    place: Place

    @property
    def text(self) -> str:
        return as_text(self.value)

    @property
    def key(self) -> str:
        return fold(self.text)

    def holding(self, text: str) -> "Cell":
        """A part of this cell, to be read on its own."""
        return Cell(text, self.place)


@dataclass(frozen=True, slots=True)
class SheetLine:
    """A row that holds something; in a transposed sheet, a column."""

    sheet: str
    number: int
    values: Sequence[Value]
    transposed: bool = False

    def __getitem__(self, column: int) -> Cell:
        """Columns count from 1. Past the end of the line they are empty."""
        value = self.values[column - 1] if 0 < column <= len(self.values) else None
        position = (column, self.number) if self.transposed else (self.number, column)
        return Cell(value, Place(self.sheet, *position))

    def __iter__(self) -> Iterator[Cell]:
        return (self[column] for column in range(1, len(self.values) + 1))

    def get(self, column: int | None) -> Cell | None:
        return self[column] if column else None

    def text(self, column: int | None) -> str:
        return self[column].text if column else ""

    @property
    def place(self) -> Place:
        if self.transposed:
            return Place(self.sheet, None, self.number)
        return Place(self.sheet, self.number)

    def texts(self) -> dict[int, str]:
        """By column, without the empty ones."""
        return {n: text for n, value in enumerate(self.values, 1) if (text := as_text(value))}

    def keys(self) -> dict[int, str]:
        return {column: fold(text) for column, text in self.texts().items()}

    def find(self, *keys: str) -> int | None:
        """The column headed by the first of these that is there. It must be the only one."""
        present = self.keys()
        for key in keys:
            columns = [column for column, found in present.items() if squash(found) == squash(key)]
            if len(columns) > 1:
                twin = self[columns[1]]
                raise Fault(_("Two columns are headed “%s”. Remove one.") % twin.text, twin.place)
            if columns:
                return columns[0]
        return None


@dataclass(frozen=True)
class Sheet:
    name: str
    lines: list[SheetLine]  # empty rows are not kept, so go by SheetLine.number
    hidden: bool = False

    @classmethod
    def of(
        cls, name: str, rows: Iterable[tuple[int, Sequence[Value]]], hidden: bool = False
    ) -> "Sheet":
        lines = [
            SheetLine(name, number, values) for number, values in rows if any(map(as_text, values))
        ]
        return cls(name, lines, hidden)

    @property
    def width(self) -> int:
        return max((len(line.values) for line in self.lines), default=0)

    def line(self, number: int) -> SheetLine:
        found = (line for line in self.lines if line.number == number)
        return next(found, SheetLine(self.name, number, ()))

    def transposed(self) -> "Sheet":
        height = self.lines[-1].number if self.lines else 0
        check_cell_count(height * self.width)
        columns: dict[int, list[Value]] = defaultdict(lambda: [None] * height)
        for line in self.lines:
            for column in line.texts():
                columns[column][line.number - 1] = line.values[column - 1]
        lines = [SheetLine(self.name, n, columns[n], transposed=True) for n in sorted(columns)]
        return Sheet(self.name, lines, self.hidden)

"""Why a file is not read: a fault at some place, or a question that someone must answer."""

from dataclasses import dataclass
from typing import NamedTuple

from budgets.engine.translation import gettext as _
from budgets.imports.numbers import Unreadable


def column_letters(column: int) -> str:
    """28 as AB."""
    rest, last = divmod(column - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


class Place(NamedTuple):
    """Rows and columns count from 1, as a spreadsheet shows them. A text file's sheet is ""."""

    sheet: str = ""
    row: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        parts = [
            self.sheet and _("sheet “%s”") % self.sheet,
            self.row and _("row %s") % self.row,
            self.column and _("column %s") % column_letters(self.column),
        ]
        text = ", ".join(part for part in parts if part)
        return text[:1].upper() + text[1:]


NOWHERE = Place()


class FileRemark(NamedTuple):
    message: str
    place: Place = NOWHERE

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if any(self.place) else self.message


class Option(NamedTuple):
    value: str
    label: str


@dataclass(frozen=True)
class FileQuestion:
    field: str  # of FileChoices
    remark: FileRemark
    options: tuple[Option, ...] = ()

    def __str__(self) -> str:
        return str(self.remark)


class Fault(Unreadable):
    def __init__(self, message: str, place: Place = NOWHERE) -> None:
        self.remark = FileRemark(message, place)
        super().__init__(str(self.remark))


class Undecided(Unreadable):
    def __init__(self, field: str, message: str, place: Place, *options: Option) -> None:
        self.question = FileQuestion(field, FileRemark(message, place), options)
        super().__init__(str(self.question))

"""A file's bytes into sheets. The container is told from the bytes, never from the name."""

from dataclasses import dataclass
from typing import Literal

from budgets.engine.translation import gettext as _
from budgets.imports.choices import NO_CHOICES, Encoding, FileChoices, Separator
from budgets.imports.decoding import decode
from budgets.imports.delimited import read_delimited
from budgets.imports.problems import Fault
from budgets.imports.sheets import FILE_BYTES, Sheet
from budgets.imports.workbooks import read_xls, read_xlsx


@dataclass(frozen=True)
class Book:
    container: Literal["text", "xlsx", "xls"]
    sheets: list[Sheet]  # those that hold something
    encoding: Encoding | None = None
    separator: Separator | None = None

    def sheet(self, name: str | None) -> Sheet:
        """By name, or else the first visible one. A text file has just the one."""
        if name is None or self.container == "text":
            return min(self.sheets, key=lambda sheet: sheet.hidden)
        for sheet in self.sheets:
            if sheet.name == name:
                return sheet
        message = _("There is no sheet “%(name)s” with anything in it. There are: %(names)s.")
        raise Fault(message % {"name": name, "names": ", ".join(s.name for s in self.sheets)})


def open_file(content: bytes, choices: FileChoices = NO_CHOICES) -> Book:
    """Raises Fault, or Undecided about the encoding."""
    if len(content) > FILE_BYTES:
        message = _("The file is larger than %s MB. Export fewer runs or columns.")
        raise Fault(message % (FILE_BYTES // 1_000_000))
    if content.startswith(b"PK\x03\x04"):
        book = Book("xlsx", [sheet for sheet in read_xlsx(content) if sheet.lines])
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        book = Book("xls", [sheet for sheet in read_xls(content) if sheet.lines])
    else:
        text, encoding = decode(content, choices.encoding)
        sheet, separator = read_delimited(text, choices.separator)
        book = Book("text", [sheet] if sheet.lines else [], encoding, separator)
    if not book.sheets:
        raise Fault(_("The file is empty."))
    return book

"""What every layout is given, and the few things they all do."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from budgets.engine.translation import gettext as _
from budgets.imports.choices import Mapping
from budgets.imports.files import Book
from budgets.imports.heading_units import is_units_row
from budgets.imports.headings import is_summary
from budgets.imports.problems import Fault, FileRemark, Place
from budgets.imports.rows import Entry
from budgets.imports.sheets import Sheet, SheetLine, squash

HEADER_WITHIN = 60  # filled rows from the top


@dataclass
class SourceSheet:
    """The sheet being read, and what a layout has to say besides its entries."""

    book: Book
    sheet: Sheet
    left_out: list[FileRemark] = field(default_factory=list)
    notes: list[FileRemark] = field(default_factory=list)
    other_sheets_used: set[str] = field(default_factory=set)
    mapping: Mapping | None = None

    def leave_out(self, place: Place, reason: str) -> None:
        self.left_out.append(FileRemark(reason, place))

    def pass_over(self, line: SheetLine) -> None:
        text = " ".join(line.texts().values())[:60]
        self.leave_out(line.place, _("Not a measurement: “%s”.") % text)

    def pass_over_above(self, line: SheetLine) -> None:
        for title in self.sheet.lines:
            if title.number >= line.number:
                return
            self.pass_over(title)

    def records(
        self, header: SheetLine, top: SheetLine | None = None, open_ended: bool = False
    ) -> Iterator[SheetLine]:
        """The lines under a header, without its repetitions and without notes."""
        self.pass_over_above(top or header)
        headings = header.texts()
        for line in self.sheet.lines:
            if line.number <= header.number:
                continue
            texts = line.texts()
            repeated = texts == headings or (top and texts == top.texts())
            if len(texts) == 1 or repeated or is_summary(texts[min(texts)]) or is_units_row(line):
                self.pass_over(line)
                continue
            if not open_ended:
                self.check_width(line, max(headings))
            if self.book.container == "text" and len(line.values) < max(headings):
                self.check_not_cut(line)
            yield line

    def check_width(self, line: SheetLine, width: int) -> None:
        """In a text file, a separator inside a value moves every cell after it."""
        if self.book.container == "text" and len(line.values) > width < max(line.texts()):
            message = _(
                "This row has more cells than the header. If its numbers hold commas, "
                "save the file with semicolons or as XLSX."
            )
            raise Fault(message, line[max(line.texts())].place)

    def check_not_cut(self, line: SheetLine) -> None:
        """A short last line, after a full one, is a file that broke off, perhaps in mid-number."""
        lines = self.sheet.lines
        if line is lines[-1] and len(line.values) < min(len(n.values) for n in lines[-4:-1]):
            raise Fault(_("The file breaks off in this row. Export it again."), line.place)


@dataclass(frozen=True)
class Layout:
    name: str
    title: Callable[[], str]
    # None, before anything is noted on the source, if the sheet has another structure.
    read: Callable[[SourceSheet], list[Entry] | None]
    from_instrument: bool = True


def find_header(sheet: Sheet, *keys: str) -> SheetLine | None:
    """The first line that holds all these headings."""
    top = sheet.lines[:HEADER_WITHIN]
    wanted = set(map(squash, keys))
    return next((line for line in top if wanted <= set(map(squash, line.keys().values()))), None)

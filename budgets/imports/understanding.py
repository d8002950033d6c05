"""The way in: a file's bytes and the user's choices, into all that a preview shows."""

from dataclasses import dataclass, field

from budgets.engine.translation import gettext as _
from budgets.imports.choices import NO_CHOICES, DateOrder, DecimalMark, FileChoices, Mapping
from budgets.imports.dates import is_date, read_date, settle_date_order
from budgets.imports.figures import settle_decimal
from budgets.imports.files import Book, open_file
from budgets.imports.layouts import LAYOUTS, mapped
from budgets.imports.layouts.base import Layout, SourceSheet
from budgets.imports.problems import (
    NOWHERE,
    Fault,
    FileQuestion,
    FileRemark,
    Option,
    Place,
    Undecided,
)
from budgets.imports.rows import Entry, Row, read_row
from budgets.imports.sequence import assign_calibrations

MOST_ERRORS = 20


@dataclass
class Understanding:
    """With an error, or a question about anything but the dates, there are no rows."""

    book: Book | None = None  # the sheets, even if no layout fits them
    layout: str | None = None
    layout_title: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    mapping: Mapping | None = None  # as applied, with its headings: the one to save
    rows: list[Row] = field(default_factory=list)
    left_out: list[FileRemark] = field(default_factory=list)
    notes: list[FileRemark] = field(default_factory=list)
    questions: list[FileQuestion] = field(default_factory=list)
    errors: list[FileRemark] = field(default_factory=list)

    @property
    def settled(self) -> bool:
        return not self.errors and not self.questions

    @property
    def analytes(self) -> list[str | None]:
        return list(dict.fromkeys(row.analyte for row in self.rows))


def read_file(content: bytes, choices: FileChoices = NO_CHOICES) -> Understanding:
    """Whatever is wrong with the file is in the result; nothing is raised."""
    understood = Understanding()
    try:
        understood.book = open_file(content, choices)
        _read_book(understood, understood.book, choices)
    except Undecided as undecided:
        understood.questions.append(undecided.question)
    except Fault as fault:
        understood.errors.append(fault.remark)
    return understood


def _read_book(understood: Understanding, book: Book, choices: FileChoices) -> None:
    if choices.mapping:
        understood.layout, understood.layout_title = "mapped", _("Table mapped by hand")
        source = SourceSheet(book, book.sheet(choices.mapping.sheet or choices.sheet))
        entries, in_run_order = mapped.read(source, choices.mapping), False
    else:
        layout, source, entries = _recognise(book, choices.sheet)
        understood.layout, understood.layout_title = layout.name, layout.title()
        in_run_order = layout.from_instrument
        if layout.from_instrument:
            entries = _named(source, entries)
    understood.mapping, understood.notes = source.mapping, source.notes
    understood.left_out = source.left_out + [
        FileRemark(
            _("The sheet is hidden.") if s.hidden else _("The sheet is not used."), Place(s.name)
        )
        for s in book.sheets
        if s.name not in {source.sheet.name, *source.other_sheets_used}
    ]
    if not entries:
        raise Fault(_("There are no measurements to read."), Place(source.sheet.name))
    _settle_dates(understood, entries, choices.date_order)
    cells = (cell for entry in entries for cell in entry.number_cells())
    understood.decimal = choices.decimal or settle_decimal(cells, book.separator)
    rows = _read_rows(understood, entries, understood.decimal)
    if not understood.errors:
        assign_calibrations(rows, in_run_order)
        understood.rows = rows


def _recognise(book: Book, chosen: str | None) -> tuple[Layout, SourceSheet, list[Entry]]:
    sheets = [book.sheet(chosen)] if chosen else [s for s in book.sheets if not s.hidden]
    found: dict[str, tuple[Layout, SourceSheet, list[Entry]] | Fault | Undecided] = {}
    for layout in LAYOUTS:
        # Beside an instrument's export, its other sheets are not offered as plain tables.
        if found and layout is LAYOUTS[-1]:
            break
        for sheet in (sheet for sheet in sheets if sheet.name not in found):
            source = SourceSheet(book, sheet)
            try:
                if (entries := layout.read(source)) is not None:
                    found[sheet.name] = (layout, source, entries)
            except (Fault, Undecided) as problem:
                found[sheet.name] = problem
    if len(found) > 1:
        message = _("Several sheets hold measurements. Which one is to be read?")
        raise Undecided("sheet", message, NOWHERE, *(Option(name, name) for name in found))
    if not found:
        message = _("The layout is not recognised. Map the columns by hand.")
        raise Undecided("mapping", message, NOWHERE)
    [outcome] = found.values()
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _named(source: SourceSheet, entries: list[Entry]) -> list[Entry]:
    """An instrument names every run, so a row with no name was added later: a total, say."""
    for place in dict.fromkeys(entry.line.place for entry in entries if not entry.sample):
        source.leave_out(place, _("The row has no sample name."))
    return [entry for entry in entries if entry.sample]


def _settle_dates(understood: Understanding, entries: list[Entry], order: DateOrder | None) -> None:
    cells = dict.fromkeys(entry.date for entry in entries if entry.date and entry.date.text)
    understood.left_out += [
        FileRemark(_("“%s” is not a date, so the row has none.") % cell.text[:40], cell.place)
        for cell in cells
        if not is_date(cell)
    ]
    try:
        understood.date_order = order or (settle_date_order(cells) if cells else None)
    except Undecided as undecided:
        understood.questions.append(undecided.question)


def _read_rows(understood: Understanding, entries: list[Entry], decimal: DecimalMark) -> list[Row]:
    rows = []
    for entry in entries:
        try:
            row = read_row(entry, decimal)
            if entry.date and understood.date_order and is_date(entry.date):
                row.date = read_date(entry.date, understood.date_order)
            rows.append(row)
        except Fault as fault:
            if fault.remark not in understood.errors:
                understood.errors.append(fault.remark)
            if len(understood.errors) == MOST_ERRORS:
                break
    return rows

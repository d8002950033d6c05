"""The register from a spreadsheet. Each row goes through the form that a person would fill in."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from django import forms
from django.utils import translation
from django.utils.datastructures import MultiValueDict
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from budgets.engine.result.rounding import with_unit
from budgets.forms.base import RowForm
from budgets.forms.fields import DateField, NumberField
from budgets.forms.records import (
    BALANCE_FIELDS,
    CertificateForm,
    CertifiedValueForm,
    GlasswareForm,
    InstrumentForm,
    ReferenceMaterialForm,
)
from budgets.imports.cell_units import number_and_unit
from budgets.imports.choices import FileChoices
from budgets.imports.dates import read_date, settle_date_order
from budgets.imports.figures import read_figure, settle_decimal
from budgets.imports.files import Book, open_file
from budgets.imports.headings import is_marked
from budgets.imports.numbers import write_number
from budgets.imports.printed.amounts import plain
from budgets.imports.problems import Fault, FileQuestion, FileRemark, Place, Undecided
from budgets.imports.sheets import Cell, Sheet, SheetLine, fold, squash
from budgets.models import Certificate, CertifiedValue, Equipment, Versioned
from budgets.reports.sheets import SheetWriter, workbook_bytes
from budgets.services.recording.records import attach
from budgets.services.submissions.content import LANGUAGES

FormClass = type[RowForm[Any]]
# Each sheet of the register: the form of its record, and that of the part in the same row.
_SHEETS: list[tuple[FormClass, FormClass]] = [
    (GlasswareForm, CertificateForm),
    (InstrumentForm, CertificateForm),
    (ReferenceMaterialForm, CertifiedValueForm),
]
_MOST_ROWS, _MOST_ERRORS = 5000, 50


@dataclass(frozen=True)
class RegisterColumn:
    form: FormClass
    name: str

    @property
    def field(self) -> forms.Field:
        return self.form.base_fields[self.name]

    @property
    def heading(self) -> str:
        if self.name not in (self.form._meta.fields or ()):
            return str(self.field.label)
        return str(capfirst(self.form._meta.model._meta.get_field(self.name).verbose_name))

    @property
    def options(self) -> list[tuple[str, Any]]:
        return [(value, label) for value, label in getattr(self.field, "choices", []) if value]


def _columns(sheet: tuple[FormClass, FormClass]) -> list[RegisterColumn]:
    columns = []
    for form in sheet:
        columns += [RegisterColumn(form, name) for name in form._meta.fields or []]
    if GlasswareForm in sheet:
        columns = [column for column in columns if column.name not in BALANCE_FIELDS]
    if CertificateForm in sheet:
        columns.append(RegisterColumn(CertificateForm, "checked"))
    return columns


def _key(text: str) -> str:
    return squash(fold(text)).replace(",", "").replace("?", "")


def _spellings(sheet: tuple[FormClass, FormClass]) -> dict[str, RegisterColumn]:
    """Return the columns by each heading they may have: the field's name, or any label of it."""
    known = {_key(column.name): column for column in _columns(sheet)}
    for language in LANGUAGES:
        with translation.override(language):
            known |= {_key(column.heading): column for column in _columns(sheet)}
    return known


def register_template() -> bytes:
    """Return an empty workbook with the headings, formats and menus of the register."""
    with workbook_bytes() as (workbook, output):
        for kind in _SHEETS:
            columns = _columns(kind)
            sheet = SheetWriter(
                workbook, str(capfirst(kind[0]._meta.model._meta.verbose_name_plural))[:31], []
            )
            sheet.put(0, 0, *(column.heading for column in columns), style="head")
            sheet.cells.freeze_panes(1, 1)
            for position, column in enumerate(columns):
                # Text, so that a code such as 00412 keeps its zeros.
                style = "text"
                if isinstance(column.field, NumberField):
                    style = ""
                elif isinstance(column.field, DateField):
                    style = "date"
                sheet.cells.set_column(position, position, 20, sheet.styles[style])
                words = [str(label) for _value, label in column.options]
                if isinstance(column.field, forms.BooleanField):
                    words = [_("yes"), _("no")]
                if words:
                    sheet.offer_list(position, words, _MOST_ROWS)
    return output.getvalue()


@dataclass
class Register:
    """Read and checked, but not saved."""

    entries: list[tuple[Versioned, list[Certificate | CertifiedValue]]] = field(
        default_factory=list
    )
    errors: list[FileRemark] = field(default_factory=list)
    question: FileQuestion | None = None
    book: Book | None = None


def read_register(content: bytes, choices: FileChoices) -> Register:
    register = Register()
    try:
        register.book = open_file(content, choices)
        for sheet in register.book.sheets:
            if not sheet.hidden:
                _SheetReader(sheet, register, choices).read()
    except Fault as fault:
        register.errors.append(fault.remark)
    except Undecided as undecided:
        register.question = undecided.question
    if not (register.entries or register.errors or register.question):
        register.errors.append(FileRemark(_("The file has headings but no rows.")))
    return register


class _SheetReader:
    def __init__(self, sheet: Sheet, register: Register, choices: FileChoices) -> None:
        self.register = register
        # By code and lot: what the record's first row said, and its index in the register.
        self.seen: dict[tuple[str, str], tuple[dict[str, Any], int]] = {}
        (self.record_form, self.part_form), header, self.columns = _find_header(sheet)
        self.lines = [line for line in sheet.lines if line.number > header.number]
        if len(self.lines) > _MOST_ROWS:
            raise Fault(_("The limit is %s rows to a sheet.") % _MOST_ROWS, Place(sheet.name))
        separator = None
        if register.book:
            separator = register.book.separator
        numbers = (_parts_of(cell)[0] for cell in self._cells(NumberField))
        self.decimal = choices.decimal or settle_decimal(numbers, separator)
        self.date_order = choices.date_order or settle_date_order(self._cells(DateField))

    def _cells(self, field_class: type) -> Iterator[Cell]:
        for position, column in self.columns.items():
            if isinstance(column.field, field_class):
                for line in self.lines:
                    yield line[position]

    def read(self) -> None:
        for line in self.lines:
            try:
                self._read_line(line)
            except Fault as fault:
                self.register.errors.append(fault.remark)
            if len(self.register.errors) >= _MOST_ERRORS:
                return

    def _read_line(self, line: SheetLine) -> None:
        for position in line.texts().keys() - self.columns.keys():
            raise Fault(_("This column has no heading."), line[position].place)
        record_data = self._typed_for(self.record_form, line)
        part_data = self._typed_for(self.part_form, line)
        identity = record_data.get("code", ""), record_data.get("lot", "")
        if identity in self.seen:  # the next analyte of a material, or the next certificate
            first, index = self.seen[identity]
            differs = any(first.get(name) != value for name, value in record_data.items())
            if differs or not part_data:
                raise Fault(
                    _("“%s” is in an earlier row too, with other details.") % identity[0],
                    line.place,
                )
        else:
            form = self.record_form(_as_posted(record_data))
            if not self._is_sound(form, line):
                return
            index = len(self.register.entries)
            self.seen[identity] = record_data, index
            self.register.entries.append((form.row(), []))
        record, parts = self.register.entries[index]
        # A material needs a value, but equipment may come without a certificate.
        if part_data or self.part_form is CertifiedValueForm:
            self._read_part(line, part_data, record, parts)

    def _read_part(
        self,
        line: SheetLine,
        typed: dict[str, str],
        record: Versioned,
        parts: list[Certificate | CertifiedValue],
    ) -> None:
        """Add the line's certificate or certified value to the record's `parts`, if it is sound."""
        part = self.part_form._meta.model()
        attach(part, record)
        if isinstance(part, Certificate):
            # The item's other certificates are not stored yet. Of one date, the last row counts.
            earlier = [other for other in reversed(parts) if isinstance(other, Certificate)]
            part.predecessor = Equipment.current_among(earlier)
        else:
            typed = {"stated_as": "expanded"} | typed
        form = self.part_form(_as_posted(typed), instance=part)
        if self._is_sound(form, line):
            parts.append(form.row())

    def _typed_for(self, form: FormClass, line: SheetLine) -> dict[str, str]:
        return {
            column.name: self._typed(line[position], column)
            for position, column in self.columns.items()
            if column.form is form and line.text(position)
        }

    def _typed(self, cell: Cell, column: RegisterColumn) -> str:
        """Return the cell as a person would have typed it into the form."""
        if isinstance(column.field, NumberField):
            return self._typed_number(cell)
        if isinstance(column.field, DateField):
            return str(read_date(cell, self.date_order))
        if isinstance(column.field, forms.BooleanField):
            return "on" if is_marked(cell) else ""
        for language in LANGUAGES:
            with translation.override(language):
                for value, label in column.options:
                    if _key(cell.text) in (_key(value), _key(str(label))):
                        return value
        if column.options:
            raise Fault(
                _("Choose one of: %s.") % "; ".join(str(label) for _value, label in column.options),
                cell.place,
            )
        return cell.text

    def _typed_number(self, cell: Cell) -> str:
        """Return the number with a decimal point, and any unit or sign for the form to judge."""
        bare, before, unit = _parts_of(cell)
        if re.search("[0-9]", before):  # several numbers, as in U = 0.2 mg (k = 2)
            return cell.text
        figure = read_figure(bare, self.decimal)
        if figure.value is None:
            raise Fault(_("“%s” is not a number.") % cell.text[:40], cell.place)
        return before + with_unit(write_number(figure.value), unit or figure.unit or "")

    def _place(self, line: SheetLine, form: RowForm[Any], name: str) -> Place:
        """Return the place of the field's cell, or of the line if the sheet lacks that column."""
        for position, column in self.columns.items():
            if column == RegisterColumn(type(form), name):
                return line[position].place
        return line.place

    def _is_sound(self, form: RowForm[Any], line: SheetLine) -> bool:
        """Validate the form, and add its errors to the register's."""
        # A page drops what it hides. A sheet hides nothing, so the model judges every cell.
        form.conditions = {}
        for name, faults in form.errors.items():
            about = ""
            if name in form.fields:
                about = f"{form.fields[name].label}: "
            self.register.errors += [
                FileRemark(f"{about}{fault}", self._place(line, form, name)) for fault in faults
            ]
        return not form.errors


def _parts_of(cell: Cell) -> tuple[Cell, str, str]:
    """Return a cell with only the number, what stands before that (± or k=), and its unit."""
    before = ""
    if isinstance(cell.value, str) and (match := re.match(r".*[±=]\s*", plain(cell.value))):
        before = match[0]
        cell = cell.holding(plain(cell.value)[match.end() :])
    number, unit = number_and_unit(cell)
    return number, before, unit


def _as_posted(typed: dict[str, str]) -> MultiValueDict[str, str]:
    return MultiValueDict({name: [text] for name, text in typed.items()})


def _find_header(
    sheet: Sheet,
) -> tuple[tuple[FormClass, FormClass], SheetLine, dict[int, RegisterColumn]]:
    """Return the sheet's two forms, its row of headings, and its columns by position.

    That row is the first with a heading for the code and at least one more. The forms are those
    that know most of its headings.
    """
    kinds = [(kind, _spellings(kind)) for kind in _SHEETS]
    for line in sheet.lines[:50]:
        keys = {position: _key(text) for position, text in line.texts().items()}
        kind, known = max(kinds, key=lambda entry: sum(key in entry[1] for key in keys.values()))
        columns = {position: known[key] for position, key in keys.items() if key in known}
        if len(columns) > 1 and RegisterColumn(kind[0], "code") in columns.values():
            for position in keys:
                if position not in columns or list(columns.values()).count(columns[position]) > 1:
                    raise Fault(
                        _("“%s” is not a heading of the template, or is there twice.")
                        % line.text(position),
                        line[position].place,
                    )
            return kind, line, columns
    raise Fault(
        _("There is no row with the template's headings. Download the template and fill it in."),
        Place(sheet.name),
    )

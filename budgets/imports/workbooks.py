"""XLSX and XLS into sheets. Stored results are read; no formula or macro is run."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

import openpyxl
import xlrd

from budgets.engine.translation import gettext as _
from budgets.imports.numbers import shift_decimal
from budgets.imports.problems import Fault
from budgets.imports.sheets import (
    UNCALCULATED,
    UNPACKED_BYTES,
    Percentage,
    Sheet,
    Value,
    check_cell_count,
)

_SHEET_DATA = re.compile(rb"<(\w+:|)sheetData>")
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|_.')


def _damaged() -> Fault:
    return Fault(
        _(
            "The workbook is damaged, protected by a password, or not an XLSX or XLS file. "
            "Open it in a spreadsheet program and save it as XLSX without a password."
        )
    )


def read_xlsx(content: bytes) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not used
            book = openpyxl.load_workbook(
                _trimmed(content), read_only=True, data_only=True, keep_links=False
            )
            counted = [0]
            return [
                Sheet.of(sheet.title, _xlsx_rows(sheet, counted), sheet.sheet_state != "visible")
                for sheet in book.worksheets
            ]
    except Fault:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile and the XML parser raise
        raise _damaged() from error


def _trimmed(content: bytes) -> io.BytesIO:
    """The same workbook, if within the limits, less the empty rows that are slow to parse."""
    trimmed, cells = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(trimmed, "w") as target:
        # zipfile reads no further than the declared size, so a false one gains nothing.
        if sum(member.file_size for member in source.infolist()) > UNPACKED_BYTES:
            message = _("Unpacked, the workbook is larger than %s MB. Save the sheets you need.")
            raise Fault(message % (UNPACKED_BYTES // 1_000_000))
        names = [name for name in source.namelist() if name.endswith((".xml", ".rels"))]
        parts = {name: source.read(name) for name in names}
        # Programs that write formulas without working them out store 0 and set this flag.
        stale = re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b""))
        for name, xml in parts.items():
            if start := _SHEET_DATA.search(xml):
                cells += xml.count(b"</%sv>" % start[1]) + xml.count(b"</%sis>" % start[1])
                check_cell_count(cells)
                xml = _mark_uncalculated(_without_empty_end(xml, start), start[1], bool(stale))
            target.writestr(name, xml)
    return trimmed


def _without_empty_end(xml: bytes, start: re.Match[bytes]) -> bytes:
    prefix = start[1]
    end = xml.rindex(b"</%ssheetData>" % prefix)
    last = max(xml.rfind(b"</%s%s>" % (prefix, tag), 0, end) for tag in (b"v", b"is", b"f"))
    row_end = b"</%srow>" % prefix
    cut = xml.index(row_end, last) + len(row_end) if last > start.end() else start.end()
    return xml[:cut] + xml[end:]


def _mark_uncalculated(xml: bytes, prefix: bytes, stale: bool) -> bytes:
    if prefix or b"<f" not in xml:
        return xml

    def mark(cell: re.Match[bytes]) -> bytes:
        if b't="str"' in cell[1]:  # an empty text is a result
            return cell[0]
        attributes = re.sub(rb' t="\w+"', b"", cell[1])
        return b'<c%s t="e"><v>%s</v></c>' % (attributes, UNCALCULATED.encode())

    nothing = rb"<v ?/>|<v>%s</v>" % (b"0?" if stale else b"")
    return re.sub(rb"<c( [^<>]*)><f[^<>]*(?:/>|>[^<]*</f>)(?:%s)?</c>" % nothing, mark, xml)


def _xlsx_rows(sheet: Any, counted: list[int]) -> Iterator[tuple[int, list[Value]]]:
    sheet.reset_dimensions()  # the declared ones may be far too large, or too small
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if cells:
            values = [
                None if cell.value is None else _typed(cell.value, cell.number_format)
                for cell in cells
            ]
            counted[0] += len(values)
            check_cell_count(counted[0])
            yield number, values


def _typed(value: object, number_format: str | None) -> Value:
    if isinstance(value, str | bool | datetime):
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if not isinstance(value, int | float) or not math.isfinite(value):
        return str(value)
    if number_format and number_format != "General":
        if "%" in _LITERALS.sub("", number_format):
            return Percentage(shift_decimal(value, 2))
        # The cell shows 0071 and holds 71.
        if re.fullmatch("00+", number_format) and value == int(value) and value >= 0:
            return str(int(value)).zfill(len(number_format))
    return float(value)


def read_xls(content: bytes) -> list[Sheet]:
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        sheets, cells = [], 0
        for sheet in map(book.sheet_by_index, range(book.nsheets)):
            cells += sum(map(sheet.row_len, range(sheet.nrows)))
            check_cell_count(cells)
            rows = ([_xls_value(book, cell) for cell in row] for row in sheet.get_rows())
            sheets.append(Sheet.of(sheet.name, enumerate(rows, 1), bool(sheet.visibility)))
        return sheets
    except Fault:
        raise
    except Exception as error:  # as with openpyxl, damage surfaces as any kind of error
        raise _damaged() from error


def _xls_value(book: Any, cell: Any) -> Value:
    if cell.ctype == xlrd.XL_CELL_ERROR:  # the value is a small code, which must not be a number
        return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        return _typed(xlrd.xldate_as_datetime(cell.value, book.datemode), None)
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _typed(cell.value, number_format and number_format.format_str)
    return str(cell.value) or None

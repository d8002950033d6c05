"""Text into a sheet: CSV, TSV and columns aligned with spaces."""

import csv
import io
import re
from collections.abc import Iterator

from budgets.engine.translation import gettext as _
from budgets.imports.choices import Separator
from budgets.imports.heading_units import is_unit_alone
from budgets.imports.numbers import readings_of
from budgets.imports.problems import Fault, Place
from budgets.imports.sheets import Sheet, check_cell_count

# The comma comes last, since it also marks decimals and thousands.
_SEPARATORS: tuple[Separator, ...] = ("\t", ";", "|", ",")
_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t]*(?=\n)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_GAP = re.compile(" {2,}")
_EXCEL_TEXT = re.compile(r'="([^"]*)"')


def read_delimited(text: str, chosen: Separator | None = None) -> tuple[Sheet, Separator]:
    if text.lstrip()[:20].lower().startswith(("<html", "<?xml", "<!doctype", "<table", "%pdf")):
        raise Fault(_("This is a web page, XML or PDF. Save the table as CSV or XLSX."))
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
    separator = chosen
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
        if separator is None:
            separator = next(mark for mark in _SEPARATORS if mark == declared[1])
    if separator is None:
        separator = _separator_of(text)
    if separator.strip(" "):
        _check_size(text, separator)
        return Sheet.of("", _records(text, separator)), separator
    check_cell_count(len(text.split()))
    if separator:
        return Sheet.of("", _aligned(text)), separator
    return Sheet.of("", _records(text, "\x1f")), separator


def _separator_of(text: str) -> Separator:
    lines = [line for line in _QUOTED.sub("q", text[:300_000]).split("\n") if line.strip()][:500]
    counts = {mark: sum(mark in line for line in lines) for mark in _SEPARATORS}
    if _is_one_column([line for line in lines if "," in line]):
        counts[","] = 0
    if most := max(counts.values()):
        return next(mark for mark in _SEPARATORS if counts[mark] > most / 2)
    return " " if sum(bool(_GAP.search(ln.strip())) for ln in lines) > len(lines) / 2 else ""


def _is_one_column(lines_with_commas: list[str]) -> bool:
    """Whether every comma is part of a number, or of a heading such as "Result, mg/L"."""
    numbers = [line for line in lines_with_commas if readings_of(line.strip("<> "))]
    for line in lines_with_commas:
        if readings_of(line.strip("<> ")):
            continue
        _name, *rest = line.split(", ")
        if not (numbers and len(rest) == 1 and is_unit_alone(rest[0].strip())):
            return False
    return True


def _check_size(text: str, separator: str) -> None:
    count = 0
    for line in io.StringIO(text):
        if filled := line.rstrip(separator + " \n"):
            count += filled.count(separator) + 1
            check_cell_count(count)


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    # A space after a closing quote is harmless, but the strict reader stops at it.
    text = re.sub(rf'" +(?=[{separator}\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, fields in enumerate(reader, 1):
            if any(fields):
                yield number, [_unwrapped(field) for field in fields]
    except csv.Error:
        message = _("A quotation mark is not closed where its cell ends, or a cell is too long.")
        raise Fault(message, Place(row=number + 1)) from None


def _unwrapped(field: str) -> str:
    """="00412" is how programs keep Excel from dropping the zeros."""
    match = field[:1] == "=" and _EXCEL_TEXT.fullmatch(field)
    return match[1] if match else field


def _aligned(text: str) -> Iterator[tuple[int, list[str]]]:
    width = 0
    for number, line in enumerate(text.split("\n"), 1):
        fields = _GAP.split(line.strip()) if _GAP.search(line.strip()) else line.split()
        if width and fields and len(fields) != width:
            message = _(
                "The columns are aligned with spaces, and this row has another number of them, "
                "so its values cannot be placed. Save the table as CSV."
            )
            raise Fault(message, Place(row=number))
        if any(map(readings_of, fields[1:])) and len(fields) > 1 and _GAP.search(line.strip()):
            width = len(fields)
        yield number, fields

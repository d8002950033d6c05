"""A column or block pasted from a spreadsheet, or typed, into rows of numbers."""

import csv
import re
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from budgets.engine.document import limits
from budgets.engine.translation import gettext as _
from budgets.imports.numbers import (
    Unreadable,
    are_alike,
    decimal_mark,
    is_slip,
    may_be_several,
    normalise,
    read_number,
    readings_of,
    state_of,
    write_number,
)
from budgets.imports.splitting import (
    has_doubtful_cut,
    has_leading_zero,
    is_list,
    may_be_lists,
    words_of,
)

# In place of a decimal mark: points mark the decimals, and every comma or space ends a number.
SEPARATED = "separated"


class PastedCell(NamedTuple):
    text: str
    line: int
    column: int


class PastedRow(NamedTuple):
    line: int
    numbers: list[float | None]  # None for an empty cell


@dataclass(frozen=True)
class Block:
    headings: list[str]
    rows: list[PastedRow]
    notes: list[str]  # how commas and points were taken, where there was a choice


@dataclass
class _Line:
    number: int
    texts: list[str]
    is_loose: bool = False  # no tab, semicolon or quotation mark shows where its cells end
    cut_word: str = ""  # one that was cut at a comma with no space beside it


def read_block(
    text: str,
    decimal: str | None = None,
    *,
    least_columns: int = 1,
    transposed: bool = False,
    of_one_thing: bool = False,
) -> Block:
    """`decimal` is ".", "," or SEPARATED. With `of_one_thing`, a row holds only replicates."""
    if len(text) > 40 * limits.OBSERVATIONS:
        raise Unreadable(_("The limit is %s numbers.") % limits.OBSERVATIONS)
    lines = [
        _split(line, number, least_columns, decimal)
        for number, line in enumerate(text.splitlines(), 1)
    ]
    lines = [line for line in lines if line.texts]
    _cut_at_commas(lines, decimal, least_columns, of_one_thing)
    table = [
        [
            PastedCell(cell.strip(" \"'"), line.number, column)
            for column, cell in enumerate(line.texts, 1)
        ]
        for line in lines
    ]
    width = max(map(len, table), default=0)
    if len(table) * width > 4 * limits.OBSERVATIONS:
        raise Unreadable(_("The limit is %s numbers.") % limits.OBSERVATIONS)
    table = [row for row in table if any(cell.text for cell in row)]
    if transposed:
        table = [list(column) for column in zip_longest(*table, fillvalue=PastedCell("", 0, 0))]
        table = [row for row in table if any(cell.text for cell in row)]
    first = next((index for index, row in enumerate(table) if not _is_heading(row)), len(table))
    headings = [" · ".join(cell.text for cell in row if cell.text) for row in table[:first]]
    body = table[first:]
    if not body:
        raise Unreadable(_("There are no numbers here."))
    if first:
        _refuse_labelled_reading(table[first - 1][-1], body[0][-1])
    cells = [cell for row in body for cell in row if cell.text]
    if decimal == SEPARATED:
        _refuse_joined_numbers(cells)
        decimal = "."
    decimal = decimal or _settled_mark(cells)
    margin = min(next(i for i, cell in enumerate(row) if cell.text) for row in body)
    rows = [
        PastedRow(row[0].line, [_number(cell, decimal) for cell in row[margin:]]) for row in body
    ]
    return Block(headings, rows, _notes(lines, cells, decimal))


def _split(line: str, number: int, least_columns: int, decimal: str | None) -> _Line:
    """At everything but commas that have no space beside them."""
    if "\t" in line:
        return _Line(number, [normalise(cell) for cell in line.split("\t")])
    is_spaced_by_hand = bool(re.search(r"\d[ \u3000]\d", line))
    line = normalise(line)
    if not line:
        return _Line(number, [])
    if '"' in line and ";" not in line and len(line) < 100_000:
        return _Line(number, next(csv.reader([line], skipinitialspace=True)))
    if re.search("[;、]", line):
        return _Line(number, re.split("[;、]", line))
    words = words_of(line)
    if _is_word(words[0]) and not any(map(readings_of, words[1:])):
        return _Line(number, re.split("[,，]", line))
    if least_columns == 1 and decimal != SEPARATED:
        if readings_of(line) and not is_spaced_by_hand:
            return _Line(number, [line], is_loose=True)
        # 1 230 1 290 is no number as a whole, but is not four readings either.
        is_spaced_only = not re.search("[,，] | [,，]|  ", line)
        if readings_of(line) or (is_spaced_only and has_doubtful_cut(words, " ")):
            message = _(
                "Line %(line)s: is “%(text)s” one number or several? "
                "Put each number on a line of its own, with no space inside it."
            )
            raise Unreadable(message % {"line": number, "text": line[:40]})
    return _Line(number, words, is_loose=True)


def _cut_at_commas(
    lines: list[_Line], decimal: str | None, least_columns: int, of_one_thing: bool
) -> None:
    loose = [line for line in lines if line.is_loose]
    if decimal == SEPARATED:
        for line in loose:
            line.texts = [piece for word in line.texts for piece in re.split("[,，]", word)]
        return
    for line in loose:
        _cut(line, "，", decimal, of_one_thing)
    words = [word for line in loose for word in line.texts]
    is_proven = any(map(is_list, words))
    if decimal == "." or (decimal is None and is_proven):
        for line in loose:
            _cut(line, ",", decimal, of_one_thing)
    elif decimal is None:
        _ask_about_commas(loose, least_columns)
    _ask_about_slipped_points(lines)


def _cut(line: _Line, comma: str, decimal: str | None, of_one_thing: bool) -> None:
    """Raises Unreadable rather than cut what looks like one number."""
    texts = []
    for word in line.texts:
        pieces = word.split(comma)
        if len(pieces) == 1:
            texts.append(word)
        elif decimal == "." and _has_thousands_marks(word):
            texts.append(word.replace("，", ","))
        elif _is_safe_to_cut(pieces, starts_with_x=not of_one_thing and len(line.texts) == 1):
            texts += pieces
            line.cut_word = word
        else:
            raise _one_or_several(word, line.number)
    line.texts = texts


def _has_thousands_marks(word: str) -> bool:
    """Once the point is chosen: a plain comma wherever it fits, and 1，230 but not 102，105."""
    if "." not in readings_of(word.replace("，", ",")):
        return False
    return "，" not in word or has_doubtful_cut(word.split("，"))


def _is_safe_to_cut(pieces: list[str], starts_with_x: bool) -> bool:
    if starts_with_x:  # a concentration and its response may differ in size
        return not has_leading_zero(pieces[1]) and not has_doubtful_cut(pieces[1:])
    # Small whole numbers, as in 1,2,3, are alike by chance when taken two at a time.
    if all(piece.isdecimal() and len(piece) < 3 for piece in pieces) and not are_alike(pieces):
        return False
    return not has_doubtful_cut(pieces)


def _ask_about_commas(lines: list[_Line], least_columns: int) -> None:
    """Where every comma can be part of a number, and perhaps is not."""
    with_commas = [
        (word, line) for line in lines for word in line.texts if "," in word and readings_of(word)
    ]
    is_too_narrow = all(len(line.texts) < least_columns for line in lines)
    if with_commas and (is_too_narrow or may_be_lists([word for word, _line in with_commas])):
        word, line = with_commas[0]
        raise _one_or_several(word, line.number)


def _ask_about_slipped_points(lines: list[_Line]) -> None:
    """In a column of 10.11 and 10.13, 10，12 is a slip: the two keys are neighbours."""
    if not any(
        len(line.texts) == 1 and re.fullmatch(r".?\d*\.\d+", line.texts[0]) for line in lines
    ):
        return
    for line in lines:
        if line.cut_word and len(line.texts) == 2 and "." not in "".join(line.texts):
            raise _one_or_several(line.cut_word, line.number)


def _one_or_several(text: str, line: int) -> Unreadable:
    if "，" in text:
        message = _(
            "Line %(line)s: is “%(text)s” one number or several? A full-width comma is never a "
            "decimal mark: write a point. If they are several, put a space after each comma."
        )
    else:
        message = _(
            "Line %(line)s: is “%(text)s” one number or several? Choose the decimal mark, "
            "or put a space after each comma that ends a number."
        )
    return Unreadable(message % {"line": line, "text": text[:40]})


def _refuse_joined_numbers(cells: list[PastedCell]) -> None:
    """A cell that ends at a tab or a semicolon is not cut, and must not be read as thousands."""
    for cell in cells:
        if re.search(r"\d[,， ]\d", cell.text):
            message = _("“%s” holds several numbers. Give each a cell or a line of its own.")
            raise _at(cell, message % cell.text[:40])


def _is_word(text: str) -> bool:
    # At the head of a column, S is sulfur and not "saturated".
    return bool(re.match(r"[^0-9+\-.,]|[0-9]{1,3} ?[A-Z][a-z]?\b", text)) and (
        text == "S" or not state_of(text)
    )


def _is_heading(row: list[PastedCell]) -> bool:
    texts = [cell.text for cell in row if cell.text]
    if any(map(readings_of, texts)) or any(map(is_slip, texts)):
        return False
    return all(map(_is_word, texts))


def _refuse_labelled_reading(heading: PastedCell, below: PastedCell) -> None:
    """Above 10.2, "Result: 10.1" is the first reading and no heading."""
    labelled = re.search(r"[:=] ?(-?\d[\d.]{2,})$", heading.text[-60:])
    if labelled and are_alike([labelled[1], below.text], within=1.5):
        raise _at(heading, _("Paste the numbers alone; nothing else is counted as 0 or skipped."))


def _settled_mark(cells: list[PastedCell]) -> str:
    _ask_about_spaces(cells)
    if mark := decimal_mark(cell.text for cell in cells):
        return mark
    for cell in cells:
        if not readings_of(cell.text):
            _number(cell, ".")
    for cell in cells:
        if may_be_several(cell.text):
            raise _one_or_several(cell.text, cell.line)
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


def _ask_about_spaces(cells: list[PastedCell]) -> None:
    """718 720 in a cell may be two readings, unless a cell such as 1 230 shows otherwise."""
    spaced = [cell for cell in cells if re.search(r"\d \d", cell.text) and readings_of(cell.text)]
    if spaced and all(are_alike(cell.text.split(), within=1.5) for cell in spaced):
        message = _(
            "Is “%s” one number? Then choose the decimal point. If not, use a line for each."
        )
        raise _at(spaced[0], message % spaced[0].text[:40])


def _notes(lines: list[_Line], cells: list[PastedCell], decimal: str) -> list[str]:
    notes = []
    if any(line.cut_word for line in lines):
        notes.append(_("Commas are taken to separate numbers."))
    for cell in cells:
        if re.search(r"\d[,， ]\d", cell.text) or (decimal == "," and "." in cell.text):
            number = write_number(read_number(cell.text, decimal))
            message = _("“%(text)s” is taken as the one number %(number)s.")
            notes.append(message % {"text": cell.text[:40], "number": number})
            break
    return notes


def _number(cell: PastedCell, decimal: str) -> float | None:
    try:
        return read_number(cell.text, decimal) if cell.text else None
    except Unreadable as error:
        advice = _("Paste the numbers alone; nothing else is counted as 0 or skipped.")
        raise _at(cell, f"{error} {advice}" if not readings_of(cell.text) else str(error)) from None


def _at(cell: PastedCell, message: str) -> Unreadable:
    place = _("Line %(line)s, column %(column)s:") % {"line": cell.line, "column": cell.column}
    return Unreadable(f"{place} {message}")

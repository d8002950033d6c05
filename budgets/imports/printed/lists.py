"""Readings and standards as a procedure prints them: in a sentence, or as a block of cells."""

import re
import statistics
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from budgets.engine.translation import gettext as _
from budgets.imports.numbers import Unreadable, readings_of, state_of
from budgets.imports.paste import Block, read_block
from budgets.imports.printed.amounts import Place, places_in, plain, unit_in_heading
from budgets.imports.printed.statements import tidy
from budgets.imports.readings import RunReading, refuse_row_numbers, refuse_unlike_columns
from budgets.imports.splitting import has_doubtful_cut

_SEPARATORS = re.compile(r"[\s,，、:/|]*(?:(?:and|和) ?)?")
_NUMBERED_LABEL = re.compile(
    r"\s*(?:(?i:day|run|batch|std|standard|level|sample|rep)\.? ?\d+|第 ?\d+ ?[天日批组次]"
    r"|\d{4}[-/]\d\d?[-/]\d\d?)\s*[:\t ]"
)
_ENDS_A_HEADING = re.compile(r"[^\W\d] ?[0-9]{1,3}\s*$")
_NUMBERED_SYMBOL = re.compile(r"(?<![A-Za-z0-9.])[A-Za-zρ]_?[0-9]+ ?= ?")  # A1=0.352 A2=0.349
_SUMMARY = re.compile(
    r"(?i)\b(?:mean|average|avg|sd|rsd|cv|stdev|sum|total|range|min|max|s|n)\b|均值|平均|偏差|合计|极差"
)


class Row(NamedTuple):
    label: str
    numbers: list[float]
    units: list[str]  # as printed after each number


@dataclass
class Table:
    rows: list[Row]
    words: str  # those before and after the numbers
    block: Block
    has_colons: bool  # each row is written as “x: y, y”

    @property
    def numbers(self) -> list[float]:
        return [number for row in self.rows for number in row.numbers]


class Standards(NamedTuple):
    readings: list[RunReading]
    unit: str  # of the concentrations


class _Line(NamedTuple):
    label: str
    numbers: str  # without their units
    units: list[str]
    ending: str


def read_table(text: str, decimal: str | None = None) -> Table | None:
    """The rows of numbers in a text. None if it has no number, or words between its numbers.

    `decimal` is as for `read_block`. Raises `Unreadable`.
    """
    text = plain(text)
    words: list[str] = []
    lines: list[_Line] = []
    pieces = _pieces(text)
    _refuse_missing_results(text)
    for piece in pieces:
        line = _line(piece)
        is_heading = not lines and len(pieces) > 1 and _is_a_heading(piece, line)
        if line and not is_heading:
            lines.append(line)
        elif lines and places_in(piece):
            return None
        else:
            words.append(piece)
    if not lines:
        return None
    block = read_block("\n".join(line.numbers for line in lines), decimal, of_one_thing=True)
    rows = []
    for line, row in zip(lines, block.rows, strict=True):
        numbers = [number for number in row.numbers if number is not None]
        rows.append(Row(line.label, numbers, line.units))
    words += [lines[0].label, *(line.ending for line in lines)]
    has_colons = len(lines) > 2 and all(re.match(r"[^,，\s]+ ,", line.numbers) for line in lines)
    return Table(rows, " ".join(" ".join(words).split()), block, has_colons)


def _is_a_heading(piece: str, line: _Line | None) -> bool:
    """The number in “Result 1” or “Recovery at 50 mg/kg” is no reading."""
    if _ENDS_A_HEADING.search(piece):
        return True
    if line is None or len(line.units) > 1 or line.label.endswith(":"):
        return False
    return bool(tidy(line.label + line.ending)) and not _NUMBERED_LABEL.match(piece)


def _refuse_missing_results(text: str) -> None:
    """ND and < 0.1 are results too. Without them the mean and the scatter would be wrong."""
    cells = [cell.strip() for cell in re.split(r"[\t\n;,，、:]| (?![0-9])|(?<![<>≤≥]) ", text)]
    numbers = [cell for cell in cells if readings_of(cell)]
    for cell in cells:
        is_a_word = cell.lower() in ("", "s", "or", "/", "-", "na")
        if len(numbers) > 1 and not is_a_word and state_of(cell):
            message = _("“%s” is not a number.") % cell[:40]
            advice = _("Paste the numbers alone; nothing else is counted as 0 or skipped.")
            raise Unreadable(f"{message} {advice}")


def _pieces(text: str) -> list[str]:
    """A new row begins after a line break or a semicolon, and between groups: 1.1 1.2 / 1.3 1.2."""
    # In 12.4/12.7, 8.1/8.3 the stroke joins a pair. In 1.1 1.2 / 1.3 1.2 it parts two groups.
    words = [word for word in re.split(r"[\s,，、;]+", text) if re.match("[-+]?[0-9]", word)]
    if len(words) > 1 and all(re.search("[0-9%]/[-+]?[0-9]", word) for word in words):
        text = re.sub(r"(?<=[0-9%])[ ,，、]+(?=[-+]?[0-9])", "\n", text)
        text = re.sub(r"(?<=[0-9%])/(?=[-+]?[0-9])", ", ", text)
    text = re.sub(r"(?<=[0-9%])\s*[/|]\s*(?=[-+]?[0-9.]+[ ,，、%])", "\n", text)
    if len(_NUMBERED_SYMBOL.findall(text)) > 1:
        text = _NUMBERED_SYMBOL.sub("", text)
    text = re.sub(r"(?<=[0-9])\)[\s,，、]*\((?=[-0-9])", "\n", text)  # (0, 0.01), (1, 0.11)
    return [piece for piece in re.split("[;\n]", text) if piece.strip()]


def _line(piece: str) -> _Line | None:
    """None unless, after its label, the piece holds numbers alone."""
    start = 0
    if numbered := _NUMBERED_LABEL.match(piece):
        start = numbered.end()
    for colon in re.finditer(":", piece):
        if _is_label(piece[start : colon.start()]):
            start = colon.end()
    label, rest = piece[:start], piece[start:]
    places = places_in(rest)
    if not places:
        return None
    for one, other in pairwise(places):
        if not _SEPARATORS.fullmatch(rest[one.end : other.start]):
            return None
    label += rest[: places[0].start]
    if re.search("[<>≤≥±→]", label[-3:]):
        return None
    ending = rest[places[-1].end :]
    return _Line(label.strip(), _bare_numbers(rest, places), [p.unit for p in places], ending)


def _is_label(text: str) -> bool:
    """Whether what stands before a colon is more than the concentration of a standard."""
    places = places_in(text)
    return len(places) != 1 or bool((text[: places[0].start] + text[places[0].end :]).strip())


def _bare_numbers(text: str, places: list[Place]) -> str:
    # 718 720 722 is three readings here, but 1 230 1 290 is left for `read_block` to ask about.
    are_apart = not has_doubtful_cut([text[p.start : p.end_of_number] for p in places], " ")
    numbers = ""
    for place, following in pairwise(places):
        gap = text[place.end : following.start]
        if "\t" in gap:
            gap = "\t"
        elif ":" in gap:
            gap = " , "
        elif place.unit or re.search(r"[^\s,，]", gap) or (gap == " " and are_apart):
            gap = ", "
        numbers += text[place.start : place.end_of_number] + gap
    return numbers + text[places[-1].start : places[-1].end_of_number]


def unit_of(table: Table) -> str:
    """The one unit of a table of readings, from its numbers or its words."""
    return _one_unit([unit for row in table.rows for unit in row.units], table.words)


def _one_unit(units: list[str], heading: str) -> str:
    printed = sorted(set(units) - {""})
    if len(printed) > 1:
        raise Unreadable(_("These numbers have different units: %s.") % ", ".join(printed))
    if printed:
        return printed[0]
    return unit_in_heading(heading)


def groups_in(table: Table) -> list[list[float]]:
    """The rows of a table of replicates. Raises `Unreadable` for row numbers and means."""
    for row in table.rows[1:]:
        if _SUMMARY.search(row.label):
            raise Unreadable(_("“%s” is no reading. Paste the readings alone.") % tidy(row.label))
    refuse_row_numbers(table.block)
    return [row.numbers for row in table.rows]


def has_unlike_columns(table: Table) -> bool:
    """Whether the numbers of a row differ so that they can be no replicates of one thing."""
    try:
        refuse_unlike_columns(table.block, first=0)
    except Unreadable:
        return True
    return False


def standards_in(table: Table, *, is_announced: bool) -> Standards | None:
    """The table as the standards of a curve, if it looks like them.

    With `is_announced`, the words say that it is a curve, and it need only have that shape.
    """
    rows = table.rows
    candidates = []
    if len(rows) > 2 and all(len(row.numbers) > 1 for row in rows):
        points = [(row.numbers[0], y) for row in rows for y in row.numbers[1:]]
        candidates.append((points, [row.units[0] for row in rows]))
    is_sideways = len(rows) > 1 and len({len(row.numbers) for row in rows}) == 1
    if is_sideways and not table.has_colons:
        xs = rows[0].numbers
        points = [(x, row.numbers[index]) for index, x in enumerate(xs) for row in rows[1:]]
        candidates.append((points, rows[0].units))
    rising = [entry for entry in candidates if _follow_a_curve(entry[0])]
    if not rising and (is_announced or table.has_colons):
        rising = candidates
    if not rising:
        return None
    points, units = max(rising, key=lambda entry: len({x for x, _y in entry[0]}))
    if len(points) == len(table.numbers) - len(rows):  # a row for each standard
        refuse_unlike_columns(table.block, first=1)
    heading = table.words
    if re.match(r"(?i)\W*(?:abs|area|response|signal|intens|y\b|吸光|峰面|响应|强度)", heading):
        raise Unreadable(_("The headings put the responses first. Put the concentrations first."))
    return Standards([{"x": x, "value": y} for x, y in points], _one_unit(units, heading))


def _follow_a_curve(points: list[tuple[float, float]]) -> bool:
    """Whether x runs one way over a wide range, and y goes with it."""
    xs, ys = [x for x, _y in points], [y for _x, y in points]
    if len(set(xs)) < 3 or xs not in (sorted(xs), sorted(xs, reverse=True)):
        return False
    for column in (xs, ys):
        if max(column) - min(column) <= 0.25 * max(map(abs, column)):
            return False
    return abs(statistics.correlation(xs, ys)) > 0.9

"""A table of quality-control data, pasted or from a file, into dated entries and back."""

import re
from collections.abc import Sequence
from typing import Any

from budgets.engine.document import limits
from budgets.engine.translation import gettext as _
from budgets.imports.choices import DateOrder, DecimalMark
from budgets.imports.dates import is_date, read_date, settle_date_order
from budgets.imports.figures import is_figure, read_figure, same_unit, settle_decimal
from budgets.imports.heading_units import known_unit, name_and_unit
from budgets.imports.numbers import (
    are_alike,
    is_slip,
    readings_of,
    shift_decimal,
    state_of,
    wide_comma_message,
    write_number,
)
from budgets.imports.problems import Fault, Place
from budgets.imports.sheets import Cell, Sheet, SheetLine
from budgets.imports.splitting import is_doubtful_cut

Entry = dict[str, Any]

# By kind of series and layout: the figures of a row. A date and a name may stand before them.
COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "control": {"value": ("value",)},
    "duplicates": {"pair": ("first", "second")},
    "proficiency": {
        "s_R": ("assigned", "result", "s_R", "labs"),
        "s_R_percent": ("assigned", "result", "s_R_percent", "labs"),
        "u_assigned": ("assigned", "result", "u_assigned"),
    },
    "recovery": {"percent": ("percent",), "spike": ("unspiked", "spiked", "added")},
    "sampling": {"four": ("s1a1", "s1a2", "s2a1", "s2a2")},
}
_IN_PERCENT = ("percent", "s_R_percent")
# Columns go by position. These words in a heading show that one is not where it should be.
_HEADINGS = {
    "assigned": r"assigned|nominal|reference|consensus|指定值|参考值|公议值|中位值",
    "result": r"result|our |结果|测定值",
    "labs": r"labs|laboratories|participants|实验室数|参加",
    "unspiked": r"unspiked|native|original|本底|原样",
    "spiked": r"(?<!un)spiked|加标后|加标样",
    "added": r"added|加标量|加入量",
}
_NAME_HEADING = re.compile(r"^no\b|round|target|sample|name|year|\bid\b|序号|编号|轮次|名称")
_AT_A_WIDE_COMMA = re.compile(r"(?<![\w.\-/])(\d+)，(?=(\d+(?:\.\d+)?)(?![\d\-/年]))")


def read_series(
    sheet: Sheet,
    columns: tuple[str, ...],
    *,
    unit: str = "",
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
) -> list[Entry]:
    """Raises Fault, or Undecided about the decimal mark or the order of a date."""
    first = next((i for i, line in enumerate(sheet.lines) if any(map(_is_data, line))), None)
    if first is None:
        raise Fault(_("There are no numbers here."))
    body = sheet.lines[first:]
    if len(columns) == 1 and _is_a_row_of_results(body):
        body = [
            SheetLine(sheet.name, body[0].number, (cell.value,)) for cell in body[0] if cell.text
        ]
    heading = sheet.lines[first - 1] if first else SheetLine(sheet.name, 0, ())
    if len(body) * len(columns) > limits.OBSERVATIONS:
        raise Fault(_("The limit is %s numbers.") % limits.OBSERVATIONS)
    used = sorted({column for line in body for column in line.texts()})
    dated, named, figures = _sort_columns(used, body, heading)
    if len(figures) != len(columns):
        message = _(
            "Columns of numbers: %(found)s, but this layout has %(wanted)s. A date and a name may "
            "come before them, and nothing after."
        )
        raise Fault(message % {"found": len(figures), "wanted": len(columns)}, body[0].place)
    for line in sheet.lines[max(first - 2, 0) : first]:  # names, and perhaps units below them
        _check_headings([line[column] for column in figures], columns)
        _check_units([line[column] for column in figures], columns, unit)
    decimal = decimal or settle_decimal(line[column] for line in body for column in figures)
    if dated:
        date_order = date_order or settle_date_order(line[dated] for line in body)
    entries = []
    for line in body:
        entry: Entry = {}
        if dated:
            if (day := read_date(line[dated], date_order)) is None:
                raise Fault(_("Give every row a date, or none."), line[dated].place)
            entry["date"] = day.isoformat()
        entry |= {"label": label[:200]} if (label := line.text(named)) else {}
        for name, column in zip(columns, figures, strict=True):
            entry[name] = _number(line[column], decimal, "%" if name in _IN_PERCENT else unit)
        entries.append(entry)
    return entries


def _is_a_row_of_results(body: list[SheetLine]) -> bool:
    """As in "88, 90, 92, 89". A row's number or an s beside a result is of another size."""
    texts = [cell.text.rstrip("%％ ") for cell in body[0] if cell.text]
    return len(body) == 1 and len(texts) > 3 and are_alike(texts, within=2)


def _is_data(cell: Cell) -> bool:
    """Also what must be refused rather than passed over as a heading: O.054, or ND."""
    if is_date(cell) or is_slip(cell.text):
        return True
    if cell.key != "s" and state_of(cell.text) in ("below", "over"):
        return True
    return is_figure(cell) and bool(re.search(r"\d", cell.text))


def _sort_columns(
    used: list[int], body: list[SheetLine], heading: SheetLine
) -> tuple[int | None, int | None, list[int]]:
    """Which holds the date, which the name, and which the figures."""
    dated = named = None
    while len(used) > 1:
        cells = [line[used[0]] for line in body if line.text(used[0])]
        if dated is None and 2 * sum(map(is_date, cells)) > len(cells):
            dated = used.pop(0)
        elif named is None and (
            2 * sum(map(is_figure, cells)) < len(cells) or _names_the_rows(heading[used[0]], cells)
        ):
            named = used.pop(0)
        else:
            break
    return dated, named, used


def _names_the_rows(heading: Cell, cells: list[Cell]) -> bool:
    texts = [cell.text for cell in cells]
    counts_up = len(texts) > 2 and texts == [str(n) for n in range(1, len(texts) + 1)]
    is_labelled = bool(_NAME_HEADING.search(heading.key)) and all(map(str.isdecimal, texts))
    return counts_up or heading.text == "#" or (is_labelled and not re.search(r"\d", heading.key))


def _check_headings(headings: list[Cell], columns: tuple[str, ...]) -> None:
    for cell, name in zip(headings, columns, strict=True):
        meant = [other for other in columns if re.search(_HEADINGS.get(other, "$^."), cell.key)]
        if meant and name not in meant:
            message = _("“%s” is not where this layout has it. Put the columns in its order.")
            raise Fault(message % cell.text, cell.place)
        if re.fullmatch(r"s\da\d", key := re.sub(r"\W", "", cell.key)) and key != name:
            message = _("“%s” is not where this layout has it. Put the columns in its order.")
            raise Fault(message % cell.text, cell.place)
        if name == "u_assigned" and re.search(r"^U\b|k ?= ?[2-9]|[Ee]xpanded|扩展", cell.text):
            message = _("“%s” is not a standard uncertainty in the unit of the results.")
            raise Fault(message % cell.text, cell.place)
        if name == "s_R" and re.search(r"%|\bcv\b|rsd", cell.key):
            message = _("“%s” looks like a percentage. Choose the layout that has one.")
            raise Fault(message % cell.text, cell.place)


def _check_units(headings: list[Cell], columns: tuple[str, ...], unit: str) -> None:
    for cell, name in zip(headings, columns, strict=True):
        found = known_unit(name_and_unit(cell.text)[1] or "")
        if found is None or name in (*_IN_PERCENT, "labs"):
            continue
        if "added" in columns:  # the unit divides out, if it is one and the same
            unit = unit or found
        if not (unit and same_unit(found, unit)):
            message = _("“%s” is not in the unit of the results. Change the unit or the column.")
            raise Fault(message % cell.text, cell.place)


def _number(cell: Cell, decimal: DecimalMark, unit: str) -> float:
    found = read_figure(cell, decimal)
    if found.value is None:
        message = _("A number is needed here. Complete the row, or take it out.")
        raise Fault(message, cell.place)
    if found.unit and not (unit and same_unit(found.unit, unit)):
        raise Fault(_("“%s” has a unit that is not the column's.") % cell.text, cell.place)
    return found.value


def layout_of(kind: str, entries: Sequence[Entry]) -> str | None:
    """None if the entries do not all have the figures of one layout."""
    names = {frozenset(entry.keys() - {"date", "label", "excluded"}) for entry in entries}
    return next((n for n, columns in COLUMNS[kind].items() if names == {frozenset(columns)}), None)


def series_text(entries: Sequence[Entry], columns: tuple[str, ...]) -> str:
    """What `read_series` reads back as the same entries."""
    leading = [name for name in ("date", "label") if any(name in entry for entry in entries)]
    lines = [
        [*(entry.get(name, "") for name in leading), *(write_number(entry[c]) for c in columns)]
        for entry in entries
    ]
    if "label" in leading:  # names may be numbers
        lines.insert(0, ["#" if name == "label" else "" for name in (*leading, *columns)])
    return "\n".join("\t".join(line) for line in lines)


def sheet_of_text(text: str) -> Sheet:
    """Cells end at tabs; in a line that was typed by hand, at semicolons, spaces, “，” or “、”."""
    if len(text) > 60 * limits.OBSERVATIONS:
        raise Fault(_("The limit is %s numbers.") % limits.OBSERVATIONS)
    is_tabbed = "\t" in text
    rows = []
    widths = set()
    for number, line in enumerate(text.splitlines(), 1):
        if "\t" in line or (is_tabbed and not re.search(r"\d", line)):
            cells = line.split("\t")
        elif re.search("[;；]", line):
            cells = re.split("[;；]", line)
        else:
            cells = _typed_cells(line, number)
            if any(map(readings_of, cells[1:])):
                widths.add(len(cells))
            # With a space in a name or a number, as in "Well 2 0.31", every later cell would move.
            if len(widths) > 1:
                message = _(
                    "This row has another number of cells than those before it. "
                    "Put a tab or a semicolon between the cells."
                )
                raise Fault(message, Place(row=number))
        rows.append((number, cells[:200]))
    return Sheet.of("", rows)


def _typed_cells(line: str, number: int) -> list[str]:
    """A plain comma with no space after it stays in its cell: 0,52 and 2,4-D are one each."""
    for left, right in _AT_A_WIDE_COMMA.findall(line):
        if is_doubtful_cut(left, right):
            raise Fault(wide_comma_message(f"{left}，{right}"), Place(row=number))
    return re.split(r"\s*[，、]\s*|,?\s+(?![%％])", line.strip().rstrip("，、"))


def recovery_of(entry: Entry) -> float:
    """As a fraction."""
    if "percent" in entry:
        return shift_decimal(entry["percent"], -2)
    return float((entry["spiked"] - entry["unspiked"]) / entry["added"])


def round_of(entry: Entry) -> Entry:
    """As a round of the document's `proficiency` source."""
    fields: Entry = {n: entry[n] for n in ("assigned", "result", "u_assigned", "s_R") if n in entry}
    if "s_R_percent" in entry:
        fields["s_R"] = float(f"{abs(entry['assigned']) * entry['s_R_percent'] / 100:.14g}")
    fields |= {"labs": int(entry["labs"])} if "labs" in entry else {}
    name = " ".join(entry[part] for part in ("label", "date") if part in entry)
    return fields | ({"label": name} if name else {})

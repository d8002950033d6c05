"""A run's readings: from a pasted block, back to text, and into a document's fields."""

import re
from collections.abc import Iterator
from itertools import groupby, zip_longest
from typing import Any, NotRequired, TypedDict, cast

from budgets.engine.document import limits
from budgets.engine.translation import gettext as _
from budgets.imports.headings import read_heading
from budgets.imports.numbers import Unreadable, write_number
from budgets.imports.paste import Block, PastedRow, read_block
from budgets.imports.sheets import fold


class RunReading(TypedDict):
    value: float
    x: NotRequired[float]
    group: NotRequired[int]
    weight: NotRequired[float]
    u_x: NotRequired[float]
    u_y: NotRequired[float]
    excluded: NotRequired[str]  # the reason


# Layouts in which every row is one point, with these columns.
_COLUMNS = {
    "weights": ("x", "value", "weight"),
    "u_y": ("x", "value", "u_y"),
    "u_xy": ("x", "value", "u_x", "u_y"),
}
_UNLIKE = 1.5  # the ratio of two columns' sizes
_CURVE_FIELDS = {"x": "x", "y": "value", "weights": "weight", "u_x": "u_x", "u_y": "u_y"}


def block_of(text: str, layout: str, decimal: str | None) -> Block:
    if layout == "series":
        return read_block(text, decimal, of_one_thing=True)
    return read_block(
        text, decimal, least_columns=2, transposed=layout == "rows", of_one_thing=layout == "groups"
    )


def readings_in(block: Block, layout: str) -> list[RunReading]:
    for_a_curve = layout not in ("series", "groups")
    if for_a_curve:
        _refuse_responses_first(block)
    if not for_a_curve:
        refuse_row_numbers(block)
        refuse_unlike_columns(block, first=0)
        readings = list(_replicates(block, grouped=layout == "groups"))
    elif layout in _COLUMNS:
        readings = [cast(RunReading, named_columns(row, _COLUMNS[layout])) for row in block.rows]
    else:
        readings = list(_standards(block, ask_if_sideways=layout == "columns"))
        refuse_unlike_columns(block, first=1)
    if len(readings) > limits.OBSERVATIONS:
        raise Unreadable(_("The limit is %s numbers.") % limits.OBSERVATIONS)
    return readings


def _filled(row: PastedRow) -> list[float]:
    return [number for number in row.numbers if number is not None]


def refuse_row_numbers(block: Block) -> None:
    table = [_filled(row) for row in block.rows]
    for lines in (table, [list(column) for column in zip(*table, strict=False)]):
        if len(lines) > 2 and len(lines[0]) > 1 and _starts_with_a_count(lines):
            raise Unreadable(_("1, 2, 3… look like row numbers. Paste the readings alone."))


def _starts_with_a_count(lines: list[list[float]]) -> bool:
    """From 1; or from any whole number, if what stands beside it has decimals."""
    start = lines[0][0]
    if [line[0] for line in lines] != [start + step for step in range(len(lines))]:
        return False
    has_decimals = any(not number.is_integer() for line in lines for number in line[1:])
    return start == 1 or (start.is_integer() and has_decimals)


def refuse_unlike_columns(block: Block, first: int) -> None:
    """Columns from `first` on are pooled as replicates, which a mass or an RSD must never be."""
    columns = [
        c
        for c in zip_longest(*(row.numbers[first:] for row in block.rows))
        if any(n is not None for n in c)
    ]
    names = block.headings[-1].split(" · ")[first:] if block.headings else []
    stems = {
        re.sub(r"[\d\W_]+|(?<= )[a-z]$|[一二三四五六七八九十]", "", fold(name)) for name in names
    }
    unlike = len(columns) > 1 and len(names) == len(columns) and len(stems) > 1
    for other in columns[1:]:
        pairs = [(abs(a), abs(b)) for a, b in zip(columns[0], other, strict=True) if a and b]
        for one, two in ((0, 1), (1, 0)):
            is_far = sum(pair[one] for pair in pairs) > _UNLIKE * sum(pair[two] for pair in pairs)
            unlike |= (
                is_far
                and len(pairs) > 1
                and sum(pair[one] > pair[two] for pair in pairs) >= 0.7 * len(pairs)
            )
    if unlike:
        raise Unreadable(
            _(
                "These columns would be taken as replicates of one thing, "
                "but their headings or sizes "
                "differ. Leave out row numbers, masses, means and RSDs, or "
                "put one reading on each line."
            )
        )


def _refuse_responses_first(block: Block) -> None:
    """Columns are read by position, which must not go against their headings."""
    for heading in block.headings:
        first, *others = (
            {"x": "nominal", "y": "response"}.get(text.lower()) or read_heading(text).meaning
            for text in heading.split(" · ")
        )
        if first == "response" and {"nominal", "concentration"} & set(others):
            raise Unreadable(
                _("The headings put the responses first. Put the concentrations first.")
            )


def _replicates(block: Block, grouped: bool) -> Iterator[RunReading]:
    for group, row in enumerate(block.rows, 1):
        for value in _filled(row):
            yield {"value": value, "group": group} if grouped else {"value": value}


def _standards(block: Block, ask_if_sideways: bool) -> Iterator[RunReading]:
    if ask_if_sideways and len(block.rows) == 2 and len(_filled(block.rows[0])) > 3:
        raise Unreadable(
            _(
                "Do the standards run across the first row? Then choose that layout. "
                "If there are just two standards, put each reading on a line of its own."
            )
        )
    for row in block.rows:
        if row.numbers[0] is None or len(_filled(row)) < 2:
            message = _("Line %s: each standard needs its concentration and at least one response.")
            raise Unreadable(message % row.line)
        x, *responses = _filled(row)
        for value in responses:
            yield {"x": x, "value": value}


def named_columns(row: PastedRow, names: tuple[str, ...]) -> dict[str, float]:
    numbers = _filled(row)
    if len(numbers) != len(names) or numbers != row.numbers[: len(names)]:
        message = _("Line %(line)s: this layout needs %(count)s numbers in each row.")
        raise Unreadable(message % {"line": row.line, "count": len(names)})
    return dict(zip(names, numbers, strict=True))


def layout_of(readings: list[RunReading]) -> str:
    keys = readings[0].keys() - {"excluded"}
    listed = [layout for layout, columns in _COLUMNS.items() if keys == set(columns)]
    return (
        listed[0]
        if listed
        else "columns"
        if "x" in keys
        else "groups"
        if "group" in keys
        else "series"
    )


def as_text(readings: list[RunReading]) -> str:
    """Text that is read back as the same readings, in `layout_of` them."""
    layout = layout_of(readings)
    rows: list[list[Any]]
    if layout == "groups":
        rows = _grouped(readings)
    else:
        columns = _COLUMNS.get(layout, ("x", "value") if layout == "columns" else ("value",))
        rows = [[reading.get(name) for name in columns] for reading in readings]
    return "\n".join("\t".join(map(write_number, row)) for row in rows)


def _grouped(readings: list[RunReading]) -> list[list[float]]:
    groups = groupby(readings, lambda reading: reading["group"])
    return [[reading["value"] for reading in group] for _number, group in groups]


def document_fields(readings: list[RunReading]) -> dict[str, Any]:
    """As the fields of a curve or of a `replicates` source."""
    layout = layout_of(readings)
    fields: dict[str, Any]
    if layout == "groups":
        fields = {"groups": _grouped(readings)}
    elif layout == "series":
        fields = {"observations": [reading["value"] for reading in readings]}
    else:
        fields = {
            name: [reading.get(key) for reading in readings]
            for name, key in _CURVE_FIELDS.items()
            if key in readings[0]
        }
    excluded = [
        {"index": index, "reason": reading["excluded"]}
        for index, reading in enumerate(readings)
        if "excluded" in reading
    ]
    return fields | ({"excluded": excluded} if excluded else {})


def from_document_fields(fields: dict[str, Any]) -> list[RunReading]:
    rows: list[dict[str, Any]]
    if fields.get("x") is not None:
        columns = {
            key: fields[name]
            for name, key in _CURVE_FIELDS.items()
            if isinstance(fields.get(name), list)
        }
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    elif fields.get("groups") is not None:
        rows = [
            {"value": v, "group": n} for n, group in enumerate(fields["groups"], 1) for v in group
        ]
    else:
        rows = [{"value": value} for value in fields.get("observations") or []]
    for exclusion in fields.get("excluded", []):
        rows[int(exclusion["index"])]["excluded"] = exclusion["reason"]
    return cast(list[RunReading], rows)

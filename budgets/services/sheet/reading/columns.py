"""Which columns of a pasted block hold the standards, the responses or the results."""

import re
from statistics import fmean

from django.utils.translation import gettext as _

from budgets.imports.numbers import Unreadable, write_number
from budgets.imports.paste import SEPARATED
from budgets.imports.printed.columns import Column, Columns, read_columns
from budgets.imports.printed.lists import Table, read_table
from budgets.services.sheet.reading import bias, phrases
from budgets.services.sheet.reading.entry import Entry

_INTERNAL_STANDARD = r"\b(?:IS|ISTD|I\.S\.)(?![a-z])|_IS\b|(?i:internal)|内标"
_NO_RESPONSE = r"(?i)conc|ratio|\bRT\b|time|/|浓度|比|时间"
_LEVEL = r"(?i)conc|nominal|\bc\b|\bx\b|ρ|[mµun]g|mol|浓度|含量|质量"
_ADDED = r"(?i)added|spike[d ]*(?:level|amount|conc|at|\(|$)|nominal|加标量|加入量"
_FOUND = r"(?i)found|measured|result|测[定得]"
_NATIVE = r"(?i)unspiked|native|initial|original|before|background|blank|本底|原含量"
_MOST_DIVISORS = 4


def table_in(entry: Entry, text: str) -> Table | None:
    """The numbers of a text, asking for its decimal mark if that is in doubt."""
    try:
        return read_table(text)
    except Unreadable:
        tables = {}
        for mark in (".", ",", SEPARATED):
            try:
                if table := read_table(text, mark):
                    tables[" · ".join(map(write_number, table.numbers[:4]))] = table
            except Unreadable:
                continue
        if not tables:
            raise
    question = _("Commas and points can be read in more than one way. Which are the numbers?")
    return tables[entry.answers.choose("numbers", question, {start: start for start in tables})]


def without_further_columns(entry: Entry, text: str) -> str:
    """A block with only the columns that count, under one line of words. Other text as it is."""
    found = "\t" in text and read_columns(text)
    if not found:
        return text
    data = _without_a_mean(entry, found.data)
    kinds: dict[str, list[Column]] = {}
    for column in data:
        kinds.setdefault(column.stem, []).append(column)
    alike = list(kinds.values())
    title = found.title
    if len(alike) == 1:
        chosen = data
    elif bias.is_about_bias(entry) and (recoveries := _recoveries(entry, data)):
        title, chosen = "recovery", [recoveries]
    elif levels := _levels(entry, alike):
        title = f"{title} curve"
        others = [columns for columns in alike if columns[0] is not levels]
        chosen = [levels, *_readings(entry, others, _("Which are the responses?"))]
    else:
        chosen = _readings(entry, alike, _("Which column holds the readings?"))
    heading = " ".join([title, *dict.fromkeys(column.heading for column in chosen)]).strip()
    lines = _grouped(found, chosen)
    if heading:
        # Its own numbers, as in “Area 1”, must not be taken for readings.
        lines.insert(0, re.sub(r"(?<![A-Za-z0-9/^-])[0-9.]+", "", heading))
    return "\n".join(lines)


def _numbers(entry: Entry, column: Column) -> list[float]:
    table = table_in(entry, "\n".join(column.cells))
    if table is None or len(table.numbers) != len(column.cells):
        raise Unreadable(_("The column “%s” needs a number in every row.") % column.heading[:40])
    return table.numbers


def _without_a_mean(entry: Entry, data: list[Column]) -> list[Column]:
    """A last column with no heading may be the mean of the two or three before it."""
    if len(data) < 3 or data[-1].heading or len(data[-1].cells) < 3:
        return data
    try:
        *before, last = (list(map(float, column.cells)) for column in data)
    except ValueError:
        return data
    step = 10.0 ** -max(len(cell.partition(".")[2]) for cell in data[-1].cells)
    for first in range(len(before) - 1):
        means = [fmean(row) for row in zip(*before[first:], strict=True)]
        if all(abs(mean - value) <= 0.51 * step for mean, value in zip(means, last, strict=True)):
            options = {"mean": _("Their mean: leave it out"), "reading": _("A further reading")}
            if entry.answers.choose("last", _("What is the last column?"), options) == "mean":
                return data[:-1]
    return data


def _recoveries(entry: Entry, data: list[Column]) -> Column | None:
    """From a column of them, or from the amounts added and found."""

    def named(pattern: str) -> list[Column]:
        return [column for column in data if re.search(pattern, column.heading)]

    if len(given := named(r"(?i)\brec|回收率")) == 1:
        return given[0]
    added, native = named(_ADDED), named(_NATIVE)
    found = [column for column in named(_FOUND) if column not in added + native]
    if not (len(added) == len(found) == 1 and len(data) == 2 + len(native) <= 3):
        return None
    if len({re.sub(r"^[^(（/]*", "", column.heading) for column in data} - {""}) > 1:
        raise Unreadable(_("These numbers have different units: %s.") % added[0].heading)
    amounts = _numbers(entry, found[0])
    if native:
        amounts = [a - b for a, b in zip(amounts, _numbers(entry, native[0]), strict=True)]
    percentages = _ratios([100 * amount for amount in amounts], _numbers(entry, added[0]))
    return Column("(%)", percentages)


def _ratios(tops: list[float], bottoms: list[float]) -> list[str]:
    if not all(bottoms):
        raise Unreadable(_("A ratio cannot be taken to 0."))
    return [f"{top / bottom:.8g}" for top, bottom in zip(tops, bottoms, strict=True)]


def _levels(entry: Entry, alike: list[list[Column]]) -> Column | None:
    """The column of the standards' values, if the block is a curve."""
    if entry.is_factor or len(set(alike[0][0].cells)) < 2 or len(alike[0][0].cells) < 3:
        return None
    singles = [columns[0] for columns in alike if len(columns) == 1]
    likely = [column for column in singles if re.search(_LEVEL, column.heading)]
    likely = [column for column in likely if len(set(column.cells)) > 2]
    is_expected = not entry.quantity.curve or entry.says(phrases.CURVE)
    if len(likely) == 1 and is_expected and not re.search(_FOUND, likely[0].heading):
        return likely[0]
    options = {column.heading: column.heading for column in singles if len(set(column.cells)) > 2}
    if not options:
        return None
    options["-"] = _("None: this is no curve")
    answer = entry.answers.choose("levels", _("Which column holds the standards' values?"), options)
    return next((column for column in singles if column.heading == answer), None)


def _readings(entry: Entry, alike: list[list[Column]], question: str) -> list[Column]:
    """One kind of column, or its ratio to the internal standard."""
    if len(alike) == 1:
        return alike[0]
    by_name = {", ".join(column.heading for column in columns): columns for columns in alike}
    responses = [name for name in by_name if not re.search(_NO_RESPONSE, name)]
    standards = [name for name in responses if re.search(_INTERNAL_STANDARD, name)]
    ratios = {}
    # An internal standard may also go by its own name, and then any column may hold it.
    for bottom in standards or responses[:_MOST_DIVISORS]:
        for top in responses:
            if top != bottom and len(by_name[top]) == len(by_name[bottom]):
                ratios[f"{top} ÷ {bottom}"] = list(zip(by_name[top], by_name[bottom], strict=True))
    names = [*by_name, *ratios]
    if standards:
        names = [*ratios, *by_name]
    answer = entry.answers.choose("column", question, {name: name for name in names})
    if answer in by_name:
        return by_name[answer]
    return [
        Column(answer, _ratios(_numbers(entry, top), _numbers(entry, bottom)))
        for top, bottom in ratios[answer]
    ]


def _grouped(found: Columns, chosen: list[Column]) -> list[str]:
    """A line for each row. One column of results has a line for each day that it names."""
    rows = [list(row) for row in zip(*(column.cells for column in chosen), strict=True)]
    for labels in found.labels:
        names = _filled_down(labels.cells)
        if len(chosen) == 1 and 1 < len(set(names)) < len(names):
            groups: dict[str, list[str]] = {}
            for name, [cell] in zip(names, rows, strict=True):
                groups.setdefault(name, []).append(cell)
            rows = list(groups.values())
            break
    return ["\t".join(row) for row in rows if any(row)]


def _filled_down(cells: list[str]) -> list[str]:
    """A merged cell is copied with its text in the first row only."""
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled

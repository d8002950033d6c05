"""A pasted block whose columns have headings, or whose rows have labels."""

import re
from itertools import zip_longest
from typing import NamedTuple

from budgets.imports.headings import is_summary
from budgets.imports.printed.amounts import plain
from budgets.imports.sheets import fold

_NUMBER = re.compile(r"[-+]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?\s?(?:[^\s0-9]\S{0,9})?|\.[0-9]+")
_DATE = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}|[0-9]+月[0-9]+日")
_COUNTS_ROWS = re.compile(
    r"(?:no|nr|#|n|id|run|level|std|standard|cal|point|day|week|rep|replicate|sample|vial|batch"
    r"|injection|inj|trial|test|spike|date|analyst)(?: ?(?:no|number|#|id))?"
    r"|.*(?:序号|编号|管号|次数|批次|日期)|天|样品"
)


class Column(NamedTuple):
    heading: str
    cells: list[str]

    @property
    def stem(self) -> str:
        """The same for replicates: “Area 1” and “Area 2”."""
        # A longer number, as in A220 and A275, is no count.
        counts = r"(?<![0-9])[0-9]{1,2}(?![0-9])|(?<= )[a-z]$|[一二三四五六七八九十]"
        return re.sub(rf"{counts}|[\W_]+", "", fold(self.heading))


class Columns(NamedTuple):
    title: str
    data: list[Column]
    labels: list[Column]  # those that name or count the rows


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) and not _DATE.fullmatch(cell)


def read_columns(text: str) -> Columns | None:
    """Without rows and columns of means or the like. None if there is no table of numbers."""
    rows = [[plain(cell) for cell in line.split("\t")] for line in text.splitlines()]
    rows = [row for row in rows if any(row)]
    titles = []
    while rows and not any(map(is_number, rows[0])) and sum(map(bool, rows[0])) == 1:
        if all(len(row) == 1 for row in rows):
            return None
        titles.append(" ".join(rows.pop(0)))
    if _has_its_headings_at_the_side(rows):
        rows = [list(column) for column in zip_longest(*rows, fillvalue="")]
    headings = []
    while rows and not any(map(is_number, rows[0])):
        headings.append(rows.pop(0))
    rows = [row for row in rows if not is_summary(next(filter(None, row)))]
    if not rows:
        return None

    found = Columns(" ".join(titles), [], [])
    for index, cells in enumerate(zip_longest(*rows, fillvalue="")):
        heading = " ".join(row[index] for row in headings if index < len(row)).strip()
        column = Column(heading, list(cells))
        if not any(map(is_number, cells)) or _counts_rows(column):
            found.labels.append(column)
        elif not _sums_up(column, found.data):
            found.data.append(column)
    if not found.data or any(re.search("[±=]", cell) for c in found.labels for cell in c.cells):
        return None
    return found


def _has_its_headings_at_the_side(rows: list[list[str]]) -> bool:
    """As in a row of concentrations above a row of absorbances."""
    if len(rows) < 2 or any(len(row) < 3 or is_number(row[0]) or not row[0] for row in rows):
        return False
    are_numbers = all(is_number(cell) for row in rows[1:] for cell in row[1:] if cell)
    stems = {Column(row[0], []).stem for row in rows if not is_summary(row[0])}
    has_top_heading = not any(map(is_number, rows[0]))
    return are_numbers and len(stems) > 1 and not has_top_heading and len(rows[0]) > len(rows)


def _counts_rows(column: Column) -> bool:
    numbers = [cell for cell in column.cells if is_number(cell)]
    are_whole = all(re.fullmatch("[0-9]{1,2}", cell) for cell in numbers)
    return are_whole and bool(_COUNTS_ROWS.fullmatch(fold(column.heading)))


def _sums_up(column: Column, before: list[Column]) -> bool:
    """A mean counts as the readings where they themselves are not there."""
    if re.search(r"(?i)\b(?:mean|average|avg)\b|平均|均值", column.heading):
        stems = [other.stem for other in before]
        return len(set(stems)) < len(stems)
    return is_summary(column.heading)

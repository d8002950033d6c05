"""Which calibration each row belongs to, and the nominal values that can only be proposed."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby

from budgets.imports.names import level_in_name
from budgets.imports.rows import Row


def by_analyte(rows: Iterable[Row]) -> dict[str | None, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.analyte].append(row)
    return groups


def assign_calibrations(rows: list[Row], in_run_order: bool) -> None:
    """In an instrument's sequence, a standard that is run again after samples starts a new one."""
    for series in by_analyte(rows).values():
        _propose_from_names(series)
        if not any(row.role == "standard" for row in series):
            continue
        number = 1
        seen: set[float | str | None] = set()
        for _calibrant, group in groupby(series, lambda row: row.role in ("blank", "standard")):
            run = list(group)
            levels = {
                row.sample if row.nominal is None else row.nominal
                for row in run
                if row.role == "standard"
            }
            if in_run_order and levels & seen:
                number, seen = number + 1, set()
            seen |= levels
            if levels:
                _propose_blanks([row for row in run if row.role == "blank"])
            for row in run:
                row.calibration = number


def _propose_from_names(series: list[Row]) -> None:
    unit = next((row.unit for row in series if row.unit), None)
    for row in series:
        unknown = row.role == "standard" and row.nominal_from is None
        if unknown and (level := level_in_name(row.sample or "", row.unit or unit)):
            row.proposed_nominal, unit = level
            row.unit = unit


def _propose_blanks(blanks: list[Row]) -> None:
    """A blank among the standards is probably their zero, unless the file names another."""
    if all(row.nominal_from is None for row in blanks):
        for row in blanks:
            row.proposed_nominal = 0.0

"""Quality-control series: what a sound entry is, and a period of a series."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.engine.document import limits
from budgets.engine.problems import Problem
from budgets.imports.series import COLUMNS, Entry, layout_of, recovery_of

_TEXTS = {"label": 200, "excluded": 500}
_ABOVE_ZERO = ("added", "labs")
_NOT_NEGATIVE = ("s_R", "s_R_percent", "u_assigned")


def check_readings(kind: str, readings: Any) -> list[Problem]:
    """Of a run whose kind is one of `Run.SERIES`. Places start at `readings`."""
    if not isinstance(readings, list) or not all(isinstance(entry, dict) for entry in readings):
        return [Problem("readings", _("Give a list of entries."))]
    if not readings:
        return [Problem("readings", _("A series needs at least one entry."))]
    if (layout := layout_of(kind, readings)) is None:
        layouts = " / ".join(", ".join(columns) for columns in COLUMNS[kind].values())
        return [Problem("readings", _("Every entry needs the same figures, one of: %s") % layouts)]
    if len(readings) * len(COLUMNS[kind][layout]) > limits.OBSERVATIONS:
        return [Problem("readings", _("The limit is %s numbers.") % limits.OBSERVATIONS)]
    if len({"date" in entry for entry in readings}) > 1:
        return [Problem("readings", _("Give every row a date, or none."))]
    if kind == "control" and "date" not in readings[0]:
        return [Problem("readings", _("Put the date before each result of a control sample."))]
    problems = [
        Problem(f"readings[{index}].{name}", fault)
        for index, entry in enumerate(readings)
        for name, content in entry.items()
        for fault in _faults(kind, name, content)
    ]
    if not problems and kind == "recovery":
        message = _("Recoveries are given in per cent, from 2 to 300: 98.5, not 0.985.")
        problems = [
            Problem(f"readings[{index}].{COLUMNS[kind][layout][-1]}", message)
            for index, entry in enumerate(readings)
            if not 0.02 <= recovery_of(entry) <= 3
        ]
    return problems[:100]


def _faults(kind: str, name: str, content: Any) -> Iterator[str]:
    if name == "date":
        try:
            if date.fromisoformat(content).isoformat() != content:
                raise ValueError
            if content > (timezone.localdate() + timedelta(1)).isoformat():
                yield _("This day is still to come.")
        except (TypeError, ValueError):
            yield _("“%s” is not a date. Write it as 2025-12-31.") % str(content)[:40]
    elif name == "excluded" and kind != "control":
        yield _("Only the results of a control sample can be excluded.")
    elif name in _TEXTS:
        is_text = isinstance(content, str) and content.isprintable() and content.strip()
        if not is_text or len(content) > _TEXTS[name]:
            yield _("Give one line of text, of up to %s characters.") % _TEXTS[name]
    elif type(content) not in (int, float) or not abs(content) <= limits.LARGEST:
        yield _("Give a number.")
    elif name in _ABOVE_ZERO and content < limits.SMALLEST:
        yield _("This must be above 0.")
    elif name in _NOT_NEGATIVE and content < 0:
        yield _("This cannot be negative.")
    elif name == "labs" and content != int(content):
        yield _("The number of laboratories is a whole number.")


def in_period(entries: Sequence[Entry], start: str = "", end: str = "") -> list[Entry]:
    """In order of date, both ends included. A series without dates is taken whole."""
    if not entries or "date" not in entries[0]:
        return list(entries)
    within = (entry for entry in entries if start <= entry["date"] <= (end or "9"))
    return sorted(within, key=lambda entry: entry["date"])


def new_entries(stored: Sequence[Entry], read: Sequence[Entry]) -> list[Entry]:
    """A file may hold the whole series again. Without dates, a repeat cannot be told."""

    def key(entry: Entry) -> tuple[tuple[str, Any], ...]:
        return tuple(sorted(item for item in entry.items() if item[0] != "excluded"))

    known, added = Counter(key(entry) for entry in stored if "date" in entry), []
    for entry in read:
        known[key(entry)] -= 1
        if known[key(entry)] < 0:
            added.append(entry)
    return added

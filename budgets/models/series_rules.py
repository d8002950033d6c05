"""What makes the entries of a quality-control series sound. `Run.clean` applies it."""

from datetime import date, timedelta
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.engine.document import limits
from budgets.engine.problems import Problem
from budgets.imports.series import COLUMNS, Entry, layout_of, recovery_of

LONGEST_TEXTS = {"label": 200, "excluded": 500}
_ABOVE_ZERO = ("added", "labs")
_NOT_NEGATIVE = ("s_R", "s_R_percent", "u_assigned")
_MOST_FAULTS = 100


def faults_of_entries(kind: str, entries: Any) -> list[Problem]:
    """Return the faults of a series of this kind, at places such as `readings[3].value`."""
    if fault := _fault_of_table(kind, entries):
        return [Problem("readings", fault)]
    # A day's grace, for a sender in another time zone.
    last_day = timezone.localdate() + timedelta(1)
    problems = []
    for index, entry in enumerate(entries):
        for name, content in entry.items():
            if fault := _fault_of_cell(kind, name, content, last_day):
                problems.append(Problem(f"readings[{index}].{name}", fault))
    if not problems and kind == "recovery":
        problems = _implausible_recoveries(entries)
    return problems[:_MOST_FAULTS]


def _fault_of_table(kind: str, entries: Any) -> str | None:
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        return _("Give a list of entries.")
    if not entries:
        return _("A series needs at least one entry.")
    layout = layout_of(kind, entries)
    if layout is None:
        layouts = " / ".join(", ".join(columns) for columns in COLUMNS[kind].values())
        return _("Every entry needs the same figures, one of: %s") % layouts
    if len(entries) * len(COLUMNS[kind][layout]) > limits.OBSERVATIONS:
        return _("The limit is %s numbers.") % limits.OBSERVATIONS
    if len({"date" in entry for entry in entries}) > 1:
        return _("Give every row a date, or none.")
    if kind == "control" and "date" not in entries[0]:
        return _("Put the date before each result of a control sample.")
    return None


def _fault_of_cell(kind: str, name: str, content: Any, last_day: date) -> str | None:
    if name == "date":
        return _fault_of_date(content, last_day)
    if name == "excluded" and kind != "control":
        return _("Only the results of a control sample can be excluded.")
    if name in LONGEST_TEXTS:
        is_text = isinstance(content, str) and content.isprintable() and content.strip()
        if not is_text or len(content) > LONGEST_TEXTS[name]:
            return _("Give one line of text, of up to %s characters.") % LONGEST_TEXTS[name]
        return None
    return _fault_of_figure(name, content)


def _fault_of_date(text: Any, last_day: date) -> str | None:
    try:
        day = date.fromisoformat(text)
    except (TypeError, ValueError):
        day = None
    # Python also reads 20251231, which would not sort among the other dates.
    if day is None or day.isoformat() != text:
        return _("“%s” is not a date. Write it as 2025-12-31.") % str(text)[:40]
    if day > last_day:
        return _("This date is in the future.")
    return None


def _fault_of_figure(name: str, figure: Any) -> str | None:
    if type(figure) not in (int, float) or not abs(figure) <= limits.LARGEST:
        return _("Give a number.")
    if name in _ABOVE_ZERO and figure < limits.SMALLEST:
        return _("This must be above 0.")
    if name in _NOT_NEGATIVE and figure < 0:
        return _("This cannot be negative.")
    if name == "labs" and figure != int(figure):
        return _("The number of laboratories is a whole number.")
    return None


def _implausible_recoveries(entries: list[Entry]) -> list[Problem]:
    message = _("Recoveries are given in per cent, from 2 to 300: 98.5, not 0.985.")
    column = "added"
    if "percent" in entries[0]:
        column = "percent"
    return [
        Problem(f"readings[{index}].{column}", message)
        for index, entry in enumerate(entries)
        if not 0.02 <= recovery_of(entry) <= 3
    ]

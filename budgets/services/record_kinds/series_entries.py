"""Choosing among the entries of a quality-control series: a period, or those that are new."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from budgets.imports.series import Entry


def in_period(entries: Sequence[Entry], start: str = "", end: str = "") -> list[Entry]:
    """Return the entries from `start` to `end` inclusive, by date. Undated ones all count."""
    if not entries or "date" not in entries[0]:
        return list(entries)
    end = end or "9999-12-31"
    within = (entry for entry in entries if start <= entry["date"] <= end)
    return sorted(within, key=lambda entry: entry["date"])


def new_entries(stored: Sequence[Entry], read: Sequence[Entry]) -> list[Entry]:
    """Return those read from a file that the series lacks. Undated ones always count as new."""
    known = Counter(_without_exclusion(entry) for entry in stored if "date" in entry)
    added = []
    for entry in read:
        key = _without_exclusion(entry)
        if known[key]:
            known[key] -= 1
        else:
            added.append(entry)
    return added


def _without_exclusion(entry: Entry) -> frozenset[tuple[str, Any]]:
    return frozenset(item for item in entry.items() if item[0] != "excluded")

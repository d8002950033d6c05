"""The difference between two lists of entries, and how to undo it."""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from budgets.imports.series import Entry

# How many pairs of equal entries are weighed in all, so that the work stays bounded.
_MOST_PAIRS = 300_000

Pair = tuple[int, int]  # an index in the old list, and one in the new


class Edit(NamedTuple):
    """An entry that was added (no `old`), removed (no `new`) or changed."""

    place: int  # its index in the new list; if it was removed, in the old one
    old: Entry | None
    new: Entry | None

    def as_change(self) -> list[Any]:
        """Return it as the audit trail keeps it, named by its place in the API."""
        return [f"readings[{self.place}]", self.old, self.new]

    @classmethod
    def of_change(cls, change: Sequence[Any]) -> "Edit":
        name, old, new = change
        return cls(int(re.sub(r"\D", "", name)), old, new)


def kept_pairs(old: Sequence[Entry], new: Sequence[Entry]) -> list[Pair]:
    """Return the entries that stay as they are, in order. 10 and 10.0 are the same figure."""
    return _common([frozenset(e.items()) for e in old], [frozenset(e.items()) for e in new])


def edits_between(old: Sequence[Entry], new: Sequence[Entry], kept: list[Pair]) -> list[Edit]:
    """Return what became of all but the `kept` entries."""
    edits = []
    old_start = new_start = 0
    for old_end, new_end in [*kept, (len(old), len(new))]:
        if old_start < old_end or new_start < new_end:
            edits += _edits_in_gap(old, range(old_start, old_end), new, range(new_start, new_end))
        old_start, new_start = old_end + 1, new_end + 1
    return edits


def _edits_in_gap(
    old: Sequence[Entry], went: range, new: Sequence[Entry], came: range
) -> list[Edit]:
    """One that goes and one that comes count as a change if they share their date and name."""
    pairs = _common([_identity(old[i]) for i in went], [_identity(new[i]) for i in came])
    replaced = {came[second]: went[first] for first, second in pairs}
    removed = sorted(set(went) - set(replaced.values()))
    edits = [Edit(index, old[index], None) for index in removed]
    for index in came:
        if index in replaced:
            edits.append(Edit(index, old[replaced[index]], new[index]))
        else:
            edits.append(Edit(index, None, new[index]))
    return [edit for edit in edits if edit.old != edit.new]


def _identity(entry: Entry) -> Hashable:
    return entry.get("date"), entry.get("label")


def undone(entries: Sequence[Entry], edits: Sequence[Edit]) -> list[Entry]:
    """Return the list as it was before these edits, which made `entries` of it."""
    earlier = {edit.place: edit.old for edit in edits if edit.new is not None}
    removed = {edit.place: edit.old for edit in edits if edit.new is None and edit.old}
    before: list[Entry] = []
    for index, entry in enumerate(entries):
        while len(before) in removed:
            before.append(removed.pop(len(before)))
        if was := earlier.get(index, entry):
            before.append(was)
    return before + list(removed.values())


def _common(old: Sequence[Hashable], new: Sequence[Hashable]) -> list[Pair]:
    """Return a common subsequence: the longest, unless a long list repeats its keys very often."""
    shortest = min(len(old), len(new))
    head = 0
    while head < shortest and old[head] == new[head]:
        head += 1
    tail = 0
    while head + tail < shortest and old[-1 - tail] == new[-1 - tail]:
        tail += 1
    middle = _longest_common(old[head : len(old) - tail], new[head : len(new) - tail])
    pairs = [(index, index) for index in range(head)]
    pairs += [(head + first, head + second) for first, second in middle]
    return pairs + [(len(old) - back, len(new) - back) for back in range(tail, 0, -1)]


def _longest_common(old: Sequence[Hashable], new: Sequence[Hashable]) -> list[Pair]:
    """Hunt and Szymanski's method. `difflib` takes quadratic time on many scattered changes."""
    if not (old and new):
        return []
    places = defaultdict(list)
    for index, key in enumerate(old):
        places[key].append(index)
    reach = max(_MOST_PAIRS // len(new) // 2, 1)
    seen: Counter[Hashable] = Counter()
    # Of the best subsequence of each length: its last old index, and its pairs as a linked list.
    ends: list[int] = []
    chains: list[Any] = [None]
    for new_index, key in enumerate(new):
        # The nth occurrence of a key is matched only with old ones near the nth.
        nearby = places[key][max(seen[key] - reach, 0) : seen[key] + reach + 1]
        seen[key] += 1
        for old_index in reversed(nearby):
            length = bisect_left(ends, old_index)
            chain = (old_index, new_index, chains[length])
            if length == len(ends):
                ends.append(old_index)
                chains.append(chain)
            elif old_index < ends[length]:
                ends[length], chains[length + 1] = old_index, chain
    pairs = []
    link = chains[-1]
    while link:
        old_index, new_index, link = link
        pairs.append((old_index, new_index))
    return pairs[::-1]

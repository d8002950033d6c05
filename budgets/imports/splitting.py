"""A line that was typed by hand, into its numbers.

A comma between digits may be a decimal mark, a thousands mark or the end of a number. Readings of
one thing are alike in size, so 1230,1290 may well be two of them, and 10,1 is not.
"""

import re
from itertools import pairwise

from budgets.imports.numbers import are_alike, readings_of

_GAP = re.compile(r"\s*[,，]?\s+[,，]?\s*")
_LEADING_ZERO = re.compile(r"0[0-9]")


def words_of(line: str) -> list[str]:
    """A comma with a space beside it always ends a number."""
    return _GAP.split(line.strip().rstrip(",，").strip())


def is_list(word: str) -> bool:
    """Whether its commas can only separate numbers, as in 20.5,21.6 and 1230,1290,1310."""
    if "," not in word or readings_of(word):
        return False
    return sum(bool(readings_of(piece)) for piece in word.split(",")) > 1


def is_doubtful_cut(left: str, right: str, mark: str = ",") -> bool:
    """Whether two pieces look more like one number that was cut at this mark: 10|1, 1|230, 1|05."""
    if not readings_of(f"{left}{mark}{right}"):
        return False
    return has_leading_zero(right) or not are_alike([left, right])


def has_doubtful_cut(pieces: list[str], mark: str = ",") -> bool:
    return any(is_doubtful_cut(left, right, mark) for left, right in pairwise(pieces))


def has_leading_zero(piece: str) -> bool:
    return bool(_LEADING_ZERO.match(piece))


def may_be_lists(words: list[str]) -> bool:
    """Whether words that each read as one number may as well be readings with commas between."""
    cut = [word.split(",") for word in words if "," in word]
    for pieces in cut:
        # Nobody writes a reading as 05, so one such word shows what the commas are.
        if any(map(has_leading_zero, pieces[1:])):
            return False
    alike = [pieces for pieces in cut if _may_be_readings(pieces)]
    return bool(alike) and 2 * len(alike) >= len(cut)


def _may_be_readings(pieces: list[str]) -> bool:
    if pieces[0] == "0":
        return False
    if len(pieces) == 2 and len(pieces[0]) == len(pieces[1]) > 3:
        return True
    return are_alike(pieces)

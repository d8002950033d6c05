"""The one rule for whether two names mean the same analyte. docs/using.md describes it."""

import re
from collections.abc import Hashable, Iterator
from enum import Enum, auto
from itertools import combinations, product

from budgets.engine.translation import gettext as _
from budgets.reference.analyte_names import TOTAL, Identity, element_named, identify, normalised
from budgets.reference.tables import elements

MOST_SYNONYMS = 30  # in one group

# A metal's bare name means all of it. Total phosphorus or total chlorine is a test of its own,
# beside which a bare P or Cl may be phosphate or chloride.
_NON_METALS = {"H", "C", "N", "O", "F", "P", "S", "Cl", "Br", "I"}


class Match(Enum):
    SAME = auto()
    UNCERTAIN = auto()  # nothing shows that they are the same, or that they are not
    OTHER_FORM = auto()  # of one element, as Cr(VI) and total Cr are
    DIFFERENT = auto()


class Analytes:
    """Compares names of analytes, knowing the elements and a laboratory's synonyms.

    `synonyms` has a group of names on each line, with "=" between them.
    """

    def __init__(self, synonyms: str = "") -> None:
        self._groups: dict[Hashable, list[str]] = {}
        for _line, names in _groups_in(synonyms):
            for name in names:
                self._groups.setdefault(_key(name), names)

    def key(self, name: str) -> Hashable:
        """Return a value that is equal for two names exactly if they are the same analyte."""
        return _key(self._names_for(name)[0])

    def is_same(self, one: str, other: str) -> bool:
        return self.key(one) == self.key(other)

    def compare(self, one: str, other: str) -> Match:
        if self.is_same(one, other):
            return Match.SAME
        pairs = list(product([one, *self._names_for(one)], [other, *self._names_for(other)]))
        for first, second in pairs:
            if verdict := _compare_understood(first, second):
                return verdict
        if any(_may_be_alike(first, second) for first, second in pairs):
            return Match.UNCERTAIN
        return Match.DIFFERENT

    def replace_in_title(self, title: str, old: str, new: str) -> str | None:
        """Return the title with `new` for `old`, or None unless it names `old` exactly once."""
        spellings = {old, *self._names_for(old)}
        identity = identify(old)
        element = identity and element_named(identity.substance)
        if element and self.is_same(old, element.symbol):
            spellings |= {element.symbol, *element.names}
        patterns = [_as_a_word(name) for name in sorted(spellings, key=len, reverse=True) if name]
        if not patterns:
            return None
        mention = f"(?:{'|'.join(patterns)})"
        around = re.split(rf"{mention}(?: ?[(（]{mention}[)）])?", title)  # as in "Lead (Pb)"
        if len(around) != 2:
            return None
        return new.join(around)

    def _names_for(self, name: str) -> list[str]:
        return self._groups.get(_key(name), [name])


def faults_in_synonyms(synonyms: str) -> Iterator[str]:
    """Yield a message for each line that cannot be a group of names for one analyte."""
    line_of: dict[Hashable, int] = {}
    for line, names in _groups_in(synonyms):
        fault = _fault_in_group(names)
        for name in names:
            earlier = line_of.setdefault(_key(name), line)
            if earlier != line and not fault:
                fault = _("“%(name)s” is already named in line %(line)s. Join the two lines.")
                fault %= {"name": name, "line": earlier}
        if fault:
            yield _("Line %(line)s: %(fault)s") % {"line": line, "fault": fault}


def _fault_in_group(names: list[str]) -> str | None:
    if not 2 <= len(names) <= MOST_SYNONYMS:
        return _("Give from 2 to %s names, with = between them.") % MOST_SYNONYMS
    for first, second in combinations(names, 2):
        one, other = identify(first), identify(second)
        if one is None or other is None:
            continue
        both = {"first": first, "second": second}
        if one.substance != other.substance:
            return _("“%(first)s” and “%(second)s” are different elements or compounds.") % both
        if one.forms - {TOTAL} != other.forms - {TOTAL}:
            return _("“%(first)s” and “%(second)s” are different forms of one element.") % both
    return None


def _groups_in(synonyms: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the names of each line that is not empty."""
    for number, line in enumerate(synonyms.splitlines(), start=1):
        names = [name.strip() for name in re.split("[=＝]", line) if name.strip()]
        if names:
            yield number, names


def _key(name: str) -> Hashable:
    """Return what all spellings of a name have in common, before synonyms are considered."""
    identity = identify(name)
    if identity is None:
        # Words, numbers and signs, whatever spaces or hyphens stand between them.
        return " ".join(re.findall(r"[^\W\d_]+|\d+|[^\w\s-]", normalised(name).casefold()))
    if identity.forms == {TOTAL} and identity.substance not in _NON_METALS:
        return Identity(identity.substance, matrix=identity.matrix)
    return identity


def _compare_understood(first: str, second: str) -> Match | None:
    """Compare two names that are not the same. Return None unless both are understood."""
    one, other = identify(first), identify(second)
    if one is None or other is None:
        return None
    if one.substance != other.substance:
        return Match.DIFFERENT
    # The shorter name may only leave something unsaid, as "Cr" on a standard of Cr(VI) does.
    if one.forms <= other.forms or other.forms <= one.forms:
        return Match.UNCERTAIN
    return Match.OTHER_FORM


def _may_be_alike(first: str, second: str) -> bool:
    """Whether the names share a word or an element. A name without words contradicts none."""
    one, other = _words(first), _words(second)
    if not one or not other:
        return True
    shared = one & other
    if identify(first) or identify(second):
        shared -= {"as", "in"}  # "Nitrate as N" shares nothing with arsenic
    return bool(shared)


def _words(name: str) -> set[str]:
    """Return the name's words in lower case, and in angle brackets the elements that it names."""
    text = normalised(name)
    words = set(re.findall(r"[^\W\d_]+", text.casefold()))
    # Between two words, "as" and "in" are no symbols.
    for word in re.findall(r"[A-Za-z]+|[^\W\d_A-Za-z]+", re.sub(" (?:as|in) ", " ", text)):
        if element := elements().get(word.casefold()):
            words.add(f"<{element.symbol}>")
    if identity := identify(name):
        words.add(f"<{identity.substance}>")
    return words


def _as_a_word(name: str) -> str:
    """Return a pattern for the name where it stands in a title as a word of its own."""
    pattern = re.escape(name)
    if len(name) == 1 and not name.isascii():
        # 金 is gold in 矿石中金的测定, but not in 重金属.
        return rf"(?<![^\W中的总]){pattern}(?![^\W的含量])"
    if name in ("As", "In"):
        pattern += "(?! (?!in |by )[a-z])"  # not "As received" or "In soil"
    elif len(name) > 2:  # a symbol counts only in its own case
        pattern = f"(?i:{pattern})"
    return f"(?<![A-Za-z]){pattern}(?![A-Za-z])"

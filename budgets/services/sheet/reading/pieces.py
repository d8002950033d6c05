"""A text with several sources in it, cut into one piece for each."""

import re

from budgets.imports.numbers import Unreadable
from budgets.imports.printed import vocabulary
from budgets.imports.printed.amounts import is_of_kind, places_in, plain
from budgets.imports.printed.lists import read_table
from budgets.imports.printed.statements import clauses_of, read_statement, split_statements
from budgets.imports.printed.volumes import (
    names_glassware,
    read_dilution,
    read_vessel,
    take_conditions,
)
from budgets.services.sheet.reading import phrases

_LONGEST_CUT = 2000
_QUALIFIER = re.compile(
    rf"(?:{vocabulary.COVERAGE_FACTOR}|{vocabulary.PROBABILITY}|\bn\s*=)\s*[0-9.]+ ?%?"
    rf"|[0-9.]+ ?% {vocabulary.CONFIDENCE}|{vocabulary.NO_FIGURE}|1/[xs]\S*"
)
_PURITY_IN_BRACKETS = re.compile(r"[(（]((?i:purity|assay|纯度)(?:[^()（）]|\([^()]*\))*)[)）]")
_WEIGHED_INTO = re.compile(r"(\d ?[mµ]?g\b(?!/)[^;→]*)→")


def has_figure(text: str) -> bool:
    return bool(re.search(vocabulary.STARTS_A_FIGURE, text))


def is_a_table_by_load(text: str) -> bool:
    try:
        return bool(read_statement(text).points)
    except Unreadable:
        return False


def pieces_of(text: str, *, is_about_bias: bool) -> list[str]:
    """On a row for bias, a figure beside the readings belongs to them."""
    if len(text) > _LONGEST_CUT or "\t" in text or is_a_table_by_load(text):
        return [text]
    try:
        pieces = _pieces(plain(text), is_about_bias)
    except Unreadable:  # reading the whole text says so again
        return [text]
    if len(pieces) < 2:
        return [text]
    return pieces


def _pieces(text: str, is_about_bias: bool) -> list[str]:
    has_a_mass = any(is_of_kind(place.unit, "g") for place in places_in(text))
    is_data = not (has_figure(text) or names_glassware(text)) and read_table(text)
    if is_data or (not has_a_mass and read_dilution(text)):
        return [text]
    if purity := _PURITY_IN_BRACKETS.search(text):
        text = f"{purity[1]}; {text[: purity.start()]}{text[purity.end() :]}"
    text = _WEIGHED_INTO.sub(r"\1; flask ", text)

    groups: list[tuple[str, str]] = []
    for sentence in re.split(r"(?<=[;\n])", text):
        kind = _kind_of(sentence)
        if not groups:
            groups.append((kind, sentence))
        elif _belong_together(groups[-1], kind):
            last_kind, last = groups.pop()
            groups.append((kind if kind != "words" else last_kind, last + sentence))
        else:
            groups.append((kind, sentence))
    if is_about_bias and any(kind == "numbers" for kind, _text in groups):
        return [text]
    pieces = []
    for kind, group in groups:
        if kind == "source":
            pieces += _statements(group)
        else:
            pieces.append(group)
    return [piece.strip(" ,，;\n") for piece in pieces]


def _kind_of(sentence: str) -> str:
    """It is "numbers", "steps", a "source", or mere "words" that qualify one of those."""
    rest = _QUALIFIER.sub(" ", take_conditions(phrases.without_routine(sentence))[1])
    if read_dilution(sentence):
        return "steps"
    if has_figure(rest) or names_glassware(rest) or re.search(phrases.SAME_ITEMS, rest):
        return "source"
    if read_table(rest):
        return "numbers"
    if re.search("[0-9]", rest):
        return "source"
    return "words"


def _belong_together(last: tuple[str, str], kind: str) -> bool:
    last_kind, last_text = last
    if "words" in (kind, last_kind) or (kind == last_kind != "source"):
        return True
    is_a_value = last_kind == "numbers" and len(places_in(last_text)) == 1
    return is_a_value and kind == "source"


def _statements(text: str) -> list[str]:
    pieces: list[str] = []
    for piece in split_statements(text):
        is_a_temperature = not has_figure(take_conditions(piece)[1])
        if pieces and (is_a_temperature or not _has_substance(pieces[-1])):
            pieces[-1] += f"; {piece}"
        else:
            pieces += _apart_from_its_item(piece)
    return pieces


def _has_substance(piece: str) -> bool:
    return has_figure(take_conditions(piece)[1]) or names_glassware(piece)


def _apart_from_its_item(piece: str) -> list[str]:
    """In “burette, class A, d = 0.05 mL” the class is one source, and the figure another."""
    if not names_glassware(piece):
        return [piece]
    vessel = read_vessel(take_conditions(piece)[1])
    clauses = clauses_of(piece)
    first = next((index for index, clause in enumerate(clauses) if has_figure(clause)), 0)
    if first and vessel.statement.kind in ("resolution", "deviation"):
        return ["".join(clauses[:first]), "".join(clauses[first:])]
    return [piece]

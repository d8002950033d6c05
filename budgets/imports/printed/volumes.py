"""Glassware, dilutions and the conditions of a volume, as a procedure words them."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from budgets.engine.translation import gettext as _
from budgets.imports.numbers import Unreadable
from budgets.imports.printed import vocabulary as words
from budgets.imports.printed.amounts import Amount, amount_at, is_of_kind, places_in, plain
from budgets.imports.printed.statements import Statement, clauses_of, read_statement

# The words for each `Glassware.Kind`, the more specific first. A mere "pipette" may be of two.
_KINDS = {
    "piston_pipette": (
        r"micro-?pipett?e?|(?:piston|automatic|auto|air[- ]displacement)[- ]?pipett?e?|pipettor"
        r"|(?:微量|可调)?移液[器枪]"
    ),
    "graduated_pipette_blow_out": r"blow[- ]?out pipett?e?|吹出式(?:分度)?吸量管",
    "graduated_pipette": (
        r"(?:graduated|measuring|Mohr) pipett?e?|(?:分度|刻度)(?:吸量管|吸管|移液管)"
    ),
    "one_mark_pipette": (
        r"(?:one[- ]mark|single[- ]mark|bulb|volumetric|transfer) pipett?e?"
        r"|(?:单标线?|大肚|胖肚)(?:吸量管|吸管|移液管)"
    ),
    "pipette": r"pipett?e?|吸量管|移液管|吸管",
    "flask_wide_neck": r"wide[- ]neck(?:ed)?(?: volumetric)? flask|广口容量瓶",
    "flask": r"(?:volumetric |one-mark )?flask|(?:单标线)?容?量瓶",
    "burette": r"(?:(?:piston|automatic|auto|digital|micro)[- ]?)?burett?e?|(?:酸式|碱式)?滴定管",
    "cylinder": r"(?:measuring |graduated )?cylinder|量筒",
    "colorimetric_tube": r"(?:colou?rimetric|Nessler|colou?r[- ]comparison) tube|(?:具塞)?比色管",
    "tube": r"(?:graduated |centrifuge )?\btube|刻度(?:试|离心)管|离心管",
}
_KIND = {
    kind: re.compile(rf"(?i)(?:{names})s?(?:(?<![a-z])|(?![a-z]))")
    for kind, names in _KINDS.items()
}
_CLASS = re.compile(
    r"(?i:class|grade)[ -]?([AB])S?(?![A-Za-z])|(?<![A-Za-z])([AB]) ?(?:级|类|(?i:class|grade))"
)
_STANDARD = re.compile(r"(?i)(ISO|ASTM|JJG)[ -]?(E? ?[0-9]+)(?:[-:][0-9]+)*")
_TEMPERATURE = re.compile(
    r"(?:(?i:temperature|temp\.?)|温度|室温|温差)?[\s:]*"
    r"\(?\s*(?:(?P<centre>[0-9.]+)\s*(?:°C)?\s*)?±\s*(?P<half>[0-9.]+)\s*\)?\s*(?:° ?C|K\b|度|degC)"
    r"(?: *\(? *(?:rectangular|uniform|(?P<normal>normal(?:,? (?:at )?95 ?%)?))\s*\)?"
    r"|[\s,，(（]*(?P<chinese_normal>正态分布)[)）]?)?"
)
_NO_TEMPERATURE = re.compile(r"(?i:(?:no|without) temperature(?: term)?)|(?:不计|忽略|不考虑)温度")
_EXPANSION = re.compile(
    r"\(?([0-9.]+(?:[eE]-[0-9]+|\s*[×x]\s*10\S+?)?)\s*(?:/ ?(?:°C|K)|(?:°C|K)⁻¹)\)?"
)
_TIMES = {
    2: r"twice|two (?:times|steps|dilutions)|[两二2] ?[次步级]|[×x] ?2\b",
    3: r"three (?:times|steps|dilutions)|[三3] ?[次步级]|[×x] ?3\b",
    4: r"four (?:times|steps|dilutions)|[四4] ?[次步级]|[×x] ?4\b",
}
_ARROW = re.compile(
    r"→|\b(?:(?:made up|diluted) )?(?:to|into)\b"
    r"|(?:稀释|定容|转?移取?)[至到于入]|(?<=[Ll)）管])置?[于至到]"
)
_THEN = re.compile(r"\b(?:and )?then\b|然后|再")
_FURTHER_STEP = re.compile(
    r"(?i)\bagain\b|\brepeat(?:ed)?\b|(?:once|twice|times?) more|fold\b|further|likewise"
    r"|same way|second dilution|another|倍|一次(?!性)|同法|重复(?!性)|继续稀释"
)
_TO_THE_MARK = re.compile(r"(?i)to (?:the )?(?:mark|volume)|刻度|标线|定容")


@dataclass
class Conditions:
    """What a text says of how volumes are evaluated. None where it says nothing."""

    temperature: str | None = None  # as in `VolumeChoices`
    centre: float | None = None  # in °C
    half_range: float | None = None
    expansion: float | None = None  # in 1/K


class Vessel(NamedTuple):
    kind: str  # a key of `_KINDS`, or empty
    size: Amount | None
    accuracy_class: str
    standard: str  # the start of its name, such as "ISO 1042"
    statement: Statement  # the volume measured, if it is not the size, and the tolerance


class Step(NamedTuple):
    taken: Vessel
    made_up: Vessel


class Dilution(NamedTuple):
    steps: list[Step]
    rest: str  # the clauses that are no step, such as the stock's certificate


def take_conditions(text: str) -> tuple[Conditions, str]:
    """The temperature range and the expansion in a text, and the text without them."""
    conditions, text = Conditions(), plain(text)
    if _NO_TEMPERATURE.search(text):
        conditions.temperature = "none"
        text = _NO_TEMPERATURE.sub(" ", text)
    if match := _EXPANSION.search(text):
        conditions.expansion = read_statement(match[1]).value.number  # type: ignore[union-attr]
        text = _without(match)
    if match := _TEMPERATURE.search(text):
        conditions.temperature = "rectangular"
        if match["normal"] or match["chinese_normal"]:
            conditions.temperature = "normal"
        printed = read_statement(f"{match['centre'] or ''} ± {match['half']}")
        conditions.half_range = getattr(printed.spread, "number", None)
        conditions.centre = getattr(printed.value, "number", None)
        text = _without(match)
    return conditions, text


def _without(match: re.Match[str]) -> str:
    return f"{match.string[: match.start()]} {match.string[match.end() :]}"


def names_glassware(text: str) -> bool:
    return any(pattern.search(text) for pattern in _KIND.values())


def read_vessel(text: str) -> Vessel:
    """Such as “100 mL flask, class A” or “18.64 mL, 25 mL burette ± 0.04”. Raises `Unreadable`."""
    text = plain(text)
    accuracy_class = standard = ""
    if match := _CLASS.search(text):
        accuracy_class, text = match[1] or match[2], _without(match)
    if match := _STANDARD.search(text):
        standard, text = f"{match[1]} {match[2].replace(' ', '')}".upper(), _without(match)
    for kind, pattern in _KIND.items():
        if match := pattern.search(text):
            size, before, after = _take_size(text[: match.start()], text[match.end() :])
            if re.search(r"[0-9]\s*[mµu]?[Ll]\s*(?:div|grad|scale|分度|刻度)", after):
                raise Unreadable(_("Write its graduation as a figure of its own: d = 0.05 mL."))
            text = f"{before} {after}"
            return Vessel(kind, size, accuracy_class, standard, read_statement(text))
    return Vessel("", None, accuracy_class, standard, read_statement(text))


def _take_size(before: str, after: str) -> tuple[Amount | None, str, str]:
    """The volume that stands next to the item's name, and the two texts without it."""
    for place in places_in(before)[-1:]:
        is_next = not before[place.end :].strip(" -的")
        is_a_figure = re.search(r"[±=]\s*$", before[: place.start])
        if is_next and is_of_kind(place.unit, "mL") and not is_a_figure:
            return amount_at(before, place), before[: place.start], after
    has_volume = any(is_of_kind(place.unit, "mL") for place in places_in(before))
    for place in places_in(after)[:1]:
        is_next = not after[: place.start].strip(" ,，:(")
        if is_next and is_of_kind(place.unit, "mL") and (has_volume or "(" not in after):
            return amount_at(after, place), before, after[place.end :]
    return None, before, after


def read_dilution(text: str) -> Dilution | None:
    """Steps such as “1 mL (±0.007) → 100 mL (±0.10), twice”. None if the text has none."""
    text = plain(text)
    steps: list[Step] = []
    rest = ""
    times = 1
    for clause in clauses_of(_THEN.sub(";", text)):
        for count, pattern in _TIMES.items():
            if match := re.search(pattern, clause):
                times, clause = count, _without(match)
        sides = _ARROW.split(clause.rpartition(":")[2])
        if len(sides) == 2 and all(map(_holds_a_volume, sides)):
            steps.append(Step(read_vessel(sides[0]), read_vessel(sides[1])))
            rest += clause.rpartition(":")[0] + ";"
        elif len(sides) > 2 and all(map(_holds_a_volume, sides)):
            raise Unreadable(_("Write each step by itself: 1 mL → 100 mL; 5 mL → 50 mL."))
        elif steps and re.match(r"\s*±", clause):
            message = _("Put each tolerance in brackets after its volume: 1 mL (±0.007) → …")
            raise Unreadable(message)
        else:
            rest += clause
    if not steps:
        return None
    if _has_a_step_in_words(text):
        raise Unreadable(_("Write each step by itself: 1 mL → 100 mL; 5 mL → 50 mL."))
    if len(steps) == 1:
        steps *= times
    elif times not in (1, len(steps)):
        raise Unreadable(_("It is not clear which step is repeated. Write out each one."))
    return Dilution(_with_common_class(steps, rest), _CLASS.sub(" ", rest))


def _has_a_step_in_words(text: str) -> bool:
    """Such as “then diluted tenfold”, which names no glassware and must not be passed over."""
    if _FURTHER_STEP.search(_ARROW.split(text, maxsplit=1)[-1]):
        return True
    for part in _THEN.split(text)[1:]:
        is_a_dilution = re.search(r"(?i)dilut|twice|times|稀释|次", part)
        if is_a_dilution and not (_holds_a_volume(part) or _TO_THE_MARK.search(part)):
            return True
    return False


def _holds_a_volume(text: str) -> bool:
    return any(is_of_kind(place.unit, "mL") for place in places_in(text))


def _with_common_class(steps: list[Step], rest: str) -> list[Step]:
    """A class that is named once holds for every item that names none."""
    vessels = [vessel for step in steps for vessel in step]
    named = {vessel.accuracy_class for vessel in vessels} - {""}
    named.update(match[1] or match[2] for match in _CLASS.finditer(rest))
    if len(named) == 1:
        [common] = named
        vessels = [vessel._replace(accuracy_class=common) for vessel in vessels]
    return [Step(*pair) for pair in zip(vessels[::2], vessels[1::2], strict=True)]


def take_distribution(text: str) -> tuple[str | None, str]:
    """The distribution of tolerances that a text names, and the text without it."""
    for name in ("triangular", "rectangular"):
        if match := re.search(words.DISTRIBUTIONS[name], text):
            return name, _without(match)
    return None, text

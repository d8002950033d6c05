"""Numbers with their units, alone or amid words."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given, with_unit
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, conversion, parse_unit
from budgets.imports.numbers import Unreadable, normalise, read_number, readings_of

_POWER = r"10(?:\^\(?[+-]?[0-9]+\)?|[⁺⁻]?[⁰¹²³⁴-⁹]+)"
_DIGITS = r"(?:[1-9][0-9]{0,2}(?: 000)+(?![0-9])|[0-9]+(?:[.,][0-9]+)*|\.[0-9]+)"
_NUMBER = re.compile(
    # The digits of V1, B-02, KHC8H4O4 and mg/100 g belong to a name.
    r"(?<![A-Za-zα-ωΑ-Ω_0-9.#])(?<![A-Za-z0-9]-)(?<![A-Za-z]/)"
    rf"(?:[+-]?{_POWER}|[+-]?{_DIGITS}(?:[eE][+-]?[0-9]{{1,3}}|\s*[×x*]\s*{_POWER})?)"
)
_WORD = re.compile(r" ?[^\s,，;:、±=→+~～|]+")
_CHINESE = re.compile(r"[一-鿿]")
_MOST_WORDS_IN_A_UNIT = 4
# These are units too, but after a number they are nearly always ordinary words.
_NO_UNITS = {"day", "week", "个", "倍", "度", "天", "日", "A", "a", "at", "as", "am", "U", "u", "k"}
_BEFORE_A_UNIT = [
    re.compile(r"[(（\[]"),
    re.compile(r"\bin\b|单位[:为]?|\bunit:?|,\s*(?=[^\s,]+\s*(?::|$))"),
    re.compile(r"(?<![mµunk]g)(?<!mol)/"),
]


class Amount(NamedTuple):
    number: float
    unit: str = ""

    def __str__(self) -> str:
        return with_unit(as_given(self.number), self.unit)

    @property
    def is_percentage(self) -> bool:
        return self.unit == "%"

    def in_unit(self, unit: str) -> float:
        """Its size in that unit. With no unit of its own, it is taken to be in that one."""
        if not self.unit or self.unit == unit:
            return self.number
        scale = conversion(parse_unit(self.unit), parse_unit(unit))
        # Fifteen digits, so that 0.07 g is 70 mg and not 70.00000000000001.
        return float(f"{self.number * scale:.15g}")


class Place(NamedTuple):
    """Where a number and its unit stand in a text."""

    start: int
    end_of_number: int
    end: int
    unit: str


def plain(text: str) -> str:
    """The text with one spelling for each sign, which is what the functions here work on."""
    # Full-width brackets hold a unit's qualifier, as in mg/kg（干基）, so they must stay.
    pieces = re.split("(（[^（）0-9=±]*）|。(?![0-9]))", text)
    for index in range(0, len(pieces), 2):
        pieces[index] = normalise(f"|{pieces[index]}|")[1:-1]
    text = "".join(pieces).replace("\r\n", "\n").replace("\r", "\n").replace("。", ";")
    text = re.sub(r"\+\s*/\s*-|\+-|士(?=\s*[0-9])", "±", text)
    text = re.sub(r"-+>|=>|⟶|➔", "→", text)
    text = re.sub(" {20,}", "  ", text)  # the patterns are slow on long runs of spaces
    return text.replace("μ", "µ").strip()


def is_of_kind(unit: str, example: str) -> bool:
    """Whether the unit converts into the example's, as mg does into g."""
    try:
        conversion(parse_unit(unit), parse_unit(example))
    except Invalid:
        return False
    return bool(unit)


def _as_unit(text: str) -> Unit | None:
    if text in _NO_UNITS or not re.match(r"[^\W\d]|[%‰°]", text) or text[-1] in "/·*×(（":
        return None
    if re.search("/ ?[0-9]+$", text):  # mg/100 g goes on
        return None
    try:
        return parse_unit(text)
    except Invalid:
        return None


def _ends_of(word: str) -> Iterator[int]:
    """The lengths at which a unit may end within a word, the longest first."""
    yield len(word)
    for index in range(min(len(word) - 1, 30), 0, -1):
        is_chinese = _CHINESE.match(word[index])
        if word[index] in "()（）." or is_chinese or word[index - 1] == "%":
            yield index


def unit_at(text: str, start: int) -> tuple[str, int]:
    """The unit that begins at this place or after one space, and where it ends."""
    unit, end = "", start
    first: Unit | None = None
    position = start
    for _count in range(_MOST_WORDS_IN_A_UNIT):
        word = _WORD.match(text, position)
        if word is None:
            break
        for length in _ends_of(word[0]):
            if re.match(r"\s*=", text[position + length : position + length + 9]):
                continue  # the s of “0.5 s = 0.1” is no second
            candidate = text[start : position + length].strip()
            parsed = _as_unit(candidate)
            if parsed and (first is None or _continues(first, parsed, candidate[len(unit) :])):
                unit, end = candidate, position + length
                first = first or parsed
                break
        position = word.end()
        if re.match(r"\s*[0-9=]", text[position : position + 9]):
            break
    return unit, end


def _continues(first: Unit, longer: Unit, added: str) -> bool:
    """Whether further words belong to a unit: a qualifier, `N/L` or `L⁻¹`, but not “mL A”."""
    return longer.dimensions == first.dimensions or bool(re.search(r"/|⁻|-[1-3]|per ", added))


def places_in(text: str) -> list[Place]:
    """Of every number in a `plain` text. Raises `Unreadable` for one with an unknown unit."""
    places = []
    position = 0
    while match := _NUMBER.search(text, position):
        end_of_number = match.start() + len(_first_of_a_list(match[0]))
        unit, position = unit_at(text, end_of_number)
        if not unit and re.match("[A-Za-z]", text[position : position + 1]):
            word = re.split(r"[\s,，;]", text[position : position + 20])[0]
            raise Unreadable(_("“%s” is not a unit.") % word)
        places.append(Place(match.start(), end_of_number, position, unit))
    return places


def amount_at(text: str, place: Place) -> Amount:
    """Raises `Unreadable` if its number can be read in two ways."""
    return Amount(_number(text[place.start : place.end_of_number]), place.unit)


def _first_of_a_list(digits: str) -> str:
    """3.2,5.1 is no number, but two with a comma between them."""
    if "," in digits and not readings_of(digits):
        return digits.partition(",")[0]
    return digits


def _number(digits: str) -> float:
    digits = digits.replace("(", "").replace(")", "")
    if power := re.fullmatch(f"([+-]?)({_POWER})", digits):
        digits = f"{power[1]}1×{power[2]}"
    return read_number(digits)


def read_amount(text: str) -> Amount:
    """One number, perhaps with a unit: 0.5012g, 97.6％, 4×10⁻⁶. Raises `Unreadable`."""
    if readings_of(text):
        return Amount(read_number(text))
    cleaned = plain(text)
    number = re.match(r"[+-]?[0-9][0-9 ]*[0-9](?:[.,][0-9]+)?(?= [^\W\d])", cleaned)
    if not (number and " " in number[0]):  # else its thousands are spaced
        number = _NUMBER.match(cleaned)
    if number is None:
        raise Unreadable(_("“%s” is not a number.") % text.strip()[:40])
    unit = cleaned[number.end() :].strip()
    if unit and not re.match(r"[^\W\d]|[%‰°]", unit):
        return Amount(read_number(text))  # which says what is wrong with it
    try:
        parse_unit(unit)
    except Invalid as fault:
        raise Unreadable(fault.message) from None
    return Amount(_number(number[0]), unit)


def unit_in_heading(heading: str) -> str:
    """The first unit that words name: “Results (mg/L)”, “in %”, “单位 mg/kg”, “load / g”."""
    return next(iter(units_in_heading(heading)), "")


def units_in_heading(heading: str) -> list[str]:
    """All that are set off in one way. Brackets come first, because a stroke may be in a unit."""
    heading = heading.replace("]", ")")
    for opening in _BEFORE_A_UNIT:
        units = []
        position = 0
        while match := opening.search(heading, position):
            unit, position = unit_at(heading, match.end())
            if unit:
                units.append(unit)
        if units:
            return units
    return []

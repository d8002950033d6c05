"""A figure of uncertainty as it is printed, such as 99.8 % ± 0.2 % (k = 2).

Nothing is assumed here. What the text leaves open is None, for the caller to ask about, and a
number that has no place in the statement is refused.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from budgets.engine.problems import Invalid
from budgets.engine.translation import gettext as _
from budgets.imports.numbers import Unreadable, shift_decimal
from budgets.imports.printed import vocabulary as words
from budgets.imports.printed.amounts import (
    Amount,
    amount_at,
    places_in,
    plain,
    unit_at,
    units_in_heading,
)

Kind = Literal["expanded", "standard", "deviation", "limits", "resolution", "verification"]

_LONGEST = 2000
# In the text that the patterns read, each amount is one character of the private use area.
_FIRST_MARK = 0xE000
_AMOUNT = "[\ue000-\uefff]"
_TERM = "[^+,，;()\ue000-\uefff]*"
_LEVEL = r"(?:[a-zA-Z]|m_\w+|load|reading|载荷|示值|读数)(?![a-zA-Z0-9])"


@dataclass
class Statement:
    value: Amount | None = None
    # The U, u, s, half-width, step or e. It has the value's unit if it prints none.
    spread: Amount | None = None
    # None: a bare ±, which may be any of these.
    kind: Kind | None = None
    # The text says so, as Urel and RSD do. A mere % on a value in % leaves that open.
    is_relative: bool = False
    is_absolute: bool = False  # a figure in % is known to be in percentage points
    is_precision_limit: bool = False  # r or R of a standard method, as U with k = 2.8
    slope: float | None = None  # b of U = a + b·m, where the spread is a
    points: list[tuple[Amount, Amount]] = field(default_factory=list)  # load and U, rising
    k: float | None = None
    probability: float | None = None
    n: int | None = None
    is_mean: bool = False  # the value is the mean of those n
    dof: float | None = None
    distribution: str | None = None
    accuracy_class: str = ""  # of a verified balance: I, II, III or IIII
    at_least: bool = False  # the value is a lower bound, as in a purity of ≥ 99.5 %
    words: str = ""  # all that was not understood, which holds no number

    @property
    def has_figure(self) -> bool:
        return self.spread is not None or bool(self.points)


class _Text:
    """A text from which each phrase is taken out once it is understood."""

    def __init__(self, text: str) -> None:
        if len(text) > _LONGEST:
            raise Unreadable(_("This text is longer than %s characters.") % _LONGEST)
        text = re.sub(f"{_AMOUNT}|{words.NO_FIGURE}", " ", plain(text))
        text = _with_units_inside_brackets(text)
        text = re.sub(r"(?<=[0-9%]) ?[-～] ?(?=[0-9.]+ ?%)", "~", text)  # a range, and no minus
        # The m of 4×10⁻⁶ m is the load, and no metre.
        text = re.sub(rf"(\+[^+,;]*[0-9⁰¹²³⁴-⁹%])\s*(?={_LEVEL}\s*(?:[,，;()]|$))", r"\1·", text)
        text = re.sub(r"%\s*(?=F\.?S|rdg|RSD|rel)", "% ", text)
        places = places_in(text)
        for place in places:
            if upper := re.match(r"-[0-9.]+", text[place.end :]):
                message = _("If “%s” is a range, give its middle ± half its width.")
                raise Unreadable(message % (text[place.start : place.end] + upper[0]))
        self.amounts = [amount_at(text, place) for place in places]
        for index, place in reversed(list(enumerate(places))):
            mark = chr(_FIRST_MARK + index)
            if text[place.start] == "+":  # it may join the two terms of a sum
                mark = "+" + mark
            text = text[: place.start] + mark + text[place.end :]
        self.rest = text
        self.first_figure = len(self.amounts)  # the index of its amount

    def take(self, pattern: str) -> re.Match[str] | None:
        """Find the pattern, in which # stands for an amount, and take it out."""
        match = re.search(pattern.replace("#", _AMOUNT), self.rest)
        if match:
            self.rest = f"{self.rest[: match.start()]} {self.rest[match.end() :]}"
        return match

    def take_amount(self, *patterns: str) -> Amount | None:
        for pattern in patterns:
            if match := self.take(pattern):
                return self.amounts_of(match[0])[0]
        return None

    def amounts_of(self, text: str) -> list[Amount]:
        return [self.amounts[ord(mark) - _FIRST_MARK] for mark in re.findall(_AMOUNT, text)]


def _with_units_inside_brackets(text: str) -> str:
    """(20±4)°C as 20 °C ± 4 °C."""
    match = re.search(r"\(\s*([+-]?[0-9.,]+)\s*±\s*([0-9.,]+)\s*\)(\s*[×x]\s*10\S+)?", text)
    if match is None:
        return text
    unit, end = unit_at(text, match.end())
    ending = f"{match[3] or ''} {unit}"
    return f"{text[: match.start()]}{match[1]}{ending} ± {match[2]}{ending} {text[end:]}"


def read_statement(text: str) -> Statement:
    """One value, one figure of uncertainty, or both. Raises `Unreadable`."""
    source, statement = _Text(text), Statement()
    _take_conditions(source, statement)
    _take_table(source, statement)
    if not statement.points:
        _take_figure(source, statement)
        _take_value(source, statement)
    if left_over := source.amounts_of(source.rest):
        message = _("It is not clear what %s stands for here. Write one figure at a time.")
        raise Unreadable(message % str(left_over[0]))
    if sign := re.search(r"[%‰±+×*÷^√≤<≥>~]|(?<!\w)/|(?<![A-Za-z])ppm", source.rest):
        raise Unreadable(_("It is not clear what “%s” belongs to here.") % sign[0])
    _settle_kind(statement)
    statement.words = tidy(source.rest)
    return statement


def tidy(text: str) -> str:
    """What is left of a text as words, without the signs that stood between its figures."""
    text = re.sub(r"[(（][\s,，]*[)）]", " ", text)
    text = re.sub(r"\s*[,，;:、=](?:\s*[,，;:、=])*\s*", ", ", " ".join(text.split()))
    return text.strip(" ,.")


def _take_conditions(source: _Text, statement: Statement) -> None:
    """All that says how a figure is meant."""
    if k := source.take_amount(rf"{words.COVERAGE_FACTOR}\s*#"):
        if k.unit or not 1 <= k.number <= 1000:
            raise Unreadable(_("k = %s is no coverage factor, which is 1 or more.") % str(k))
        statement.k = k.number
    share = source.take_amount(rf"{words.PROBABILITY}\s*#", rf"#\s*{words.CONFIDENCE}")
    last = source.amounts_of(source.rest)[2:][-1:]
    if not share and last in ([Amount(95, "%")], [Amount(99, "%")]) and "±" in source.rest:
        share = source.take_amount(r"(?<=[(,，]) ?#(?= ?\)?[ .]*$)")  # as in 1000 ± 3 mg/L (95 %)
    if share:
        statement.probability = share.number
        if share.is_percentage:
            statement.probability = shift_decimal(share.number, -2)
        if not 0.5 <= statement.probability < 1:
            raise Unreadable(_("%s is no coverage probability.") % str(share))
    if dof := source.take_amount(rf"{words.DEGREES_OF_FREEDOM}\s*#"):
        statement.dof = dof.number
    count = source.take_amount(*words.MEAN_OF)
    statement.is_mean = count is not None
    count = source.take_amount(r"(?<![A-Za-z])[nN]\s*=\s*#") or count
    if count:
        if not count.number.is_integer() or count.number < 2:
            raise Unreadable(_("A standard deviation needs at least two observations."))
        statement.n = int(count.number)
    for name, pattern in words.DISTRIBUTIONS.items():
        if source.take(pattern):
            if statement.distribution:
                raise Unreadable(_("This names two distributions. Keep one."))
            statement.distribution = name


def _take_table(source: _Text, statement: Statement) -> None:
    """U by load: pairs of a load and a much smaller figure."""
    amounts = source.amounts_of(source.rest)
    if len(amounts) < 4 or len(amounts) % 2:
        return
    heading = re.split(_AMOUNT, source.rest)[0]
    units = units_in_heading(heading)
    if len(units) == 2 and not any(amount.unit for amount in amounts):
        amounts = [Amount(amount.number, units[i % 2]) for i, amount in enumerate(amounts)]
    points = list(zip(amounts[::2], amounts[1::2], strict=True))
    unit = amounts[0].unit
    if not all(amount.unit for amount in amounts):
        return
    try:
        sizes = [(load.in_unit(unit), figure.in_unit(unit)) for load, figure in points]
    except Invalid:
        return
    rises = all(one[0] < other[0] for one, other in pairwise(sizes))
    if rises and all(0 < figure < sizes[-1][0] / 20 for _load, figure in sizes):
        statement.points, statement.kind = points, "expanded"
        source.rest = ""


def _take_figure(source: _Text, statement: Statement) -> None:
    if e := source.take_amount(rf"{words.VERIFICATION_INTERVAL}\s*#"):
        statement.kind, statement.spread = "verification", e
        if match := source.take(words.ACCURACY_CLASS):
            statement.accuracy_class = words.accuracy_class_in(match[0])
        return

    figure = rf"\s*(?:[=:≤<]|of|is|为)?\s*±?\s*(?P<figure>\(?\s*#(?:{_TERM}\+\s*#{_TERM})?\)?)"
    if match := source.take(words.PRECISION_LIMIT + figure):
        # Two results differ by less than 2.8 s in 95 % of cases (ISO 5725-6, 4.1).
        statement.kind, statement.k, statement.is_precision_limit = "expanded", 2.8, True
        _read_figure(source, match["figure"], statement)
        return
    for kind, is_relative, name in words.FIGURES:
        if match := source.take(name + figure):
            statement.kind, statement.is_relative = kind, is_relative
            break
    else:
        match = source.take("±" + figure)
    if match is None and (match := source.take("≤" + figure)):
        statement.kind = "limits"
    if match is None:
        _take_range(source, statement)
        return
    if source.take(words.RELATIVE):
        statement.is_relative = True
    _read_figure(source, match["figure"], statement)
    if statement.kind is None and source.take(words.LIMITS):
        statement.kind = "limits"


def _take_range(source: _Text, statement: Statement) -> None:
    """99.95 %~100.05 % is 100 % within limits of 0.05 %."""
    match = source.take(r"#\s*~\s*#")
    if match is None:
        return
    low, high = source.amounts_of(match[0])
    if low.unit not in ("", high.unit) or low.number >= high.number:
        raise Unreadable(_("Write a range from its lower to its upper end, in one unit."))
    statement.value = Amount(float(f"{(low.number + high.number) / 2:.12g}"), high.unit)
    statement.spread = Amount(float(f"{(high.number - low.number) / 2:.10g}"), high.unit)
    statement.kind = "limits"
    statement.is_absolute = True


def _read_figure(source: _Text, text: str, statement: Statement) -> None:
    amounts = source.amounts_of(text)
    if any(amount.number < 0 for amount in amounts):
        raise Unreadable(_("An uncertainty cannot be negative."))
    statement.spread = amounts[0]
    source.first_figure = ord(re.findall(_AMOUNT, text)[0]) - _FIRST_MARK
    if len(amounts) == 2:
        statement.spread, statement.slope = _sum_of_two(text, amounts)
        statement.is_relative = False
    elif source.take(rf"^[^·×*]*[·×*]\s*{_LEVEL}"):  # U = 4×10⁻⁶·m
        statement.is_relative = True
    if re.search(words.FULL_SCALE, text + source.rest) or re.search(f"of {_AMOUNT}", source.rest):
        full_scale = source.take_amount(rf"(?:of|{words.FULL_SCALE})\s*[=:]?\s*#")
        if full_scale is None or len(amounts) == 2 or not amounts[0].is_percentage:
            message = _("Give the full scale too, as in “%s”.")
            raise Unreadable(message % "±0.5 % FS, FS = 2000 µS/cm")
        share = shift_decimal(amounts[0].number, -2)
        statement.spread = Amount(float(f"{share * full_scale.number:.15g}"), full_scale.unit)
        statement.is_relative = False
        source.take(words.FULL_SCALE)


def _sum_of_two(text: str, amounts: list[Amount]) -> tuple[Amount, float]:
    """a and b of a + b·m, written in either order."""
    if re.search(words.DIGITS, text):
        raise Unreadable(_("Write the digits as an amount, as in “±(0.5 % + 0.01 mg)”."))
    terms = text.split("+")
    follows_level = [bool(re.search(rf"[·×*]\s*{_LEVEL}", term)) for term in terms]
    if not any(follows_level):
        follows_level = [amount.is_percentage for amount in amounts]
    if follows_level.count(True) != 1:
        raise Unreadable(_("Write the sum as a + b·m, as in “U = 0.02 mg + 4×10⁻⁶·m”."))
    fixed, growing = amounts
    if follows_level[0]:
        growing, fixed = amounts
    try:
        return fixed, growing.in_unit("")
    except Invalid:
        raise Unreadable(_("In a + b·m, b is a pure number or a ratio such as mg/g.")) from None


def _take_value(source: _Text, statement: Statement) -> None:
    if statement.value:  # the middle of a range
        return
    if value := source.take_amount(r"(?:≥|>=?|(?i:at least|min\.?)|不低于|不少于)\s*#"):
        statement.at_least = True
    # A number after the figure is more often another figure, whose name is not known here.
    if source.first_figure:
        earlier = f"[{chr(_FIRST_MARK)}-{chr(_FIRST_MARK + source.first_figure - 1)}]"
        value = value or source.take_amount(f"(?<![≤<~-]){earlier}")
    value = value or source.take_amount(f"{words.BEFORE_A_VALUE}#")
    statement.value = value
    value, spread = statement.value, statement.spread
    if value is None or spread is None or statement.is_relative:
        return
    # 100 mL ± 0.1 and 100 ± 0.1 mL print the unit once. In 100 ± 0.5 %, the % is not the value's.
    if not spread.unit:
        statement.spread = Amount(spread.number, value.unit)
    elif not value.unit and not spread.is_percentage and statement.kind is None:
        statement.value = Amount(value.number, spread.unit)


def _settle_kind(statement: Statement) -> None:
    has_coverage = statement.k is not None or statement.probability is not None
    has_limits = statement.distribution not in (None, "normal")
    if statement.kind is None and statement.spread:
        if has_coverage and not has_limits:
            statement.kind = "expanded"
        elif has_limits:
            statement.kind = "limits"
    if not statement.has_figure:
        return
    is_standard = statement.kind == "standard" and statement.k == 1
    if has_coverage and statement.kind != "expanded" and not is_standard:
        raise Unreadable(_("k and a probability go with U or ±. Leave them out, or write U."))
    if has_limits and statement.kind == "expanded":
        raise Unreadable(_("U goes with k, and a distribution with limits. Keep one."))
    if statement.k:  # the probability then only says what that k covers
        statement.probability = None


def split_statements(text: str) -> list[str]:
    """Cut a text at its commas and semicolons into pieces that hold one figure each."""
    pieces: list[str] = []
    waiting = ""
    for clause in clauses_of(plain(text)):
        if re.search(words.STARTS_A_FIGURE, clause):
            pieces.append(waiting + clause)
            waiting = ""
        elif pieces and not waiting and not _is_after_a_full_stop(pieces[-1], clause):
            pieces[-1] += clause
        else:
            waiting += clause
    if not pieces:
        return [waiting]
    pieces[-1] += waiting
    return [piece.strip(" ,，;\n") for piece in pieces]


def _is_after_a_full_stop(before: str, clause: str) -> bool:
    """Words after a semicolon open the next statement, unless they only qualify the last one."""
    qualifiers = "|".join([*words.DISTRIBUTIONS.values(), words.COVERAGE_FACTOR, r"\bn\s*="])
    return before.rstrip(" ").endswith((";", "\n")) and not re.search(qualifiers, clause)


def clauses_of(text: str) -> list[str]:
    """Cut after each comma and semicolon that is not in brackets or in a number."""
    clauses = [""]
    depth = 0
    for index, sign in enumerate(text):
        clauses[-1] += sign
        depth += (sign in "(（") - (sign in ")）")
        is_decimal_comma = bool(re.fullmatch("[0-9],[0-9]", text[max(index - 1, 0) : index + 2]))
        if depth <= 0 and sign in ",，;\n" and not is_decimal_comma:
            clauses.append("")
    return [clause for clause in clauses if clause]

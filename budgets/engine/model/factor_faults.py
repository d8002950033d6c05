"""The faults that are looked for in an equation as printed, one function for each."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

from budgets.engine.model.terms import (
    TOLERANCE,
    Analysis,
    Factor,
    Term,
    decades_of,
    is_the_whole,
    weight_between,
)
from budgets.engine.result.rounding import figure
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import PURE, Unit, parse_unit
from budgets.engine.units.names import COUNTED
from budgets.engine.units.qualifiers import clash, listed

_PHYSICAL = {"mass", "length", "time", "amount", "temperature", "current"}
# A formula treats these as pure numbers, and so may the units that go with it.
_LIKE_NUMBERS = COUNTED | {"counts", "absorbance", "pH"}
_PER_CENT, _PER_MILLE = Fraction(1, 100), Fraction(1, 1000)
_KELVIN = parse_unit("K")


def factor_text(decades: float) -> str:
    """Format the factor that has this logarithm, for a message."""
    if abs(decades) > 300:
        return f"10^{decades:.0f}"
    return figure(10**decades, 5)


class FactorFault(NamedTuple):
    sentence: str
    # A fault with no factor, such as a wrong dimension, ranks above any usual one.
    decades: float = 12


def find_faults(analysis: Analysis, left: Unit) -> Iterator[FactorFault]:
    """Yield the faults of an analysed equation whose left side is in the unit `left`."""
    for terms in analysis.sums:
        yield from _unlike_terms(terms)
        yield from _wrong_whole(terms)
        yield from _offset_on_the_wrong_scale(terms)
    for function, argument in analysis.arguments:
        yield from _scaled_argument(function, argument)
    term = analysis.term
    yield from _celsius_for_kelvin(term)
    if term.value is not None:
        return  # a number alone is simply given the unit
    if not term.doubt:
        yield from _wrong_product(term, left)
    is_checked = _can_be_scaled(term.unit, left) and not term.doubt
    if not is_checked and not has_needed_numbers(term, left):
        yield from _lost_power(term, left)
        yield from _percentage_left_in(term, left)


def compare_kinds(one: Unit, other: Unit) -> Literal["alike", "unlike", "unknown"]:
    """Say whether two units measure the same kind of thing, so that a factor links them."""
    ours, theirs = dict(one.dimensions), dict(other.dimensions)
    differing = {name for name in ours | theirs if ours.get(name) != theirs.get(name)}
    if differing - _PHYSICAL - _LIKE_NUMBERS or len(differing & COUNTED) > 1:
        return "unknown"  # only the method says what an equivalent or an enzyme unit is
    if differing & _PHYSICAL:
        return "unlike"
    are_ratios = not ours and one.kinds and other.kinds
    if are_ratios and one.kinds.isdisjoint(other.kinds):
        # mg/kg is not mL/L. But within a product, mL/mL may be a dilution of anything.
        if one.text and other.text:
            return "unlike"
        return "unknown"
    return "alike"


def _can_be_scaled(one: Unit, other: Unit) -> bool:
    """Return whether the factor between the two units is known."""
    return one.dimensions == other.dimensions or compare_kinds(one, other) == "alike"


def has_needed_numbers(term: Term, left: Unit) -> bool:
    """Return whether the term's numbers, of whatever sort, come to just what the units need."""
    if term.obstacle or not _can_be_scaled(term.unit, left):
        return False
    return abs(term.excess_decades(left)) < TOLERANCE


def _wrong_product(term: Term, left: Unit) -> Iterator[FactorFault]:
    """Find a right side whose dimension, factor or qualifier does not suit the left side."""
    likeness, excess = compare_kinds(term.unit, left), term.excess_decades(left)
    names = {"right": term.unit, "left": left}
    if likeness == "unlike":
        message = _(
            "The symbols give %(right)s, which no factor turns into %(left)s: "
            "a quantity, or the unit of one, is missing or wrong."
        )
        message %= names
        if left.text == "%" and dict(term.unit.dimensions).keys() == {"mass", "length"}:
            message += " " + _("For g/100 mL write % (m/V), and for mL/100 g write % (V/m).")
        yield FactorFault(message)
    elif _can_be_scaled(term.unit, left) and abs(excess) > TOLERANCE:
        if excess > 0:
            message = _(
                "The numbers come to %(given)s, but the units need %(needed)s to give %(left)s, "
                "so the result is %(factor)s times too large."
            )
        else:
            message = _(
                "The numbers come to %(given)s, but the units need %(needed)s to give %(left)s, "
                "so the result is %(factor)s times too small."
            )
        figures = describe_factors(term, left) | {"factor": factor_text(abs(excess))}
        yield FactorFault(message % (names | figures), excess)
    elif len(term.symbols) == 1 and clash(term.unit.qualifiers, left.qualifiers):
        message = _("No factor turns “%(one)s” into “%(other)s” here: only the unit is changed.")
        yield FactorFault(message % describe_qualifiers(term.unit, left))


def describe_factors(term: Term, left: Unit) -> dict[str, str]:
    return {
        "given": factor_text(term.given_decades),
        "needed": factor_text(term.needed_decades(left)),
    }


def describe_qualifiers(one: Unit, other: Unit) -> dict[str, str]:
    return {"one": listed(one.qualifiers), "other": listed(other.qualifiers)}


def _short_text(term: Term) -> str:
    """Write a product briefly for a message, such as m1 or c·V/1000."""
    text = ""
    for factor in term.factors[:6]:
        if factor.power < 0:
            text = f"{text or 1}/{factor.text}"
        else:
            text = f"{text}·{factor.text}".removeprefix("·")
    return text or "…"


def _unlike_terms(terms: list[Term]) -> Iterator[FactorFault]:
    """Find terms of a sum that differ in kind or in scale, as g and mg do."""
    clear = [term for term in terms if term.value is None and not term.doubt]
    for term in clear[1:]:
        first = clear[0]
        likeness = compare_kinds(first.unit, term.unit)
        gap = term.excess_decades(PURE) - first.excess_decades(PURE)
        names = {"one": _short_text(first), "other": _short_text(term)}
        names |= {"unit": str(first.unit), "other_unit": str(term.unit)}
        are_symbols = len(first.factors) == len(term.factors) == 1
        qualifiers_clash = are_symbols and clash(first.unit.qualifiers, term.unit.qualifiers)
        if likeness == "unlike" or qualifiers_clash:
            message = _(
                "%(one)s (%(unit)s) and %(other)s (%(other_unit)s) are added or subtracted, "
                "but are not of one kind."
            )
            yield FactorFault(message % names)
        elif likeness == "alike" and abs(gap) > TOLERANCE and not weight_between(first, term):
            message = _(
                "%(one)s (%(unit)s) and %(other)s (%(other_unit)s) are added or subtracted as "
                "bare numbers, but their scales differ by a factor of %(factor)s."
            )
            yield FactorFault(message % (names | {"factor": factor_text(abs(gap))}), gap)


def _wrong_whole(terms: list[Term]) -> Iterator[FactorFault]:
    """Find a whole that does not suit its part: 1 - h for h in %, or 100 - h for a fraction."""
    clear = [term for term in terms if term.value is None and not term.doubt]
    if not clear:
        return
    part = clear[0]
    whole = part.excess_decades(PURE)
    for term in terms:
        if term.value and is_the_whole(term.value, part):
            excess = whole - math.log10(abs(term.value))
            if abs(excess) > TOLERANCE:
                message = _(
                    "%(number)s stands beside %(term)s (%(unit)s), whose whole is %(whole)s, "
                    "so they differ by a factor of %(factor)s."
                )
                names = {
                    "number": figure(abs(term.value)),
                    "term": _short_text(part),
                    "unit": part.unit,
                }
                names |= {"whole": factor_text(whole), "factor": factor_text(abs(excess))}
                yield FactorFault(message % names, excess)


def _is_in_kelvin(factor: Factor) -> bool:
    return factor.unit.names == _KELVIN.names and not factor.unit.celsius


def _offset_on_the_wrong_scale(terms: list[Term]) -> Iterator[FactorFault]:
    """Find 273.15 + t for a t that is in K already, or T - 273.15 for a T in °C."""
    offsets = [term.value for term in terms if term.value and 273 <= abs(term.value) <= 273.2]
    others = [term for term in terms if term.value is None]
    if len(offsets) != 1 or len(others) != 1 or len(others[0].factors) != 1:
        return
    [temperature] = others[0].factors
    is_wrong = temperature.unit.celsius
    if offsets[0] > 0:
        is_wrong = _is_in_kelvin(temperature)
    if is_wrong:
        message = _("The formula converts %(symbol)s by 273, but it is in %(unit)s already.")
        yield FactorFault(message % {"symbol": temperature.text, "unit": temperature.unit})


def _celsius_for_kelvin(term: Term) -> Iterator[FactorFault]:
    """Find a T in °C where K is needed, as in V * 273.15 / T.

    Without an absolute temperature or the gas constant beside it, T may be a difference.
    """
    alone = [factor for factor in term.factors if not factor.in_sum]
    for factor in alone:
        if not factor.unit.celsius:
            continue
        for other in alone:
            # Reference temperatures run from 0 °C to 25 °C.
            is_absolute = _is_in_kelvin(other) or 273 <= (other.number or 0) <= 298.2
            is_gas_constant = 8.31 <= (other.number or 0) <= 8.315
            if (is_absolute and other.power * factor.power < 0) or is_gas_constant:
                message = _("%s is in °C, but the formula seems to need a temperature in K.")
                yield FactorFault(message % factor.text)
        return


def _scaled_argument(function: str, argument: Term) -> Iterator[FactorFault]:
    """Find a function's argument that is not a pure number.

    Examples are sin(a) for an angle in degrees, and exp(-k * t) for k in 1/d and t in h.
    """
    if argument.doubt or argument.unit.dimensions:
        return
    is_angle = function in ("sin", "cos", "tan")
    # The logarithm of a content in mg/kg or % is usually meant to be that of the bare number.
    if not is_angle and any(symbol.unit.is_scaled_ratio for symbol in argument.symbols):
        return
    # So is that of a content which is worked out in the same equation.
    if function in ("ln", "lg", "log10") and len(argument.factors) > 2:
        return
    excess = argument.excess_decades(PURE)
    if abs(excess) > TOLERANCE:
        message = _(
            "%(function)s needs a pure number or radians, but %(term)s (%(unit)s) "
            "differs from that by a factor of %(factor)s."
        )
        names = {"function": function, "term": _short_text(argument), "unit": argument.unit}
        yield FactorFault(message % (names | {"factor": factor_text(abs(excess))}), excess)


def _lost_power(term: Term, left: Unit) -> Iterator[FactorFault]:
    """Find a 106 where the units need 10⁶. Text copied from a PDF loses its superscripts."""
    if term.obstacle or compare_kinds(term.unit, left) != "alike":
        return
    for number in term.numbers:
        if re.fullmatch("10[2-9]", number.text):
            power = int(number.text[-1])
            excess = number.decades - power * number.power
            if abs(term.excess_decades(left) - excess) < TOLERANCE:
                message = _("The units need 10^%(power)s where the formula has %(number)s.")
                yield FactorFault(message % {"power": power, "number": number.text}, excess)


def _percentage_left_in(term: Term, left: Unit) -> Iterator[FactorFault]:
    """Find a recovery or purity in % that lacks its 100, where the units cannot be checked."""
    for scale in (_PER_CENT, _PER_MILLE):
        shares = [s for s in term.symbols if not s.unit.dimensions and s.unit.scale == scale]
        if scale == _PER_MILLE:
            shares = [s for s in shares if not s.unit.kinds]  # mg/g is a content
        # In N * 6.25, the first symbol is the content itself.
        if shares and shares[0] == term.symbols[0] and shares[0].power > 0 and not left.is_plain:
            shares = shares[1:]
        shares = [share for share in shares if not share.paired]
        power = sum(share.power for share in shares)
        alone = [share for share in shares if not share.in_sum and share.power * power > 0]
        if alone and not _has_its_hundreds(term, left, alone[-1], power):
            message = _(
                "%(symbol)s enters as its number in %(unit)s, and no %(whole)s is seen to make it "
                "a fraction, so the result may be %(whole)s times out; "
                "write (%(symbol)s / %(whole)s) if it is a share."
            )
            names = {"symbol": alone[-1].text, "unit": alone[-1].unit, "whole": 1 / scale}
            yield FactorFault(message % names, -power * decades_of(alone[-1].unit))


def _has_its_hundreds(term: Term, left: Unit, share: Factor, power: float) -> bool:
    """Whether the formula has a 100 for each share. `power` is the shares' net power."""
    whole = -decades_of(share.unit)
    # Each number as a power of the whole: 1 for × 100, and −1 for / 100.
    hundreds = [round(number.decades / whole, 9) for number in term.numbers if not number.paired]
    multiplying = sum(count for count in hundreds if count in (1, 2))  # 10⁴ is two of them
    dividing = -sum(count for count in hundreds if count in (-1, -2))
    # A result in % or mg/100 g may need one for itself.
    has_own_hundred = left.scale == share.unit.scale and not left.dimensions
    has_own_hundred |= share.unit.scale == _PER_CENT and "100" in left.text
    if power > 0:
        # In an assay by a ratio of responses, the purity in % is what makes the result one in %.
        if has_own_hundred and not multiplying and compare_kinds(term.unit, left) == "alike":
            dividing += 1
        return dividing >= power
    if has_own_hundred:
        multiplying -= 1
    return multiplying >= -power

"""The one place where numbers become text (GUM 7.2.6; GB/T 8170)."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, ROUND_UP, Context, Decimal
from functools import lru_cache

_WIDE = Context(prec=1000, rounding=ROUND_HALF_EVEN)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def round_result(value: float, expanded: float, digits: int | str, mode: str) -> tuple[str, str]:
    """The value and U as reported: rounded once, in decimal, after float noise is removed."""
    exact_value, exact_u = Decimal(f"{value:.14e}"), Decimal(f"{expanded:.11e}")
    if not exact_u:
        return _plain(exact_value.normalize(_WIDE)), "0"
    if digits == "auto":
        digits = 2 if exact_u.as_tuple().digits[0] <= 2 else 1
    rounded = Context(prec=int(digits), rounding=ROUND_HALF_EVEN).plus(exact_u)
    loses_too_much = _WIDE.multiply(exact_u, Decimal("0.95")) > rounded
    if mode == "up" or (mode == "five_percent" and loses_too_much):
        rounded = Context(prec=int(digits), rounding=ROUND_UP).plus(exact_u)
    last_digit = Decimal(f"1e{rounded.adjusted() - int(digits) + 1}")
    return _plain(_WIDE.quantize(exact_value, last_digit)), _plain(
        _WIDE.quantize(rounded, last_digit)
    )


def round_outward(number: float, digits: int, *, up: bool) -> str:
    """A plain decimal on one side of the number, float noise apart."""
    context = Context(prec=digits, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    return _plain(context.normalize(Decimal(f"{number:.11e}")))


@lru_cache(maxsize=64)
def round_bound(number: float, *, up: bool) -> str:
    """The limit in "< limit". Up to four digits are kept, as someone stated them."""
    is_short = float(f"{number:.3e}") == float(f"{number:.11e}")
    return round_outward(number, 4 if is_short else 3, up=up)


def _plain(number: Decimal) -> str:
    return f"{number if number else number.copy_abs():f}"


def figure(number: float, digits: int = 3, *, keep_zeros: bool = False) -> str:
    """A working figure to `digits` significant digits. Whole digits are never rounded away."""
    if not math.isfinite(number):
        return "∞" if math.isinf(number) else "–"
    if number == 0:
        return "0"
    text = f"{number:.{digits}g}"
    if (
        "e" not in text and not keep_zeros and abs(number) < 1e8
    ):  # most figures, by the quickest way
        return text.replace("-", "−")
    mantissa, _e, exponent_text = f"{number:.{digits - 1}e}".partition("e")
    exponent = int(exponent_text)
    power = ""
    if -6 <= exponent < 9:
        mantissa = f"{number:.{max(digits - 1 - exponent, 0)}f}"
    else:
        power = "×10" + str(exponent).translate(_SUPERSCRIPTS)
    if "." in mantissa and not keep_zeros:
        mantissa = mantissa.rstrip("0").rstrip(".")
    return mantissa.replace("-", "−") + power


def as_given(number: float) -> str:
    """A figure that someone entered, with all its digits and none of the float's noise."""
    return figure(number, 12)


def operand(number: float, digits: int = 12) -> str:
    """Format a number for use within a formula, in brackets if it needs them."""
    return _operand(float(number), digits)


# The working has hundreds of these, and an edit changes few of them.
@lru_cache(maxsize=4096)
def _operand(number: float, digits: int) -> str:
    text = figure(number, digits)
    # Without brackets, 2×10⁻⁷ squared would read as 2×10⁻⁷².
    if number < 0 or "×" in text:
        return f"({text})"
    return text


def digits_to_keep(digits: int, term: float, outcome: float) -> int:
    """What terms of this size need, for their sum or difference to have `digits` digits."""
    if not outcome or not 3 < abs(term / outcome) < math.inf:
        return digits
    return min(digits + math.ceil(math.log10(abs(term / outcome))), 15)


def percent(fraction: float, digits: int = 2) -> str:
    return f"{figure(100 * fraction, digits)} %"


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit else text

"""The one place where numbers become text (GUM 7.2.6; GB/T 8170)."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, ROUND_UP, Context, Decimal
from functools import lru_cache

_WIDE = Context(prec=1000, rounding=ROUND_HALF_EVEN)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def round_result(value: float, expanded: float, digits: int | str, mode: str) -> tuple[str, str]:
    """Return the value and U as they are reported, with the value rounded to U's last digit.

    Each is rounded once, in decimal. A tie goes to the even digit.
    """
    # Float noise is removed first, or it would decide a tie or push "up" by a whole digit.
    exact_value = Decimal(f"{value:.14e}")
    exact_u = Decimal(f"{expanded:.11e}")
    if not exact_u:
        return _plain(exact_value.normalize(_WIDE)), "0"
    precision = _digits_of(exact_u, digits)
    rounded = Context(prec=precision, rounding=ROUND_HALF_EVEN).plus(exact_u)
    loses_too_much = _WIDE.multiply(exact_u, Decimal("0.95")) > rounded
    if mode == "up" or (mode == "five_percent" and loses_too_much):
        rounded = Context(prec=precision, rounding=ROUND_UP).plus(exact_u)
    last_digit = Decimal(f"1e{rounded.adjusted() - precision + 1}")
    value_text = _plain(_WIDE.quantize(exact_value, last_digit))
    u_text = _plain(_WIDE.quantize(rounded, last_digit))
    return value_text, u_text


def _digits_of(expanded: Decimal, digits: int | str) -> int:
    """Return how many digits U keeps. "auto" is two if it starts with 1 or 2, and else one."""
    if digits != "auto":
        return int(digits)
    if expanded.as_tuple().digits[0] <= 2:
        return 2
    return 1


def round_outward(number: float, digits: int, *, up: bool) -> str:
    """Round up or down to `digits` significant digits, once float noise is removed."""
    context = Context(prec=digits, rounding=ROUND_FLOOR)
    if up:
        context.rounding = ROUND_CEILING
    return _plain(context.normalize(Decimal(f"{number:.11e}")))


@lru_cache(maxsize=64)
def round_bound(number: float, *, up: bool) -> str:
    """Round the limit in "< limit" or "> limit" to three digits.

    One with only four keeps them all, since someone has stated it that way.
    """
    has_four_digits_at_most = float(f"{number:.3e}") == float(f"{number:.11e}")
    if has_four_digits_at_most:
        return round_outward(number, 4, up=up)
    return round_outward(number, 3, up=up)


def _plain(number: Decimal) -> str:
    """Write a decimal with no exponent, and zero with no minus sign."""
    if not number:
        number = number.copy_abs()
    return f"{number:f}"


def figure(number: float, digits: int = 3, *, keep_zeros: bool = False) -> str:
    """Format a number to `digits` significant digits. Whole digits are never rounded away."""
    if math.isinf(number):
        return "∞"
    if math.isnan(number):
        return "–"
    if number == 0:
        return "0"
    # Python's general format suits most figures, and is the quickest way.
    text = f"{number:.{digits}g}"
    if "e" not in text and not keep_zeros and abs(number) < 1e8:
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


def correlation_text(r: float) -> str:
    """Cut r off after five decimals, or after the first that is not 9. It is never rounded up."""
    size = Decimal(f"{abs(r):.13f}")  # without float noise
    text = "1"
    if size < 1:
        decimals = f"{size:f}".removeprefix("0.")
        nines = len(decimals) - len(decimals.lstrip("9"))
        text = "0." + decimals[: max(5, nines + 1)]
    if r < 0:
        return f"−{text}"
    return text


def as_given(number: float) -> str:
    """Format a number that someone entered, with all its digits and none of the float's noise."""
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
    """Return how many digits a term needs, for a sum or difference of it to have `digits`."""
    if not outcome or not 3 < abs(term / outcome) < math.inf:
        return digits
    return min(digits + math.ceil(math.log10(abs(term / outcome))), 15)


def percent(fraction: float, digits: int = 2) -> str:
    return f"{figure(100 * fraction, digits)} %"


def with_unit(text: str, unit: str) -> str:
    if not unit:
        return text
    return f"{text} {unit}"

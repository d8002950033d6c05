"""Rounds many results at once, to the same text as `rounding.round_result` gives each."""

import numpy as np
from numpy.typing import NDArray

from budgets.engine.result.rounding import round_result
from budgets.engine.statistics import Array, Numeric


def round_results(
    values: Array, expanded: Array, digits: int | str, mode: str
) -> tuple[list[str], list[str]]:
    """Return the reported values and their reported U.

    The rounding is done in whole numbers. Rows that floats could get wrong, because they are
    extreme or near a tie, are left to the slower decimal arithmetic.
    """
    ordinary = (expanded > 1e-20) & (expanded < 1e14) & (abs(values) < 1e14)
    size = np.where(ordinary, expanded, 1.0)

    # U's first twelve digits as a whole number, which removes float noise.
    exponent = np.floor(np.log10(size)).astype(np.int64)
    scaled = size * 10.0 ** (11 - exponent)
    doubtful = ~ordinary | _is_near_a_tie(scaled, 1e-3)
    twelve = np.rint(scaled).astype(np.int64)
    carried = twelve >= 10**12
    twelve = np.where(carried, twelve // 10, twelve)
    exponent = exponent + carried

    kept = _digits_kept(twelve, digits)
    rounded = _round_digits(twelve, kept, mode)
    carried = rounded == 10**kept  # as from 9.96 to 10
    rounded = np.where(carried, rounded // 10, rounded)
    last = exponent + carried - kept + 1  # the power of ten of the last reported digit

    # Each value as a whole number of units in that digit. Adding 0 turns −0 into 0.
    steps = values * 10.0**-last
    doubtful |= (abs(steps) > 1e12) | _is_near_a_tie(steps, 1e-14 * abs(steps))
    value_texts = _texts(np.where(doubtful, 0.0, np.rint(steps) + 0.0), last)

    # Few different U occur, so each is written once. A code holds its place and its two digits.
    codes, positions = np.unique(last * 100 + rounded, return_inverse=True)
    written = np.array(_texts((codes % 100).astype(float), codes // 100), dtype=object)
    u_texts: list[str] = written[positions].tolist()

    for row in np.flatnonzero(doubtful).tolist():
        value_texts[row], u_texts[row] = round_result(values[row], expanded[row], digits, mode)
    return value_texts, u_texts


def _digits_kept(twelve: NDArray[np.int64], digits: int | str) -> Numeric:
    if digits == "auto":
        return np.where(twelve < 3 * 10**11, 2, 1)
    return int(digits)


def _round_digits(twelve: NDArray[np.int64], kept: Numeric, mode: str) -> Numeric:
    """Round whole numbers of twelve digits to their first `kept` digits."""
    unit = 10 ** (12 - kept)
    whole, rest = np.divmod(twelve, unit)
    if mode == "up":
        return np.where(rest > 0, whole + 1, whole)
    is_over_half = 2 * rest > unit
    is_odd_tie = (2 * rest == unit) & (whole % 2 == 1)
    nearest = np.where(is_over_half | is_odd_tie, whole + 1, whole)
    if mode == "nearest":
        return nearest
    loses_too_much = 95 * twelve > 100 * nearest * unit
    return np.where(loses_too_much, whole + 1, nearest)


def _is_near_a_tie(numbers: Array, margin: Array | float) -> NDArray[np.bool_]:
    return np.asarray(abs(numbers - np.floor(numbers) - 0.5) <= margin)


def _texts(steps: Array, last: Array) -> list[str]:
    """Write each steps × 10^last as a plain decimal."""
    numbers = (steps * 10.0**last).tolist()
    decimals = np.maximum(-last, 0).tolist()
    return [f"{number:.{places}f}" for number, places in zip(numbers, decimals, strict=True)]

"""`rounding.round_result` for many results at once, to the same text."""

import numpy as np
from numpy.typing import NDArray

from budgets.engine.result.rounding import round_result
from budgets.engine.statistics import Array


def round_results(
    values: Array, expanded: Array, digits: int | str, mode: str
) -> tuple[list[str], list[str]]:
    """Rounds in whole numbers. Whatever floats could get wrong is left to decimal arithmetic."""
    ordinary = (expanded > 1e-20) & (expanded < 1e14) & (abs(values) < 1e14)
    size = np.where(ordinary, expanded, 1.0)
    exponent = np.floor(np.log10(size)).astype(np.int64)
    scaled = size * 10.0 ** (11 - exponent)
    doubtful = ~ordinary | _is_near_a_tie(scaled, 1e-3)
    twelve = np.rint(scaled).astype(np.int64)  # U's first twelve digits
    carried = twelve >= 10**12
    twelve, exponent = np.where(carried, twelve // 10, twelve), exponent + carried

    kept = np.where(twelve < 3 * 10**11, 2, 1) if digits == "auto" else int(digits)
    unit = 10 ** (12 - kept)
    whole, rest = np.divmod(twelve, unit)
    rounded = whole + ((2 * rest > unit) | ((2 * rest == unit) & (whole % 2 == 1)))
    if mode != "nearest":
        goes_up = rest > 0 if mode == "up" else 95 * twelve > 100 * rounded * unit
        rounded = np.where(goes_up, whole + 1, rounded)
    carried = rounded == 10**kept
    rounded, last = np.where(carried, rounded // 10, rounded), exponent + carried - kept + 1

    steps = values * 10.0**-last
    doubtful |= (abs(steps) > 1e12) | _is_near_a_tie(steps, 1e-14 * abs(steps))
    value_texts = _texts(np.where(doubtful, 0.0, np.rint(steps) + 0.0), last)
    # Few different U occur, so each is written once.
    codes, which = np.unique(last * 100 + rounded, return_inverse=True)
    written = np.array(_texts((codes % 100).astype(float), codes // 100), dtype=object)
    u_texts: list[str] = written[which].tolist()
    for row in np.flatnonzero(doubtful).tolist():
        value_texts[row], u_texts[row] = round_result(values[row], expanded[row], digits, mode)
    return value_texts, u_texts


def _is_near_a_tie(numbers: Array, margin: Array | float) -> NDArray[np.bool_]:
    return np.asarray(abs(numbers - np.floor(numbers) - 0.5) <= margin)


def _texts(steps: Array, last: Array) -> list[str]:
    numbers, decimals = (steps * 10.0**last).tolist(), np.maximum(-last, 0).tolist()
    return list(map("%.*f".__mod__, zip(decimals, numbers, strict=True)))

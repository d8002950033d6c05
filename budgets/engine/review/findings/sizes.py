"""Sizes of warnings, by which an answered one reopens when it has grown.

A size has no unit. It is never measured from the threshold of its warning: just past that, the
smallest edit would double it.
"""

import math

# For a fault without measure, such as a ratio to 0. JSON has no infinity.
LARGEST = 1e12


def ratio(numerator: float, denominator: float) -> float:
    """Divide. A denominator of 0 gives infinity, with the numerator's sign."""
    if denominator == 0:
        return math.copysign(math.inf, numerator)
    return numerator / denominator


def factor_between(found: float, expected: float) -> float:
    """Return 3 if `found` is three times `expected`, and −3 if a third. Pass no negative figure."""
    if found >= expected:
        return ratio(found, expected)
    return -ratio(expected, found)


def beyond(value: float, end: float, scale: float) -> float:
    """Return 1 just above `end`, and 2 a tenth of `scale` above it. Below `end` it is negative."""
    distance = ratio(value - end, scale)
    return math.copysign(1 + 10 * abs(distance), distance)

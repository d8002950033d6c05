"""Quantiles and sample statistics. scipy.special imports in a third of scipy.stats' time."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array: TypeAlias = NDArray[np.float64]
# A float or an Array: one evaluation, many levels and a block of trials run the same code.
Numeric: TypeAlias = Any


def t_quantile(probability: float, dof: Numeric) -> Numeric:
    """Return the quantile of Student's t, or of the normal distribution where `dof` is infinite."""
    normal = special.ndtri(probability)
    student = special.stdtrit(dof, probability)
    # [()] turns an array of no dimensions back into a number.
    return np.where(np.isinf(dof), normal, student)[()]


def two_sided_factor(probability: float, dof: float = math.inf) -> float:
    """Return the k for which ± k × u covers this probability (GUM G.3)."""
    return float(t_quantile((1 + probability) / 2, dof))


def t_probability(t: float, dof: float) -> float:
    """Return the chance that Student's t lies below `t`."""
    if math.isinf(dof):
        return float(special.ndtr(t))
    return float(special.stdtr(dof, t))


def truncated(dof: Numeric) -> Numeric:
    """Round degrees of freedom down to a whole number, but not below 1 (GUM G.4.1, note 1)."""
    # The margin keeps 3.9999999999999996 from becoming 3.
    return np.maximum(np.floor(dof * (1 + 1e-12)), 1)


def f_tail(larger: float, larger_dof: float, smaller: float, smaller_dof: float) -> float:
    """Return the p-value of a one-sided F-test on two sums of squares; 1 if no test is possible."""
    if min(larger_dof, smaller_dof) < 1 or larger <= 0 or smaller <= 0:
        return 1.0
    ratio = (larger / larger_dof) / (smaller / smaller_dof)
    return float(special.fdtrc(larger_dof, smaller_dof, ratio))


def chi_squared_tail(sum_of_squares: float, dof: float) -> float:
    """Return the p-value of a one-sided χ² test; 1 if there is no degree of freedom."""
    if dof >= 1:
        return float(special.chdtrc(dof, sum_of_squares))
    return 1.0


def mean(values: Sequence[float]) -> float:
    """Return the mean. It is taken about the first value, so that equal values give it exactly."""
    first = values[0]
    return first + math.fsum(value - first for value in values) / len(values)


def sum_of_squares(values: Sequence[float]) -> float:
    """Return the sum of the squared deviations from the mean."""
    centre = mean(values)
    return math.fsum((value - centre) ** 2 for value in values)


def standard_deviation(values: Sequence[float]) -> float:
    """Return the experimental standard deviation (GUM 4.2.2). It needs two values or more."""
    return math.sqrt(sum_of_squares(values) / (len(values) - 1))


def weighted_correlation(x: Array, y: Array, weights: Array) -> float:
    """Return Pearson's r with these weights, or NaN if x or y does not vary."""
    if not np.ptp(x) or not np.ptp(y):
        return math.nan
    weights = weights / weights.sum()
    # Scaled to their spans, so that no square overflows or vanishes.
    dx = (x - weights @ x) / np.ptp(x)
    dy = (y - weights @ y) / np.ptp(y)
    r = weights @ (dx * dy) / np.sqrt((weights @ dx**2) * (weights @ dy**2))
    return float(np.clip(r, -1, 1))  # rounding may take it just past ±1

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
    return np.where(np.isinf(dof), special.ndtri(probability), special.stdtrit(dof, probability))[
        ()
    ]


def two_sided_factor(probability: float, dof: float = math.inf) -> float:
    return float(t_quantile((1 + probability) / 2, dof))


def t_probability(t: float, dof: float) -> float:
    return float(special.ndtr(t) if math.isinf(dof) else special.stdtr(dof, t))


def truncated(dof: Numeric) -> Numeric:
    """GUM G.4.1, note 1. The margin keeps 3.9999999999999996 from becoming 3."""
    return np.maximum(np.floor(dof * (1 + 1e-12)), 1)


def f_tail(larger: float, larger_dof: float, smaller: float, smaller_dof: float) -> float:
    """The chance of so large a ratio of two sums of squares; 1 where there is nothing to test."""
    if min(larger_dof, smaller_dof) < 1 or larger <= 0 or smaller <= 0:
        return 1.0
    ratio = (larger / larger_dof) / (smaller / smaller_dof)
    return float(special.fdtrc(larger_dof, smaller_dof, ratio))


def chi_squared_tail(sum_of_squares: float, dof: float) -> float:
    return float(special.chdtrc(dof, sum_of_squares)) if dof >= 1 else 1.0


def mean(values: Sequence[float]) -> float:
    """Taken about the first value, so that equal values have exactly that mean."""
    first = values[0]
    return first + math.fsum(value - first for value in values) / len(values)


def sum_of_squares(values: Sequence[float]) -> float:
    centre = mean(values)
    return math.fsum((value - centre) ** 2 for value in values)


def standard_deviation(values: Sequence[float]) -> float:
    return math.sqrt(sum_of_squares(values) / (len(values) - 1))

"""How the scatter of one response depends on the level. Variances here are relative."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgets.engine.document.parts import Curve
from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given
from budgets.engine.statistics import Array, Numeric
from budgets.engine.translation import gettext as _


@dataclass(frozen=True)
class StandardLevels:
    """A curve's points, grouped by standard."""

    x: Array  # each distinct x, rising
    of_point: NDArray[np.intp]  # for each point, the index of its level
    first_point: NDArray[np.intp]  # for each level, the index of its first point

    @classmethod
    def of(cls, x: Array) -> "StandardLevels":
        levels, first_point, of_point = np.unique(x, return_index=True, return_inverse=True)
        return cls(levels, of_point, first_point)

    @cached_property
    def counts(self) -> Array:
        return self.sums(np.ones(len(self.of_point)))

    def sums(self, values: Array) -> Array:
        """Sum one value for each point into one for each level."""
        return np.bincount(self.of_point, values).astype(float)

    def squares_within(self, y: Array, weights: Array) -> Array:
        """Return each level's weighted sum of squares about its own mean: the pure error."""
        # Taken about each level's first response, so that equal ones give exactly 0.
        shifted = y - y[self.first_point][self.of_point]
        means = self.sums(weights * shifted) / self.sums(weights)
        return self.sums(weights * (shifted - means[self.of_point]) ** 2)


class Weighting(NamedTuple):
    weights: Array
    variance_at: Callable[[Numeric], Numeric]
    # The most degrees of freedom that the weights themselves can support.
    dof: float = math.inf


def equal_variance(x: Numeric) -> float:
    return 1.0


def weighting_of(
    curve: Curve, kept: NDArray[np.bool_], x: Array, y: Array, levels: StandardLevels
) -> Weighting:
    """Return the weights that the curve asks for. `x` and `y` are its points that are `kept`."""
    if curve.u_y is not None:
        return _listed(np.array(curve.u_y)[kept] ** -2.0, levels)
    if isinstance(curve.weights, list):
        return _listed(np.array(curve.weights)[kept], levels)
    if curve.weights == "1/s2":
        return _from_replicates(y, levels)
    if curve.weights == "1/x":
        return _power_of_x(x, 1)
    if curve.weights == "1/x2":
        return _power_of_x(x, 2)
    return Weighting(np.ones(len(x)), equal_variance)


def _interpolated(levels: StandardLevels, variances: Array) -> Callable[[Numeric], Numeric]:
    """Return the variance as a function of x, with s interpolated between the standards."""
    deviations = np.sqrt(variances)
    return lambda x: np.interp(x, levels.x, deviations) ** 2


def _listed(weights: Array, levels: StandardLevels) -> Weighting:
    mean_variances = levels.sums(1 / weights) / levels.counts
    return Weighting(weights, _interpolated(levels, mean_variances))


def _power_of_x(x: Array, power: int) -> Weighting:
    if x.max() <= 0:
        raise Invalid(_("Weights of 1/x or 1/x² need standards above zero."), "weights")
    # A blank would have an infinite weight, so it gets that of the lowest standard.
    lowest = x[x > 0].min()

    def variance_at(level: Numeric) -> Numeric:
        return np.maximum(level, lowest) ** power

    return Weighting(1 / variance_at(x), variance_at)


def _from_replicates(y: Array, levels: StandardLevels) -> Weighting:
    squares = levels.squares_within(y, np.ones(len(y)))
    if not squares.all():
        message = _(
            "Weights of 1/s² need replicates that differ at every standard, "
            "and the one at %s has none. Use 1/x or 1/x², or add readings."
        )
        raise Invalid(message % as_given(levels.x[squares.argmin()]), "weights")
    variances = squares / (levels.counts - 1)
    return Weighting(
        1 / variances[levels.of_point], _interpolated(levels, variances), levels.counts.min() - 1
    )

"""Variance components: analyses of variance, and scatter against level."""

import math
from typing import NamedTuple

import numpy as np

from budgets.engine import statistics
from budgets.engine.statistics import Array

_MOST_STEPS = 2000
_RATIOS = [2.0**power for power in range(-20, 90)]


class Spread(NamedTuple):
    means: Array
    s: float


def classical(groups: Array) -> Spread:
    """Return the rows' means and their pooled standard deviation."""
    shifted = groups - groups[:, :1]  # so that equal values have an s of exactly 0
    return Spread(groups.mean(axis=1), math.sqrt(shifted.var(axis=1, ddof=1).mean()))


def robust(groups: Array) -> Spread:
    """Return robust means of the rows and their pooled s, by Huber's clipping at 1.5 s.

    It fails where most rows hold equal values, and then gives an s of 0.
    """
    means = np.median(groups, axis=1)
    # Start from the median absolute deviation, scaled to be s for normal data.
    s = 1.483 * float(np.median(abs(groups - means[:, None])))
    if not s:
        s = classical(groups).s
    start = s
    # A deviation from its own row's mean is smaller than one from the true value.
    reach = 1.5 * math.sqrt(1 - 1 / groups.shape[1])
    for _step in range(_MOST_STEPS):
        clipped = classical(np.clip(groups, means[:, None] - reach * s, means[:, None] + reach * s))
        new_s = clipped.s / math.sqrt(0.7785)  # the variance that clipping leaves of normal data
        change = max(abs(new_s - s), abs(clipped.means - means).max())
        means, s = clipped.means, new_s
        if s <= 1e-9 * start:
            return Spread(means, 0.0)
        if change <= 1e-11 * s + 1e-15 * abs(means).max():
            break
    return Spread(means, s)


class OneWay(NamedTuple):
    s_within: float
    s_between: float
    p: float  # the chance that the means differ so much without a cause
    group_size: float  # the effective one, where groups differ in size


def one_way(groups: list[list[float]]) -> OneWay:
    """Analyse the variance of two or more groups, which may differ in size (ISO 5725-2, 7.4.5)."""
    count = sum(map(len, groups))
    centre = statistics.mean([value for group in groups for value in group])
    within = math.fsum(map(statistics.sum_of_squares, groups))
    between = math.fsum(len(group) * (statistics.mean(group) - centre) ** 2 for group in groups)
    dof_between, dof_within = len(groups) - 1, count - len(groups)
    group_size = (count - sum(len(group) ** 2 for group in groups) / count) / dof_between
    variance = max(between / dof_between - within / dof_within, 0.0) / group_size
    p = statistics.f_tail(between, dof_between, within, dof_within)
    if between and not within:
        p = 0.0
    return OneWay(math.sqrt(within / dof_within), math.sqrt(variance), p, group_size)


class LevelFit(NamedTuple):
    s0: float
    s1: float
    dof: float


def fit_levels(x: Array, s: Array, dof: Array) -> LevelFit:
    """Fit s² = s₀² + (x·s₁)² by maximum likelihood, with neither term negative.

    That is least squares with weights ν/(fitted s²)². Reweighting until it settles can end in a
    poor local minimum, so the ratio (s₁/s₀)² is searched; their common size follows from it.
    """
    x_scale, s_scale = abs(x).max(), s.max()
    squares, observed = (x / x_scale) ** 2, (s / s_scale) ** 2

    def terms_at(ratio: float) -> tuple[float, float]:
        """Return the s₀² and s₁² with this ratio that fit best."""
        a, b = 1.0, ratio
        if math.isinf(ratio):
            a, b = 0.0, 1.0
        size = float(dof @ (observed / (a + b * squares)) / dof.sum())
        return a * size, b * size

    def fitted_at(ratio: float) -> Array:
        constant, slope = terms_at(ratio)
        return np.asarray(constant + slope * squares)

    def deviance(ratio: float) -> float:
        return float(dof @ np.log(fitted_at(ratio)))

    # Take the best of a coarse grid, and bisect between its neighbours.
    best = min(_RATIOS, key=deviance)
    low, high = best / 2, best * 2
    for _step in range(50):
        best = (low + high) / 2
        gradient = dof @ ((1 - observed / fitted_at(best)) * squares / (1 + best * squares))
        if gradient > 0:
            high = best
        else:
            low = best
    # One term alone is preferred if it fits as well. s₁ alone cannot fit a level of 0.
    ends = [0.0]
    if squares.all():
        ends.append(math.inf)
    for end in ends:
        if deviance(end) <= deviance(best) + 1e-10 * dof.sum():
            best = end
    # The fitted variance at a level has ν/h degrees of freedom, with h its leverage.
    design = np.column_stack([np.ones(len(x)), squares]) * (np.sqrt(dof) / fitted_at(best))[:, None]
    leverage = (np.linalg.qr(design).Q ** 2).sum(axis=1)
    s0, s1 = np.sqrt(terms_at(best)) * s_scale
    return LevelFit(float(s0), float(s1 / x_scale), float(1 / (leverage / dof).max()))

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
    """The rows' means and their pooled standard deviation."""
    shifted = groups - groups[:, :1]  # so that equal values have an s of exactly 0
    return Spread(groups.mean(axis=1), math.sqrt(shifted.var(axis=1, ddof=1).mean()))


def robust(groups: Array) -> Spread:
    """The same by Huber's clipping at 1.5 s. s is 0 if most rows hold equal values."""
    means = np.median(groups, axis=1)
    plain = classical(groups).s
    s = 1.483 * float(np.median(abs(groups - means[:, None]))) or plain
    start, reach = s, 1.5 * math.sqrt(1 - 1 / groups.shape[1])
    for _step in range(_MOST_STEPS):
        clipped = classical(np.clip(groups, means[:, None] - reach * s, means[:, None] + reach * s))
        new_s = clipped.s / math.sqrt(0.7785)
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


def one_way(groups: list[list[float]]) -> OneWay:
    """ANOVA of two or more groups, which may differ in size (ISO 5725-2, 7.4.5)."""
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
    return OneWay(math.sqrt(within / dof_within), math.sqrt(variance), p)


class LevelFit(NamedTuple):
    s0: float
    s1: float
    dof: float


def fit_levels(x: Array, s: Array, dof: Array) -> LevelFit:
    """s² = s₀² + (x·s₁)² with neither term negative, by maximum likelihood.

    That is least squares with weights ν/(fitted s²)². Reweighting until it settles can end in a
    poor local minimum, so the ratio (s₁/s₀)² is searched; their common size follows from it.
    """
    x_scale, s_scale = abs(x).max(), s.max()
    squares, observed = (x / x_scale) ** 2, (s / s_scale) ** 2

    def terms_at(ratio: float) -> tuple[float, float]:
        a, b = (0.0, 1.0) if math.isinf(ratio) else (1.0, ratio)
        size = float(dof @ (observed / (a + b * squares)) / dof.sum())
        return a * size, b * size

    def fitted_at(ratio: float) -> Array:
        constant, slope = terms_at(ratio)
        return np.asarray(constant + slope * squares)

    def deviance(ratio: float) -> float:
        return float(dof @ np.log(fitted_at(ratio)))

    best = min(_RATIOS, key=deviance)
    low, high = best / 2, best * 2
    for _step in range(50):
        best = (low + high) / 2
        gradient = dof @ ((1 - observed / fitted_at(best)) * squares / (1 + best * squares))
        low, high = (low, best) if gradient > 0 else (best, high)
    for end in (0.0, math.inf) if squares.all() else (0.0,):
        if deviance(end) <= deviance(best) + 1e-10 * dof.sum():
            best = end
    # The fitted variance at a level has ν/h degrees of freedom, with h its leverage.
    design = np.column_stack([np.ones(len(x)), squares]) * (np.sqrt(dof) / fitted_at(best))[:, None]
    leverage = (np.linalg.qr(design).Q ** 2).sum(axis=1)
    s0, s1 = np.sqrt(terms_at(best)) * s_scale
    return LevelFit(float(s0), float(s1 / x_scale), float(1 / (leverage / dof).max()))

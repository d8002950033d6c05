"""Variance components: the duplicate method's ANOVA, and scatter against level."""

import math
from typing import NamedTuple

import numpy as np

from budgets.engine.statistics import Array

_MOST_STEPS = 2000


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


class LevelFit(NamedTuple):
    s0: float
    s1: float
    dof: float


def fit_levels(x: Array, s: Array, dof: Array) -> LevelFit:
    """s² = s₀² + (x·s₁)² with neither term negative, by reweighted least squares.

    A variance v on ν degrees of freedom has a variance of 2v²/ν. The weights take v from the fit:
    the observed s would favour the levels where it came out low.
    """
    x_scale, s_scale = abs(x).max(), s.max()
    design = np.column_stack([np.ones(len(x)), (x / x_scale) ** 2])
    observed = fitted = (s / s_scale) ** 2
    for _step in range(_MOST_STEPS):
        roots = np.sqrt(dof) / fitted
        terms = _non_negative(design * roots[:, None], observed * roots)
        previous, fitted = fitted, np.sqrt(fitted * (design @ terms))  # half steps cannot swing
        if np.allclose(fitted, previous, rtol=1e-11, atol=0):
            break
    # The fitted variance at a level has ν/h degrees of freedom, with h its leverage.
    leverage = (np.linalg.qr(design * roots[:, None]).Q ** 2).sum(axis=1)
    s0, s1 = np.sqrt(terms) * s_scale
    return LevelFit(float(s0), float(s1 / x_scale), float(1 / (leverage / dof).max()))


def _non_negative(design: Array, target: Array) -> Array:
    lengths = np.linalg.norm(design, axis=0)
    columns = design / lengths
    terms = np.linalg.lstsq(columns, target)[0]
    if terms.min() < 0:
        alone = target @ columns
        terms = alone * (np.arange(2) == alone.argmax())
    return np.asarray(terms / lengths)

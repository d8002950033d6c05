"""The kinds of fit. Each is solved by QR in t = (x − centre) / span, to avoid losing digits."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from budgets.engine.problems import Invalid
from budgets.engine.statistics import Array
from budgets.engine.translation import gettext as _


class Unfittable(Invalid):
    """The points do not determine the curve, at least not within the digits of a float."""

    def __init__(self) -> None:
        super().__init__(
            _("No curve can be fitted to these points. Check their sizes and weights.")
        )


class Regression(NamedTuple):
    centre: float
    span: float
    beta: Array  # of 1, t and t²
    factor: Array  # 3 rows; factor @ factor.T is beta's covariance at unit residual variance
    squares: float  # the weighted sum of squares that estimates the residual variance
    dof: int


def polynomial(x: Array, y: Array, weights: Array, powers: tuple[int, ...]) -> Regression:
    """Fit these powers of x by weighted least squares. Raises Unfittable if it is singular."""
    # A curve without a constant must keep its origin.
    centre = 0.0
    base = 0.0
    if 0 in powers:
        centre = float(weights @ x / weights.sum())
        # Taken about one response, so that a flat curve has a slope of exactly 0.
        base = y[weights.argmax()]
    span = float(np.abs(x - centre).max())
    t = (x - centre) / span
    roots = np.sqrt(weights)
    design = t[:, None] ** np.array(powers) * roots[:, None]
    target = (y - base) * roots
    if not np.isfinite(design).all():
        raise Unfittable
    q, r = np.linalg.qr(design)
    # Where a power of x is a blend of the lower ones, what is left of it is rounding noise. That
    # is exactly 0 on some processors, and on the others would give coefficients without meaning.
    if (abs(r.diagonal()) <= 1e-13 * abs(design).max(axis=0)).any():
        raise Unfittable
    beta, factor = np.zeros(3), np.zeros((3, len(powers)))
    factor[list(powers)] = np.linalg.inv(r)
    beta += factor @ (q.T @ target)
    residuals = target - design @ beta[list(powers)]
    beta[0] += base
    squares = float(residuals @ residuals)
    if math.sqrt(squares) < 1e-14 * np.linalg.norm(y * roots):  # points exactly on the curve
        squares = 0.0
    return Regression(centre, span, beta, factor, squares, len(x) - len(powers))


def line(x: Array, y: Array, weights: Array) -> Regression:
    return polynomial(x, y, weights, (0, 1))


def quadratic(x: Array, y: Array, weights: Array) -> Regression:
    return polynomial(x, y, weights, (0, 1, 2))


def through_origin(x: Array, y: Array, weights: Array) -> Regression:
    return polynomial(x, y, weights, (1,))


def through_blank(x: Array, y: Array, weights: Array) -> Regression:
    """Fit a line whose intercept is the blank's mean response.

    The scatter comes from the blanks about their mean and the standards about their own line.
    That estimate is independent of both coefficients, so Student's t holds exactly, at n − 3
    degrees of freedom. With too few points for it, the free line's scatter is used.
    """
    blank = x == 0
    if not blank.any():
        raise Invalid(_("A line through the blank needs a point at x = 0."), "fit")
    blank_weight = weights[blank].sum()
    intercept = y[blank][0] + weights[blank] @ (y[blank] - y[blank][0]) / blank_weight
    standard_x, standard_y, standard_weights = x[~blank], y[~blank], weights[~blank]
    slope = through_origin(standard_x, standard_y - intercept, standard_weights)
    # An error in the blank raises the intercept, and tilts the slope the other way.
    tilt = -(weights @ x) * slope.span / (weights @ x**2)
    blank_noise = np.array([[1.0], [tilt], [0.0]]) / math.sqrt(blank_weight)

    free = line(x, y, weights)
    squares, dof = free.squares, free.dof
    if np.ptp(standard_x) and len(x) > 3:
        blank_squares = float(weights[blank] @ (y[blank] - intercept) ** 2)
        squares = line(standard_x, standard_y, standard_weights).squares + blank_squares
        dof = len(x) - 3
    beta = np.array([intercept, slope.beta[1], 0.0])
    return Regression(0.0, slope.span, beta, np.hstack([blank_noise, slope.factor]), squares, dof)


def line_in_both_axes(x: Array, y: Array, weights: Array, u_x: Array) -> Regression:
    """Fit a line to points with uncertain x and y (ISO/TS 28037, clause 7).

    This is generalised distance regression by Gauss-Newton. It may not settle where u(x) is
    large beside the spread of x, and then raises Invalid.
    """
    fit = line(x, y, weights)
    for _step in range(500):
        slope = fit.beta[1] / fit.span
        misfit = y - fit.beta[0] - slope * (x - fit.centre)
        # u(x) adds to a point's variance through the slope.
        effective_weights = 1 / (1 / weights + (slope * u_x) ** 2)
        # Each point slides along the slope to its most likely x, and the line is fitted again.
        shift = u_x**2 * slope * effective_weights * misfit
        fit = line(x + shift, y + slope * shift, effective_weights)
        change = abs(fit.beta[1] - slope * fit.span)
        if change <= 1e-13 * abs(fit.beta[1]) + 1e-11 * np.linalg.norm(fit.factor[1]):
            return fit
    raise Invalid(_("The fit in both axes does not settle. Check u(x) and u(y)."), "u_x")


class FitKind(NamedTuple):
    title: Callable[[], str]  # a function, so that it is translated when it is shown
    regress: Callable[[Array, Array, Array], Regression]
    powers: tuple[int, ...]  # of x, rising, up to 2

    @property
    def is_curved(self) -> bool:
        return 2 in self.powers


FitName = Literal["line", "origin", "quadratic", "blank"]
FIT_KINDS: dict[FitName, FitKind] = {
    "line": FitKind(lambda: _("Straight line"), line, (0, 1)),
    "origin": FitKind(lambda: _("Line through the origin"), through_origin, (1,)),
    "blank": FitKind(lambda: _("Line through the blank"), through_blank, (0, 1)),
    "quadratic": FitKind(lambda: _("Quadratic"), quadratic, (0, 1, 2)),
}

"""A fitted calibration curve: prediction both ways, and the limits of DIN 32645."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from budgets.engine.curves import regression
from budgets.engine.curves.weighting import StandardLevels, equal_variance, weighting_of
from budgets.engine.document.parts import Curve, CurveSummary
from budgets.engine.document.schema import excluded_indexes
from budgets.engine.problems import Invalid
from budgets.engine.propagation.error_terms import ErrorTerm, VarianceEstimate
from budgets.engine.statistics import Array, Numeric, t_quantile, weighted_correlation
from budgets.engine.translation import gettext as _


class Points(NamedTuple):
    """The points of a curve that are not excluded."""

    x: Array
    y: Array
    weights: Array
    levels: StandardLevels


class DetectionLimits(NamedTuple):
    decision: float | None = None
    detection: float | None = None
    quantification: float | None = None


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted curve: response = β₀ + β₁t + β₂t², with t = (x − centre) / span.

    The methods that take `beta` use those coefficients in place of the fitted ones.
    """

    curve: Curve
    centre: float
    span: float
    beta: Array
    factor: Array  # factor @ factor.T is beta's covariance
    s: float  # the residual standard deviation, at a weight of 1
    estimate: VarianceEstimate
    relative_variance: Callable[[Numeric], Numeric] = equal_variance
    points: Points | None = None  # None for a curve that is given as a summary

    @cached_property
    def errors(self) -> list[ErrorTerm]:
        """The curve's error terms, one for each column of `factor`."""
        return [ErrorTerm(self.estimate) for _column in self.factor.T]

    def response(self, x: Numeric, beta: Sequence[Numeric] | Array | None = None) -> Numeric:
        if beta is None:
            beta = self.beta
        b0, b1, b2 = beta
        t = (x - self.centre) / self.span
        return b0 + t * (b1 + t * b2)

    def slope(self, x: Numeric, beta: Sequence[Numeric] | Array | None = None) -> Numeric:
        if beta is None:
            beta = self.beta
        _b0, b1, b2 = beta
        return (b1 + 2 * b2 * (x - self.centre) / self.span) / self.span

    def invert(self, y: Numeric, beta: Sequence[Numeric] | Array | None = None) -> Numeric:
        """Return the x that gives the response y, or NaN where the curve never reaches y.

        Of a quadratic's two solutions, it is the one on the branch that holds the standards.
        """
        if beta is None:
            beta = self.beta
        b0, b1, b2 = beta
        rise = y - b0
        if not self.curve.fit_kind.is_curved:
            return self.centre + self.span * rise / b1
        # This form of the quadratic formula keeps its digits when b2 is near 0.
        root = np.copysign(np.sqrt(b1 * b1 + 4 * b2 * rise), b1)
        return self.centre + self.span * 2 * rise / (b1 + root)

    def response_loadings(self, x: Numeric) -> list[Numeric]:
        """Return how far the fitted response at x moves with each of the curve's error terms."""
        return [self.response(x, column) for column in self.factor.T]

    def response_u(self, x: Numeric) -> Numeric:
        """Return the standard uncertainty of the fitted response at x."""
        return np.sqrt(sum(loading**2 for loading in self.response_loadings(x)))

    def scatter(self, x: Numeric) -> Numeric:
        """Return the standard deviation of one response at x."""
        deviation = np.sqrt(self.relative_variance(x))
        if self.curve.u_y is not None:  # known uncertainties are not scaled by the residuals
            return deviation
        return self.s * deviation

    def single_reading_u(self, x: Numeric) -> Numeric:
        """Return u of an x that is found from one response (QUAM E.4)."""
        return np.hypot(self.response_u(x), self.scatter(x)) / abs(self.slope(x))

    @cached_property
    def coefficients(self) -> tuple[list[float], list[float]]:
        """The coefficients of the powers of x, constant first, and their standard errors."""
        # Put t = a + b·x into the polynomial, and collect the powers of x.
        a = -self.centre / self.span
        b = 1 / self.span
        into_x = np.array([[1, a, a * a], [0, b, 2 * a * b], [0, 0, b * b]])
        into_x = into_x[list(self.curve.fit_kind.powers)]
        coefficients = into_x @ self.beta
        standard_errors = np.linalg.norm(into_x @ self.factor, axis=1)
        return coefficients.tolist(), standard_errors.tolist()

    @cached_property
    def correlation(self) -> float:
        """The correlation coefficient r, with the fit's weights. NaN if x or y does not vary.

        For a line it is that of x and y. For a quadratic it is the root of R², with the slope's
        sign.
        """
        if summary := self.curve.summary:
            explained = np.float64(summary.slope * math.sqrt(summary.sxx))
            return float(explained / np.hypot(explained, summary.s * math.sqrt(summary.n - 2)))
        assert self.points
        x, y, weights, _levels = self.points
        if self.curve.fit_kind.is_curved:
            r = weighted_correlation(self.response(x), y, weights)
            return math.copysign(r, self.beta[1])
        return weighted_correlation(x, y, weights)

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The lowest and top standard. For a summary: as far out as either could lie."""
        if self.curve.summary:
            summary = self.curve.summary
            # Samuelson's inequality: no value lies further than this from the mean.
            reach = math.sqrt(summary.sxx * (summary.n - 1) / summary.n)
            return summary.x_mean - reach, summary.x_mean + reach
        assert self.points
        return float(self.points.levels.x[0]), float(self.points.levels.x[-1])

    @cached_property
    def starts_at_zero(self) -> bool:
        """Whether x = 0 is a blank. It is not if a standard lies below it, as on a log axis."""
        summary = self.curve.summary
        if summary is None:
            return self.extent[0] >= 0
        # Without a negative standard, S_xx is largest when all standards but one are 0.
        largest_sxx = summary.n * (summary.n - 1) * summary.x_mean**2
        return summary.x_mean > 0 and summary.sxx <= largest_sxx * (1 + 1e-9)

    @cached_property
    def top(self) -> float:
        """The top standard. For a summary: the least it can be if no standard is negative."""
        summary = self.curve.summary
        if summary and summary.x_mean > 0:
            least = summary.x_mean + summary.sxx / summary.n / summary.x_mean  # Bhatia-Davis
            return min(least, self.extent[1])
        return self.extent[1]

    @cached_property
    def limits(self) -> DetectionLimits:
        """The limits of DIN 32645 for one reading of the sample, with k = 3.

        All are None where x = 0 is no blank.
        """
        if not self.starts_at_zero:
            return DetectionLimits()
        alpha, dof = self.curve.alpha, self.estimate.dof
        at_zero = float(self.single_reading_u(0.0))
        if not math.isfinite(at_zero):
            return DetectionLimits()
        decision = float(t_quantile(1 - alpha, dof)) * at_zero
        multiple = 3 * float(t_quantile(1 - alpha / 2, dof))
        detection = 2 * decision  # false negatives are taken to be as likely as false positives
        return DetectionLimits(decision, detection, self._quantification_limit(multiple, at_zero))

    def _quantification_limit(self, multiple: float, at_zero: float) -> float | None:
        """Return the lowest x with x = multiple × u(x), or None if no x is that precise."""
        if at_zero == 0:
            return 0.0
        # Find the first crossing on a wide grid, then twice more on finer grids around it.
        x = at_zero * multiple * _SEARCH_GRID
        for _refinement in range(3):
            surplus = x - multiple * self.single_reading_u(x)
            above = int((surplus >= 0).argmax())
            if surplus[0] >= 0:
                return float(x[0])
            if above == 0:  # argmax found no crossing
                return None
            low, high = x[above - 1], x[above]
            x = low * (1 - _UNIT_GRID) + high * _UNIT_GRID
        return float(np.interp(0, surplus[above - 1 : above + 1], [low, high]))


_SEARCH_GRID = np.concatenate([[0], np.geomspace(1e-3, 1e3, 127)])
_UNIT_GRID = np.linspace(0, 1, 128)


def fit_curve(curve: Curve) -> Fit:
    """Fit the curve to its points, less the excluded ones. Raises Invalid if that is impossible."""
    if curve.summary:
        return _from_summary(curve, curve.summary)
    all_x = np.array(curve.x, dtype=float)
    kept = np.ones(len(all_x), dtype=bool)
    kept[list(excluded_indexes(curve.excluded, len(all_x)))] = False
    x, y = all_x[kept], np.array(curve.y, dtype=float)[kept]
    levels = StandardLevels.of(x)
    _check_enough(curve, x, levels)
    weighting = weighting_of(curve, kept, x, y, levels)
    try:
        if curve.u_x is not None:
            u_x = np.array(curve.u_x)[kept]
            fitted = regression.line_in_both_axes(x, y, weighting.weights, u_x)
        else:
            fitted = curve.fit_kind.regress(x, y, weighting.weights)
    except np.linalg.LinAlgError:
        raise regression.Unfittable from None
    if not np.isfinite([fitted.squares, *fitted.beta, *fitted.factor.flat]).all():
        raise regression.Unfittable

    s = 0.0
    if fitted.dof:
        s = math.sqrt(fitted.squares / fitted.dof)
    if curve.u_y is not None:
        # The stated uncertainties give the covariance, and nothing is estimated from residuals.
        factor = fitted.factor
        dof = math.inf
    else:
        factor = fitted.factor * s
        dof = float(min(fitted.dof, weighting.dof))
    return Fit(
        curve=curve,
        centre=fitted.centre,
        span=fitted.span,
        beta=fitted.beta,
        factor=factor,
        s=s,
        estimate=VarianceEstimate(dof),
        relative_variance=weighting.variance_at,
        points=Points(x, y, weighting.weights, levels),
    )


def _check_enough(curve: Curve, x: Array, levels: StandardLevels) -> None:
    parameters = len(curve.fit_kind.powers)
    if len(levels.x) < parameters or not x.any():
        message = _("This fit needs standards at %s different levels or more, not all zero.")
        raise Invalid(message % parameters, "x")
    if curve.u_y is None and len(x) <= parameters:
        message = _("This fit needs at least %s points, or its scatter cannot be estimated.")
        raise Invalid(message % (parameters + 1), "x")


def _from_summary(curve: Curve, summary: CurveSummary) -> Fit:
    """Build a straight line from its printed statistics."""
    # About the mean of x, height and slope are independent, with u of s/√n and s/√S_xx.
    beta = np.array([summary.intercept + summary.slope * summary.x_mean, summary.slope, 0])
    factor = summary.s * np.array([[summary.n**-0.5, 0], [0, summary.sxx**-0.5], [0, 0]])
    return Fit(curve, summary.x_mean, 1.0, beta, factor, summary.s, VarianceEstimate(summary.n - 2))

"""A fitted calibration curve: prediction both ways, and the limits of DIN 32645."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from budgets.engine.curves import regression
from budgets.engine.curves.weighting import Levels, equal_variance, weighting_of
from budgets.engine.document.parts import Curve, CurveSummary
from budgets.engine.document.schema import excluded_indexes
from budgets.engine.problems import Invalid
from budgets.engine.propagation.errors import Error, VarianceEstimate
from budgets.engine.statistics import Array, Numeric, t_quantile
from budgets.engine.translation import gettext as _


class Points(NamedTuple):
    """Those that are not excluded."""

    x: Array
    y: Array
    weights: Array
    levels: Levels


class DetectionLimits(NamedTuple):
    decision: float | None = None
    detection: float | None = None
    quantification: float | None = None


@dataclass(frozen=True, eq=False)
class Fit:
    """response = β₀ + β₁t + β₂t², with t = (x − centre) / span."""

    curve: Curve
    centre: float
    span: float
    beta: Array
    factor: Array  # factor @ factor.T is beta's covariance
    s: float
    estimate: VarianceEstimate
    relative_variance: Callable[[Numeric], Numeric] = equal_variance
    points: Points | None = None

    @cached_property
    def errors(self) -> list[Error]:
        """One for each column of `factor`."""
        return [Error(self.estimate) for _column in self.factor.T]

    def response(self, x: Numeric, beta: Sequence[Numeric] | Array | None = None) -> Numeric:
        b0, b1, b2 = self.beta if beta is None else beta
        t = (x - self.centre) / self.span
        return b0 + t * (b1 + t * b2)

    def slope(self, x: Numeric, beta: Sequence[Numeric] | Array | None = None) -> Numeric:
        _b0, b1, b2 = self.beta if beta is None else beta
        return (b1 + 2 * b2 * (x - self.centre) / self.span) / self.span

    def invert(self, y: Numeric, beta: Sequence[Numeric] | Array | None = None) -> Numeric:
        """x on the branch that holds the standards; NaN where the curve never reaches y."""
        b0, b1, b2 = self.beta if beta is None else beta
        rise = y - b0
        if not self.curve.fit_kind.is_curved:
            return self.centre + self.span * rise / b1
        root = np.copysign(np.sqrt(b1 * b1 + 4 * b2 * rise), b1)
        return self.centre + self.span * 2 * rise / (b1 + root)

    def response_loadings(self, x: Numeric) -> list[Numeric]:
        """How the curve's height at x moves with each of its errors."""
        return [self.response(x, column) for column in self.factor.T]

    def response_u(self, x: Numeric) -> Numeric:
        return np.sqrt(sum(loading**2 for loading in self.response_loadings(x)))

    def scatter(self, x: Numeric) -> Numeric:
        """The standard deviation of one response at x."""
        scale = 1.0 if self.curve.u_y is not None else self.s
        return scale * np.sqrt(self.relative_variance(x))

    def single_reading_u(self, x: Numeric) -> Numeric:
        return np.hypot(self.response_u(x), self.scatter(x)) / abs(self.slope(x))

    @cached_property
    def coefficients(self) -> tuple[list[float], list[float]]:
        """Of the powers of x, constant first, and their standard errors."""
        a, b = -self.centre / self.span, 1 / self.span
        into_x = np.array([[1, a, a * a], [0, b, 2 * a * b], [0, 0, b * b]])
        into_x = into_x[list(self.curve.fit_kind.powers)]
        return (into_x @ self.beta).tolist(), np.linalg.norm(into_x @ self.factor, axis=1).tolist()

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The lowest and top standard. For a summary: as far out as either could lie."""
        if self.curve.summary:
            summary = self.curve.summary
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
        """For one reading of the sample, with k = 3 (DIN 32645). None without a blank level."""
        if not self.starts_at_zero:
            return DetectionLimits()
        alpha, dof = self.curve.alpha, self.estimate.dof
        at_zero = float(self.single_reading_u(0.0))
        if not math.isfinite(at_zero):
            return DetectionLimits()
        decision = float(t_quantile(1 - alpha, dof)) * at_zero
        multiple = 3 * float(t_quantile(1 - alpha / 2, dof))
        return DetectionLimits(
            decision, 2 * decision, self._quantification_limit(multiple, at_zero)
        )

    def _quantification_limit(self, multiple: float, at_zero: float) -> float | None:
        """The lowest x with x = multiple × u(x), if the curve is ever that precise."""
        if at_zero == 0:
            return 0.0
        x = at_zero * multiple * _SEARCH_GRID
        for _refinement in range(3):
            surplus = x - multiple * self.single_reading_u(x)
            above = int((surplus >= 0).argmax())
            if above == 0:
                return float(x[0]) if surplus[0] >= 0 else None
            low, high = x[above - 1], x[above]
            x = low * (1 - _UNIT_GRID) + high * _UNIT_GRID
        return float(np.interp(0, surplus[above - 1 : above + 1], [low, high]))


_SEARCH_GRID = np.concatenate([[0], np.geomspace(1e-3, 1e3, 127)])
_UNIT_GRID = np.linspace(0, 1, 128)


def fit_curve(curve: Curve) -> Fit:
    if curve.summary:
        return _from_summary(curve, curve.summary)
    all_x = np.array(curve.x, dtype=float)
    kept = np.ones(len(all_x), dtype=bool)
    kept[list(excluded_indexes(curve.excluded, len(all_x)))] = False
    x, y = all_x[kept], np.array(curve.y, dtype=float)[kept]
    levels = Levels.of(x)
    _check_enough(curve, x, levels)
    weighting = weighting_of(curve, kept, x, y, levels)
    try:
        if curve.u_x is not None:
            u_x = np.array(curve.u_x)[kept]
            fitted = regression.line_in_both_axes(x, y, weighting.weights, u_x)
        else:
            fitted = curve.fit_kind.regress(x, y, weighting.weights)
    except np.linalg.LinAlgError:
        fitted = None
    if fitted is None or not np.isfinite([fitted.squares, *fitted.beta, *fitted.factor.flat]).all():
        raise regression.Unfittable
    s = math.sqrt(fitted.squares / fitted.dof) if fitted.dof else 0.0
    known_u = curve.u_y is not None
    return Fit(
        curve,
        fitted.centre,
        fitted.span,
        fitted.beta,
        fitted.factor * (1.0 if known_u else s),
        s,
        VarianceEstimate(math.inf if known_u else float(min(fitted.dof, weighting.dof))),
        weighting.variance_at,
        Points(x, y, weighting.weights, levels),
    )


def _check_enough(curve: Curve, x: Array, levels: Levels) -> None:
    parameters = len(curve.fit_kind.powers)
    if len(levels.x) < parameters or not x.any():
        message = _("This fit needs standards at %s different levels or more, not all zero.")
        raise Invalid(message % parameters, "x")
    if curve.u_y is None and len(x) <= parameters:
        message = _("This fit needs at least %s points, or its scatter cannot be estimated.")
        raise Invalid(message % (parameters + 1), "x")


def _from_summary(curve: Curve, summary: CurveSummary) -> Fit:
    beta = np.array([summary.intercept + summary.slope * summary.x_mean, summary.slope, 0])
    factor = summary.s * np.array([[summary.n**-0.5, 0], [0, summary.sxx**-0.5], [0, 0]])
    return Fit(curve, summary.x_mean, 1.0, beta, factor, summary.s, VarianceEstimate(summary.n - 2))

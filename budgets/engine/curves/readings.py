"""A quantity read from a curve (QUAM E.4)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from budgets.engine import statistics
from budgets.engine.curves.fitting import Fit
from budgets.engine.document.parts import Reading
from budgets.engine.problems import Invalid
from budgets.engine.propagation.error_terms import ErrorTerm, Loadings
from budgets.engine.statistics import Array, Numeric
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import PURE, Unit, convert, parse_unit


@dataclass(frozen=True)
class CurveReading:
    """A quantity's place on its curve, and the uncertainty that it gets from there."""

    given: Reading
    fit: Fit
    x: Numeric  # the place on the curve; for standard addition, where the response is 0
    count: int  # how many responses are averaged
    scale: float  # into the quantity's unit; negative for standard addition
    noise: ErrorTerm  # the scatter of the reading's own responses
    known_response_u: Numeric = None  # set for samples, in place of what `given` implies
    is_stand_in: bool = False  # x is mid-curve, because the given reading cannot be read

    @property
    def value(self) -> Numeric:
        if self.given.coefficient:
            return self._coefficient(self.fit.beta)
        return self.value_at(self.x)

    def value_at(self, x: Numeric) -> Numeric:
        """Return what the quantity is at this place on the curve."""
        if self.given.gives_x:
            return x * self.scale
        return self.fit.response(x)

    def place_of(self, value: Numeric) -> Numeric:
        """Return the place on the curve at which the quantity has this value."""
        if self.given.gives_x:
            return value / self.scale
        return self.fit.invert(value)

    def _coefficient(self, beta: Sequence[Numeric] | Array) -> Numeric:
        if self.given.coefficient == "slope":
            return self.fit.slope(0.0, beta) * self.scale
        return self.fit.response(0.0, beta) * self.scale

    @property
    def response_u(self) -> Numeric:
        """The standard uncertainty of the sample's mean response."""
        if not self.given.is_inverse:
            return 0.0
        if self.known_response_u is not None:
            return self.known_response_u
        if self.given.u_response is not None:
            return self.given.u_response
        if self.given.weight is not None:
            return self.fit.s / math.sqrt(self.given.weight * self.count)
        return self.fit.scatter(self.x) / math.sqrt(self.count)

    @cached_property
    def curve_loadings(self) -> Loadings:
        """How far the quantity moves with each of the curve's error terms."""
        if self.given.coefficient:
            sizes = map(self._coefficient, self.fit.factor.T)
            return list(zip(self.fit.errors, sizes, strict=True))
        gain = self.scale
        if self.given.as_response:  # it is measured, wherever the curve lies
            gain = 0.0
        elif self.given.at is None:
            # Where the curve lies higher, the same response is reached at a lower x.
            gain = -self.scale / self.fit.slope(self.x)
        heights = self.fit.response_loadings(self.x)
        return [
            (error, gain * height) for error, height in zip(self.fit.errors, heights, strict=True)
        ]

    @cached_property
    def noise_loadings(self) -> Loadings:
        """How far the quantity moves with the scatter of its own responses, if it has any."""
        if not self.given.is_inverse:
            return []
        if self.given.as_response:
            return [(self.noise, self.scale * self.response_u)]
        return [(self.noise, self.scale * self.response_u / self.fit.slope(self.x))]

    def deviations(self, draw: Callable[[ErrorTerm], Array]) -> Array:
        """Return the quantity's deviation from its value in each Monte Carlo trial.

        Each drawn curve is inverted exactly, which shows the skew that an uncertain slope gives.
        """
        if self.given.as_response:
            return np.asarray(self.response_u * draw(self.noise))
        draws = [draw(error) for error in self.fit.errors]
        beta = []
        for coefficient, sizes in zip(self.fit.beta, self.fit.factor, strict=True):
            for size, drawn in zip(sizes, draws, strict=True):
                if size:
                    coefficient = coefficient + size * drawn
            beta.append(coefficient)
        if self.given.coefficient:
            return np.asarray(self._coefficient(beta) - self.value)
        response = self.fit.response(self.x)
        if self.given.at is not None:
            return np.asarray(self.fit.response(self.x, beta) - response)
        if self.given.is_inverse:
            response = response + self.response_u * draw(self.noise)
        return np.asarray((self.fit.invert(response, beta) - self.x) * self.scale)


def read_curve(reading: Reading, fit: Fit, unit: Unit, for_samples: bool = False) -> CurveReading:
    """Read a quantity from its curve. Raises Invalid if the curve cannot give that reading.

    Samples bring their own readings. So with `for_samples`, one that the curve never reaches is
    put in the middle of the curve instead.
    """
    _check_scatter_is_known(reading, fit)
    noise = ErrorTerm(fit.estimate)
    if reading.at is not None:
        return CurveReading(reading, fit, reading.at, 0, 1.0, noise)
    _check_invertible(fit)
    if (reading.coefficient or reading.as_response) and fit.curve.fit_kind.is_curved:
        raise Invalid(_("A formula with a slope and an intercept needs a straight line."))
    scale = _scale_into(unit, reading, fit)
    if reading.coefficient:
        return CurveReading(reading, fit, sum(fit.extent) / 2, 0, scale, noise)
    if reading.standard_addition:
        if fit.curve.fit != "line":
            raise Invalid(_("Standard addition needs a straight line with a free intercept."))
        return CurveReading(reading, fit, fit.invert(0.0), 0, -scale, noise)
    x: Numeric = reading.value
    if reading.responses:
        x = fit.invert(statistics.mean(reading.responses))
    count = reading.count or len(reading.responses or [])
    # Past a quadratic's turning point, the slope has the other sign than among the standards.
    if np.isfinite(x) and fit.slope(x) * fit.beta[1] > 0:
        return CurveReading(reading, fit, x, count, scale, noise)
    if for_samples:
        middle = sum(fit.extent) / 2
        return CurveReading(reading, fit, middle, count, scale, noise, is_stand_in=True)
    raise Invalid(_("The curve bends over before it reaches this reading. Dilute the sample."))


def _scale_into(unit: Unit, reading: Reading, fit: Fit) -> float:
    """Return the factor from the curve's own numbers into the quantity's unit."""
    own = parse_unit(fit.curve.unit)
    if reading.coefficient == "slope":
        own = PURE / own
    elif not reading.gives_x:
        if not unit.is_plain:
            raise Invalid(_("A response and an intercept are plain numbers here, with no unit."))
        return 1.0
    try:
        return convert(1.0, own, unit)
    except Invalid as fault:
        message = _("The quantity needs a unit that matches its curve.")
        raise Invalid(f"{message} {fault.message}") from None


def _check_scatter_is_known(reading: Reading, fit: Fit) -> None:
    """Check that a reading has a weight or a u of its own if, and only if, its curve needs one."""
    needs_weight = reading.is_inverse and isinstance(fit.curve.weights, list)
    if needs_weight and reading.weight is None:
        raise Invalid(_("The curve has listed weights: give this reading's weight too."), "weight")
    if reading.weight is not None and not needs_weight:
        raise Invalid(
            _("A weight applies only to responses on a curve with listed weights."), "weight"
        )
    needs_u = reading.is_inverse and fit.curve.u_y is not None
    if needs_u and reading.u_response is None:
        raise Invalid(_("The curve has known u(y): give u of the mean response too."), "u_response")
    if reading.u_response is not None and not needs_u:
        raise Invalid(_("This applies only to responses on a curve with known u(y)."), "u_response")


def _check_invertible(fit: Fit) -> None:
    lowest, top = fit.extent
    if fit.slope(lowest) * fit.slope(top) < 0:
        raise Invalid(
            _("The curve turns back within its standards, so a response has two concentrations.")
        )
    noise = 0.0
    if fit.points:  # a fitted slope has rounding noise, and a typed one has none
        noise = 1e-13 * abs(fit.beta[0])
    if abs(fit.beta[1]) <= noise:
        raise Invalid(_("The curve is flat, so no concentration can be read from it."))

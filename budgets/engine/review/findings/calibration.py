"""Findings on curves and on what is read from them."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from budgets.engine import statistics
from budgets.engine.curves import regression
from budgets.engine.curves.fitting import Fit, Points
from budgets.engine.curves.readings import CurveReading
from budgets.engine.curves.regression import Regression
from budgets.engine.curves.responses import allowed_spread
from budgets.engine.propagation.inputs import InputQuantity
from budgets.engine.result.parts import Finding
from budgets.engine.result.rounding import as_given, figure, percent, with_unit
from budgets.engine.review.findings import sizes
from budgets.engine.review.findings.review import Review, note, warning
from budgets.engine.statistics import Array, chi_squared_tail, f_tail
from budgets.engine.translation import gettext as _

_LACK_OF_FIT_LEVEL = 0.001
_UNEQUAL_SCATTER_LEVEL = 0.01
_READBACK_TOLERANCE = 0.20
# From simulated coverage (docs/measurements.md).
_REPLICATES_FOR_FAIR_WEIGHTS, _REPLICATES_FOR_GOOD_WEIGHTS = 10, 20


def _readings(review: Review) -> Iterator[tuple[InputQuantity, CurveReading]]:
    for item in review.budget.used_inputs:
        if item.reading:
            yield item, item.reading


def _fits(review: Review) -> Iterator[tuple[str, Fit, Points]]:
    """Yield the place, the fit and the points of each curve that is not a summary."""
    for index, fit in enumerate(review.budget.fits):
        if fit.points:
            yield f"curves[{index}]", fit, fit.points


def _x_text(x: float, fit: Fit) -> str:
    return with_unit(figure(x), fit.curve.unit)


def outside_curve(review: Review) -> Iterator[Finding]:
    for item, reading in _readings(review):
        lowest, top = reading.fit.extent
        noise = 1e-9 * (top - lowest)
        if reading.given.standard_addition:  # it extrapolates by design
            continue
        if reading.is_stand_in:
            size = math.inf
            message = _(
                "The budget's own reading of %(symbol)s cannot be read from this curve, so its "
                "own result is for %(x)s instead. The samples are not affected."
            )
        elif reading.x > top + noise:
            size = sizes.beyond(reading.x, top, top - lowest or abs(top))
            message = _(
                "%(symbol)s is read at %(x)s, above the top standard, where the curve is "
                "unproven. Dilute the sample or add a higher standard."
            )
        elif reading.x < lowest - noise and not reading.given.is_blank:
            # Half the lowest standard is far below it, however wide the curve.
            scale = top - lowest
            if lowest > 0:
                scale = min(lowest, scale or lowest)
            size = sizes.beyond(reading.x, lowest, scale)
            message = _(
                "%(symbol)s is read at %(x)s, below the lowest standard, where the curve is "
                "unproven. Add a lower standard or take more sample."
            )
        else:
            continue
        message %= {"symbol": item.symbol, "x": _x_text(reading.x, reading.fit)}
        yield warning("outside-curve", f"{item.where}.reading", message, item.symbol, size)


def below_quantification_limit(review: Review) -> Iterator[Finding]:
    for item, reading in _readings(review):
        fit, limit = reading.fit, reading.fit.limits.quantification
        if not item.is_sample_reading or not fit.starts_at_zero:
            continue
        if limit is None:
            size = -math.inf
            message = _(
                "The curve of %s scatters too much to have a quantification limit. "
                "Calibrate again with more standards."
            )
            message %= item.symbol
        elif reading.x < limit:
            size = sizes.beyond(reading.x, limit, limit)
            message = _(
                "%(symbol)s is read at %(x)s, below the curve's quantification limit of %(limit)s. "
                "Report it as below that limit, or calibrate over a lower range."
            )
            message %= {
                "symbol": item.symbol,
                "x": _x_text(reading.x, fit),
                "limit": _x_text(limit, fit),
            }
        else:
            continue
        where = f"{item.where}.reading"
        yield warning("below-quantification-limit", where, message, item.symbol, size)


def value_differs_from_reading(review: Review) -> Iterator[Finding]:
    for item, reading in _readings(review):
        if abs(item.value - reading.value) > item.u + 1e-12 * abs(item.value):
            message = _(
                "%(symbol)s is given as %(value)s, but its curve reads %(read)s, and the "
                "uncertainty belongs to that. Remove the value or correct the reading."
            )
            message %= {
                "symbol": item.symbol,
                "value": as_given(item.value),
                "read": figure(reading.value, 4),
            }
            where, size = f"{item.where}.value", sizes.ratio(item.value - reading.value, item.u)
            yield warning("value-differs-from-reading", where, message, item.symbol, size)


def unlike_responses(review: Review) -> Iterator[Finding]:
    """Warn if a reading's responses are far apart, which its u from the standards cannot show."""
    for item, reading in _readings(review):
        responses = reading.given.responses
        if not responses or reading.is_stand_in:
            continue
        spread = max(responses) - min(responses)
        scatter = reading.response_u * reading.count**0.5
        allowed = allowed_spread(reading.fit, statistics.mean(responses), scatter)
        if spread > allowed:
            message = _(
                "The responses of %(symbol)s run from %(low)s to %(high)s, too far apart for "
                "readings of one solution, and u does not count that. Check them, and enter "
                "separate preparations as replicates."
            )
            message %= {
                "symbol": item.symbol,
                "low": as_given(min(responses)),
                "high": as_given(max(responses)),
            }
            where, size = f"{item.where}.reading.responses", sizes.ratio(spread, allowed)
            yield warning("unlike-responses", where, message, item.symbol, size)


def lack_of_fit(review: Review) -> Iterator[Finding]:
    for where, fit, points in _fits(review):
        if message := _lack_of_fit_message(fit, points):
            name = fit.curve.name
            yield warning("lack-of-fit", where, message % name, name, _size_of_misfit(fit, points))


def _size_of_misfit(fit: Fit, points: Points) -> float:
    """Return the residuals against their stated u, or else against the spread of the responses.

    The F statistic would not do, because it leaps when one replicate moves by a digit.
    """
    x, y, weights, _levels = points
    squares = float(weights @ (y - fit.response(x)) ** 2)
    if fit.curve.u_y is not None:
        return math.sqrt(squares / len(x))
    spread = float(weights @ (y - np.average(y, weights=weights)) ** 2)
    return math.sqrt(sizes.ratio(squares, spread))


def _try_fit(
    regress: Callable[[Array, Array, Array], Regression], x: Array, y: Array, weights: Array
) -> Regression | None:
    """Make a fit that only serves a test. Returns None if that fails, and the test is left out."""
    try:
        return regress(x, y, weights)
    except (regression.Unfittable, np.linalg.LinAlgError):
        return None


def _lack_of_fit_message(fit: Fit, points: Points) -> str | None:
    """Return the message of the first test that the curve fails, or None if it passes all."""
    x, y, weights, levels = points
    dof = len(x) - len(fit.curve.fit_kind.powers)
    squares = fit.s**2 * dof
    if fit.curve.fit == "blank":
        free = _try_fit(regression.line, x, y, weights)
        if free is None:
            return None
        squares = free.squares
    if fit.curve.u_y is not None:
        # With stated uncertainties, the weighted sum of squares follows χ².
        if chi_squared_tail(squares, dof) >= _LACK_OF_FIT_LEVEL:
            return None
        return _(
            "The points of curve %s lie further from it than their stated uncertainties allow. "
            "Check those, or choose another fit."
        )
    if fit.curve.fit == "blank":
        # Does the blank add more to the free line's residuals than one point should?
        own = fit.s**2 * (dof - 1)
        if f_tail(squares - own, 1, own, dof - 1) < _LACK_OF_FIT_LEVEL:
            return _(
                "The blank of curve %s is not in line with its standards, and the curve is forced "
                "through it. Check the blank for contamination, or free the intercept."
            )
    # Mandel's test: does a quadratic term lower the residuals by more than chance?
    may_be_bent = not fit.curve.fit_kind.is_curved and len(levels.x) > 3 and squares > 0
    if may_be_bent and (bent := _try_fit(regression.quadratic, x, y, weights)):
        least = max(bent.squares, 1e-20 * squares)
        if f_tail(squares - least, dof - bent.dof, least, bent.dof) < _LACK_OF_FIT_LEVEL:
            return _(
                "A quadratic fits the standards of curve %s far better. "
                "Choose the quadratic fit, or keep to the straight part of the range."
            )
    # The F-test of lack of fit against the pure error of replicates.
    pure = float(levels.squares_within(y, weights).sum())
    pure_dof = len(x) - len(levels.x)
    if f_tail(squares - pure, dof - pure_dof, pure, pure_dof) < _LACK_OF_FIT_LEVEL:
        return _(
            "The standards of curve %s lie further from it than their replicates explain. "
            "Look at the residuals, and check how the standards were made up."
        )
    return None


def poor_readback(review: Review) -> Iterator[Finding]:
    """Warn if a standard reads back badly, on curves from which concentrations are read."""
    inverted = {reading.fit for _item, reading in _readings(review) if reading.given.is_inverse}
    for where, fit, points in _fits(review):
        # On a log axis, a share of x says nothing about the concentration.
        if fit not in inverted or not fit.starts_at_zero:
            continue
        levels = points.levels
        is_standard = levels.x != 0  # a blank has no relative error
        standards = levels.x[is_standard]
        mean_responses = levels.sums(points.y) / levels.counts
        found = fit.invert(mean_responses)[is_standard]
        off = np.nan_to_num(np.abs(found / standards - 1), nan=0.0)
        if off.max() > _READBACK_TOLERANCE:
            worst = off.argmax()
            message = _(
                "The standard at %(x)s reads back from curve %(name)s as %(found)s, %(off)s off. "
                "Results near it are unreliable: weight the fit or narrow the range."
            )
            message %= {
                "x": _x_text(standards[worst], fit),
                "name": fit.curve.name,
                "found": _x_text(found[worst], fit),
                "off": percent(off[worst]),
            }
            yield warning("poor-readback", where, message, fit.curve.name, off[worst])


def unequal_scatter(review: Review) -> Iterator[Finding]:
    for where, fit, points in _fits(review):
        if fit.curve.given("weights", "u_y"):
            continue
        if growth := _growth_of_scatter(fit, points):
            message = _(
                "The scatter of curve %s grows with the level, but the fit is unweighted, so u is "
                "too large at low levels and too small at high ones. Try weights of 1/x or 1/x²."
            )
            name = fit.curve.name
            yield warning("unequal-scatter", where, message % name, name, math.log(growth))


def _growth_of_scatter(fit: Fit, points: Points) -> float | None:
    """Return the variance of the upper half of the standards over that of the lower half.

    Each comes from replicates, or else from the scatter about a line through that half. Returns
    None unless the ratio is significantly over 1.
    """
    x, y, weights, levels = points
    half = len(levels.x) // 2
    if half == 0:
        return None
    squares = levels.squares_within(y, weights)
    dofs = levels.counts - 1
    upper_squares, upper_dof = squares[-half:].sum(), dofs[-half:].sum()
    lower_squares, lower_dof = squares[:half].sum(), dofs[:half].sum()

    has_replicates = upper_dof and lower_dof
    if not has_replicates and half >= 3:
        if fit.curve.fit_kind.is_curved:  # its own bend is not scatter
            y = y - fit.response(x)
        is_upper = x >= levels.x[-half]
        is_lower = x < levels.x[half]
        upper = _try_fit(regression.line, x[is_upper], y[is_upper], weights[is_upper])
        lower = _try_fit(regression.line, x[is_lower], y[is_lower], weights[is_lower])
        if upper is None or lower is None:
            return None
        upper_squares, upper_dof = upper.squares, upper.dof
        lower_squares, lower_dof = lower.squares, lower.dof

    if f_tail(upper_squares, upper_dof, lower_squares, lower_dof) < _UNEQUAL_SCATTER_LEVEL:
        return float((upper_squares / upper_dof) / (lower_squares / lower_dof))
    return None


def unsuited_weights(review: Review) -> Iterator[Finding]:
    for where, fit, _points in _fits(review):
        if fit.curve.weights in ("1/x", "1/x2") and not fit.starts_at_zero:
            message = _(
                "Curve %s has a standard below 0, as on a log axis, so weights of 1/x or 1/x² "
                "have no meaning and make u wrong. Fit it without weights."
            )
            name = fit.curve.name
            yield warning("unsuited-weights", f"{where}.weights", message % name, name)


def weights_from_few_replicates(review: Review) -> Iterator[Finding]:
    for where, fit, points in _fits(review):
        fewest = int(points.levels.counts.min())
        if fit.curve.weights != "1/s2" or fewest >= _REPLICATES_FOR_GOOD_WEIGHTS:
            continue
        place, name = f"{where}.weights", fit.curve.name
        if fewest < _REPLICATES_FOR_FAIR_WEIGHTS:
            message = _(
                "The weights of curve %(name)s rest on as few as %(count)s replicates, so they are "
                "largely chance and u is unreliable. Use 1/x or 1/x², or %(enough)s replicates."
            )
            message %= {"name": name, "count": fewest, "enough": _REPLICATES_FOR_FAIR_WEIGHTS}
            size = _REPLICATES_FOR_FAIR_WEIGHTS / fewest
            yield warning("weights-from-few-replicates", place, message, name, size)
        else:
            message = _(
                "The weights of curve %(name)s rest on %(count)s replicates, so the interval's "
                "coverage may be a point or two off. Accept that, or take %(enough)s replicates."
            )
            message %= {"name": name, "count": fewest, "enough": _REPLICATES_FOR_GOOD_WEIGHTS}
            yield note("weights-from-few-replicates", place, message, name)

"""Evaluates a budget for many samples at once, and finds where each lies in its range."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgets.engine.curves.readings import CurveReading
from budgets.engine.propagation.first_order import FirstOrder, first_order
from budgets.engine.propagation.inputs import InputQuantity
from budgets.engine.samples.columns import Columns, Responses
from budgets.engine.samples.figures import ABOVE, BELOW, INVALID, Figures
from budgets.engine.samples.level import level_input, no_level_message, solve_level
from budgets.engine.samples.moving import fill_gaps, moved_input
from budgets.engine.samples.sums import summands
from budgets.engine.sources.by_level import ByLevel
from budgets.engine.statistics import Array, Numeric
from budgets.engine.translation import gettext as _

_NOISE = 1e-12  # the ends of the range belong to it


class _CurveEnds(NamedTuple):
    """The samples that lie beyond each end of one curve, and the quantity's value at that end."""

    above: Numeric
    below: Numeric
    top_value: float
    lowest_value: float


class SampleEvaluator:
    """A budget made ready for samples."""

    def __init__(self, evaluation: FirstOrder) -> None:
        self.evaluation = evaluation
        self.budget = evaluation.budget
        self.level = level_input(evaluation)
        self.summands = summands(evaluation, self.level)
        self.lower: float | None = None
        self.upper: float | None = None
        if stated := self.budget.document.range:
            self.lower, self.upper = stated.lower, stated.upper

    @cached_property
    def direction(self) -> int:
        """1 if the result rises with the level, −1 if it falls, and 0 if that is not known."""
        if self.level is None:
            return 0
        sensitivity = self.evaluation.linearisation.sensitivities[self.level.symbol]
        return int(np.sign(np.nan_to_num(sensitivity)))

    @cached_property
    def level_terms(self) -> list[str]:
        """The symbols of the level, and of the readings that are added to it."""
        if self.level is None:
            return []
        symbol = self.level.symbol
        return [symbol, *(name for name, others in self.summands.items() if symbol in others)]

    def span(self, reading: CurveReading) -> tuple[float, float]:
        """Return the lowest and the highest x at which a sample may be read from this curve.

        The lowest is NaN if the curve has no quantification limit.
        """
        fit = reading.fit
        # A summary does not say where its standards end: unless the range does, take the least.
        top = fit.top
        if self.upper is not None:
            top = fit.extent[1]
        # The stated range takes the place of the curve's low end. But on a falling log axis, such
        # as pF, that end is the most concentrated standard.
        is_inverted = not fit.starts_at_zero and self.direction < 0
        if reading.given.is_blank or (self.lower is not None and not is_inverted):
            return -math.inf, top
        if not fit.starts_at_zero:
            return fit.extent[0], top
        limit = fit.limits.quantification
        if limit is None:
            return math.nan, top
        return max(limit, fit.extent[0]), top

    def at_results(self, results: Array) -> Figures:
        """Return the figures of samples that have these final results."""
        return self.figures(Columns(len(results), result=results))

    def figures(self, columns: Columns, guarded: bool = False) -> Figures:
        """Evaluate and check every sample. With `guarded`, U is found at the bounds too."""
        size = columns.size
        values = dict(columns.values)
        # A sample that is given as a final result needs the inputs that would give that result.
        undiluted = None
        if columns.result is not None:
            undiluted = columns.result / columns.dilution
            if self.level:
                for symbol, solved in self.inputs_giving(undiluted).items():
                    values[symbol] = fill_gaps(solved, values.get(symbol, np.nan))

        moved = []
        for item in self.budget.inputs:
            responses = columns.responses.get(item.symbol)
            if item.symbol in values or responses is not None:
                moved.append(moved_input(item, values.get(item.symbol), responses))
        outcome = first_order(self.budget.with_inputs(moved))

        # The range applies to `value`, as it was measured. `final` has the dilution too.
        value = final = outcome.value
        if columns.result is not None and undiluted is not None:
            value = fill_gaps(undiluted, outcome.value)
            final = fill_gaps(columns.result, value)
        u = outcome.u * columns.dilution
        figures = Figures(
            value=np.broadcast_to(final + 0.0, size),
            u=np.broadcast_to(u, size),
            dof=np.broadcast_to(outcome.dof, size),
            k=np.broadcast_to(outcome.k, size),
            U=np.broadcast_to(outcome.k * u, size),
            status=np.zeros(size, dtype=np.int8),
            bound=np.full(size, np.nan),
            side=np.zeros(size, dtype=np.int8),
            messages=dict(columns.faults),
            least_bound_U=np.zeros(size),
            most_bound_U=np.zeros(size),
        )

        # A sample keeps the first status that it gets, so the order of the checks matters.
        figures.status[list(columns.faults)] = INVALID
        self._check_given(figures, columns, values)
        self._check_defined(figures, outcome, value)
        self._check_curves(figures, outcome, columns)
        self._check_range(figures, outcome, value)
        if guarded and figures.side.any():
            self._find_u_at_bounds(figures, outcome, columns)
        figures.bound *= columns.dilution
        self._check_uncertainty(figures)
        self._check_certificates(figures, moved)
        return figures

    def _check_uncertainty(self, figures: Figures) -> None:
        """Mark the samples whose u is 0 where the budget's is not, or is too extreme to trust."""
        if self.evaluation.u and self.lower is None:
            message = _("The budget gives no uncertainty at this level. State its range.")
            figures.mark(figures.u == 0, INVALID, message)
        too_small = (figures.u > 0) & (figures.u < 1e-140)
        too_large = ~(figures.U + abs(figures.value) < 1e200)  # true for NaN too
        message = _("The uncertainty cannot be calculated at these values. Check their sizes.")
        figures.mark(too_small | too_large, INVALID, message)

    def _check_certificates(self, figures: Figures, moved: list[InputQuantity]) -> None:
        """Give a caution to the samples that put an input beyond its table of U by level."""
        for item in moved:
            if item.symbol not in self.budget.model.used:
                continue
            for component in item.components:
                if not isinstance(component.source, ByLevel):
                    continue
                rows = np.flatnonzero(component.source.is_outside(item.value, item.unit))
                message = _("%s lies beyond the levels of its certificate, so U is extrapolated.")
                figures.cautions |= dict.fromkeys(rows.tolist(), message % item.symbol)

    def inputs_giving(self, results: Array) -> dict[str, Array]:
        """Return the inputs that give each result, by symbol, with NaN where none do.

        Usually that is the level alone. In a sum, the other terms may move too.
        """
        assert self.level
        symbol, budget = self.level.symbol, self.budget
        solved = solve_level(self.evaluation, self.level, results)
        terms = [budget.by_symbol[name] for name in self.level_terms]
        is_negative = solved < 0
        if len(terms) < 2 or self.level.value <= 0 or not is_negative.any():
            return {symbol: solved}
        if any(item.reading and not item.reading.fit.starts_at_zero for item in terms):
            return {symbol: solved}
        # A total under the budget's other terms must not rest on a negative level, which would
        # cancel them but add to their u. The level stops at 0, and the others shrink together.

        def with_others_at(fraction: Numeric) -> dict[str, Numeric]:
            shrunk = {item.symbol: item.value * fraction for item in terms}
            return shrunk | {symbol: 0 * shrunk[symbol]}

        # The fraction is interpolated, and is used only where it does give the result.
        without_others = budget.model.value(budget.values | with_others_at(0.0))
        with_others = budget.model.value(budget.values | with_others_at(1.0))
        from_others = with_others - without_others
        shrunk = with_others_at((results - without_others) / from_others)
        miss = budget.model.value(budget.values | shrunk) - results
        rows = is_negative & (abs(miss) <= 1e-9 * abs(from_others))
        if not rows.any():
            return {symbol: solved}
        found = {name: np.where(rows, column, np.nan) for name, column in shrunk.items()}
        return found | {symbol: np.where(rows, 0.0, solved)}

    def _check_given(self, figures: Figures, columns: Columns, values: dict[str, Array]) -> None:
        """Mark the samples that lack their level. The budget's own must not pass for theirs."""

        def lacks(symbol: str) -> Numeric:
            return _lacking(values.get(symbol), columns.responses.get(symbol))

        has_result = columns.has_result
        if self.level:
            message = _("No value of %s gives this result in the budget's model.")
            figures.mark(
                has_result & lacks(self.level.symbol), INVALID, message % self.level.symbol
            )
        else:
            figures.mark(has_result, INVALID, no_level_message())
        empty = np.ones(columns.size, dtype=bool)
        for symbol in values.keys() | columns.responses.keys():
            empty &= lacks(symbol)
        figures.mark(empty, INVALID, _("The sample has no values, responses or result."))
        for item in self.budget.used_inputs:
            if item is self.level or (item.reading and item.reading.is_stand_in):
                message = _("The sample gives no value or responses for %s.")
                figures.mark(lacks(item.symbol), INVALID, message % item.symbol)

    def _check_defined(self, figures: Figures, outcome: FirstOrder, value: Numeric) -> None:
        """Mark the samples with no result, or whose result moves the wrong way with the level."""
        message = _(
            "%s cannot be calculated from these values. Look for a division by zero, "
            "a root or logarithm of a negative number, or a huge power."
        )
        figures.mark(~np.isfinite(outcome.value), INVALID, message % self.budget.model.measurand)
        if not self.level or not self.direction:
            return
        # A volume of 0 or a negative mass would otherwise read as "below the limit", and pass.
        turned = outcome.linearisation.sensitivities[self.level.symbol] * self.direction <= 0
        if not self.level.reading:
            turned = turned & (self.lower is not None and value < self.lower)
        message = _(
            "The result does not follow %s as it does in the budget. "
            "Look for a mass, volume or factor that is 0 or negative."
        )
        figures.mark(turned, INVALID, message % self.level.symbol)

    def _check_curves(self, figures: Figures, outcome: FirstOrder, columns: Columns) -> None:
        """Mark the samples that are read beyond the end of a curve, and give them their bounds."""
        curves = {}
        for item in outcome.budget.used_inputs:
            if item.reading and item.reading.given.is_inverse:
                curves[item.symbol] = self._curve_ends(figures, item, columns)
        below = self._below_the_range(curves, columns)
        # A reading out of range leaves no bound, unless it is the level or is added to it.
        has_no_bound = np.zeros(columns.size, dtype=bool)
        for symbol, curve in curves.items():
            if symbol not in self.level_terms:
                has_no_bound |= curve.above | below[symbol]
        terms = {symbol: curve for symbol, curve in curves.items() if symbol in self.level_terms}
        for symbol, curve in curves.items():
            message = _("%s is read above the top standard. Dilute the sample.")
            marked = figures.mark(curve.above, ABOVE, message % symbol)
            ends = {name: (term.above, term.top_value) for name, term in terms.items()}
            self._set_bounds(figures, outcome, marked[~has_no_bound[marked]], ends, self.direction)
        for symbol in curves:
            message = _("%s is read below the lowest standard or the quantification limit.")
            marked = figures.mark(below[symbol], BELOW, message % symbol)
            ends = {name: (term.below, term.lowest_value) for name, term in terms.items()}
            self._set_bounds(figures, outcome, marked[~has_no_bound[marked]], ends, -self.direction)

    def _curve_ends(self, figures: Figures, item: InputQuantity, columns: Columns) -> _CurveEnds:
        """Find the samples beyond each end of a curve, and mark those that it cannot read."""
        reading = item.reading
        assert reading
        lowest, top = self.span(reading)
        message = _(
            "The curve of %s scatters too much to have a quantification limit. "
            "Calibrate again with more standards."
        )
        figures.mark(math.isnan(lowest), INVALID, message % item.symbol)
        noise = 1e-9 * (top - reading.fit.extent[0])
        x = np.broadcast_to(reading.x, columns.size)
        above, below = x > top + noise, x < lowest - noise
        if reading.fit.curve.fit_kind.is_curved:
            bent = reading.fit.slope(x) * reading.fit.beta[1] <= 0
            message = _("The curve of %s bends over before it reaches this reading.")
            figures.mark(bent & ~above & ~below, INVALID, message % item.symbol)
            if item.symbol in columns.responses:
                mean = columns.responses[item.symbol].mean
                unread = ~np.isnan(mean) & np.isnan(reading.fit.invert(mean))
                figures.value = np.where(unread, np.nan, figures.value)
        return _CurveEnds(above, below, reading.value_at(top), reading.value_at(lowest))

    def _below_the_range(
        self, curves: dict[str, _CurveEnds], columns: Columns
    ) -> dict[str, Numeric]:
        """Return, for each reading, the samples that it puts below the range.

        In a sum it does so only if no other term is measured: the total is what is judged.
        """
        if not self.summands:
            return {symbol: curve.below for symbol, curve in curves.items()}
        has_result = columns.has_result
        is_measured = {}
        for symbol in {*self.summands, *self.level_terms}:
            # The budget's own reading is an example, and says nothing about a sample.
            lacking = _lacking(columns.values.get(symbol), columns.responses.get(symbol))
            is_measured[symbol] = has_result | ~lacking
            if symbol in curves:
                is_measured[symbol] = is_measured[symbol] & ~curves[symbol].below
        below = {}
        for symbol, curve in curves.items():
            below[symbol] = curve.below
            for other in self.summands.get(symbol, []):
                below[symbol] = below[symbol] & ~is_measured[other]
        return below

    def _set_bounds(
        self,
        figures: Figures,
        outcome: FirstOrder,
        rows: NDArray[np.intp],
        ends: dict[str, tuple[Numeric, float]],
        side: int,
    ) -> None:
        """Give these rows the result that they would have at the end of the curve as their bound.

        `ends` has, for each reading, the samples that are beyond an end and its value there.
        """
        if not len(rows):
            return
        values = _of_rows(outcome, rows)
        for symbol, (is_beyond, end) in ends.items():
            values[symbol] = np.where(is_beyond[rows], end, values[symbol])
        bound = self.budget.model.value(values)
        if side > 0 and self.upper is not None:
            bound = np.minimum(bound, self.upper)
        figures.bound[rows], figures.side[rows] = bound, side

    def _check_range(self, figures: Figures, outcome: FirstOrder, value: Numeric) -> None:
        """Mark the samples outside the budget's stated range, and give them their bounds."""
        if self.upper is not None:
            above = value > self.upper + _NOISE * abs(self.upper)
            marked = figures.mark(above, ABOVE, _("The result is above the budget's range."))
            figures.bound[marked], figures.side[marked] = self.upper, 1
        if self.lower is not None:
            below = value < self.lower - _NOISE * abs(self.lower)
            marked = figures.mark(below, BELOW, _("The result is below the budget's range."))
            figures.bound[marked], figures.side[marked] = self.lower, -1
            if len(marked):
                self._raise_to_detection_limit(figures, outcome, marked)

    def _raise_to_detection_limit(
        self, figures: Figures, outcome: FirstOrder, rows: NDArray[np.intp]
    ) -> None:
        """Raise the bounds of much diluted samples to the least that their curve can detect."""
        if self.level is None or self.level.reading is None or self.direction <= 0:
            return
        reading = self.level.reading
        if not reading.fit.limits.detection:
            return
        values = _of_rows(outcome, rows)
        values[self.level.symbol] = np.float64(reading.value_at(reading.fit.limits.detection))
        figures.bound[rows] = np.fmax(self.budget.model.value(values), figures.bound[rows])

    def _find_u_at_bounds(self, figures: Figures, outcome: FirstOrder, columns: Columns) -> None:
        """Set the U that each sample would have at its bound, before that is scaled by dilution."""
        expanded: Numeric = np.nan
        if self.level:
            expanded = self._u_at(figures.bound, outcome, columns)
        # Where it cannot be solved, U is only known to lie between 0 and this.
        most = np.fmax(self.most_u_at(figures.bound), outcome.U)
        is_solved = np.isfinite(expanded)
        figures.least_bound_U[:] = np.where(is_solved, expanded, 0.0) * columns.dilution
        figures.most_bound_U[:] = np.where(is_solved, expanded, most) * columns.dilution

    def most_u_at(self, results: Array) -> Numeric:
        """Return an upper limit for U at these results, for when no level can be solved for.

        U is taken to rise with the result, and no faster than in proportion to it.
        """
        return self.evaluation.U * np.fmax(1, abs(results / self.evaluation.value))

    def _u_at(self, results: Array, outcome: FirstOrder, columns: Columns) -> Array:
        """Return the samples' U with their level moved to give `results`, or NaN if none does."""
        assert self.level
        solved = solve_level(self.evaluation, self.level, results, outcome.budget.values)
        responses = columns.responses.get(self.level.symbol)
        if responses:  # of these only the number still holds
            responses = Responses(np.full(columns.size, np.nan), responses.number)
        level = moved_input(self.level, solved, responses)
        moved = first_order(outcome.budget.with_inputs([level]))
        return np.where(np.isnan(solved), np.nan, moved.U)


def _of_rows(outcome: FirstOrder, rows: NDArray[np.intp]) -> dict[str, Numeric]:
    """Return the inputs' values in these samples. One that no sample changes stays a number."""
    values = dict(outcome.budget.values)
    for symbol, value in values.items():
        if np.ndim(value):
            values[symbol] = value[rows]
    return values


def _lacking(values: Array | None, responses: Responses | None) -> Numeric:
    """Return true for each sample that gives a quantity neither as a value nor as responses."""
    lacking: Numeric = np.True_
    if values is not None:
        lacking = np.isnan(values)
    if responses is not None:
        lacking = lacking & np.isnan(responses.mean)
    return lacking

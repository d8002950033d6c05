"""The budget at many samples' inputs at once: their figures, and where each lies in the range."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgets.engine.curves.readings import CurveReading
from budgets.engine.propagation.first_order import FirstOrder, first_order
from budgets.engine.propagation.inputs import InputQuantity
from budgets.engine.samples.columns import Columns, Responses
from budgets.engine.samples.level import level_input, no_level_message, solve_level
from budgets.engine.samples.sums import summands
from budgets.engine.statistics import Array, Numeric
from budgets.engine.translation import gettext as _

OK, BELOW, ABOVE, INVALID = range(4)
_NOISE = 1e-12  # the ends of the range belong to it


@dataclass
class Figures:
    """One row to a sample. u, dof, k and U mean something only where the status is OK."""

    value: Array
    u: Array
    dof: Array
    k: Array
    U: Array
    status: NDArray[np.int8]
    # Out of range, all that is known of the result: it is under `bound` (side −1) or over it (1).
    bound: Array
    side: NDArray[np.int8]
    messages: dict[int, str]
    # U at the bound, for a guard band. The two differ where it could not be solved.
    least_bound_U: Array
    most_bound_U: Array

    def mark(self, rows: Numeric, status: int, message: str) -> NDArray[np.intp]:
        """Marks and gives those of the rows that are still OK: the first verdict stands."""
        if not np.any(rows):
            return np.empty(0, dtype=np.intp)
        marked = np.flatnonzero(rows & (self.status == OK))
        self.status[marked] = status
        self.messages |= dict.fromkeys(marked.tolist(), message)
        return marked


class _Place(NamedTuple):
    """The samples that lie beyond each end of one curve, and the quantity's value at that end."""

    above: Numeric
    below: Numeric
    top_value: float
    lowest_value: float


class Batch:
    """A budget made ready for samples."""

    def __init__(self, evaluation: FirstOrder) -> None:
        self.evaluation, self.budget = evaluation, evaluation.budget
        self.level = level_input(evaluation)
        stated = self.budget.document.range
        self.lower, self.upper = (stated.lower, stated.upper) if stated else (None, None)
        self.summands = summands(evaluation, self.level)

    @cached_property
    def direction(self) -> int:
        """Whether the result rises (1) or falls (−1) with the level."""
        sensitivities = self.evaluation.linearisation.sensitivities
        return int(np.sign(np.nan_to_num(sensitivities[self.level.symbol]))) if self.level else 0

    @cached_property
    def level_terms(self) -> list[str]:
        """The level, and the readings that are added to it."""
        if self.level is None:
            return []
        symbol = self.level.symbol
        return [symbol, *(name for name, others in self.summands.items() if symbol in others)]

    def span(self, reading: CurveReading) -> tuple[float, float]:
        """Where on its curve a sample may be read. It starts at NaN if that is nowhere."""
        fit = reading.fit
        # A summary does not say where its standards end: unless the range does, take the least.
        top = fit.top if self.upper is None else fit.extent[1]
        # The stated range takes the place of the curve's low end. But on a falling log axis, such
        # as pF, that end is the most concentrated standard.
        is_inverted = not fit.starts_at_zero and self.direction < 0
        if reading.given.is_blank or (self.lower is not None and not is_inverted):
            return -math.inf, top
        if not fit.starts_at_zero:
            return fit.extent[0], top
        limit = fit.limits.quantification
        return math.nan if limit is None else max(limit, fit.extent[0]), top

    def at_results(self, results: Array) -> Figures:
        return self.figures(Columns(len(results), result=results))

    def figures(self, columns: Columns, guarded: bool = False) -> Figures:
        """With `guarded`, U is found at the bounds too."""
        size, values = columns.size, dict(columns.values)
        undiluted = None if columns.result is None else columns.result / columns.dilution
        if undiluted is not None and self.level:
            for symbol, solved in self.inputs_giving(undiluted).items():
                values[symbol] = _filled(solved, values.get(symbol, np.nan))
        inputs = [
            moved_input(item, values.get(item.symbol), columns.responses.get(item.symbol))
            if item.symbol in values or item.symbol in columns.responses
            else item
            for item in self.budget.inputs
        ]
        outcome = first_order(replace(self.budget, inputs=inputs))
        value = outcome.value if undiluted is None else _filled(undiluted, outcome.value)
        final = value if columns.result is None else _filled(columns.result, value)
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
        figures.status[list(columns.faults)] = INVALID
        self._check_given(figures, columns, values)
        self._check_defined(figures, outcome, value)
        self._check_curves(figures, outcome, columns)
        self._check_range(figures, outcome, value)
        if guarded and figures.side.any():
            self._find_u_at_bounds(figures, outcome, columns)
        figures.bound *= columns.dilution
        if self.evaluation.u and self.lower is None:
            message = _("The budget gives no uncertainty at this level. State its range.")
            figures.mark(figures.u == 0, INVALID, message)
        too_small = (figures.u > 0) & (figures.u < 1e-140)
        message = _("The uncertainty cannot be calculated at these values. Check their sizes.")
        figures.mark(too_small | ~(figures.U + abs(figures.value) < 1e200), INVALID, message)
        return figures

    def inputs_giving(self, results: Array) -> dict[str, Array]:
        """The level that gives each result, or NaN. In a sum, the other terms may move too."""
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

        none, whole = (budget.model.value(budget.values | with_others_at(f)) for f in (0.0, 1.0))
        shrunk = with_others_at((results - none) / (whole - none))
        miss = budget.model.value(budget.values | shrunk) - results
        rows = is_negative & (abs(miss) <= 1e-9 * abs(whole - none))
        if not rows.any():
            return {symbol: solved}
        found = {name: np.where(rows, column, np.nan) for name, column in shrunk.items()}
        return found | {symbol: np.where(rows, 0.0, solved)}

    def _check_given(self, figures: Figures, columns: Columns, values: dict[str, Array]) -> None:
        """The budget's own level is an example, and must not pass for a sample's."""

        def lacks(symbol: str) -> Numeric:
            return _lacking(values.get(symbol), columns.responses.get(symbol))

        has_result = np.False_ if columns.result is None else ~np.isnan(columns.result)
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
        places = {}
        for item in outcome.budget.used_inputs:
            if item.reading and item.reading.given.is_inverse:
                places[item.symbol] = self._place(figures, item, columns)
        below = self._below_the_range(places, columns)
        # A reading out of range leaves no bound, unless it is the level or is added to it.
        astray = np.zeros(columns.size, dtype=bool)
        for symbol, place in places.items():
            if symbol not in self.level_terms:
                astray |= place.above | below[symbol]
        terms = {symbol: place for symbol, place in places.items() if symbol in self.level_terms}
        for symbol, place in places.items():
            message = _("%s is read above the top standard. Dilute the sample.")
            marked = figures.mark(place.above, ABOVE, message % symbol)
            ends = {name: (term.above, term.top_value) for name, term in terms.items()}
            self._set_bounds(figures, outcome, marked[~astray[marked]], ends, self.direction)
        for symbol in places:
            message = _("%s is read below the lowest standard or the quantification limit.")
            marked = figures.mark(below[symbol], BELOW, message % symbol)
            ends = {name: (term.below, term.lowest_value) for name, term in terms.items()}
            self._set_bounds(figures, outcome, marked[~astray[marked]], ends, -self.direction)

    def _place(self, figures: Figures, item: InputQuantity, columns: Columns) -> _Place:
        """Also marks the samples that cannot be read from this curve at all."""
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
        return _Place(above, below, top * reading.scale, lowest * reading.scale)

    def _below_the_range(self, places: dict[str, _Place], columns: Columns) -> dict[str, Numeric]:
        """For each reading, the samples that it puts below the range.

        In a sum it does so only if no other term is measured: the total is what is judged.
        """
        if not self.summands:
            return {symbol: place.below for symbol, place in places.items()}
        has_result = np.False_ if columns.result is None else ~np.isnan(columns.result)
        is_measured = {}
        for symbol in {*self.summands, *self.level_terms}:
            # The budget's own reading is an example, and says nothing about a sample.
            lacking = _lacking(columns.values.get(symbol), columns.responses.get(symbol))
            is_measured[symbol] = has_result | ~lacking
            if symbol in places:
                is_measured[symbol] = is_measured[symbol] & ~places[symbol].below
        below = {}
        for symbol, place in places.items():
            below[symbol] = place.below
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
        """`ends` has, for each reading, the samples that are beyond an end and its value there."""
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
        if self.upper is not None:
            above = value > self.upper + _NOISE * abs(self.upper)
            marked = figures.mark(above, ABOVE, _("The result is above the budget's range."))
            figures.bound[marked], figures.side[marked] = self.upper, 1
        if self.lower is not None:
            below = value < self.lower - _NOISE * abs(self.lower)
            marked = figures.mark(below, BELOW, _("The result is below the budget's range."))
            figures.bound[marked], figures.side[marked] = self.lower, -1
            reading = self.level.reading if self.level else None
            # A much diluted sample cannot be said to hold less than its curve can detect.
            if len(marked) and reading and self.direction > 0 and reading.fit.limits.detection:
                assert self.level
                level = {
                    self.level.symbol: np.float64(reading.fit.limits.detection * reading.scale)
                }
                detectable = self.budget.model.value(_of_rows(outcome, marked) | level)
                figures.bound[marked] = np.fmax(detectable, self.lower)

    def _find_u_at_bounds(self, figures: Figures, outcome: FirstOrder, columns: Columns) -> None:
        """Each sample's U if its level gave its bound, which is still without the dilution."""
        expanded: Numeric = np.nan
        if self.level:
            expanded = self._u_at(figures.bound, outcome, columns)
        most = np.fmax(self.most_u_at(figures.bound), outcome.U)
        is_solved = np.isfinite(expanded)
        figures.least_bound_U[:] = np.where(is_solved, expanded, 0.0) * columns.dilution
        figures.most_bound_U[:] = np.where(is_solved, expanded, most) * columns.dilution

    def most_u_at(self, results: Array) -> Numeric:
        """For want of a level: U rises with the result, and no faster than in proportion to it."""
        return self.evaluation.U * np.fmax(1, abs(results / self.evaluation.value))

    def _u_at(self, results: Array, outcome: FirstOrder, columns: Columns) -> Array:
        """U of the samples, with their level moved to give `results`. NaN where none does."""
        assert self.level
        solved = solve_level(self.evaluation, self.level, results, outcome.budget.values)
        responses = columns.responses.get(self.level.symbol)
        if responses:  # of these only the number still holds
            responses = Responses(np.full(columns.size, np.nan), responses.number)
        by_symbol = outcome.budget.by_symbol | {
            self.level.symbol: moved_input(self.level, solved, responses)
        }
        moved = first_order(replace(self.budget, inputs=list(by_symbol.values())))
        return np.where(np.isnan(solved), np.nan, moved.U)


def _of_rows(outcome: FirstOrder, rows: NDArray[np.intp]) -> dict[str, Numeric]:
    """The inputs' values in these samples."""
    return {s: v[rows] if np.ndim(v) else v for s, v in outcome.budget.values.items()}


def _lacking(values: Array | None, responses: Responses | None) -> Numeric:
    """The samples that give a quantity neither as a value nor as responses."""
    lacking: Numeric = np.True_
    if values is not None:
        lacking = np.isnan(values)
    if responses is not None:
        lacking = lacking & np.isnan(responses.mean)
    return lacking


def _filled(column: Array, default: Numeric) -> Array:
    gaps = np.isnan(column)
    return np.where(gaps, default, column) if gaps.any() else column


def moved_input(
    item: InputQuantity, values: Array | None, responses: Responses | None
) -> InputQuantity:
    """The input at each sample's value or responses, and at the budget's where it has neither."""
    reading = item.reading
    if reading is None:
        assert values is not None
        return replace(item, value=_filled(values, item.value))
    x: Numeric = np.nan if values is None else values / reading.scale
    count: Numeric = reading.count
    if responses:
        x = _filled(_place_on_curve(reading, responses.mean), x)
        count = _filled(responses.number, count)
    value = x * reading.scale if values is None else _filled(values, x * reading.scale)
    # The budget's own weight or u belongs to its own reading; samples take the standards' scatter.
    scatter = reading.fit.scatter(x) / np.sqrt(count)
    if (kept := np.isnan(x)).any():
        scatter = np.where(kept, reading.response_u, scatter)
    moved = replace(reading, x=_filled(x, reading.x), known_response_u=scatter)
    return replace(item, value=_filled(value, item.value), reading=moved)


def _place_on_curve(reading: CurveReading, responses: Array) -> Array:
    """A response that a quadratic never reaches is put beyond its turning point."""
    fit = reading.fit
    x: Array = fit.invert(responses)
    if fit.beta[2]:
        beyond = fit.centre - fit.span * fit.beta[1] / fit.beta[2]
        x = np.where(np.isnan(x) & ~np.isnan(responses), beyond, x)
    return x

"""The budget at many samples' inputs at once: their figures, and where each lies in the range."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from budgets.engine.inputs import Input
from budgets.engine.level import level_input, no_level_message, solve_level
from budgets.engine.propagation import FirstOrder, first_order
from budgets.engine.readings import CurveReading
from budgets.engine.sample_columns import Columns, Responses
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

    def mark(self, rows: Numeric, status: int, message: str) -> NDArray[np.intp]:
        """Marks and gives those of the rows that are still OK: the first verdict stands."""
        if not np.any(rows):
            return np.empty(0, dtype=np.intp)
        marked = np.flatnonzero(rows & (self.status == OK))
        self.status[marked] = status
        self.messages |= dict.fromkeys(marked.tolist(), message)
        return marked


class Batch:
    """A budget made ready for samples."""

    def __init__(self, evaluation: FirstOrder) -> None:
        self.evaluation, self.budget = evaluation, evaluation.budget
        self.level = level_input(evaluation)
        stated = self.budget.document.range
        self.lower, self.upper = (stated.lower, stated.upper) if stated else (None, None)

    @cached_property
    def direction(self) -> int:
        """Whether the result rises (1) or falls (−1) with the level."""
        sensitivities = self.evaluation.linearisation.sensitivities
        return int(np.sign(np.nan_to_num(sensitivities[self.level.symbol]))) if self.level else 0

    def span(self, reading: CurveReading) -> tuple[float, float]:
        """Where on its curve a sample may be read. It starts at NaN if that is nowhere."""
        fit = reading.fit
        # A summary does not say where its standards end: unless the range does, take the least.
        top = fit.top if self.upper is None else fit.extent[1]
        if self.lower is not None or reading.given.is_blank:
            return -math.inf, top
        limit = fit.limits.quantification
        return math.nan if limit is None else max(limit, fit.extent[0]), top

    def at_results(self, results: Array) -> Figures:
        return self.figures(Columns(len(results), result=results))

    def figures(self, columns: Columns) -> Figures:
        size, values = columns.size, dict(columns.values)
        undiluted = None if columns.result is None else columns.result / columns.dilution
        if undiluted is not None and self.level:
            solved = solve_level(self.evaluation, self.level, undiluted)
            values[self.level.symbol] = _filled(solved, values.get(self.level.symbol, np.nan))
        inputs = [
            _moved(item, values.get(item.symbol), columns.responses.get(item.symbol))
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
        )
        figures.status[list(columns.faults)] = INVALID
        self._check_given(figures, columns, values)
        self._check_defined(figures, outcome, value)
        self._check_curves(figures, outcome, columns)
        self._check_range(figures, outcome, value)
        figures.bound *= columns.dilution
        if self.evaluation.u and self.lower is None:
            message = _("The budget gives no uncertainty at this level. State its range.")
            figures.mark(figures.u == 0, INVALID, message)
        too_small = (figures.u > 0) & (figures.u < 1e-140)
        message = _("The uncertainty cannot be calculated at these values. Check their sizes.")
        figures.mark(too_small | ~(figures.U + abs(figures.value) < 1e200), INVALID, message)
        return figures

    def _check_given(self, figures: Figures, columns: Columns, values: dict[str, Array]) -> None:
        """The budget's own level is an example, and must not pass for a sample's."""

        def lacks(symbol: str) -> Numeric:
            read = columns.responses.get(symbol)
            return np.isnan(values.get(symbol, np.nan)) & (np.isnan(read.mean) if read else True)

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
        read = [
            (item, item.reading, *self.span(item.reading))
            for item in outcome.budget.used_inputs
            if item.reading and item.reading.given.is_inverse
        ]
        astray: Numeric = np.zeros(columns.size, dtype=bool)  # by a reading that is not the level
        beyond = []
        for item, reading, lowest, top in read:
            message = _(
                "The curve of %s scatters too much to have a quantification limit. "
                "Calibrate again with more standards."
            )
            figures.mark(math.isnan(lowest), INVALID, message % item.symbol)
            noise = 1e-9 * (top - reading.fit.extent[0])
            above, below = reading.x > top + noise, reading.x < lowest - noise
            if reading.fit.curve.fit_kind.is_curved:
                bent = reading.fit.slope(reading.x) * reading.fit.beta[1] <= 0
                message = _("The curve of %s bends over before it reaches this reading.")
                figures.mark(bent & ~above & ~below, INVALID, message % item.symbol)
                if item.symbol in columns.responses:
                    mean = columns.responses[item.symbol].mean
                    unread = ~np.isnan(mean) & np.isnan(reading.fit.invert(mean))
                    figures.value = np.where(unread, np.nan, figures.value)
            beyond += [(ABOVE, item, above, top), (BELOW, item, below, lowest)]
            if not self.level or item.symbol != self.level.symbol:
                astray = astray | above | below
        messages = {
            ABOVE: _("%s is read above the top standard. Dilute the sample."),
            BELOW: _("%s is read below the lowest standard or the quantification limit."),
        }
        for status, item, rows, end in sorted(beyond, key=lambda entry: entry[0] != ABOVE):
            marked = figures.mark(rows, status, messages[status] % item.symbol)
            marked = marked[~astray[marked]]
            if len(marked):
                bound = self._result_at(outcome, marked, end)
                side = self.direction * (1 if status == ABOVE else -1)
                if side > 0 and self.upper is not None:
                    bound = np.minimum(bound, self.upper)
                figures.bound[marked], figures.side[marked] = bound, side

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
                detectable = self._result_at(outcome, marked, reading.fit.limits.detection)
                figures.bound[marked] = np.fmax(detectable, self.lower)

    def _result_at(self, outcome: FirstOrder, rows: NDArray[np.intp], x: float) -> Numeric:
        """What these samples would give if their level were read at x."""
        assert self.level
        assert self.level.reading
        values = {s: v[rows] if np.ndim(v) else v for s, v in outcome.budget.values.items()}
        level = np.float64(x * self.level.reading.scale)
        return self.budget.model.value(values | {self.level.symbol: level})


def _filled(column: Array, default: Numeric) -> Array:
    gaps = np.isnan(column)
    return np.where(gaps, default, column) if gaps.any() else column


def _moved(item: Input, values: Array | None, responses: Responses | None) -> Input:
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

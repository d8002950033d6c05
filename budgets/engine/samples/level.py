"""The input that carries a sample's level, and its value at a given result."""

from collections.abc import Mapping

import numpy as np

from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.propagation.inputs import InputQuantity
from budgets.engine.samples.readings import main_reading, measured_readings
from budgets.engine.samples.sums import in_other_terms
from budgets.engine.statistics import Array, Numeric
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import parse_unit

_MOST_STEPS = 200
_MINOR_DEDUCTION = 0.1


def level_input(evaluation: FirstOrder) -> InputQuantity | None:
    """Return the input that changes with a sample's result, or None if that is not clear.

    It is the one named by `level`, else the sample's reading, else the only one that it can be.
    """
    budget = evaluation.budget
    if budget.document.level:
        return budget.by_symbol[budget.document.level]
    if sample := main_reading(evaluation):
        carriers = _carriers_of_a_larger_term(evaluation, sample)
        if not carriers:
            return sample
        if len(carriers) == 1:
            return carriers[0]
        return None  # a guess would give a wrong U, with no warning
    candidates = budget.used_inputs
    if len(candidates) > 1:  # corrections of 0 and factors of 1 carry no level
        candidates = [i for i in candidates if i.value and not _is_factor_of_one(i)]
    if len(candidates) != 1 or candidates[0].reading:
        return None
    [candidate] = candidates
    is_like_result = candidate.unit.dimensions == parse_unit(budget.document.unit).dimensions
    if is_like_result or len(budget.used_inputs) == 1:
        return candidate
    return None


def _carriers_of_a_larger_term(
    evaluation: FirstOrder, sample: InputQuantity
) -> list[InputQuantity]:
    """Return the inputs that may carry the level, if the readings are a minor term of a sum.

    An example is a weighed precipitate, with what is left in the filtrate read from a curve.
    The list is empty if the readings are not minor.
    """
    budget, slopes = evaluation.budget, evaluation.linearisation.sensitivities
    assert sample.reading
    if not sample.reading.fit.starts_at_zero:
        return []
    no_readings = {item.symbol: np.float64(0) for item in measured_readings(evaluation)}
    rest = budget.model.value(budget.values | no_readings)
    from_readings = evaluation.value - rest
    # A large reading that is taken away is the sample's own, as in a back titration.
    if not -_MINOR_DEDUCTION * rest < from_readings < rest:
        return []
    measured = [item for item in budget.used_inputs if item.u and not item.reading]
    others = in_other_terms(evaluation, sample, measured)
    parts = {item.symbol: slopes[item.symbol] * item.value for item in others}
    largest = max(parts.values(), default=0.0)
    if largest <= abs(from_readings):
        return []
    carriers = [item for item in others if parts[item.symbol] >= largest * (1 - 1e-9)]
    # The factors of one term have equal parts. A mass or a volume is what varies with the sample.
    for units in (("g", "L"), (budget.document.unit,)):
        dimensions = [parse_unit(unit).dimensions for unit in units]
        if likely := [item for item in carriers if item.unit.dimensions in dimensions]:
            carriers = likely
            break
    return [item for item in carriers if not _is_factor_of_one(item)] or carriers


def _is_factor_of_one(item: InputQuantity) -> bool:
    return item.unit.is_plain and item.value == 1


def no_level_message() -> str:
    return _(
        "The budget does not say which input changes with the result. "
        "Name that quantity as the budget's “level”, among its settings for coverage and rounding."
    )


def solve_level(
    evaluation: FirstOrder,
    item: InputQuantity,
    results: Array,
    others: Mapping[str, Numeric] | None = None,
) -> Array:
    """Return the value of `item` that gives each result, or NaN where there is none.

    Newton's method starts from the budget's own value and stays on its branch, so a solution
    beyond a pole or a turning point is not found. `others` are the values of the other inputs,
    where they are not the budget's.
    """
    budget, symbol = evaluation.budget, item.symbol
    values, start = budget.values, evaluation.linearisation
    if others:
        values = values | dict(others) | {symbol: item.value}
        start = budget.model.linearise(values)
    slope = start.sensitivities[symbol]
    known = np.full(results.shape, item.value)  # the best level so far, for each result
    step = (results - start.value) / slope
    step = np.where(results == start.value, 0.0, step)
    # Where terms cancel, the result cannot be met more closely than their own rounding.
    floor = 1e-15 * (abs(start.value) + abs(slope * item.value))
    nearest = abs(results - start.value)
    found = np.full(results.shape, np.nan)
    for _step in range(_MOST_STEPS):
        trial = known + step
        line = budget.model.linearise(values | {symbol: trial})
        miss = results - line.value
        gradient = line.sensitivities[symbol]
        # A slope of the other sign is on another branch.
        usable = np.isfinite(miss + gradient) & (gradient * slope > 0)
        is_met = abs(miss) <= 1e-13 * (abs(results) + abs(gradient * trial)) + floor
        usable &= is_met | (abs(miss) < nearest)  # a step may have jumped a pole
        known = np.where(usable, trial, known)
        nearest = np.where(usable, abs(miss), nearest)
        # One step more keeps the digits of a level that is far below the budget's.
        found = np.where(usable & is_met & np.isnan(found), trial + miss / gradient, found)
        solved = ~np.isnan(found)
        step = np.where(usable, miss / gradient, step / 2)  # a bad step is tried again, halved
        step = np.where(solved, 0.0, step)
        if (solved | ~np.isfinite(step)).all():
            break
    return found

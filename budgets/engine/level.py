"""The input that carries a sample's level, and its value at a given result."""

import numpy as np

from budgets.engine.across_range import main_sample
from budgets.engine.inputs import Input
from budgets.engine.propagation import FirstOrder
from budgets.engine.statistics import Array
from budgets.engine.translation import gettext as _
from budgets.engine.units import parse_unit

_MOST_STEPS = 200


def level_input(evaluation: FirstOrder) -> Input | None:
    """The one named by `level`, else the sample's reading, else the only one that it can be."""
    budget = evaluation.budget
    if budget.document.level:
        return budget.by_symbol[budget.document.level]
    if sample := main_sample(evaluation):
        return sample
    candidates = budget.used_inputs
    if len(candidates) > 1:  # corrections of 0 and factors of 1 carry no level
        candidates = [i for i in candidates if i.value and not (i.unit.is_plain and i.value == 1)]
    if len(candidates) != 1 or candidates[0].reading:
        return None
    is_alike = candidates[0].unit.dimensions == parse_unit(budget.document.unit).dimensions
    return candidates[0] if is_alike or len(budget.used_inputs) == 1 else None


def no_level_message() -> str:
    return _(
        "The budget does not say which input changes with the result. "
        "Name that quantity as the budget's “level”, among its settings for coverage and rounding."
    )


def solve_level(evaluation: FirstOrder, item: Input, results: Array) -> Array:
    """By Newton's method from the budget's own value, and on its branch. NaN if there is none."""
    budget, symbol = evaluation.budget, item.symbol
    slope = evaluation.linearisation.sensitivities[symbol]
    known = np.full(results.shape, item.value)
    step = (results - evaluation.value) / slope
    step = np.where(results == evaluation.value, 0.0, step)
    # Where terms cancel, the result cannot be met more closely than their own rounding.
    floor = 1e-15 * (abs(evaluation.value) + abs(slope * item.value))
    nearest = abs(results - evaluation.value)
    found = np.full(results.shape, np.nan)
    for _step in range(_MOST_STEPS):
        trial = known + step
        line = budget.model.linearise(budget.values | {symbol: trial})
        miss, gradient = results - line.value, line.sensitivities[symbol]
        usable = np.isfinite(miss + gradient) & (gradient * slope > 0)
        is_met = abs(miss) <= 1e-13 * (abs(results) + abs(gradient * trial)) + floor
        usable &= is_met | (abs(miss) < nearest)  # a step may have jumped a pole
        known, nearest = np.where(usable, trial, known), np.where(usable, abs(miss), nearest)
        # One step more keeps the digits of a level that is far below the budget's.
        found = np.where(usable & is_met & np.isnan(found), trial + miss / gradient, found)
        solved = ~np.isnan(found)
        step = np.where(solved, 0.0, np.where(usable, miss / gradient, step / 2))
        if (solved | ~np.isfinite(step)).all():
            break
    return found

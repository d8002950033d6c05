"""The budget from the quantification limit to the top standard, evaluated on arrays."""

from dataclasses import replace

import numpy as np

from budgets.engine.curves.fitting import Fit
from budgets.engine.propagation.first_order import FirstOrder, first_order
from budgets.engine.result.parts import AcrossRange, Level
from budgets.engine.samples.readings import main_reading
from budgets.engine.statistics import Array

_LEVELS = 21


def across_range(evaluation: FirstOrder) -> AcrossRange | None:
    """Return the result and its U at levels along the curve of the sample's reading.

    Returns None without such a reading, or if the curve is nowhere precise enough.
    """
    sample = main_reading(evaluation)
    if sample is None or sample.reading is None:
        return None
    reading = sample.reading
    x = _places_on_curve(reading.fit)
    if x is None:
        return None

    # The sample's own weight or u belongs to its level; elsewhere the standards' scatter holds.
    given = reading.given.model_copy(update={"weight": None, "u_response": None})
    moved = replace(sample, value=reading.value_at(x), reading=replace(reading, x=x, given=given))
    outcome = first_order(evaluation.budget.with_inputs([moved]))

    table = np.array(np.broadcast_arrays(x, outcome.value, outcome.u, outcome.U)).T
    is_defined = np.isfinite(table).all(axis=1)
    levels = []
    for place, value, u, expanded in table[is_defined].tolist():
        relative = None
        if abs(value) > 1e-200 * expanded:  # or the ratio could overflow
            relative = expanded / abs(value)
        levels.append(Level(place, value, u, expanded, relative))
    if not levels:
        return None
    return AcrossRange(sample.symbol, reading.fit.curve.unit, levels)


def _places_on_curve(fit: Fit) -> Array | None:
    """Return the x at which to evaluate, or None if no x on the curve can be quantified."""
    if not fit.starts_at_zero:  # a log axis has no quantification limit
        return np.linspace(fit.extent[0], fit.top, _LEVELS)
    lowest = fit.limits.quantification
    if not lowest or lowest >= fit.top:
        return None
    if fit.top > 30 * lowest:  # even steps would pass over the low end, where U changes most
        return np.geomspace(lowest, fit.top, _LEVELS)
    return np.linspace(lowest, fit.top, _LEVELS)

"""Moves an input from the budget's own value to those of many samples."""

from dataclasses import replace

import numpy as np

from budgets.engine.curves.readings import CurveReading
from budgets.engine.propagation.inputs import InputQuantity
from budgets.engine.samples.columns import Responses
from budgets.engine.statistics import Array, Numeric


def fill_gaps(column: Array, default: Numeric) -> Array:
    """Return the column with `default`, a number or another column, in place of each NaN."""
    gaps = np.isnan(column)
    if not gaps.any():
        return column
    return np.where(gaps, default, column)


def moved_input(
    item: InputQuantity, values: Array | None, responses: Responses | None
) -> InputQuantity:
    """Return the input at each sample's value or responses, or the budget's if it has neither."""
    reading = item.reading
    if reading is None:
        assert values is not None
        return replace(item, value=fill_gaps(values, item.value))
    x: Numeric = np.nan
    if values is not None:
        x = reading.place_of(values)
    count: Numeric = reading.count
    if responses:
        x = fill_gaps(_place_on_curve(reading, responses.mean), x)
        count = fill_gaps(responses.number, count)
    value = reading.value_at(x)
    if values is not None:  # as given, without the rounding of a conversion there and back
        value = fill_gaps(values, value)

    # The budget's own weight or u belongs to its own reading; samples take the standards' scatter.
    scatter = reading.fit.scatter(x) / np.sqrt(count)
    is_not_given = np.isnan(x)
    if is_not_given.any():
        scatter = np.where(is_not_given, reading.response_u, scatter)
    moved = replace(reading, x=fill_gaps(x, reading.x), known_response_u=scatter)
    return replace(item, value=fill_gaps(value, item.value), reading=moved)


def _place_on_curve(reading: CurveReading, responses: Array) -> Array:
    """Return x for each response. One that a quadratic never reaches is put beyond its turn."""
    fit = reading.fit
    x: Array = fit.invert(responses)
    if fit.beta[2]:
        beyond = fit.centre - fit.span * fit.beta[1] / fit.beta[2]
        x = np.where(np.isnan(x) & ~np.isnan(responses), beyond, x)
    return x

"""The variance that a first-order evaluation leaves out (GUM 5.1.2, note)."""

import numpy as np
from scipy import special

from budgets.engine.model.programs import FUNCTION_OPERATIONS
from budgets.engine.propagation.correlations import are_linked, correlation_matrix, square_root
from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.propagation.inputs import InputQuantity
from budgets.engine.statistics import Array

_SPREAD_POINTS = 4096
# A pass keeps an array for each step of the model, so this bounds its memory.
_VALUES_IN_A_PASS = 4_000_000


def higher_order_variance(evaluation: FirstOrder) -> float:
    """Return what the higher-order terms would add to the variance. It may be negative.

    Returns NaN if the model is undefined one standard uncertainty from the inputs' values.
    """
    budget = evaluation.budget
    inputs = [item for item in budget.used_inputs if item.u]
    inputs.sort(key=lambda item: item.symbol)
    if not inputs:
        return 0.0
    # Column j is a step of one standard deviation in the j-th independent direction.
    steps = np.diag([item.u for item in inputs])
    if are_linked(inputs, budget.groups):
        steps = steps @ square_root(correlation_matrix(inputs, budget.groups))
    extra = _from_derivatives(evaluation, inputs, steps)
    has_kink = any(step is FUNCTION_OPERATIONS["abs"] for step in budget.model.steps)
    if has_kink and np.isfinite(extra):
        extra = _from_spread(evaluation, inputs, steps)
    slopes = evaluation.linearisation.sensitivities
    from_curves = sum(slopes[item.symbol] ** 2 * _from_uncertain_slope(item) for item in inputs)
    return float(extra + from_curves)


def _moved(evaluation: FirstOrder, inputs: list[InputQuantity], shifts: Array) -> dict[str, Array]:
    """Return the budget's values, with each of `inputs` shifted by its row of `shifts`."""
    moved = {item.symbol: item.value + row for item, row in zip(inputs, shifts, strict=True)}
    return evaluation.budget.values | moved


def _from_derivatives(evaluation: FirstOrder, inputs: list[InputQuantity], steps: Array) -> float:
    """Sum the terms of the Taylor series that hold second and third derivatives.

    Those derivatives are differences of exact gradients, taken a whole u apart.
    """
    model, count = evaluation.budget.model, len(inputs)
    # The columns: a step up in each direction, a step down in each, and no step.
    shifts = np.hstack([steps, -steps, np.zeros((count, 1))])
    gradients = np.empty_like(shifts)
    width = _VALUES_IN_A_PASS // (len(model.steps) + 1)
    for start in range(0, shifts.shape[1], width):
        columns = slice(start, start + width)
        slopes = model.linearise(_moved(evaluation, inputs, shifts[:, columns])).sensitivities
        for row, item in enumerate(inputs):
            gradients[row, columns] = slopes[item.symbol]
    # From gradients by the inputs to gradients by the independent directions.
    if np.count_nonzero(steps) == count:  # diagonal, so the slow matrix product can be spared
        gradients = steps.diagonal()[:, None] * gradients
    else:
        gradients = steps.T @ gradients
    above = gradients[:, :count]
    below = gradients[:, count:-1]
    first = gradients[:, -1:]
    second = (above - below) / 2
    third = above + below - 2 * first
    gum_terms = (second**2).sum() / 2 + (first * third).sum()
    # This term belongs to the next order, but it alone sees x³ at 0.
    cubic_term = 5 / 12 * (third.diagonal() ** 2).sum()
    return float(gum_terms + cubic_term)


def _from_spread(evaluation: FirstOrder, inputs: list[InputQuantity], steps: Array) -> float:
    """Return the model's variance less its tangent's, over a fixed Latin hypercube.

    This is for models with abs(), since no Taylor series holds across a kink.
    """
    quantiles = special.ndtri((np.arange(_SPREAD_POINTS) + 0.5) / _SPREAD_POINTS)
    points = np.random.default_rng(0).permuted(np.tile(quantiles, (len(inputs), 1)), axis=1)
    shifts = steps @ points
    slopes = np.array([evaluation.linearisation.sensitivities[item.symbol] for item in inputs])
    values = evaluation.budget.model.value(_moved(evaluation, inputs, shifts))
    defined = np.isfinite(values)
    if defined.sum() < 2:
        return np.nan
    return float(values[defined].var() - (slopes @ shifts)[defined].var())


def _from_uncertain_slope(item: InputQuantity) -> float:
    """Return the higher-order terms of x = (y − a) / b, which count when b is poorly known."""
    reading = item.reading
    if reading is None or not reading.given.gives_x:
        return 0.0
    fit = reading.fit
    # The relative change of the slope with each of the curve's error terms.
    slope_changes = np.array([fit.slope(reading.x, column) for column in fit.factor.T])
    tilts = slope_changes / fit.slope(reading.x)
    on_curve = np.array([loading for _error, loading in reading.curve_loadings])
    variance = on_curve @ on_curve + sum(loading**2 for _error, loading in reading.noise_loadings)
    return float(3 * variance * (tilts @ tilts) + 5 * (on_curve @ tilts) ** 2)

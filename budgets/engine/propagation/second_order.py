"""What the terms that first order leaves out would add to the variance (GUM 5.1.2, note)."""

import numpy as np
from scipy import special

from budgets.engine.model.programs import FUNCTION_OPERATIONS
from budgets.engine.propagation.correlations import are_linked, correlation_matrix, square_root
from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.propagation.inputs import Input
from budgets.engine.statistics import Array

_SPREAD_POINTS = 4096
# A pass keeps an array for each step of the model, so this bounds its memory.
_VALUES_IN_A_PASS = 4_000_000


def higher_order_variance(evaluation: FirstOrder) -> float:
    """NaN if the model is undefined one standard uncertainty from the inputs' values."""
    budget = evaluation.budget
    inputs = sorted((item for item in budget.used_inputs if item.u), key=lambda i: i.symbol)
    if not inputs:
        return 0.0
    # Column j is a step of one standard deviation in the j-th independent direction.
    steps = np.diag([item.u for item in inputs])
    if are_linked(inputs, budget.groups):
        steps = steps @ square_root(correlation_matrix(inputs, budget.groups))
    extra = _from_derivatives(evaluation, inputs, steps)
    kink = FUNCTION_OPERATIONS["abs"]
    if np.isfinite(extra) and any(step is kink for step in budget.model.steps):
        extra = _from_spread(evaluation, inputs, steps)
    slopes = evaluation.linearisation.sensitivities
    return float(extra + sum(slopes[item.symbol] ** 2 * _weak_slope(item) for item in inputs))


def _moved(evaluation: FirstOrder, inputs: list[Input], shifts: Array) -> dict[str, Array]:
    moved = {item.symbol: item.value + row for item, row in zip(inputs, shifts, strict=True)}
    return evaluation.budget.values | moved


def _from_derivatives(evaluation: FirstOrder, inputs: list[Input], steps: Array) -> float:
    """Higher derivatives are differences of exact gradients, taken a whole u apart."""
    model, count = evaluation.budget.model, len(inputs)
    shifts = np.hstack([steps, -steps, np.zeros((count, 1))])
    gradients = np.empty_like(shifts)
    width = _VALUES_IN_A_PASS // (len(model.steps) + 1)
    for start in range(0, shifts.shape[1], width):
        columns = slice(start, start + width)
        slopes = model.linearise(_moved(evaluation, inputs, shifts[:, columns])).sensitivities
        for row, item in enumerate(inputs):
            gradients[row, columns] = slopes[item.symbol]
    is_diagonal = np.count_nonzero(steps) == count
    gradients = steps.diagonal()[:, None] * gradients if is_diagonal else steps.T @ gradients
    above, below, first = gradients[:, :count], gradients[:, count:-1], gradients[:, -1:]
    second, third = (above - below) / 2, above + below - 2 * first
    # The last term belongs to the next order; it alone sees x³ at 0.
    return float(
        (second**2).sum() / 2 + (first * third).sum() + 5 / 12 * (third.diagonal() ** 2).sum()
    )


def _from_spread(evaluation: FirstOrder, inputs: list[Input], steps: Array) -> float:
    """No series holds across a kink: compare model and tangent on a fixed Latin hypercube."""
    quantiles = special.ndtri((np.arange(_SPREAD_POINTS) + 0.5) / _SPREAD_POINTS)
    points = np.random.default_rng(0).permuted(np.tile(quantiles, (len(inputs), 1)), axis=1)
    shifts = steps @ points
    slopes = np.array([evaluation.linearisation.sensitivities[item.symbol] for item in inputs])
    values = evaluation.budget.model.value(_moved(evaluation, inputs, shifts))
    defined = np.isfinite(values)
    if defined.sum() < 2:
        return np.nan
    return float(values[defined].var() - (slopes @ shifts)[defined].var())


def _weak_slope(item: Input) -> float:
    """The same terms for x = (y − a) / b, which count when the slope is poorly known."""
    reading = item.reading
    if reading is None or reading.given.at is not None:
        return 0.0
    fit = reading.fit
    tilts = np.array([fit.slope(reading.x, column) for column in fit.factor.T]) / fit.slope(
        reading.x
    )
    on_curve = np.array([loading for _error, loading in reading.curve_loadings])
    variance = on_curve @ on_curve + sum(loading**2 for _error, loading in reading.noise_loadings)
    return float(3 * variance * (tilts @ tilts) + 5 * (on_curve @ tilts) ** 2)

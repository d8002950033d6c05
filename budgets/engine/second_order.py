"""What the terms that first order leaves out would add to the variance (GUM 5.1.2, note)."""

import numpy as np

from budgets.engine.correlations import correlation_matrix, square_root
from budgets.engine.inputs import Input
from budgets.engine.propagation import FirstOrder


def higher_order_variance(evaluation: FirstOrder) -> float:
    """NaN if the model is undefined one standard uncertainty from the inputs' values.

    Higher derivatives are differences of exact gradients taken a whole u apart, and not their
    limits at the point, so that a kink within reach of the errors shows too.
    """
    budget = evaluation.budget
    inputs = [item for item in budget.used_inputs if item.u]
    if not inputs:
        return 0.0
    count = len(inputs)
    # Column j is a step of one standard deviation in the j-th independent direction.
    directions = correlation_matrix(inputs, budget.groups)
    linked = np.flatnonzero(np.count_nonzero(directions, axis=0) > 1)
    if linked.size:
        directions[np.ix_(linked, linked)] = square_root(directions[np.ix_(linked, linked)])
    sizes = np.array([[item.u] for item in inputs])
    steps = sizes * directions
    points = np.array([[item.value] for item in inputs]) + np.hstack([steps, -steps, 0 * sizes])
    moved = {item.symbol: row for item, row in zip(inputs, points, strict=True)}
    sensitivities = budget.model.linearise(budget.values | moved).sensitivities

    gradients = np.empty_like(points)
    for row, item in enumerate(inputs):
        gradients[row] = sensitivities[item.symbol] * item.u
    gradients[linked] = directions[np.ix_(linked, linked)] @ gradients[linked]
    above, below, first = gradients[:, :count], gradients[:, count:-1], gradients[:, -1:]
    second, third = (above - below) / 2, above + below - 2 * first
    # The last term belongs to the next order; it alone sees x³ at 0.
    extra = (second**2).sum() / 2 + (first * third).sum() + 5 / 12 * (third.diagonal() ** 2).sum()
    slopes = evaluation.linearisation.sensitivities
    return float(extra + sum(slopes[item.symbol] ** 2 * _weak_slope(item) for item in inputs))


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

"""Which inputs add up to the result, as the congeners of a total do."""

from collections.abc import Iterable

import numpy as np

from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.propagation.inputs import InputQuantity


def in_other_terms(
    evaluation: FirstOrder, item: InputQuantity, others: Iterable[InputQuantity]
) -> list[InputQuantity]:
    """Return those of `others` that stand in another term of a sum than the reading `item`.

    Moving the reading changes the sensitivity to each of its own factors, and to nothing else.
    """
    assert item.reading
    budget, reading = evaluation.budget, item.reading
    lowest, top = reading.fit.extent
    step = abs(reading.value_at(top - lowest or abs(top)) - reading.value_at(0.0)) / 4
    moved = budget.model.linearise(budget.values | {item.symbol: item.value + step}).sensitivities
    before = evaluation.linearisation.sensitivities
    found = []
    for other in others:
        slope = before[other.symbol]
        if other is not item and abs(moved[other.symbol] - slope) < 1e-9 * abs(slope):
            found.append(other)
    return found


def summands(evaluation: FirstOrder, level: InputQuantity | None) -> dict[str, list[str]]:
    """Return, for each reading in a sum, the other readings and any level that add to it.

    A blank, or anything else that is taken away from a reading, does not add to it.
    """
    candidates = [
        item for item in evaluation.budget.used_inputs if item is level or item.is_sample_reading
    ]
    if len(candidates) < 2:
        return {}
    slopes = evaluation.linearisation.sensitivities
    sums = {}
    for item in candidates:
        if not item.is_sample_reading:
            continue
        sign = np.sign(slopes[item.symbol])
        alike = [other for other in candidates if np.sign(slopes[other.symbol]) == sign]
        if others := in_other_terms(evaluation, item, alike):
            sums[item.symbol] = [other.symbol for other in others]
    return sums

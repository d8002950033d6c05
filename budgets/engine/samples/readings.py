"""Finds the inputs that are read from a curve, and the one that is the sample's own."""

from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.propagation.inputs import InputQuantity


def measured_readings(evaluation: FirstOrder) -> list[InputQuantity]:
    """Return the inputs found from a measured response, the largest contribution first."""

    def order(item: InputQuantity) -> tuple[float, str]:
        return -abs(evaluation.propagation.contribution(item.symbol)), item.symbol

    readings = []
    for item in evaluation.budget.used_inputs:
        if item.reading and item.reading.given.is_inverse:
            readings.append(item)
    return sorted(readings, key=order)


def main_reading(evaluation: FirstOrder) -> InputQuantity | None:
    """Return the reading that makes up most of the result, or None if there is no reading.

    It is not the most uncertain one, which is often a blank, whether marked as one or not.
    """

    def weight(item: InputQuantity) -> tuple[float, bool]:
        part = evaluation.linearisation.sensitivities[item.symbol] * item.value
        # In a product the parts are equal but for float noise; prefer the numerator.
        return float(f"{abs(part):.9e}"), part > 0

    samples = [item for item in measured_readings(evaluation) if item.is_sample_reading]
    return max(samples, key=weight, default=None)

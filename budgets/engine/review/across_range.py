"""The budget from the quantification limit to the top standard, evaluated on arrays."""

from dataclasses import replace

import numpy as np

from budgets.engine.propagation.first_order import FirstOrder, first_order
from budgets.engine.propagation.inputs import InputQuantity
from budgets.engine.result.parts import AcrossRange, Level

_LEVELS = 21


def sample_readings(evaluation: FirstOrder) -> list[InputQuantity]:
    """Inputs found from a measured response, the largest contribution first."""
    readings = [
        i for i in evaluation.budget.used_inputs if i.reading and i.reading.given.is_inverse
    ]
    return sorted(
        readings, key=lambda i: (-abs(evaluation.propagation.contribution(i.symbol)), i.symbol)
    )


def main_sample(evaluation: FirstOrder) -> InputQuantity | None:
    """The reading that makes up most of the result.

    Not the one that is most uncertain: that is often a blank, marked as one or not.
    """

    def weight(item: InputQuantity) -> tuple[float, bool]:
        part = evaluation.linearisation.sensitivities[item.symbol] * item.value
        # In a product the parts are equal but for float noise; prefer the numerator.
        return float(f"{abs(part):.9e}"), part > 0

    readings = sample_readings(evaluation)
    samples = [item for item in readings if item.is_sample_reading]
    return max(samples, key=weight, default=None)


def across_range(evaluation: FirstOrder) -> AcrossRange | None:
    """None without a sample read from a curve, or if the curve is nowhere precise enough."""
    sample = main_sample(evaluation)
    if sample is None or (reading := sample.reading) is None:
        return None
    lowest, top = reading.fit.limits.quantification, reading.fit.top
    if not reading.fit.starts_at_zero:
        x = np.linspace(reading.fit.extent[0], top, _LEVELS)
    elif not lowest or lowest >= top:
        return None
    elif top > 30 * lowest:
        x = np.geomspace(lowest, top, _LEVELS)
    else:
        x = np.linspace(lowest, top, _LEVELS)
    # The sample's own weight or u belongs to its level; elsewhere the standards' scatter holds.
    given = reading.given.model_copy(update={"weight": None, "u_response": None})
    moved = replace(sample, value=x * reading.scale, reading=replace(reading, x=x, given=given))
    inputs = [moved if item is sample else item for item in evaluation.budget.inputs]
    outcome = first_order(replace(evaluation.budget, inputs=inputs))
    table = np.array(np.broadcast_arrays(x, outcome.value, outcome.u, outcome.U)).T
    levels = [
        Level(
            level,
            value,
            u,
            expanded,
            expanded / abs(value) if abs(value) > 1e-200 * expanded else None,
        )
        for level, value, u, expanded in table[np.isfinite(table).all(axis=1)].tolist()
    ]
    return AcrossRange(sample.symbol, reading.fit.curve.unit, levels) if levels else None

"""Correction for recovery: the result is divided by the mean recovery."""

import math
from collections.abc import Iterator
from dataclasses import replace

from budgets.engine.document.parts import Document
from budgets.engine.model.equations import MeasurementModel
from budgets.engine.problems import Problems
from budgets.engine.propagation.inputs import InputQuantity
from budgets.engine.sources.details import RecoveryDetail
from budgets.engine.translation import gettext as _


def _corrections(inputs: list[InputQuantity]) -> Iterator[tuple[InputQuantity, str, float]]:
    """Yield the input, the place and the mean recovery of each source that corrects the result."""
    for item in inputs:
        for component in item.components:
            detail = component.estimate.detail
            if isinstance(detail, RecoveryDetail) and detail.corrected:
                yield item, f"{component.where}.corrected", detail.mean


def recovery_divisor(inputs: list[InputQuantity]) -> float | None:
    """Return what the result is divided by, or None if no source corrects it."""
    means = [mean for _item, _where, mean in _corrections(inputs)]
    if not means:
        return None
    return math.prod(means)


def corrected(
    model: MeasurementModel, document: Document, inputs: list[InputQuantity], problems: Problems
) -> MeasurementModel:
    """Return the model divided by the mean recovery. Adds a problem where that would be wrong."""
    for item, where, _mean in _corrections(inputs):
        if document.corrected_for_recovery is False:
            message = _("The budget says that results are not corrected for recovery. Change one.")
            problems.add(where, message)
        elif not _is_factor(model, inputs, item):
            message = _(
                "The whole result is divided by the recovery, but is not proportional to %s. "
                "Put this source on a factor of 1 that multiplies the result."
            )
            problems.add(where, message % item.symbol)
    divisor = recovery_divisor(inputs)
    if not divisor:
        return model
    return replace(model, scale=model.scale / divisor)


def _is_factor(model: MeasurementModel, inputs: list[InputQuantity], item: InputQuantity) -> bool:
    """Return whether the result is proportional to this input.

    Only then is the source's relative u also the result's.
    """
    # A blank that is 0 in the budget need not be 0 for a sample.
    values = {other.symbol: other.value or other.value + 1e-3 for other in inputs}
    doubled = model.value(values | {item.symbol: 2 * values[item.symbol]})
    return math.isclose(doubled, 2 * model.value(values), rel_tol=1e-9)

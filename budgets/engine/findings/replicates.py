"""Findings on repeated observations."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from budgets.engine import statistics
from budgets.engine.findings.review import Review, warning
from budgets.engine.inputs import Input
from budgets.engine.result import Finding
from budgets.engine.rounding import as_given
from budgets.engine.sources import Replicates, Resolution
from budgets.engine.translation import gettext as _

_GRUBBS_LEVEL = 0.01


class _Suspect(NamedTuple):
    value: float
    size: float


def outlier(review: Review) -> Iterator[Finding]:
    for item in review.budget.used_inputs:
        for where, groups in _series(item):
            testable = [group for group in groups if len(group) > 2]
            # The level is shared out, or many groups would raise a false alarm by their number.
            tested = [_grubbs(group, _GRUBBS_LEVEL / len(testable)) for group in testable]
            if suspects := [suspect for suspect in tested if suspect]:
                worst = max(suspects, key=lambda suspect: abs(suspect.size))
                message = _(
                    "Among the replicates of %(symbol)s, %(value)s is an outlier by Grubbs' test "
                    "at 1 %%. It is still counted. "
                    "If you know the cause, exclude it with that reason."
                )
                message %= {"symbol": item.symbol, "value": as_given(worst.value)}
                yield warning("outlier", where, message, item.symbol, worst.size)


def _series(item: Input) -> Iterator[tuple[str, list[list[float]]]]:
    if item.reading and item.reading.given.responses:
        yield f"{item.where}.reading.responses", [item.reading.given.responses]
    for component in item.components:
        if isinstance(component.source, Replicates):
            yield component.where, component.source.kept


def _grubbs(values: list[float], level: float) -> _Suspect | None:
    """Two-sided (ISO 5725-2, 7.3.4)."""
    count, centre, s = len(values), statistics.mean(values), statistics.standard_deviation(values)
    suspect = max(values, key=lambda value: abs(value - centre))
    t = statistics.t_quantile(1 - level / (2 * count), count - 2)
    critical = (count - 1) / math.sqrt(count) * t / math.sqrt(count - 2 + t * t)
    if abs(suspect - centre) <= critical * s:
        return None
    # In 0.106, 0.106, 0.107 the test fires only because rounding made the others equal.
    last_digit = min(int(Decimal(f"{value:.12g}").as_tuple().exponent) for value in values)
    if abs(suspect - centre) <= 2 * 10.0**last_digit:
        return None
    # Grubbs' statistic has a ceiling, so the size is the distance in the others' own scatter.
    # Its logarithm, because the scatter of a few values moves with each of their digits.
    others = list(values)
    others.remove(suspect)
    distance = suspect - statistics.mean(others)
    scatter = max(statistics.standard_deviation(others), 10.0**last_digit)
    return _Suspect(suspect, math.copysign(math.log1p(abs(distance) / scatter), distance))


def zero_scatter(review: Review) -> Iterator[Finding]:
    for item in review.budget.used_inputs:
        if any(isinstance(c.source, Resolution) and c.size for c in item.components):
            continue
        for component in item.components:
            if isinstance(component.source, Replicates) and not component.size:
                message = _(
                    "The replicates of %s are all equal, so they add no uncertainty. "
                    "Record more digits, or add the display's resolution as a source."
                )
                yield warning("zero-scatter", component.where, message % item.symbol, item.symbol)
        if item.reading and not item.reading.fit.factor.any():
            message = _(
                "The standards lie exactly on the curve of %s, so it adds no uncertainty. "
                "Enter the measured responses, not fitted ones, with all their digits."
            )
            yield warning(
                "zero-scatter", f"{item.where}.reading", message % item.symbol, item.symbol
            )

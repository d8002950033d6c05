"""Findings on repeated observations."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from budgets.engine import statistics
from budgets.engine.propagation.inputs import InputQuantity, UncertaintyComponent
from budgets.engine.result.parts import Finding
from budgets.engine.result.rounding import as_given, figure, with_unit
from budgets.engine.review.findings import sizes
from budgets.engine.review.findings.review import Review, warning
from budgets.engine.sources.intermediate_precision import IntermediatePrecision
from budgets.engine.sources.kinds import Replicates, Resolution
from budgets.engine.sources.observed import ObservedSource
from budgets.engine.sources.variance_fits import one_way
from budgets.engine.translation import gettext as _

_GRUBBS_LEVEL = 0.01
_BETWEEN_GROUPS_LEVEL = 0.01
# Means that scatter by more than this are of different samples. Those mostly come in pairs.
_ONE_MATERIAL, _ONE_MATERIAL_IN_PAIRS = 0.25, 0.15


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


def outlying_day(review: Review) -> Iterator[Finding]:
    """Apply Grubbs' test to the days' means. In duplicates, only this shows a mistyped result."""
    for item, component in review.budget.used_components:
        source = component.source
        if not isinstance(source, IntermediatePrecision) or len(source.kept) < 3:
            continue
        means = [statistics.mean(group) for group in source.kept]
        suspect = _grubbs(means, _GRUBBS_LEVEL)
        if suspect is None:
            continue
        # Equal means on the other days are chance, if this one is within the scatter of a day.
        steady = [group for group in source.kept if statistics.mean(group) != suspect.value]
        distance = abs(suspect.value - statistics.mean([x for group in steady for x in group]))
        if distance <= max(max(group) - min(group) for group in steady):
            continue
        message = _(
            "Among the days of %(symbol)s, the one with a mean of %(value)s is an outlier by "
            "Grubbs' test at 1 %%. It is still counted. If you know the cause, exclude its "
            "results with that reason."
        )
        message %= {"symbol": item.symbol, "value": figure(suspect.value, 5)}
        yield warning("outlier", component.where, message, item.symbol, suspect.size)


def _series(item: InputQuantity) -> Iterator[tuple[str, list[list[float]]]]:
    """Yield the place and the groups of values of each set of repeated readings of an input."""
    if item.reading and item.reading.given.responses:
        yield f"{item.where}.reading.responses", [item.reading.given.responses]
    for component in item.components:
        if isinstance(component.source, ObservedSource):
            yield component.where, component.source.kept


def _grubbs(values: list[float], level: float) -> _Suspect | None:
    """Return the outlier by the two-sided Grubbs' test (ISO 5725-2, 7.3.4), or None.

    Two outliers together can mask each other, and are then not found.
    """
    count = len(values)
    centre = statistics.mean(values)
    s = statistics.standard_deviation(values)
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
        # The display's resolution accounts for readings that do not differ (GUM F.2.2.1).
        if any(isinstance(c.source, Resolution) and c.size for c in item.components):
            continue
        for component in item.components:
            if isinstance(component.source, ObservedSource) and not component.size:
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


def between_groups(review: Review) -> Iterator[Finding]:
    """Warn if pooled groups of one material differ, since pooling keeps only the scatter within."""
    for item in review.budget.used_inputs:
        for component in item.components:
            source = component.source
            if not isinstance(source, Replicates) or source.covers != "precision":
                continue
            if len(source.kept) < 2 or not _is_one_material(item, source):
                continue
            anova = one_way(source.kept)
            if anova.p >= _BETWEEN_GROUPS_LEVEL:
                continue
            if _is_covered_elsewhere(review, item, component, anova.s_between):
                continue
            unit = source.unit or ""
            if not source.relative:
                unit = source.unit or item.quantity.unit
            message = _(
                "The groups of %(symbol)s differ from each other with s = %(between)s, but only "
                "the s = %(within)s within them is counted. If they are one material on several "
                "days, U is too small: enter them as “One material on several days”."
            )
            message %= {
                "symbol": item.symbol,
                "between": with_unit(figure(anova.s_between, 2), unit),
                "within": with_unit(figure(anova.s_within, 2), unit),
            }
            size = math.log1p(sizes.ratio(anova.s_between, anova.s_within))
            yield warning("between-groups", component.where, message, item.symbol, size)


def _is_one_material(item: InputQuantity, source: Replicates) -> bool:
    """Return whether the groups seem to be of one material, and not of different samples."""
    # Only the groups of one material have a mean that can be the quantity's value.
    if item.quantity.value is None and item.reading is None:
        return True
    means = [statistics.mean(group) for group in source.kept]
    most = _ONE_MATERIAL
    if max(map(len, source.kept)) == 2:
        most = _ONE_MATERIAL_IN_PAIRS
    return statistics.standard_deviation(means) <= most * abs(statistics.mean(means))


def _is_covered_elsewhere(
    review: Review, item: InputQuantity, pooled: UncertaintyComponent, s_between: float
) -> bool:
    """Return whether other precision sources, such as a control chart, give half of s_between."""
    slopes = review.evaluation.linearisation.sensitivities
    source = pooled.source
    assert isinstance(source, Replicates)
    omitted = s_between * source.scale_into(item.unit)
    if source.relative:
        omitted *= abs(sizes.ratio(item.value, source.mean or 0.0))
    others = []
    for other, component in review.budget.used_components:
        if component.source.covers == "precision" and component is not pooled:
            others.append(slopes[other.symbol] * component.u(other.value))
    return bool(math.hypot(*others) >= abs(slopes[item.symbol] * omitted) / 2)

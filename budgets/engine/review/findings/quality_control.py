"""Findings on top-down sources, and on how the budget fares against real performance."""

import math
from collections.abc import Iterator

from budgets.engine.propagation.inputs import InputQuantity, UncertaintyComponent
from budgets.engine.result.parts import Finding, Reality
from budgets.engine.result.rounding import figure, percent, with_unit
from budgets.engine.review.findings import sizes
from budgets.engine.review.findings.review import Review, note, warning
from budgets.engine.sources.details import (
    BiasDetail,
    IntermediatePrecisionDetail,
    LevelsDetail,
    RecoveryDetail,
    SamplingDetail,
)
from budgets.engine.sources.intermediate_precision import IntermediatePrecision
from budgets.engine.sources.top_down import CrmBias, Proficiency, Sampling
from budgets.engine.statistics import mean
from budgets.engine.translation import gettext as _

# Nordtest TR 537 and Eurachem's sampling guide; the figures for levels and days are a choice.
_LEAST_ROUNDS = 6
_LEAST_TARGETS = 8
_LEAST_DAYS = 5
_LEAST_LEVELS = 3
_LEAST_AT_EACH_LEVEL = 6
_RECOVERY_SYMBOLS = ("R", "Rec", "rec")


def few_data(review: Review) -> Iterator[Finding]:
    for item, component in review.budget.used_components:
        if shortfall := _shortfall(component):
            yield note("few-data", component.where, shortfall, item.symbol)


def _shortfall(component: UncertaintyComponent) -> str:
    """Return a message if the source rests on too few data, and otherwise empty text."""
    source, detail = component.source, component.estimate.detail
    if isinstance(source, Proficiency) and isinstance(detail, BiasDetail):
        count, least = len(detail.entries), _LEAST_ROUNDS
        message = _("Proficiency rounds: %(count)s. A reliable bias needs %(least)s or more.")
    elif isinstance(detail, RecoveryDetail):
        count, least = len(detail.entries), _LEAST_ROUNDS
        message = _("Recoveries: %(count)s. A reliable bias needs %(least)s or more.")
    elif isinstance(source, Sampling):
        count, least = len(source.kept(source.targets)), _LEAST_TARGETS
        message = _("Sampling targets: %(count)s. The duplicate method needs %(least)s or more.")
    elif isinstance(source, IntermediatePrecision):
        count, least = len(source.kept), _LEAST_DAYS
        message = _("Days: %(count)s. A reliable scatter between days needs %(least)s or more.")
    elif isinstance(detail, LevelsDetail) and len(detail.points) < _LEAST_LEVELS:
        count, least = len(detail.points), _LEAST_LEVELS
        message = _("Levels: %(count)s. A check on s₀ and s₁ needs %(least)s or more.")
    elif isinstance(detail, LevelsDetail):
        count, least = min(point.n for point in detail.points), _LEAST_AT_EACH_LEVEL
        message = _("Results at one level: %(count)s. A reliable s needs %(least)s or more.")
    else:
        return ""
    if count >= least:
        return ""
    return message % {"count": count, "least": least}


def negative_variance(review: Review) -> Iterator[Finding]:
    for item, component in review.budget.used_components:
        detail = component.estimate.detail
        if isinstance(detail, SamplingDetail) and "sampling" in detail.negative:
            message = _(
                "The samples differ less than the analyses would explain, so the sampling "
                "variance came out negative and is taken as 0. It is too small for this design "
                "to show: add targets, or improve the analysis."
            )
            yield note("negative-variance", component.where, message, item.symbol)
        elif (
            isinstance(detail, IntermediatePrecisionDetail) and detail.s_r and not detail.s_between
        ):
            message = _(
                "The days differ no more than the scatter within a day would explain, "
                "so the variance between days is taken as 0."
            )
            yield note("negative-variance", component.where, message, item.symbol)
        elif isinstance(detail, LevelsDetail) and not (detail.s0 and detail.s1):
            message = _(
                "These levels show only one of s₀ and s₁, and the other is taken as 0. "
                "Do not use the budget beyond them, or add a level near zero and a higher one."
            )
            yield note("negative-variance", component.where, message, item.symbol)


def outside_levels(review: Review) -> Iterator[Finding]:
    """Warn if a quantity lies far from the levels at which its precision was found.

    Most often the source has been put on a factor of 1, or its unit is missing.
    """
    for item, component in review.budget.used_components:
        if isinstance(detail := component.estimate.detail, LevelsDetail):
            level = abs(item.value) / component.source.scale_into(item.unit)
            lowest = min(abs(point.mean) - 3 * point.s for point in detail.points)
            highest = max(abs(point.mean) for point in detail.points)
            if not lowest / 2 <= level <= 2 * highest:
                message = _(
                    "%s lies far outside the levels at which precision was found. Put this source "
                    "on the quantity that was measured, check its unit, or add a level."
                )
                message %= item.symbol
                size = sizes.factor_between(level, min(max(level, lowest), highest))
                yield warning("outside-levels", component.where, message, item.symbol, size)


def absolute_on_factor(review: Review) -> Iterator[Finding]:
    """Warn of an absolute top-down source on a factor of 1.

    A bias of 0.003 mg/kg at 0.05 mg/kg is 6 %, but on such a factor it counts as 0.3 %.
    """
    evaluation = review.evaluation
    for item, component in review.budget.used_components:
        source = component.source
        if source.relative or not item.unit.is_plain or item.value != 1:
            continue
        sensitivity = evaluation.linearisation.sensitivities[item.symbol]
        level = _level_of_data(component)
        # A factor of 1 that multiplies the result has the result itself as its sensitivity.
        if level is None or not math.isclose(abs(sensitivity), abs(evaluation.value), rel_tol=1e-9):
            continue
        size = sizes.factor_between(level * source.scale_into(item.unit), 1)
        if abs(size) > 2:
            message = _(
                "%(symbol)s is a factor of 1, but this source counts as it stands, from data near "
                "%(level)s. Mark it as relative, or put it on the quantity that was measured."
            )
            message %= {"symbol": item.symbol, "level": figure(level, 2)}
            yield warning("absolute-on-factor", component.where, message, item.symbol, size)


def _level_of_data(component: UncertaintyComponent) -> float | None:
    """Return the mean level of a top-down source's data, in its own unit; None for other kinds."""
    source, detail = component.source, component.estimate.detail
    if isinstance(source, CrmBias):
        return mean([abs(material.certified) for _index, material in source.kept(source.materials)])
    if isinstance(source, Proficiency):
        return mean([abs(entry.assigned) for _index, entry in source.kept(source.rounds)])
    if isinstance(detail, SamplingDetail | IntermediatePrecisionDetail):
        return abs(detail.mean)
    return None


def recovery_not_corrected(review: Review) -> Iterator[Finding]:
    if review.budget.document.corrected_for_recovery:
        return
    for item, component in review.budget.used_components:
        detail = component.estimate.detail
        if not isinstance(detail, RecoveryDetail) or _divides_by_recovery(review, item, detail):
            continue
        if detail.significant and not detail.corrected:
            message = _(
                "The mean recovery of %s differs significantly from complete recovery, and "
                "results are not corrected for it. U includes the bias. "
                "Correct the results, or say why they are reported as measured."
            )
            message %= percent(detail.mean, 3)
            bias = detail.mean - 1
            yield warning("recovery-not-corrected", component.where, message, item.symbol, bias)


def recovery_twice(review: Review) -> Iterator[Finding]:
    for item, component in review.budget.used_components:
        detail = component.estimate.detail
        if not isinstance(detail, RecoveryDetail):
            continue
        divisor = _divides_by_recovery(review, item, detail)
        if divisor and detail.corrected:
            message = _(
                "The result is divided by the mean recovery, and the equation divides by %s, which "
                "has much the same value. If that is the recovery too, remove it from the equation."
            )
        elif divisor and detail.significant:
            message = _(
                "The equation corrects for recovery by dividing by %s, but U counts the bias as if "
                "it did not. Let the spikes make the correction, in place of a typed value."
            )
        else:
            continue
        message %= divisor.symbol
        yield warning("recovery-twice", component.where, message, item.symbol, detail.mean - 1)


def _divides_by_recovery(
    review: Review, owner: InputQuantity, detail: RecoveryDetail
) -> InputQuantity | None:
    """Return the input by which the equation itself corrects for this recovery, or None."""
    evaluation = review.evaluation
    for item in review.budget.used_inputs:
        if item.unit.dimensions or item.unit.kinds or item.reading:
            continue
        # For a divisor of the whole result, sensitivity × value is minus the result.
        part = evaluation.linearisation.sensitivities[item.symbol] * item.value
        if not math.isclose(part, -evaluation.value, rel_tol=1e-9):
            continue
        fraction = item.value * float(item.unit.scale)
        # A fraction beside the source, such as dry matter, is a recovery only if it equals it.
        tolerance = 0.005
        if item is owner or item.symbol in _RECOVERY_SYMBOLS:
            tolerance = 0.1
        if abs(fraction - detail.mean) <= tolerance and abs(fraction - 1) > 0.02:
            return item
    return None


def too_optimistic(review: Review) -> Iterator[Finding]:
    reality = review.reality
    if reality is None or not reality.too_optimistic:
        return

    def shown(size: float | None) -> str:
        return with_unit(figure(size or 0, 2, keep_zeros=True), review.budget.document.unit)

    sentences = [_("The laboratory's own data show more uncertainty than this budget.")]
    for control in [row for row in reality.controls if row.contradicts][:3]:
        message = _("The control sample “%(label)s” has s = %(s)s, against u = %(u)s.")
        figures = {"s": shown(control.s), "u": shown(control.u)}
        sentences.append(message % (figures | {"label": control.label}))
    if (summary := reality.rounds_summary) and summary.contradicts:
        message = _("The zeta scores of the proficiency rounds have a root mean square of %s.")
        sentences.append(message % figure(summary.rms, 2))
    for entry in [row for row in reality.top_down if row.contradicts][:3]:
        message = _("The top-down evaluation “%(label)s” has U = %(top)s, against %(own)s.")
        figures = {"top": shown(entry.U), "own": shown(entry.budget_U)}
        sentences.append(message % (figures | {"label": entry.label}))
    sentences.append(_("Look for a missing source, such as variation between days or a bias."))
    size = _size_of_contradiction(reality)
    yield warning("too-optimistic", "performance", " ".join(sentences), size=size)


def _size_of_contradiction(reality: Reality) -> float:
    """Return how many times the budget's u the data show, summed so that new data count too."""
    ratios = [row.ratio for row in reality.controls if row.contradicts]
    ratios += [row.ratio for row in reality.top_down if row.contradicts]
    if reality.rounds_summary and reality.rounds_summary.contradicts:
        ratios.append(reality.rounds_summary.rms)
    return sum(ratio or sizes.LARGEST for ratio in ratios)  # there is no ratio to a u of 0

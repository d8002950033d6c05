"""What would lower U most. Each suggestion is a changed budget, evaluated again."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from budgets.engine.propagation.error_terms import ErrorTerm, VarianceEstimate
from budgets.engine.propagation.first_order import FirstOrder, first_order
from budgets.engine.propagation.inputs import InputQuantity, UncertaintyComponent
from budgets.engine.result.parts import Advice
from budgets.engine.result.rounding import figure, percent, with_unit
from budgets.engine.review.across_range import main_sample, sample_readings
from budgets.engine.sources.kinds import Limits, Replicates
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import conversion, parse_unit

_WORTH_SAYING = 0.01
_SMALL_PIPETTE_ML = (0.1, 5)  # less than that is an injection or a correction
_LARGE_PIPETTE_TOLERANCE = 0.02 / 10  # class A, 10 mL, in ISO 648 and JJG 196
_MILLILITRE = parse_unit("mL")


class Suggestion(NamedTuple):
    code: str
    where: str
    action: str
    inputs: list[InputQuantity]  # those that differ


def advise(evaluation: FirstOrder) -> list[Advice]:
    if not evaluation.u:
        return []
    advice = []
    suggestions = (
        _more_readings,
        _nearer_standard,
        _more_replicates,
        _larger_pipette,
        _halve_the_top,
    )
    for change in (change for suggest in suggestions for change in suggest(evaluation)):
        changed = {item.symbol: item for item in change.inputs}
        inputs = [changed.get(item.symbol, item) for item in evaluation.budget.inputs]
        expanded = first_order(
            replace(evaluation.budget, inputs=inputs), evaluation.linearisation
        ).U
        reduction = float(1 - expanded / evaluation.U)
        if reduction >= _WORTH_SAYING:
            message = _("%(action)s: U falls by %(fall)s.")
            message %= {"action": change.action, "fall": percent(reduction)}
            advice.append(Advice(change.code, change.where, message, float(expanded), reduction))
    return sorted(advice, key=lambda entry: -entry.reduction)


def _more_readings(evaluation: FirstOrder) -> Iterator[Suggestion]:
    for item in sample_readings(evaluation)[:2]:
        reading = item.reading
        if reading and reading.given.u_response is None:
            count = 2 * reading.count
            action = _("Take %(more)s readings of %(symbol)s instead of %(now)s")
            action %= {"more": count, "now": reading.count, "symbol": item.symbol}
            changed = replace(item, reading=replace(reading, count=count))
            yield Suggestion("more-readings", f"{item.where}.reading", action, [changed])


def _nearer_standard(evaluation: FirstOrder) -> Iterator[Suggestion]:
    """One more standard, read as often as the others, at the residual scatter seen so far."""
    sample = main_sample(evaluation)
    if sample is None or sample.reading is None:
        return
    fit, x = sample.reading.fit, sample.reading.x
    if not fit.points or fit.curve.fit == "blank":
        return
    count = round(float(fit.points.levels.counts.mean()))
    heights = np.array(fit.response_loadings(x))
    height_variance, new_variance = heights @ heights, fit.scatter(x) ** 2 / count
    if not height_variance or x <= 0:
        return
    # The new points shrink the covariance along the curve's height at x alone.
    shrink = 1 - math.sqrt(new_variance / (new_variance + height_variance))
    factor = fit.factor - shrink * np.outer(fit.factor @ heights, heights) / height_variance
    gained = 0 if fit.curve.weights == "1/s2" else count
    better = replace(fit, factor=factor, estimate=VarianceEstimate(fit.estimate.dof + gained))
    inputs = [
        replace(item, reading=replace(item.reading, fit=better, noise=ErrorTerm(better.estimate)))
        for item in evaluation.budget.inputs
        if item.reading and item.reading.fit is fit
    ]
    action = _("Add a standard near %s to the curve") % with_unit(figure(x, 2), fit.curve.unit)
    yield Suggestion(
        "nearer-standard", f"curves[{evaluation.budget.fits.index(fit)}]", action, inputs
    )


def _more_replicates(evaluation: FirstOrder) -> Iterator[Suggestion]:
    def is_candidate(item: InputQuantity, component: UncertaintyComponent) -> bool:
        source = component.source
        # One filling or weighing cannot be averaged with another.
        return isinstance(source, Replicates) and (source.covers != "step" or source.averaged > 1)

    for item, component in _largest(evaluation, is_candidate):
        assert isinstance(component.source, Replicates)
        now = component.source.averaged
        action = (
            # Duplicates within one run do nothing against the variation between days.
            _("Average %(more)s determinations in separate runs for %(symbol)s instead of %(now)s")
            if component.source.covers == "precision"
            else _("Average %(more)s replicates for %(symbol)s instead of %(now)s")
        )
        action %= {"more": 2 * now, "now": now, "symbol": item.symbol}
        yield Suggestion(
            "more-replicates", component.where, action, _scaled(evaluation, component, 0.5**0.5)
        )


def _larger_pipette(evaluation: FirstOrder) -> Iterator[Suggestion]:
    def is_small_volume(item: InputQuantity, component: UncertaintyComponent) -> bool:
        if item.unit.dimensions != _MILLILITRE.dimensions:
            return False
        if not isinstance(component.source, Limits):
            return False
        least, most = _SMALL_PIPETTE_ML
        millilitres = item.value * conversion(item.unit, _MILLILITRE)
        # NumPy rounds slowly, so the usual flask is ruled out first.
        if millilitres > 2 * most:
            return False
        return bool(least <= round(millilitres, 9) <= most)

    for item, component in _largest(evaluation, is_small_volume):
        each_use = component.u(item.value) / math.sqrt(component.source.times)
        tolerance = each_use * component.estimate.divisor / item.value
        if tolerance > _LARGE_PIPETTE_TOLERANCE:
            action = _("Measure %s with a 10 mL class A pipette, and scale the rest to match")
            inputs = _scaled(evaluation, component, _LARGE_PIPETTE_TOLERANCE / tolerance)
            yield Suggestion("larger-pipette", component.where, action % item.symbol, inputs)


def _halve_the_top(evaluation: FirstOrder) -> Iterator[Suggestion]:
    message = _("Halve the uncertainty of %s, the largest contribution")
    first, *others = evaluation.budget.used_inputs
    if not others and not first.reading and len(first.components) > 1:
        [(_item, source)] = _largest(evaluation, lambda _item, _component: True)
        name = f"“{source.source.label or source.source.default_label()}”"
        yield Suggestion(
            "halve-largest", source.where, message % name, _scaled(evaluation, source, 0.5)
        )
        return
    top = max(
        evaluation.budget.used_inputs, key=lambda i: (evaluation.propagation.share(i), i.symbol)
    )
    reading = top.reading and replace(top.reading, scale=top.reading.scale / 2)
    components = [component.scaled(0.5) for component in top.components]
    action = message % top.symbol
    yield Suggestion(
        "halve-largest", top.where, action, [replace(top, reading=reading, components=components)]
    )


def _largest(
    evaluation: FirstOrder, accept: Callable[[InputQuantity, UncertaintyComponent], bool]
) -> list[tuple[InputQuantity, UncertaintyComponent]]:
    """The accepted source with the largest share, if there is one."""

    def share(pair: tuple[InputQuantity, UncertaintyComponent]) -> tuple[float, str]:
        item, component = pair
        return evaluation.propagation.share(item, component.loadings(item.value)), item.symbol

    pairs = [(i, c) for i in evaluation.budget.used_inputs for c in i.components if accept(i, c)]
    return [max(pairs, key=share)] if pairs else []


def _scaled(
    evaluation: FirstOrder, component: UncertaintyComponent, factor: float
) -> list[InputQuantity]:
    """The inputs with this source, and every other use of the same error, scaled."""
    estimate = component.pattern[0][0].estimate

    def is_affected(other: UncertaintyComponent) -> bool:
        return other.pattern[0][0].estimate is estimate

    return [
        replace(
            item,
            components=[c.scaled(factor) if is_affected(c) else c for c in item.components],
        )
        for item in evaluation.budget.inputs
        if any(map(is_affected, item.components))
    ]

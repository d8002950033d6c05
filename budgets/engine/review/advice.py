"""Advice on what would lower U most. Each suggestion is a changed budget, evaluated again."""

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
from budgets.engine.samples.readings import main_reading, measured_readings
from budgets.engine.sources.intermediate_precision import IntermediatePrecision
from budgets.engine.sources.kinds import Limits, Replicates
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import conversion, parse_unit

_LEAST_REDUCTION = 0.01  # a smaller fall in U is not worth mentioning
_SMALL_PIPETTE_ML = (0.1, 5)  # less than that is an injection or a correction
_LARGE_PIPETTE_TOLERANCE = 0.02 / 10  # class A, 10 mL, in ISO 648 and JJG 196
_MILLILITRE = parse_unit("mL")


class Suggestion(NamedTuple):
    code: str
    where: str
    action: str
    inputs: list[InputQuantity]  # those that differ


def advise(evaluation: FirstOrder) -> list[Advice]:
    """Return the suggestions that lower U noticeably, the most effective first."""
    if not evaluation.u:
        return []
    suggestions = [
        *_more_readings(evaluation),
        *_nearer_standard(evaluation),
        *_more_replicates(evaluation),
        *_more_days(evaluation),
        *_larger_pipette(evaluation),
        *_halve_the_largest(evaluation),
    ]
    advice = []
    for suggestion in suggestions:
        # No suggestion changes a value, so the sensitivities stay as they are.
        budget = evaluation.budget.with_inputs(suggestion.inputs)
        expanded = first_order(budget, evaluation.linearisation).U
        reduction = float(1 - expanded / evaluation.U)
        if reduction >= _LEAST_REDUCTION:
            message = _("%(action)s: U falls by %(fall)s.")
            message %= {"action": suggestion.action, "fall": percent(reduction)}
            advice.append(
                Advice(suggestion.code, suggestion.where, message, float(expanded), reduction)
            )
    return sorted(advice, key=lambda entry: -entry.reduction)


def _more_readings(evaluation: FirstOrder) -> Iterator[Suggestion]:
    """Suggest twice as many responses, for the two readings that contribute most."""
    for item in measured_readings(evaluation)[:2]:
        reading = item.reading
        if reading and reading.given.u_response is None:
            count = 2 * reading.count
            action = _("Take %(more)s readings of %(symbol)s instead of %(now)s")
            action %= {"more": count, "now": reading.count, "symbol": item.symbol}
            changed = replace(item, reading=replace(reading, count=count))
            yield Suggestion("more-readings", f"{item.where}.reading", action, [changed])


def _nearer_standard(evaluation: FirstOrder) -> Iterator[Suggestion]:
    """Suggest a standard at the sample's level, read as often as the others and as precisely."""
    sample = main_reading(evaluation)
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
    dof = fit.estimate.dof
    if fit.curve.weights != "1/s2":  # there the replicates of one standard limit it
        dof += count
    better = replace(fit, factor=factor, estimate=VarianceEstimate(dof))
    inputs = []
    for item in evaluation.budget.inputs:
        if item.reading and item.reading.fit is fit:
            reading = replace(item.reading, fit=better, noise=ErrorTerm(better.estimate))
            inputs.append(replace(item, reading=reading))
    action = _("Add a standard near %s to the curve") % with_unit(figure(x, 2), fit.curve.unit)
    yield Suggestion(
        "nearer-standard", f"curves[{evaluation.budget.fits.index(fit)}]", action, inputs
    )


def _more_replicates(evaluation: FirstOrder) -> Iterator[Suggestion]:
    """Suggest averaging twice as many, for the replicates that contribute most."""
    largest = _largest_source(evaluation, _can_be_averaged)
    if largest is None:
        return
    item, component = largest
    assert isinstance(component.source, Replicates)
    if component.source.covers == "precision":
        # Duplicates within one run do nothing against the variation between days.
        action = _(
            "Average %(more)s determinations in separate runs for %(symbol)s instead of %(now)s"
        )
    else:
        action = _("Average %(more)s replicates for %(symbol)s instead of %(now)s")
    now = component.source.averaged
    action %= {"more": 2 * now, "now": now, "symbol": item.symbol}
    inputs = _scaled(evaluation, component, 0.5**0.5)
    yield Suggestion("more-replicates", component.where, action, inputs)


def _can_be_averaged(item: InputQuantity, component: UncertaintyComponent) -> bool:
    source = component.source
    if not isinstance(source, Replicates):
        return False
    # One filling or weighing cannot be averaged with another.
    return source.covers != "step" or source.averaged > 1


def _more_days(evaluation: FirstOrder) -> Iterator[Suggestion]:
    """Suggest a second day, and more determinations on one day, which does less."""
    largest = _largest_source(evaluation, _is_over_days)
    if largest is None:
        return
    item, component = largest
    source = component.source
    assert isinstance(source, IntermediatePrecision)
    action = _("Average the results of two days for %s instead of one") % item.symbol
    yield Suggestion("more-days", component.where, action, _scaled(evaluation, component, 0.5**0.5))

    now = source.averaged
    doubled = source.model_copy(update={"averaged": 2 * now}).estimate()
    action = _("Average %(more)s determinations of one day for %(symbol)s instead of %(now)s")
    action %= {"more": 2 * now, "now": now, "symbol": item.symbol}
    inputs = _scaled(evaluation, component, doubled.u / component.estimate.u)
    # The part between days then weighs more, and it has the fewer degrees of freedom.
    old = component.first_error
    new = replace(old, estimate=VarianceEstimate(source.dof or doubled.dof))
    inputs = [_with_error_replaced(changed, old, new) for changed in inputs]
    yield Suggestion("more-replicates", component.where, action, inputs)


def _is_over_days(item: InputQuantity, component: UncertaintyComponent) -> bool:
    return isinstance(component.source, IntermediatePrecision) and component.size > 0


def _with_error_replaced(item: InputQuantity, old: ErrorTerm, new: ErrorTerm) -> InputQuantity:
    components = []
    for component in item.components:
        if component.first_error is old:
            component = replace(component, pattern=[(new, 1.0)])
        components.append(component)
    return replace(item, components=components)


def _larger_pipette(evaluation: FirstOrder) -> Iterator[Suggestion]:
    """Suggest a 10 mL pipette in place of the small one whose tolerance contributes most."""
    largest = _largest_source(evaluation, _is_small_pipette)
    if largest is None:
        return
    item, component = largest
    each_use = component.u(item.value) / math.sqrt(component.source.times)
    tolerance = each_use * component.estimate.divisor / item.value  # as a fraction of the volume
    if tolerance > _LARGE_PIPETTE_TOLERANCE:
        action = _("Measure %s with a 10 mL class A pipette, and scale the rest to match")
        inputs = _scaled(evaluation, component, _LARGE_PIPETTE_TOLERANCE / tolerance)
        yield Suggestion("larger-pipette", component.where, action % item.symbol, inputs)


def _is_small_pipette(item: InputQuantity, component: UncertaintyComponent) -> bool:
    if item.unit.dimensions != _MILLILITRE.dimensions or not isinstance(component.source, Limits):
        return False
    least, most = _SMALL_PIPETTE_ML
    millilitres = item.value * conversion(item.unit, _MILLILITRE)
    # NumPy rounds slowly, so the usual flask is ruled out first.
    if millilitres > 2 * most:
        return False
    return bool(least <= round(millilitres, 9) <= most)


def _halve_the_largest(evaluation: FirstOrder) -> Iterator[Suggestion]:
    """Suggest halving the u of the largest input, or of the largest source of an only input."""
    message = _("Halve the uncertainty of %s, the largest contribution")
    used = evaluation.budget.used_inputs
    first, *others = used
    if not others and not first.reading and len(first.components) > 1:
        largest = _largest_source(evaluation, lambda _item, _component: True)
        assert largest
        _item, component = largest
        name = f"“{component.source.label or component.source.default_label()}”"
        inputs = _scaled(evaluation, component, 0.5)
        yield Suggestion("halve-largest", component.where, message % name, inputs)
        return

    top = max(used, key=lambda item: (evaluation.propagation.share(item), item.symbol))
    reading = top.reading
    if reading:
        # Its loadings are in proportion to its scale, and the input keeps its own value.
        reading = replace(reading, scale=reading.scale / 2)
    components = [component.scaled(0.5) for component in top.components]
    halved = replace(top, reading=reading, components=components)
    yield Suggestion("halve-largest", top.where, message % top.symbol, [halved])


def _largest_source(
    evaluation: FirstOrder, accept: Callable[[InputQuantity, UncertaintyComponent], bool]
) -> tuple[InputQuantity, UncertaintyComponent] | None:
    """Return the accepted source with the largest share, and its input; None if there is none."""

    def share(pair: tuple[InputQuantity, UncertaintyComponent]) -> tuple[float, str]:
        item, component = pair
        return evaluation.propagation.share(item, component.loadings(item.value)), item.symbol

    accepted = [pair for pair in evaluation.budget.used_components if accept(*pair)]
    return max(accepted, key=share, default=None)


def _scaled(
    evaluation: FirstOrder, source: UncertaintyComponent, factor: float
) -> list[InputQuantity]:
    """Return the inputs that change if this source, and each shared or paired use, is scaled."""
    estimate = source.first_error.estimate
    changed = []
    for item in evaluation.budget.inputs:
        components = []
        is_changed = False
        for component in item.components:
            if component.first_error.estimate is estimate:
                component = component.scaled(factor)
                is_changed = True
            components.append(component)
        if is_changed:
            changed.append(replace(item, components=components))
    return changed

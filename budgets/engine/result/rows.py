"""The rows of a result: quantities and their sources, intermediates, curves, correlations."""

import math

import numpy as np

from budgets.engine.curves.fitting import Fit
from budgets.engine.curves.readings import CurveReading
from budgets.engine.propagation.budget import CheckedBudget
from budgets.engine.propagation.correlations import are_linked, correlation_matrix
from budgets.engine.propagation.error_terms import Loadings
from budgets.engine.propagation.first_order import FirstOrder, Propagation, input_dof
from budgets.engine.propagation.inputs import InputQuantity, UncertaintyComponent
from budgets.engine.result import working
from budgets.engine.result.parts import (
    Band,
    CorrelationResult,
    CurveResult,
    IntermediateResult,
    QuantityResult,
    ReadingResult,
    SourceResult,
)
from budgets.engine.statistics import two_sided_factor
from budgets.engine.translation import gettext as _


def finite(number: float) -> float | None:
    """Return the number as a plain float, or None for NaN and infinity, which JSON lacks."""
    if not math.isfinite(number):
        return None
    return float(number)


def relative(u: float, value: float) -> float | None:
    """Return u as a fraction of the value, or None if the value is 0."""
    return finite(np.float64(u) / abs(value))


def quantity_row(evaluation: FirstOrder, item: InputQuantity) -> QuantityResult:
    propagation = evaluation.propagation
    sources = [_source_row(propagation, item, component) for component in item.components]
    reading = None
    parts = sources
    if item.reading:
        reading = _reading_row(propagation, item, item.reading)
        parts = reading.parts + sources
    return QuantityResult(
        symbol=item.symbol,
        label=item.quantity.label,
        unit=item.quantity.unit,
        value=float(item.value),
        u=float(item.u),
        relative_u=relative(item.u, item.value),
        dof=finite(input_dof(item)),
        sensitivity=finite(evaluation.linearisation.sensitivities.get(item.symbol, 0.0)),
        contribution=float(propagation.contribution(item.symbol)) + 0.0,  # no -0
        share=propagation.share(item),
        sources=sources,
        reading=reading,
        working=working.quantity_working(item, [part.u for part in parts]),
    )


def _source_row(
    propagation: Propagation, item: InputQuantity, component: UncertaintyComponent
) -> SourceResult:
    source = component.source
    estimate = component.estimate
    u = float(component.u(item.value))
    return SourceResult(
        label=source.label or source.default_label(),
        u=u,
        dof=finite(component.dof),
        divisor=float(estimate.divisor),
        distribution=estimate.distribution,
        type=estimate.type,
        covers=source.covers,
        contribution=float(propagation.sensitivities.get(item.symbol, 0.0) * u),
        share=propagation.share(item, component.loadings(item.value)),
        working=working.source_working(item, component),
        detail=estimate.detail,
    )


def _reading_row(
    propagation: Propagation, item: InputQuantity, reading: CurveReading
) -> ReadingResult:
    """Describe a reading, with the fit and the scatter of its responses as if they were sources."""
    evaluation_type = "A"
    if reading.fit.curve.u_y is not None:  # stated, and not estimated from the residuals
        evaluation_type = "B"

    def part(label: str, loadings: Loadings, covers: str | None, explained: str) -> SourceResult:
        u = math.hypot(*(loading for _error, loading in loadings))
        return SourceResult(
            label=label,
            u=u,
            dof=finite(reading.fit.estimate.dof),
            divisor=1.0,
            distribution="normal",
            type=evaluation_type,
            covers=covers,
            contribution=float(propagation.sensitivities.get(item.symbol, 0.0) * u),
            share=propagation.share(item, loadings),
            working=explained,
        )

    parts = []
    if not reading.given.as_response:
        explained = working.curve_working(item, reading)
        parts.append(part(_("Fit of the curve"), reading.curve_loadings, None, explained))
    if reading.noise_loadings:
        explained = working.noise_working(item, reading)
        parts.append(part(_("Scatter of the readings"), reading.noise_loadings, "step", explained))
    return ReadingResult(
        curve=reading.fit.curve.name,
        x=float(reading.x),
        response=float(reading.fit.response(reading.x)),
        count=reading.count,
        working=working.reading_working(item, reading),
        parts=parts,
        coefficient=reading.given.coefficient,
    )


def intermediate_rows(evaluation: FirstOrder) -> list[IntermediateResult]:
    """Return the value and u of each equation's left side, but for the measurand."""
    budget, linearisation = evaluation.budget, evaluation.linearisation
    rows = []
    for equation in budget.model.equations:
        if equation.symbol == budget.model.measurand:
            continue
        value = float(linearisation.values[equation.symbol])
        propagation = Propagation(budget, linearisation.gradient(equation.symbol))
        u = float(propagation.u)
        dof = finite(propagation.dof)
        unit = ""
        if equation.unit.text or equation.unit.dimensions:
            unit = str(equation.unit)
        rows.append(IntermediateResult(equation.symbol, value, unit, u, relative(u, value), dof))
    return rows


def correlation_rows(budget: CheckedBudget) -> list[CorrelationResult]:
    """Return each pair of inputs that is correlated, from whatever cause."""
    inputs = [item for item in budget.used_inputs if item.u]
    if not are_linked(inputs, budget.groups):
        return []
    matrix = np.triu(correlation_matrix(inputs, budget.groups), 1)
    rows = []
    for first, second in zip(*np.nonzero(np.abs(matrix) > 1e-12), strict=True):
        r = float(np.clip(matrix[first, second], -1, 1))  # rounding may take it just past ±1
        rows.append(CorrelationResult([inputs[first].symbol, inputs[second].symbol], r))
    return rows


def curve_row(budget: CheckedBudget, fit: Fit) -> CurveResult:
    # Excluded points get their residuals too. A summary has no points.
    x, y = np.array(fit.curve.x or []), np.array(fit.curve.y or [])
    coefficients, standard_errors = fit.coefficients
    return CurveResult(
        name=fit.curve.name,
        coefficients=coefficients,
        standard_errors=standard_errors,
        s=fit.s,
        dof=finite(fit.estimate.dof),
        residuals=(y - fit.response(x)).tolist(),
        readback=[finite(level) for level in fit.invert(y).tolist()],
        decision_limit=fit.limits.decision,
        detection_limit=fit.limits.detection,
        quantification_limit=fit.limits.quantification,
        equation=working.curve_equation(fit),
        band=_band(budget, fit),
        r=finite(fit.correlation),
    )


def _band(budget: CheckedBudget, fit: Fit) -> Band:
    """Return the 95 % prediction band, over the standards and every reading from the curve."""
    places = list(fit.curve.x or [0.0, fit.top])
    places += [item.reading.x for item in budget.inputs if item.reading and item.reading.fit is fit]
    x = np.linspace(min(places), max(places), 25)
    spread = np.hypot(fit.response_u(x), fit.scatter(x)) * two_sided_factor(0.95, fit.estimate.dof)
    return Band(x.tolist(), fit.response(x).tolist(), spread.tolist())

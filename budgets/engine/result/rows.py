"""The rows of a result: quantities and their sources, intermediates, curves, correlations."""

import math

import numpy as np

from budgets.engine.curves.fitting import Fit
from budgets.engine.curves.readings import CurveReading
from budgets.engine.propagation.budget import Budget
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
    return float(number) if math.isfinite(number) else None


def relative(u: float, value: float) -> float | None:
    return finite(np.float64(u) / abs(value))


def quantity_row(evaluation: FirstOrder, item: InputQuantity) -> QuantityResult:
    propagation = evaluation.propagation
    sources = [_source_row(propagation, item, component) for component in item.components]
    reading = _reading_row(propagation, item, item.reading) if item.reading else None
    parts = (reading.parts if reading else []) + sources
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
    source, estimate, u = component.source, component.estimate, float(component.u(item.value))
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
    def part(label: str, loadings: Loadings, covers: str | None, explained: str) -> SourceResult:
        u = math.hypot(*(loading for _error, loading in loadings))
        return SourceResult(
            label=label,
            u=u,
            dof=finite(reading.fit.estimate.dof),
            divisor=1.0,
            distribution="normal",
            type="A" if reading.fit.curve.u_y is None else "B",
            covers=covers,
            contribution=float(propagation.sensitivities.get(item.symbol, 0.0) * u),
            share=propagation.share(item, loadings),
            working=explained,
        )

    parts = [
        part(
            _("Fit of the curve"),
            reading.curve_loadings,
            None,
            working.curve_working(item, reading),
        )
    ]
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
    )


def intermediate_rows(evaluation: FirstOrder) -> list[IntermediateResult]:
    budget, rows = evaluation.budget, []
    for equation in budget.model.equations:
        if equation.symbol != budget.model.measurand:
            value = float(evaluation.linearisation.values[equation.symbol])
            spread = Propagation(budget, evaluation.linearisation.gradient(equation.symbol))
            unit = str(equation.unit) if equation.unit.text or equation.unit.dimensions else ""
            u = float(spread.u)
            rows.append(
                IntermediateResult(
                    equation.symbol, value, unit, u, relative(u, value), finite(spread.dof)
                )
            )
    return rows


def correlation_rows(budget: Budget) -> list[CorrelationResult]:
    inputs = [item for item in budget.used_inputs if item.u]
    if not are_linked(inputs, budget.groups):
        return []
    matrix = np.triu(correlation_matrix(inputs, budget.groups), 1)
    return [
        CorrelationResult(
            [inputs[row].symbol, inputs[column].symbol], float(np.clip(matrix[row, column], -1, 1))
        )
        for row, column in zip(*np.nonzero(np.abs(matrix) > 1e-12), strict=True)
    ]


def curve_row(budget: Budget, fit: Fit) -> CurveResult:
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
    )


def _band(budget: Budget, fit: Fit) -> Band:
    places = list(fit.curve.x or [0.0, fit.top])
    places += [item.reading.x for item in budget.inputs if item.reading and item.reading.fit is fit]
    x = np.linspace(min(places), max(places), 25)
    spread = np.hypot(fit.response_u(x), fit.scatter(x)) * two_sided_factor(0.95, fit.estimate.dof)
    return Band(x.tolist(), fit.response(x).tolist(), spread.tolist())

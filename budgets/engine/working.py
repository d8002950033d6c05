"""Each figure's formula, and the same with the numbers in. `a_b` marks a subscript."""

import math

from budgets.engine.curves import Fit
from budgets.engine.inputs import Component, Input
from budgets.engine.propagation import FirstOrder
from budgets.engine.readings import CurveReading
from budgets.engine.result import Working
from budgets.engine.rounding import as_given, figure, percent, with_unit
from budgets.engine.statistics import truncated
from budgets.engine.translation import gettext as _

_MOST_TERMS = 12


def _equalities(*sides: str) -> str:
    return " = ".join(dict.fromkeys(filter(None, sides)))


def _listed(terms: list[str]) -> str:
    return " + ".join(terms[:_MOST_TERMS] + (["…"] if terms[_MOST_TERMS:] else []))


def _root_sum(sizes: list[float], total: float) -> str:
    """√(a² + b²), and what covariance adds to that."""
    terms = _listed([f"{figure(abs(size))}²" for size in sizes if size])
    covariance = total**2 - sum(size**2 for size in sizes)
    if abs(covariance) > 1e-9 * max(total**2, *(size**2 for size in sizes), 0):
        terms += f" {'+' if covariance > 0 else '−'} {figure(abs(covariance))} [{_('covariance')}]"
    return f"√({terms})" if terms else ""


def source_working(item: Input, component: Component) -> str:
    source, estimate = component.source, component.estimate
    formula, numbers = estimate.formula, estimate.numbers
    if source.proportional:
        formula, numbers = f"{formula} × |x|", f"{numbers} × {figure(abs(item.value), 6)}"
    if source.times > 1:
        formula, numbers = f"{formula} × √{source.times}", f"{numbers} × √{source.times}"
    if source.unit and not source.proportional and source.unit != item.quantity.unit:
        numbers = with_unit(f"({numbers})" if " " in numbers else numbers, source.unit)
    size = figure(component.u(item.value))
    return _equalities(
        "u",
        "" if formula == "u₀" else formula,
        "" if numbers == size else numbers,
        with_unit(size, item.quantity.unit),
    )


def quantity_working(item: Input, part_sizes: list[float]) -> str:
    numbers = _root_sum(part_sizes, item.u) if len(part_sizes) > 1 else ""
    return _equalities("u", numbers, with_unit(figure(item.u), item.quantity.unit))


def reading_working(item: Input, reading: CurveReading) -> str:
    fit, x = reading.fit, with_unit(figure(reading.x, 5), reading.fit.curve.unit)
    coefficients = [figure(coefficient, 5) for coefficient in fit.coefficients[0]]
    response = figure(fit.response(reading.x), 5)
    if reading.given.at is not None:
        return f"y({x}) = {with_unit(response, item.quantity.unit)}"
    if reading.given.standard_addition:
        found = with_unit(figure(-reading.x, 5), fit.curve.unit)
        return f"x = a / b = {coefficients[0]} / {coefficients[1]} = {found}"
    if reading.given.responses is None or fit.curve.fit == "quadratic":
        return f"y(x) = {response}, x = {x}"
    if fit.curve.fit == "origin":
        return f"x = y / b = {response} / {coefficients[0]} = {x}"
    intercept = f"({coefficients[0]})" if fit.coefficients[0][0] < 0 else coefficients[0]
    return f"x = (y − a) / b = ({response} − {intercept}) / {coefficients[1]} = {x}"


def noise_working(reading: CurveReading) -> str:
    slope = figure(abs(reading.fit.slope(reading.x)), 4)
    size = with_unit(
        figure(reading.response_u / abs(reading.fit.slope(reading.x))), reading.fit.curve.unit
    )
    if reading.given.u_response is not None:
        return f"u = u(y) / |b| = {as_given(reading.given.u_response)} / {slope} = {size}"
    scatter = figure(reading.response_u * math.sqrt(reading.count), 4)
    return f"u = s / (|b| × √p) = {scatter} / ({slope} × √{reading.count}) = {size}"


def curve_working(item: Input, reading: CurveReading) -> str:
    fit, height = reading.fit, reading.fit.response_u(reading.x)
    if reading.given.at is not None:
        return f"u = √(gᵀ V g) = {with_unit(figure(height), item.quantity.unit)}"
    slope = abs(fit.slope(reading.x))
    size = with_unit(figure(height / slope), fit.curve.unit)
    if fit.curve.fit != "line" or fit.curve.given("weights", "u_y") or not fit.s:
        return f"u = √(gᵀ V g) / |b| = {figure(height, 4)} / {figure(slope, 4)} = {size}"
    count = round(fit.estimate.dof) + 2
    sxx = (fit.s * fit.span) ** 2 / (fit.factor[1] @ fit.factor[1])
    distance = f"({figure(reading.x, 4)} − {figure(fit.centre, 4)})²"
    numbers = (
        f"{figure(fit.s, 4)} / {figure(slope, 4)} × √(1/{count} + {distance} / {figure(sxx, 4)})"
    )
    return f"u = s / |b| × √(1/n + (x − x_mean)² / S_xx) = {numbers} = {size}"


def curve_equation(fit: Fit) -> str:
    powers = [" x"] if fit.curve.fit == "origin" else ["", " x", " x²"]
    terms = [figure(c, 5) + power for c, power in zip(fit.coefficients[0], powers, strict=False)]
    return "y = " + " + ".join(terms).replace("+ −", "− ")


def result_working(evaluation: FirstOrder) -> Working:
    document, propagation = evaluation.budget.document, evaluation.propagation
    sizes = sorted(
        (abs(propagation.contribution(s)) for s in propagation.sensitivities), reverse=True
    )
    u, k = figure(evaluation.u), figure(evaluation.k, 4)
    finite = sorted(
        ((v, dof) for v, dof in propagation.terms if v and math.isfinite(dof)), reverse=True
    )
    terms = _listed([f"{figure(variance**0.5)}⁴/{figure(dof)}" for variance, dof in finite])
    if (probability := document.coverage.probability) is None:
        factor = f"k = {k}"
    else:
        factor = f"k = t({percent(probability, 6)}, ν = {figure(truncated(evaluation.dof))}) = {k}"
    return Working(
        u=_equalities(
            "u_c", "√(Σ(c_i × u_i)²)", _root_sum(sizes, evaluation.u), with_unit(u, document.unit)
        ),
        dof=_equalities(
            "ν_eff", "u_c⁴ / Σ(u_j⁴/ν_j)", terms and f"{u}⁴ / ({terms})", figure(evaluation.dof)
        ),
        k=factor,
        U=f"U = k × u_c = {k} × {u} = {with_unit(figure(evaluation.U), document.unit)}",
    )

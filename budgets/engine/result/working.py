"""Each figure's formula, and the same with the numbers in. `a_b` marks a subscript."""

import math

from budgets.engine.curves.fitting import Fit
from budgets.engine.curves.readings import CurveReading
from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.propagation.inputs import InputQuantity, UncertaintyComponent
from budgets.engine.result.parts import Working
from budgets.engine.result.rounding import digits_to_keep, figure, operand, percent, with_unit
from budgets.engine.statistics import truncated
from budgets.engine.translation import gettext as _

_MOST_TERMS = 12


def _equalities(*sides: str) -> str:
    return " = ".join(dict.fromkeys(filter(None, sides)))


def _listed(terms: list[str]) -> str:
    return " + ".join(terms[:_MOST_TERMS] + (["…"] if terms[_MOST_TERMS:] else []))


def _root_sum(sizes: list[float], total: float) -> str:
    """√(a² + b²), and what covariance adds to that."""
    squares = sum(size**2 for size in sizes)
    digits = digits_to_keep(3, squares, total**2)
    terms = _listed([f"{operand(abs(size), digits)}²" for size in sizes if size])
    covariance = total**2 - squares
    if abs(covariance) > 1e-9 * squares:
        sign = "+" if covariance > 0 else "−"
        terms += f" {sign} {figure(abs(covariance), digits)} [{_('covariance')}]"
    return f"√({terms})" if terms else ""


def _in_both_units(size: float, item: InputQuantity, reading: CurveReading) -> str:
    """A figure in the curve's unit, and in the quantity's if that is another."""
    on_curve = with_unit(figure(size), reading.fit.curve.unit)
    if abs(reading.scale) == 1:
        return on_curve
    return f"{on_curve} = {with_unit(figure(size * abs(reading.scale)), item.quantity.unit)}"


def source_working(item: InputQuantity, component: UncertaintyComponent) -> str:
    source, estimate = component.source, component.estimate
    formula, numbers = estimate.formula, estimate.numbers
    if source.proportional:
        formula, numbers = f"{formula} × |x|", f"{numbers} × {operand(abs(item.value), 6)}"
    if estimate.slope is not None:
        numbers = numbers.format(x=operand(item.value / source.scale_into(item.unit), 6))
    if source.times > 1:
        formula, numbers = f"{formula} × √{source.times}", f"{numbers} × √{source.times}"
    if source.unit and not source.proportional and source.unit != item.quantity.unit:
        numbers = with_unit(f"({numbers})" if " " in numbers else numbers, source.unit)
    size = figure(component.u(item.value))
    return _equalities(
        "u",
        "" if formula == "u₀" else formula,
        "" if numbers in (size, f"({size})") else numbers,
        with_unit(size, item.quantity.unit),
    )


def quantity_working(item: InputQuantity, part_sizes: list[float]) -> str:
    numbers = _root_sum(part_sizes, item.u) if len(part_sizes) > 1 else ""
    return _equalities("u", numbers, with_unit(figure(item.u), item.quantity.unit))


def reading_working(item: InputQuantity, reading: CurveReading) -> str:
    fit, x = reading.fit, with_unit(figure(reading.x, 5), reading.fit.curve.unit)
    response = fit.response(reading.x)
    if reading.given.at is not None:
        return f"y({x}) = {with_unit(figure(response, 5), item.quantity.unit)}"
    if reading.given.value is not None or fit.curve.fit_kind.is_curved:
        return f"y(x) = {figure(response, 5)}, x = {x}"
    coefficients = fit.coefficients[0]
    intercept, slope = coefficients[0], operand(coefficients[-1], 5)
    if reading.given.standard_addition:
        found = with_unit(figure(-reading.x, 5), fit.curve.unit)
        return f"x = a / b = {operand(intercept, 5)} / {slope} = {found}"
    if 0 not in fit.curve.fit_kind.powers:
        return f"x = y / b = {operand(response, 5)} / {slope} = {x}"
    return f"x = (y − a) / b = {_difference(response, intercept, 5)} / {slope} = {x}"


def _difference(first: float, second: float, digits: int) -> str:
    digits = digits_to_keep(digits, second, first - second)
    return f"({figure(first, digits)} − {operand(second, digits)})"


def noise_working(item: InputQuantity, reading: CurveReading) -> str:
    slope = abs(reading.fit.slope(reading.x))
    size = _in_both_units(reading.response_u / slope, item, reading)
    if reading.given.u_response is not None:
        return f"u = u(y) / |b| = {operand(reading.response_u)} / {operand(slope, 4)} = {size}"
    scatter = operand(reading.response_u * math.sqrt(reading.count), 4)
    return f"u = s / (|b| × √p) = {scatter} / ({operand(slope, 4)} × √{reading.count}) = {size}"


def curve_working(item: InputQuantity, reading: CurveReading) -> str:
    fit, height = reading.fit, reading.fit.response_u(reading.x)
    if reading.given.at is not None:
        return f"u = √(gᵀ V g) = {with_unit(figure(height), item.quantity.unit)}"
    slope = abs(fit.slope(reading.x))
    size = _in_both_units(height / slope, item, reading)
    if fit.curve.fit != "line" or fit.curve.given("weights", "u_y") or not fit.s:
        return f"u = √(gᵀ V g) / |b| = {operand(height, 4)} / {operand(slope, 4)} = {size}"
    count = round(fit.estimate.dof) + 2
    sxx = (fit.s * fit.span) ** 2 / (fit.factor[1] @ fit.factor[1])
    leverage = f"1/{count} + {_difference(reading.x, fit.centre, 4)}² / {operand(sxx, 4)}"
    numbers = f"{operand(fit.s, 4)} / {operand(slope, 4)} × √({leverage})"
    return f"u = s / |b| × √(1/n + (x − x_m)² / S_xx) = {numbers} = {size}"


def curve_equation(fit: Fit) -> str:
    powers = [("", " x", " x²")[power] for power in fit.curve.fit_kind.powers]
    terms = [figure(c, 5) + power for c, power in zip(fit.coefficients[0], powers, strict=True)]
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
    terms = _listed([f"{operand(variance**0.5, 4)}⁴/{operand(dof, 4)}" for variance, dof in finite])
    if (probability := document.coverage.probability) is None:
        factor = f"k = {k}"
    else:
        factor = f"k = t({percent(probability, 6)}, ν = {figure(truncated(evaluation.dof))}) = {k}"
    expanded = with_unit(figure(evaluation.U), document.unit)
    ratio = terms and f"{operand(evaluation.u, 4)}⁴ / ({terms})"
    return Working(
        u=_equalities(
            "u_c", "√(Σ(c_i × u_i)²)", _root_sum(sizes, evaluation.u), with_unit(u, document.unit)
        ),
        dof=_equalities("ν_eff", "u_c⁴ / Σ(u_j⁴/ν_j)", ratio, figure(evaluation.dof)),
        k=factor,
        U=f"U = k × u_c = {k} × {operand(evaluation.u, 4)} = {expanded}",
    )

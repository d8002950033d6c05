"""Each figure's formula, and the same with the numbers in. `a_b` marks a subscript."""

import math

from budgets.engine.curves.fitting import Fit
from budgets.engine.curves.readings import CurveReading
from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.propagation.inputs import InputQuantity, UncertaintyComponent
from budgets.engine.result.parts import Working
from budgets.engine.result.rounding import digits_to_keep, figure, operand, percent, with_unit
from budgets.engine.sources.by_level import ByLevel
from budgets.engine.sources.molar_mass import MolarMass
from budgets.engine.sources.verification import Verification
from budgets.engine.statistics import truncated
from budgets.engine.translation import gettext as _

_MOST_TERMS = 12
_POWERS_OF_X = ("", " x", " x²")


def _equalities(*sides: str) -> str:
    """Join the sides with "=", leaving out those that are empty or repeat an earlier one."""
    distinct = dict.fromkeys(side for side in sides if side)
    return " = ".join(distinct)


def _sum_text(terms: list[str]) -> str:
    if len(terms) > _MOST_TERMS:
        terms = [*terms[:_MOST_TERMS], "…"]
    return " + ".join(terms)


def _root_sum(sizes: list[float], total: float) -> str:
    """Write √(a² + b²), with the covariance that it takes to reach `total`. Empty if all are 0."""
    squares = sum(size**2 for size in sizes)
    digits = digits_to_keep(3, squares, total**2)
    terms = _sum_text([f"{operand(abs(size), digits)}²" for size in sizes if size])
    covariance = total**2 - squares
    if abs(covariance) > 1e-9 * squares:
        sign = "−"
        if covariance > 0:
            sign = "+"
        terms += f" {sign} {figure(abs(covariance), digits)} [{_('covariance')}]"
    if not terms:
        return ""
    return f"√({terms})"


def _in_both_units(size: float, item: InputQuantity, reading: CurveReading) -> str:
    """Write a figure in the curve's unit, and in the quantity's too if that is another."""
    on_curve = with_unit(figure(size), reading.fit.curve.unit)
    if abs(reading.scale) == 1:
        return on_curve
    return f"{on_curve} = {with_unit(figure(size * abs(reading.scale)), item.quantity.unit)}"


def source_working(item: InputQuantity, component: UncertaintyComponent) -> str:
    source, estimate = component.source, component.estimate
    formula, numbers = estimate.formula, estimate.numbers
    own_unit = source.unit
    if isinstance(source, ByLevel | Verification):
        formula, numbers = source.working_at(item.value, item.unit)
    if isinstance(source, MolarMass):
        own_unit = "g/mol"
    if source.proportional:
        formula, numbers = f"{formula} × |x|", f"{numbers} × {operand(abs(item.value), 6)}"
    if estimate.slope is not None:
        numbers = numbers.format(x=operand(item.value / source.scale_into(item.unit), 6))
    if source.times > 1:
        formula, numbers = f"{formula} × √{source.times}", f"{numbers} × √{source.times}"
    if own_unit and not source.proportional and own_unit != item.quantity.unit:
        if " " in numbers:
            numbers = f"({numbers})"
        numbers = with_unit(numbers, own_unit)
    size = figure(component.u(item.value))
    # A standard uncertainty that is taken as it stands has no working.
    if formula == "u₀":
        formula = ""
    if numbers in (size, f"({size})"):
        numbers = ""
    return _equalities("u", formula, numbers, with_unit(size, item.quantity.unit))


def quantity_working(item: InputQuantity, part_sizes: list[float]) -> str:
    numbers = ""
    if len(part_sizes) > 1:
        numbers = _root_sum(part_sizes, item.u)
    return _equalities("u", numbers, with_unit(figure(item.u), item.quantity.unit))


def reading_working(item: InputQuantity, reading: CurveReading) -> str:
    """Show how the reading's value follows from its curve."""
    fit, x = reading.fit, with_unit(figure(reading.x, 5), reading.fit.curve.unit)
    response = fit.response(reading.x)
    if reading.given.at is not None:
        return f"y({x}) = {with_unit(figure(response, 5), item.quantity.unit)}"
    if reading.given.coefficient:
        name = {"intercept": "a", "slope": "b"}[reading.given.coefficient]
        return f"{name} = {with_unit(figure(reading.value, 5), item.quantity.unit)}"
    if reading.given.as_response:
        return f"y = {figure(response, 5)}"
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
    """Write (first − second), with enough digits for the difference to have `digits`."""
    digits = digits_to_keep(digits, second, first - second)
    return f"({figure(first, digits)} − {operand(second, digits)})"


def noise_working(item: InputQuantity, reading: CurveReading) -> str:
    """Show the u that comes from the scatter of the reading's own responses."""
    if reading.given.as_response:
        scatter = operand(reading.response_u * math.sqrt(reading.count), 4)
        return f"u = s / √p = {scatter} / √{reading.count} = {figure(reading.response_u)}"
    slope = abs(reading.fit.slope(reading.x))
    size = _in_both_units(reading.response_u / slope, item, reading)
    if reading.given.u_response is not None:
        return f"u = u(y) / |b| = {operand(reading.response_u)} / {operand(slope, 4)} = {size}"
    scatter = operand(reading.response_u * math.sqrt(reading.count), 4)
    return f"u = s / (|b| × √p) = {scatter} / ({operand(slope, 4)} × √{reading.count}) = {size}"


def curve_working(item: InputQuantity, reading: CurveReading) -> str:
    """Show the u that comes from the fit, whose coefficients have the covariance V."""
    fit, height = reading.fit, reading.fit.response_u(reading.x)
    if not reading.given.gives_x:
        height = math.hypot(*(loading for _error, loading in reading.curve_loadings))
        return f"u = √(gᵀ V g) = {with_unit(figure(height), item.quantity.unit)}"
    slope = abs(fit.slope(reading.x))
    size = _in_both_units(height / slope, item, reading)
    if fit.curve.fit != "line" or fit.curve.given("weights", "u_y") or not fit.s:
        return f"u = √(gᵀ V g) / |b| = {operand(height, 4)} / {operand(slope, 4)} = {size}"
    # An unweighted line has the familiar formula of QUAM E.4. Its n and S_xx are worked back from
    # the fit, which does for points and for a summary alike.
    count = round(fit.estimate.dof) + 2
    sxx = (fit.s * fit.span) ** 2 / (fit.factor[1] @ fit.factor[1])
    leverage = f"1/{count} + {_difference(reading.x, fit.centre, 4)}² / {operand(sxx, 4)}"
    numbers = f"{operand(fit.s, 4)} / {operand(slope, 4)} × √({leverage})"
    return f"u = s / |b| × √(1/n + (x − x_m)² / S_xx) = {numbers} = {size}"


def curve_equation(fit: Fit) -> str:
    coefficients, _standard_errors = fit.coefficients
    terms = []
    for coefficient, power in zip(coefficients, fit.curve.fit_kind.powers, strict=True):
        terms.append(figure(coefficient, 5) + _POWERS_OF_X[power])
    return "y = " + " + ".join(terms).replace("+ −", "− ")


def result_working(evaluation: FirstOrder) -> Working:
    """Show the steps from the contributions to U."""
    document, propagation = evaluation.budget.document, evaluation.propagation
    sizes = [abs(propagation.contribution(symbol)) for symbol in propagation.sensitivities]
    sizes.sort(reverse=True)
    u = with_unit(figure(evaluation.u), document.unit)
    expanded = with_unit(figure(evaluation.U), document.unit)

    k = figure(evaluation.k, 4)
    k_working = f"k = {k}"
    if document.coverage.probability is not None:
        probability = percent(document.coverage.probability, 6)
        k_working = f"k = t({probability}, ν = {figure(truncated(evaluation.dof))}) = {k}"
    return Working(
        u=_equalities("u_c", "√(Σ(c_i × u_i)²)", _root_sum(sizes, evaluation.u), u),
        dof=_dof_working(evaluation),
        k=k_working,
        U=f"U = k × u_c = {k} × {operand(evaluation.u, 4)} = {expanded}",
    )


def _dof_working(evaluation: FirstOrder) -> str:
    """Show the Welch-Satterthwaite sum, without the terms that add nothing to it."""
    terms = []
    for variance, dof in evaluation.propagation.terms:
        if variance and math.isfinite(dof):
            terms.append((variance, dof))
    terms.sort(reverse=True)
    numbers = ""
    if terms:
        texts = [f"{operand(variance**0.5, 4)}⁴/{operand(dof, 4)}" for variance, dof in terms]
        numbers = f"{operand(evaluation.u, 4)}⁴ / ({_sum_text(texts)})"
    return _equalities("ν_eff", "u_c⁴ / Σ(u_j⁴/ν_j)", numbers, figure(evaluation.dof))

"""Findings on units, and on numbers that may be conversions."""

import math
from collections.abc import Iterator

from budgets.engine.correction import recovery_divisor
from budgets.engine.expressions import Call, Chain, Constant, Node, Power, symbols_in, walk
from budgets.engine.findings.review import Review, warning
from budgets.engine.result import Finding
from budgets.engine.translation import gettext as _
from budgets.engine.units import parse_unit

_KELVIN = parse_unit("K")
_LARGEST_DIFFERENCE_IN_KELVIN = 200


def conversion_factor(review: Review) -> Iterator[Finding]:
    """A standard's formula has its 100 or 10⁻⁶ built in. Here that would convert twice."""
    budget = review.budget
    units = {item.symbol: item.unit for item in budget.inputs}
    units |= {equation.symbol: equation.unit for equation in budget.model.equations}
    unit_scale = budget.model.scale * (recovery_divisor(budget.inputs) or 1)
    for equation in budget.model.equations:
        has_units = any(not units[symbol].is_plain for symbol in symbols_in(equation.expression))
        converts = has_units or not math.isclose(unit_scale, 1)
        if (
            converts
            and not equation.as_printed
            and equation.symbol in budget.model.used
            and _has_power_of_ten(equation.expression)
        ):
            message = _(
                "The equation for %s holds a power of ten. Units and per cent are converted "
                "for you, so if it is a conversion factor the result is wrong by that much. "
                "Remove it; enter a real factor, such as a dilution, as a quantity."
            )
            yield warning(
                "conversion-factor", equation.where, message % equation.symbol, equation.symbol
            )


def kelvin_beside_celsius(review: Review) -> Iterator[Finding]:
    """In t + 273.15 K the second term counts as a difference, and the offset is added again."""
    budget = review.budget
    for equation in budget.model.equations:
        if not equation.unit.celsius or equation.symbol not in budget.model.used:
            continue
        for item in filter(None, map(budget.by_symbol.get, symbols_in(equation.expression))):
            in_kelvin = item.unit.names == _KELVIN.names and not item.unit.celsius
            if in_kelvin and abs(item.value) > _LARGEST_DIFFERENCE_IN_KELVIN:
                message = _(
                    "%s is in K beside a temperature in °C, so it counts as a difference. If it is "
                    "a temperature or the offset of 273.15 K, the result is wrong by that offset. "
                    "Give the temperatures all in °C or all in K."
                )
                yield warning("conversion-factor", item.where, message % item.symbol, item.symbol)


def curve_without_unit(review: Review) -> Iterator[Finding]:
    """Standards without a unit are pure numbers, so 1.2 read into mg/kg is 1 200 000 mg/kg."""
    for item in review.budget.used_inputs:
        if item.reading and not item.reading.fit.curve.unit and abs(item.reading.scale) != 1:
            message = _(
                "The curve of %(symbol)s has no unit, so its standards count as pure numbers and "
                "are converted into %(unit)s. If they are in %(unit)s already, give the curve that "
                "unit: the result is wrong without it."
            )
            message %= {"symbol": item.symbol, "unit": item.unit}
            yield warning("conversion-factor", f"{item.where}.reading", message, item.symbol)


def _has_power_of_ten(expression: Node) -> bool:
    for node in walk(expression):
        operands = (
            [node.first, *(operand for _op, operand in node.rest)]
            if isinstance(node, Chain)
            else []
        )
        for operand in operands:
            if isinstance(operand, Call) and operand.function == "-":
                operand = operand.argument
            if isinstance(operand, Power) and operand.base == Constant(10, "10"):
                if not symbols_in(operand.exponent):
                    return True
            elif isinstance(operand, Constant) and operand.value > 0:
                decades = math.log10(operand.value)
                if abs(decades) >= 2 and abs(decades - round(decades)) < 1e-12:
                    return True
    return False


CHECKS = (conversion_factor, kelvin_beside_celsius, curve_without_unit)

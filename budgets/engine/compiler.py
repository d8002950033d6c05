"""Checks the units of an expression, and writes their conversions into its program."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from budgets.engine.customary_units import customary_unit
from budgets.engine.expressions import Call, Chain, Constant, Node, Power, Symbol, symbols_in
from budgets.engine.problems import Invalid
from budgets.engine.programs import FUNCTION_OPERATIONS, OPERATIONS, Program, run
from budgets.engine.translation import gettext as _
from budgets.engine.units import PURE, Unit, conversion, parse_unit

_KELVIN_DIFFERENCE = replace(parse_unit("K"), temperature_difference=True)


def compile_expression(node: Node, units: Mapping[str, Unit]) -> tuple[Program, Unit]:
    compiler = _Compiler(units)
    raw = compiler.emit(node)
    unit = customary_unit(raw, (units[symbol] for symbol in symbols_in(node)))
    compiler.convert(raw, unit)
    return compiler.program, unit


class _Compiler:
    def __init__(self, units: Mapping[str, Unit]) -> None:
        self.units = units
        self.program: Program = []

    def emit(self, node: Node) -> Unit:
        match node:
            case Constant(value):
                self.program.append(np.float64(value))
                return PURE
            case Symbol(name):
                self.program.append(name)
                return self.units[name]
            case Chain():
                return self.sum(node) if node.is_sum else self.product(node)
            case Power():
                return self.power(node)
            case Call():
                return self.call(node)

    def convert(self, source: Unit, target: Unit) -> None:
        if (factor := conversion(source, target)) != 1:
            self.program += [np.float64(factor), OPERATIONS["*"]]

    def factor(self, node: Node) -> Unit:
        unit = self.emit(node)
        if unit.celsius:
            raise Invalid(
                _(
                    "A temperature in °C cannot be multiplied or divided. "
                    "Subtract another temperature from it first, or give a difference in K."
                )
            )
        return unit

    def pure_number(self, node: Node, role: str) -> None:
        unit = self.emit(node)
        if unit.dimensions:
            message = _("%(role)s must be a pure number, but is in %(unit)s.")
            raise Invalid(message % {"role": role, "unit": unit})
        self.convert(unit, PURE)

    def product(self, chain: Chain) -> Unit:
        unit = self.factor(chain.first)
        for operator, operand in chain.rest:
            other = self.factor(operand)
            unit *= other if operator == "*" else other ** Fraction(-1)
            self.program.append(OPERATIONS[operator])
        return unit

    def sum(self, chain: Chain) -> Unit:
        unit = self.emit(chain.first)
        for operator, operand in chain.rest:
            other = self.emit(operand)
            if unit.dimensions != other.dimensions:
                message = _(
                    "%(one)s and %(other)s cannot be added or subtracted. Check the units; "
                    "a constant that has a unit must be entered as a quantity."
                )
                raise Invalid(message % {"one": unit, "other": other})
            self.convert(other, unit)
            self.program.append(OPERATIONS[operator])
            if unit.dimensions == _KELVIN_DIFFERENCE.dimensions:
                unit = _temperature_sum(unit, operator, other)
        return unit

    def power(self, node: Power) -> Unit:
        base = self.factor(node.base)
        if not base.dimensions:
            self.convert(base, PURE)
            base = PURE
        start = len(self.program)
        self.pure_number(node.exponent, _("An exponent"))
        if base.dimensions:
            exponent = np.nan if symbols_in(node.exponent) else run(self.program[start:], {})
            power = Fraction(exponent).limit_denominator(1000) if np.isfinite(exponent) else None
            if power is None or abs(power - exponent) > 1e-12:
                message = _("A quantity in %s can be raised only to a fixed, simple power.")
                raise Invalid(message % base)
            base **= power
        self.program.append(OPERATIONS["^"])
        return base

    def call(self, node: Call) -> Unit:
        if node.function in ("-", "abs"):
            unit = self.factor(node.argument)
        elif node.function == "sqrt":
            unit = self.factor(node.argument) ** Fraction(1, 2)
        else:
            self.pure_number(node.argument, _("The argument of %s") % node.function)
            unit = PURE
        self.program.append(FUNCTION_OPERATIONS[node.function])
        return unit


def _temperature_sum(left: Unit, operator: str, right: Unit) -> Unit:
    """Beside a value in °C, one in K is a difference."""
    if not right.celsius:
        if left.celsius:
            return left
        both_alike = left.temperature_difference == right.temperature_difference
        is_difference = both_alike and (operator == "-" or left.temperature_difference)
        return replace(left, temperature_difference=is_difference)
    if left.celsius and operator == "-":
        return _KELVIN_DIFFERENCE
    if not left.celsius and operator == "+" and left.scale == 1:
        return right
    raise Invalid(
        _("A temperature in °C can only be subtracted from another. Give a correction in K.")
    )

"""Checks the units of an expression, and writes their conversions into its program."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from budgets.engine.model.expressions import (
    Call,
    Chain,
    Constant,
    Node,
    Power,
    Symbol,
    symbols_in,
    walk,
)
from budgets.engine.model.programs import FUNCTION_OPERATIONS, OPERATIONS, Program, run
from budgets.engine.problems import Invalid
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import PURE, Unit, conversion, parse_unit
from budgets.engine.units.customary import customary_unit

_KELVIN_DIFFERENCE = replace(parse_unit("K"), temperature_difference=True)


class _Term(NamedTuple):
    program: Program
    unit: Unit

    def into(self, target: Unit) -> Program:
        factor = conversion(self.unit, target)
        return self.program if factor == 1 else [*self.program, np.float64(factor), OPERATIONS["*"]]

    def as_factor(self) -> "_Term":
        if self.unit.celsius:
            raise Invalid(
                _(
                    "A temperature in °C cannot be multiplied or divided. "
                    "Subtract another temperature from it first, or give a difference in K."
                )
                + " "
                + _bare_numbers_advice()
            )
        return self

    def as_pure_number(self, role: str) -> Program:
        if self.unit.dimensions:
            message = _("%(role)s must be a pure number, but is in %(unit)s.")
            raise Invalid(
                message % {"role": role, "unit": self.unit} + " " + _bare_numbers_advice()
            )
        return self.into(PURE)


def compile_expression(node: Node, units: Mapping[str, Unit]) -> tuple[Program, Unit]:
    """From the leaves up and without recursion, which the deepest equations would exhaust."""
    terms: list[_Term] = []
    for part in reversed(list(walk(node))):
        match part:
            case Constant(value):
                term = _Term([np.float64(value)], PURE)
            case Symbol(name):
                term = _Term([name], units[name])
            case Chain(rest=rest):
                combine = _sum if part.is_sum else _product
                term = combine(terms.pop(), [(operator, terms.pop()) for operator, _node in rest])
            case Power():
                term = _power(terms.pop().as_factor(), terms.pop())
            case Call(function):
                term = _call(function, terms.pop())
        terms.append(term)
    unit = customary_unit(term.unit, [units[symbol] for symbol in symbols_in(node)])
    return term.into(unit), unit


def compile_as_printed(node: Node) -> Program:
    """The arithmetic alone: with every symbol taken as a pure number, nothing is converted."""
    program, _unit = compile_expression(node, dict.fromkeys(symbols_in(node), PURE))
    return program


def _product(first: _Term, rest: list[tuple[str, _Term]]) -> _Term:
    program, unit = first.as_factor()
    for operator, term in rest:
        other = term.as_factor().unit
        unit = unit * other if operator == "*" else unit / other
        program += [*term.program, OPERATIONS[operator]]
    return _Term(program, unit)


def _sum(first: _Term, rest: list[tuple[str, _Term]]) -> _Term:
    program, unit = first
    for operator, term in rest:
        if unit.dimensions != term.unit.dimensions:
            message = _(
                "%(one)s and %(other)s cannot be added or subtracted. Check the units; "
                "a constant that has a unit must be entered as a quantity."
            )
            message %= {"one": unit, "other": term.unit}
            raise Invalid(message + " " + _bare_numbers_advice())
        program += [*term.into(unit), OPERATIONS[operator]]
        unit = unit.qualified_as(term.unit)
        if unit.dimensions == _KELVIN_DIFFERENCE.dimensions:
            unit = _temperature_sum(unit, operator, term.unit)
    return _Term(program, unit)


def _power(base: _Term, exponent: _Term) -> _Term:
    steps = exponent.as_pure_number(_("An exponent"))
    power = None
    if not any(isinstance(step, str) for step in steps):
        power = simple_fraction(float(run(steps, {})))
    if not base.unit.dimensions:
        unit = PURE.qualified_as(base.unit)
        if power is not None:
            unit **= power
        return _Term([*base.into(PURE), *steps, OPERATIONS["^"]], unit)
    if power is None:
        message = _("A quantity in %s can be raised only to a fixed, simple power.")
        raise Invalid(message % base.unit)
    return _Term([*base.program, *steps, OPERATIONS["^"]], base.unit**power)


def simple_fraction(number: float) -> Fraction | None:
    """The number as a power that a unit can be raised to, such as 2 or 1/3."""
    if not np.isfinite(number):
        return None
    power = Fraction(number).limit_denominator(1000)
    if abs(power - number) > 1e-12:
        return None
    return power


def _call(function: str, argument: _Term) -> _Term:
    if function in ("-", "abs", "sqrt"):
        program, unit = argument.as_factor()
    else:
        program, unit = argument.as_pure_number(_("The argument of %s") % function), PURE
    if function == "sqrt":
        unit **= Fraction(1, 2)
    elif function in ("asin", "acos", "atan"):
        unit = parse_unit("rad")
    return _Term([*program, FUNCTION_OPERATIONS[function]], unit)


def _bare_numbers_advice() -> str:
    return _("If the formula is meant for the bare numbers, mark the equation as printed.")


def _temperature_sum(left: Unit, operator: str, right: Unit) -> Unit:
    """Beside a value in °C, one in K is a difference. Otherwise it may be either."""
    if not right.celsius:
        if left.celsius:
            return left
        is_difference = left.temperature_difference and right.temperature_difference
        return replace(left, temperature_difference=is_difference)
    if left.celsius and operator == "-":
        return _KELVIN_DIFFERENCE
    if not left.celsius and operator == "+" and left.scale == 1:
        return right
    message = _("A temperature in °C can only be subtracted from another. Give a correction in K.")
    raise Invalid(message + " " + _bare_numbers_advice())

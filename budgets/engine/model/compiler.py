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


class _Compiled(NamedTuple):
    """A compiled part of an expression, and the unit of its value."""

    program: Program
    unit: Unit

    def into(self, target: Unit) -> Program:
        """Return the program that gives the value in `target`."""
        factor = conversion(self.unit, target)
        if factor == 1:
            return self.program
        return [*self.program, np.float64(factor), OPERATIONS["*"]]

    def as_factor(self) -> "_Compiled":
        """Return it unchanged, unless it is in °C: that scale has no true zero to multiply from."""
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
        """Return the program that gives a pure number. `role` names this part in a refusal."""
        if self.unit.dimensions:
            message = _("%(role)s must be a pure number, but is in %(unit)s.")
            raise Invalid(
                message % {"role": role, "unit": self.unit} + " " + _bare_numbers_advice()
            )
        return self.into(PURE)


def compile_expression(node: Node, units: Mapping[str, Unit]) -> tuple[Program, Unit]:
    """Return the expression's program and its unit. Raises Invalid if the units do not fit.

    It works from the leaves up and without recursion, which the deepest equations would exhaust.
    """
    terms: list[_Compiled] = []
    for part in reversed(list(walk(node))):
        match part:
            case Constant(value):
                term = _Compiled([np.float64(value)], PURE)
            case Symbol(name):
                term = _Compiled([name], units[name])
            case Chain(rest=rest, is_sum=True):
                term = _sum(terms.pop(), _operands(rest, terms))
            case Chain(rest=rest):
                term = _product(terms.pop(), _operands(rest, terms))
            case Power():
                term = _power(terms.pop().as_factor(), terms.pop())
            case Call(function):
                term = _call(function, terms.pop())
        terms.append(term)
    unit = customary_unit(term.unit, [units[symbol] for symbol in symbols_in(node)])
    return term.into(unit), unit


def compile_as_printed(node: Node) -> Program:
    """Compile the arithmetic alone. Every symbol is a pure number, so nothing is converted."""
    program, _unit = compile_expression(node, dict.fromkeys(symbols_in(node), PURE))
    return program


def _operands(
    rest: tuple[tuple[str, Node], ...], stack: list[_Compiled]
) -> list[tuple[str, _Compiled]]:
    """Take the rest of a chain's operands off the stack, each with its operator."""
    return [(operator, stack.pop()) for operator, _node in rest]


def _product(first: _Compiled, rest: list[tuple[str, _Compiled]]) -> _Compiled:
    program, unit = first.as_factor()
    for operator, term in rest:
        other = term.as_factor().unit
        if operator == "*":
            unit *= other
        else:
            unit /= other
        program += [*term.program, OPERATIONS[operator]]
    return _Compiled(program, unit)


def _sum(first: _Compiled, rest: list[tuple[str, _Compiled]]) -> _Compiled:
    """Compile a sum, with every term converted into the unit of the first."""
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
    return _Compiled(program, unit)


def _power(base: _Compiled, exponent: _Compiled) -> _Compiled:
    steps = exponent.as_pure_number(_("An exponent"))
    # The unit of a power is known only if the exponent holds no symbol.
    power = None
    if not any(isinstance(step, str) for step in steps):
        power = simple_fraction(float(run(steps, {})))
    if not base.unit.dimensions:
        unit = PURE.qualified_as(base.unit)
        if power is not None:
            unit **= power
        return _Compiled([*base.into(PURE), *steps, OPERATIONS["^"]], unit)
    if power is None:
        message = _("A quantity in %s can be raised only to a fixed, simple power.")
        raise Invalid(message % base.unit)
    return _Compiled([*base.program, *steps, OPERATIONS["^"]], base.unit**power)


def simple_fraction(number: float) -> Fraction | None:
    """Return the number as a power that a unit can be raised to, such as 2 or 1/3, or None."""
    if not np.isfinite(number):
        return None
    power = Fraction(number).limit_denominator(1000)
    if abs(power - number) > 1e-12:
        return None
    return power


def _call(function: str, argument: _Compiled) -> _Compiled:
    if function in ("-", "abs", "sqrt"):
        program, unit = argument.as_factor()
    else:
        program, unit = argument.as_pure_number(_("The argument of %s") % function), PURE
    if function == "sqrt":
        unit **= Fraction(1, 2)
    elif function in ("asin", "acos", "atan"):
        unit = parse_unit("rad")
    return _Compiled([*program, FUNCTION_OPERATIONS[function]], unit)


def _bare_numbers_advice() -> str:
    return _("If the formula is meant for the bare numbers, mark the equation as printed.")


def _temperature_sum(left: Unit, operator: str, right: Unit) -> Unit:
    """Return the unit of a sum or difference of two temperatures.

    Beside a value in °C, one in K is a difference. Otherwise it may be either.
    """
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

"""The measurement model: a document's equations, ordered, checked and ready to run."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from budgets.engine.compiler import compile_as_printed, compile_expression
from budgets.engine.document import Document, PrintedEquation, equation_text
from budgets.engine.expressions import Equation, Node, parse_equation, symbols_in, tokenize
from budgets.engine.problems import MOST_PROBLEMS, Invalid, Problems
from budgets.engine.programs import Program, differentiate, run
from budgets.engine.statistics import Numeric
from budgets.engine.translation import gettext as _
from budgets.engine.units import ZERO_CELSIUS, Unit, conversion, parse_unit


class CompiledEquation(NamedTuple):
    where: str
    symbol: str
    expression: Node
    program: Program
    unit: Unit
    as_printed: bool


class _Entry(NamedTuple):
    where: str
    equation: Equation
    printed_unit: Unit | None  # None where units are converted


@dataclass(frozen=True)
class Model:
    equations: list[CompiledEquation]  # each after those it uses
    measurand: str
    # From the measurand's own unit into the reported one.
    scale: float
    offset: float

    @cached_property
    def used(self) -> set[str]:
        """The symbols that reach the measurand."""
        used = {self.measurand}
        for equation in reversed(self.equations):
            if equation.symbol in used:
                used.update(step for step in equation.program if isinstance(step, str))
        return used

    @cached_property
    def steps(self) -> Program:
        """Of all the equations: the work of one evaluation."""
        return [step for equation in self.equations for step in equation.program]

    def value(self, inputs: Mapping[str, Numeric]) -> Numeric:
        values = dict(inputs)
        for equation in self.equations:
            if equation.symbol in self.used:
                values[equation.symbol] = run(equation.program, values)
        return values[self.measurand] * self.scale + self.offset

    def linearise(self, inputs: Mapping[str, Numeric]) -> "Linearisation":
        values, partials = dict(inputs), {}
        for equation in self.equations:
            values[equation.symbol], partials[equation.symbol] = differentiate(
                equation.program, values
            )
        return Linearisation(self, values, partials)


@dataclass(frozen=True)
class Linearisation:
    model: Model
    values: dict[str, Numeric]
    # Of each equation, by the symbols written in it.
    partials: dict[str, dict[str, Numeric]]

    @property
    def value(self) -> Numeric:
        return self.values[self.model.measurand] * self.model.scale + self.model.offset

    @cached_property
    def sensitivities(self) -> dict[str, Numeric]:
        return self.gradient(self.model.measurand, self.model.scale)

    def gradient(self, symbol: str, scale: float = 1.0) -> dict[str, Numeric]:
        """Derivatives of `symbol` by the input quantities, through every equation between."""
        gradient: dict[str, Numeric] = {symbol: scale}
        for name in reversed(self.partials):
            if name in gradient:
                weight = gradient.pop(name)
                for operand, partial in self.partials[name].items():
                    gradient[operand] = gradient.get(operand, 0.0) + weight * partial
        return gradient


def build_model(document: Document, units: Mapping[str, Unit], problems: Problems) -> Model | None:
    """`units` lacks the quantities whose unit was refused; what rests on those is not checked."""
    quantities = {quantity.symbol for quantity in document.quantities}
    equations, defined = _parse(document, quantities, problems)
    known = dict(units)
    compiled = []
    for symbol in _ordered(equations, problems):
        where, equation, _printed_unit = equations[symbol]
        operands = symbols_in(equation.expression)
        for operand in operands:
            if operand not in defined and len(problems) < MOST_PROBLEMS:
                problems.add(where, _undefined(operand, defined))
        if all(operand in known for operand in operands):
            with problems.at(where):
                compiled.append(_compile(equations[symbol], known))
                known[symbol] = compiled[-1].unit
    if document.measurand not in defined:
        problems.add("measurand", _undefined(document.measurand, defined))
    with problems.at("unit"):
        reported = parse_unit(document.unit)
        if document.measurand in known:
            scale, offset = _into_reported_unit(known[document.measurand], reported)
            return Model(compiled, document.measurand, scale, offset)
    return None


def _compile(entry: _Entry, units: Mapping[str, Unit]) -> CompiledEquation:
    symbol, expression = entry.equation.symbol, entry.equation.expression
    if entry.printed_unit is None:
        program, unit = compile_expression(expression, units)
        return CompiledEquation(entry.where, symbol, expression, program, unit, as_printed=False)
    program, unit = compile_as_printed(expression), entry.printed_unit
    return CompiledEquation(entry.where, symbol, expression, program, unit, as_printed=True)


def _parse(
    document: Document, quantities: set[str], problems: Problems
) -> tuple[dict[str, _Entry], set[str]]:
    equations: dict[str, _Entry] = {}
    defined = set(quantities)
    for index, given in enumerate(document.equations):
        where, text = f"equations[{index}]", equation_text(given)
        # A faulty equation still defines its symbol, or every use of it would be a second error.
        defined.update(token.text for token in tokenize(text)[:1])
        printed_unit = None
        if isinstance(given, PrintedEquation):
            with problems.at(f"{where}.unit"):
                printed_unit = parse_unit(given.unit)
        with problems.at(where):
            equation = parse_equation(text)
            if equation.symbol in quantities or equation.symbol in equations:
                raise Invalid(_("“%s” is defined twice.") % equation.symbol)
            # With its unit refused, a printed equation must not be taken for a converted one.
            if isinstance(given, str) or printed_unit is not None:
                equations[equation.symbol] = _Entry(where, equation, printed_unit)
    return equations, defined


def _ordered(equations: dict[str, _Entry], problems: Problems) -> list[str]:
    needs = {
        symbol: [name for name in symbols_in(entry.equation.expression) if name in equations]
        for symbol, entry in equations.items()
    }
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = error.args[1]
        message = _("The equations go round in a circle: %s.") % " → ".join(cycle)
        problems.add(equations[cycle[0]].where, message)
        return list(equations)


def _undefined(symbol: str, defined: set[str]) -> str:
    message = _("“%s” is neither a quantity nor the left side of an equation.") % symbol[:100]
    if len(defined) <= 100:  # the search is quadratic
        by_lower_case = {name.lower()[:100]: name for name in sorted(defined)}
        for match in difflib.get_close_matches(symbol.lower()[:100], by_lower_case, 1, 0.75):
            message += " " + _("Did you mean “%s”?") % by_lower_case[match]
    return message


def _into_reported_unit(unit: Unit, reported: Unit) -> tuple[float, float]:
    try:
        scale = conversion(unit, reported)
    except Invalid as fault:
        raise Invalid(_("The model gives the result in %s.") % unit + " " + fault.message) from None
    if unit.celsius and not reported.celsius:
        return scale, ZERO_CELSIUS * scale
    if reported.celsius and not (unit.celsius or unit.temperature_difference):
        raise Invalid(
            _("A result in K may be a temperature or a difference: report it in K, not in °C.")
        )
    return scale, 0.0

"""The measurement model: a document's equations, ordered, checked and ready to run."""

import difflib
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from budgets.engine.document.parts import Document, PrintedEquation, equation_text
from budgets.engine.model.compiler import compile_as_printed, compile_expression
from budgets.engine.model.expressions import (
    LONGEST_CACHED,
    Equation,
    Node,
    first_token,
    parse_equation,
    symbols_in,
)
from budgets.engine.model.printed import read_as_printed
from budgets.engine.model.programs import Program, Step, differentiate, run
from budgets.engine.problems import MOST_PROBLEMS, Invalid, Problems
from budgets.engine.statistics import Numeric
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import ZERO_CELSIUS, Unit, conversion, parse_unit


class CompiledEquation(NamedTuple):
    """An equation that is ready to run. `unit` is that of its left side."""

    where: str
    symbol: str
    text: str
    expression: Node
    program: Program
    unit: Unit
    as_printed: bool


class _Entry(NamedTuple):
    """An equation that is parsed, but not yet compiled."""

    where: str
    text: str
    equation: Equation
    printed_unit: Unit | None  # None where units are converted


@dataclass(frozen=True)
class MeasurementModel:
    """The equations that give the measurand from the input quantities (GUM 4.1)."""

    equations: list[CompiledEquation]  # each after those it uses
    measurand: str
    # From the measurand's own unit into the reported one.
    scale: float
    offset: float
    # The reported unit, with any qualifier that the equations bring and its text leaves out.
    unit: Unit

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
        """The steps of all the equations, whose number measures the work of one evaluation."""
        return [step for equation in self.equations for step in equation.program]

    def value(self, inputs: Mapping[str, Numeric]) -> Numeric:
        """Return the measurand in the reported unit."""
        values = dict(inputs)
        for equation in self.equations:
            if equation.symbol in self.used:
                values[equation.symbol] = run(equation.program, values)
        return values[self.measurand] * self.scale + self.offset

    def linearise(self, inputs: Mapping[str, Numeric]) -> "Linearisation":
        """Return the value and the derivatives of every equation at these inputs."""
        values = dict(inputs)
        partials = {}
        for equation in self.equations:
            value, derivatives = differentiate(equation.program, values)
            values[equation.symbol] = value
            partials[equation.symbol] = derivatives
        return Linearisation(self, values, partials)


@dataclass(frozen=True)
class Linearisation:
    model: MeasurementModel
    values: dict[str, Numeric]
    # For each equation, its derivatives by the symbols that are written in it.
    partials: dict[str, dict[str, Numeric]]

    @property
    def value(self) -> Numeric:
        return self.values[self.model.measurand] * self.model.scale + self.model.offset

    @cached_property
    def sensitivities(self) -> dict[str, Numeric]:
        """The measurand's derivative by each input: the sensitivity coefficients (GUM 5.1.3)."""
        return self.gradient(self.model.measurand, self.model.scale)

    def gradient(self, symbol: str, scale: float = 1.0) -> dict[str, Numeric]:
        """Return the derivatives of `symbol` by the inputs, through every equation between."""
        gradient: dict[str, Numeric] = {symbol: scale}
        # From the last equation back, each intermediate gives way to its own operands.
        for name in reversed(self.partials):
            if name in gradient:
                weight = gradient.pop(name)
                for operand, partial in self.partials[name].items():
                    gradient[operand] = gradient.get(operand, 0.0) + weight * partial
        return gradient


def build_model(
    document: Document, units: Mapping[str, Unit], problems: Problems
) -> MeasurementModel | None:
    """Build the model, and add its faults to `problems`. Returns None if the measurand is faulty.

    `units` lacks the quantities whose unit was refused. What rests on those is not checked.
    """
    quantities = {quantity.symbol for quantity in document.quantities}
    known = _with_qualifiers_of_data(document, units, problems)
    compiled = compile_equations(document.equations, quantities, known, problems)
    known |= {equation.symbol: equation.unit for equation in compiled}
    defined = _defined(document.equations, quantities)
    if document.measurand not in defined:
        problems.add("measurand", _undefined(document.measurand, defined))
    with problems.at("unit"):
        reported = parse_unit(document.unit)
        if document.measurand in known:
            unit = known[document.measurand]
            scale, offset = _into_reported_unit(unit, reported)
            return MeasurementModel(
                compiled, document.measurand, scale, offset, reported.qualified_as(unit)
            )
    return None


def compile_equations(
    given: Sequence[str | PrintedEquation],
    quantities: set[str],
    units: Mapping[str, Unit],
    problems: Problems,
) -> list[CompiledEquation]:
    """Compile the equations that are sound and whose symbols all have a unit.

    Each comes after those that it uses. The faults of the others are added to `problems`.
    """
    entries = _parse(given, quantities, problems)
    defined = _defined(given, quantities)
    known = dict(units)
    compiled = []
    for symbol in _ordered(entries, problems):
        entry = entries[symbol]
        operands = symbols_in(entry.equation.expression)
        for operand in operands:
            if operand not in defined and len(problems) < MOST_PROBLEMS:
                problems.add(entry.where, _undefined(operand, defined))
        if all(operand in known for operand in operands):
            with problems.at(entry.where):
                compiled.append(_compile(entry, {name: known[name] for name in operands}))
                known[symbol] = compiled[-1].unit
    return compiled


def _with_qualifiers_of_data(
    document: Document, units: Mapping[str, Unit], problems: Problems
) -> dict[str, Unit]:
    """Return the quantities' units, with the qualifiers of their curves and sources added.

    A quantity in mg/L that is read from standards in mg N/L is still in mg N/L.
    """
    curves = {curve.name: curve.unit for curve in document.curves}
    qualified = dict(units)
    for index, quantity in enumerate(document.quantities):
        if quantity.symbol not in units:
            continue
        texts = {}
        if quantity.reading and quantity.reading.gives_x:
            texts["reading"] = curves.get(quantity.reading.curve, "")
        for position, source in enumerate(quantity.sources):
            if source.unit and not source.proportional:
                texts[f"sources[{position}].unit"] = source.unit
        for place, text in texts.items():
            try:
                unit = parse_unit(text)
                conversion(unit, units[quantity.symbol])
            except Invalid:
                continue  # it is refused where the source or the curve is read
            with problems.at(f"quantities[{index}].{place}"):
                conversion(unit, qualified[quantity.symbol])  # refuses qualifiers that clash
                qualified[quantity.symbol] = qualified[quantity.symbol].qualified_as(unit)
    return qualified


def _compile(entry: _Entry, units: Mapping[str, Unit]) -> CompiledEquation:
    """Compile one equation. `units` holds the units of the symbols on its right side."""
    where, text, equation, printed_unit = entry
    expression = equation.expression
    if printed_unit is not None:
        expression = read_as_printed(text, expression, printed_unit)
        program = compile_as_printed(expression)
        unit = printed_unit
    elif len(text) <= LONGEST_CACHED:
        steps, unit = _compile_cached(text, tuple(units.items()))
        program = list(steps)
    else:
        program, unit = compile_expression(expression, units)
    as_printed = printed_unit is not None
    return CompiledEquation(where, equation.symbol, text, expression, program, unit, as_printed)


@lru_cache(maxsize=256)
def _compile_cached(
    text: str, units: tuple[tuple[str, Unit], ...]
) -> tuple[tuple[Step, ...], Unit]:
    """The algebra of units is slow, and most edits change neither an equation nor a unit."""
    program, unit = compile_expression(parse_equation(text).expression, dict(units))
    return tuple(program), unit


def _defined(given: Sequence[str | PrintedEquation], quantities: set[str]) -> set[str]:
    """Return the symbols of the quantities and of the equations' left sides.

    A faulty equation still defines its symbol, or every use of it would be a second error.
    """
    defined = set(quantities)
    for entry in given:
        if token := first_token(equation_text(entry)):
            defined.add(token.text)
    return defined


def _parse(
    given: Sequence[str | PrintedEquation], quantities: set[str], problems: Problems
) -> dict[str, _Entry]:
    """Return the equations that can be parsed, by the symbol that each defines."""
    entries: dict[str, _Entry] = {}
    for index, entry in enumerate(given):
        where, text = f"equations[{index}]", equation_text(entry)
        printed_unit = None
        if isinstance(entry, PrintedEquation):
            with problems.at(f"{where}.unit"):
                printed_unit = parse_unit(entry.unit)
        with problems.at(where):
            equation = parse_equation(text)
            if equation.symbol in quantities or equation.symbol in entries:
                raise Invalid(_("“%s” is defined twice.") % equation.symbol)
            # With its unit refused, a printed equation must not be taken for a converted one.
            if isinstance(entry, str) or printed_unit is not None:
                entries[equation.symbol] = _Entry(where, text, equation, printed_unit)
    return entries


def _ordered(equations: dict[str, _Entry], problems: Problems) -> list[str]:
    """Return the symbols, each after those that it uses. A circle is added to `problems`."""
    needs = {}
    for symbol, entry in equations.items():
        operands = symbols_in(entry.equation.expression)
        needs[symbol] = [name for name in operands if name in equations]
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = error.args[1]
        message = _("The equations go round in a circle: %s.") % " → ".join(cycle)
        problems.add(equations[cycle[0]].where, message)
        return list(equations)


def _undefined(symbol: str, defined: set[str]) -> str:
    """Return the message for an unknown symbol, with the one that may have been meant."""
    message = _("“%s” is neither a quantity nor the left side of an equation.") % symbol[:100]
    if len(defined) <= 100:  # the search is quadratic
        by_lower_case = {name.lower()[:100]: name for name in sorted(defined)}
        typed = unicodedata.normalize("NFKC", symbol[:100]).lower()  # Ｖ₁ may mean V1
        for match in difflib.get_close_matches(typed, by_lower_case, 1, 0.75):
            message += " " + _("Did you mean “%s”?") % by_lower_case[match]
    return message


def _into_reported_unit(unit: Unit, reported: Unit) -> tuple[float, float]:
    """Return the scale and the offset that take the measurand into its reported unit."""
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

"""Findings on units, and on numbers that may be conversions."""

import itertools
import math
from collections.abc import Iterator

from budgets.engine.model.equations import CompiledEquation
from budgets.engine.model.expressions import Call, Chain, Constant, Node, Power, symbols_in, walk
from budgets.engine.model.factor_faults import factor_text
from budgets.engine.model.printed import second_reading
from budgets.engine.model.terms import (
    TOLERANCE,
    Analysis,
    Factor,
    Term,
    analyse,
    decades_of,
    is_whole,
    symbol_term,
)
from budgets.engine.propagation.budget import CheckedBudget
from budgets.engine.propagation.correction import recovery_divisor
from budgets.engine.result.parts import Finding
from budgets.engine.result.rounding import figure
from budgets.engine.review.findings import as_printed
from budgets.engine.review.findings.review import Review, warning
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import PURE, Unit, parse_unit

_KELVIN = parse_unit("K")
_LARGEST_DIFFERENCE_IN_KELVIN = 200
# They are as often a dilution or a time, so they count only where the units need just them.
_SMALL_CONVERSIONS = (10, 0.1, 60, 3600)
# Up to here a pure number may be a factor or a fraction, on which per cent is plainly 0.01.
_LARGEST_FACTOR = 2
_FIELDS_WITH_DATA = {"observations", "groups", "targets", "levels", "materials", "rounds"}


def _converted(budget: CheckedBudget) -> list[CompiledEquation]:
    """Return the equations that reach the result and whose units are converted."""
    model = budget.model
    return [e for e in model.equations if e.symbol in model.used and not e.as_printed]


def _numbers_in(equation: CompiledEquation) -> set[float]:
    return {node.value for node in walk(equation.expression) if isinstance(node, Constant)}


def conversion_factor(review: Review) -> Iterator[Finding]:
    """Warn of a standard's built-in 100 or 10⁻⁶ in an equation whose units are converted too."""
    budget = review.budget
    units = as_printed.units_of(budget)
    # The model's scale holds the correction for recovery too, which is no conversion.
    unit_scale = budget.model.scale * (recovery_divisor(budget.inputs) or 1)
    small = _small_conversions(budget)
    for equation in _converted(budget):
        has_units = any(not units[symbol].is_plain for symbol in symbols_in(equation.expression))
        converts = has_units or not math.isclose(unit_scale, 1)
        powers = _powers_of_ten(equation.expression)
        size = None
        if doubt := second_reading(equation.text):
            message = doubt
        elif converts and powers:
            message = _(
                "The equation for %s holds a power of ten. Units and per cent are converted "
                "for you, so if it is a conversion factor the result is wrong by that much. "
                "Remove it, or mark the equation as printed; enter a real factor, such as a "
                "dilution, as a quantity."
            )
            message %= equation.symbol
            size = sum(map(abs, powers))
        elif number := small.get(equation.symbol):
            message = _(
                "The equation for %(symbol)s holds %(number)s, which is just what its units need. "
                "They are converted for you, so if it is a conversion factor the result is wrong "
                "by that much. Remove it, or mark the equation as printed; enter a real factor, "
                "such as a dilution, as a quantity."
            )
            message %= {"symbol": equation.symbol, "number": number.text}
            size = abs(number.decades)
        else:
            continue
        yield warning("conversion-factor", equation.where, message, equation.symbol, size)


def _small_conversions(budget: CheckedBudget) -> dict[str, Factor]:
    """Return any 10, 60 or 3600 that the units need, by the symbol of its equation."""
    terms = {name: symbol_term(name, unit) for name, unit in as_printed.units_of(budget).items()}
    found = {}
    equations = _converted(budget)
    # Most models hold none, and are spared the analysis.
    if all(_numbers_in(equation).isdisjoint(_SMALL_CONVERSIONS) for equation in equations):
        return {}
    for equation in equations:
        analysis = analyse(equation.expression, terms, equation.symbol)
        for number in _needed_numbers(analysis, [equation.unit, budget.model.unit]):
            found[number.equation] = number
        # The units may need the number only later, as in t_s = t * 60 and then a = n / t_s.
        if any(number.number in _SMALL_CONVERSIONS for number in analysis.term.numbers):
            terms[equation.symbol] = analysis.term
    return found


def _needed_numbers(analysis: Analysis, targets: list[Unit]) -> Iterator[Factor]:
    """Yield the small numbers that would convert a part of the equation into a unit it meets."""
    pairs = [(analysis.term, target) for target in targets]
    pairs += [(argument, PURE) for _function, argument in analysis.arguments]
    for terms in analysis.sums:
        # A term of a sum may be converted to suit any other. Ten units bound the work.
        by_scale = {term.unit.scale: term.unit for term in terms if term.value is None}
        units = list(by_scale.values())[:10]
        pairs += itertools.product(terms, units)
    for term, target in pairs:
        if term.unit.dimensions != target.dimensions or term.value is not None:
            continue
        for number in term.numbers:
            if number.number in _SMALL_CONVERSIONS and _is_needed(number, term, target):
                yield number


def _is_needed(number: Factor, term: Term, target: Unit) -> bool:
    needed = term.needed_decades(target)
    if number.number in (60, 3600):
        # No prefix gives a 6, so whatever power of ten is left over, this one converts a time.
        return is_whole(needed - number.decades)
    # A recovery or purity in % may have been put onto a formula that had none.
    shares = [s for s in term.symbols[1:] if s.unit.is_scaled_ratio and not s.unit.kinds]
    without_shares = needed - sum(share.power * decades_of(share.unit) for share in shares)
    if abs(without_shares - number.decades) < TOLERANCE:
        return True
    # Or the value in % is the content itself, as in f * C * 10 for g/kg.
    return abs(needed - number.decades) < TOLERANCE and any(share.power > 0 for share in shares)


def bare_number(review: Review) -> Iterator[Finding]:
    """Warn of a number beside a scaled ratio. In 21 - O, with O in %, the 21 counts as 2100 %."""
    budget = review.budget
    terms = {name: symbol_term(name, unit) for name, unit in as_printed.units_of(budget).items()}
    for equation in _converted(budget):
        if not _numbers_in(equation):
            continue
        for summed in analyse(equation.expression, terms).sums:
            found = _number_beside_ratio(summed)
            if found is None:
                continue
            number, symbol, unit = found
            message = _(
                "In the equation for %(equation)s, %(number)s is a pure number, so beside "
                "%(symbol)s it counts as %(counted)s %(unit)s. If %(number)s %(unit)s is meant, "
                "mark the equation as printed, or enter the number as a quantity with its unit."
            )
            message %= {
                "equation": equation.symbol,
                "number": figure(number, 6),
                "symbol": symbol,
                "counted": factor_text(math.log10(number) - decades_of(unit)),
                "unit": unit,
            }
            size = abs(decades_of(unit))
            yield warning("bare-number", equation.where, message, equation.symbol, size)
            break


def _number_beside_ratio(terms: list[Term]) -> tuple[float, str, Unit] | None:
    """Return a sum's first bare number, and the symbol in % or the like beside it, or None."""
    numbers = []
    for term in terms:
        # The 1 of 1 - h is the whole, in any unit.
        if not term.value or abs(term.value) == 1 or not math.isfinite(term.value):
            continue
        # 21 % and π say what they are.
        if not any(number.text.endswith(("%", "π")) for number in term.numbers):
            numbers.append(abs(term.value))
    if not numbers:
        return None
    for term in terms:
        if not term.unit.is_scaled_ratio:
            continue
        for symbol in term.symbols:
            if symbol.unit.is_scaled_ratio and symbol.power > 0:
                return numbers[0], symbol.text, symbol.unit
    return None


def percent_of_what(review: Review) -> Iterator[Finding]:
    """Warn of a source in % on a large pure number: 1.2 % on an area of 152 000 counts as 0.012."""
    for item in review.budget.used_inputs:
        if not item.unit.is_plain or abs(item.value) <= _LARGEST_FACTOR:
            continue
        for component in item.components:
            source = component.source
            if not source.unit or source.proportional:
                continue
            unit = parse_unit(source.unit)
            # Readings in % are values of the quantity, not shares of it.
            has_data = any(getattr(source, name, None) for name in _FIELDS_WITH_DATA)
            if unit.is_scaled_ratio and unit.scale < 1 and not _is_angle(unit) and not has_data:
                message = _(
                    "A source of %(symbol)s is in %(unit)s, so 1 %(unit)s counts as %(step)s, "
                    "beside a value of %(value)s. If it is a share of that value, mark the source "
                    "as relative: otherwise it is far too small."
                )
                message %= {
                    "symbol": item.symbol,
                    "unit": unit,
                    "step": factor_text(decades_of(unit)),
                    "value": figure(item.value, 6),
                }
                size = math.log10(abs(item.value))
                yield warning("percent-of-what", component.where, message, item.symbol, size)
                break


def _is_angle(unit: Unit) -> bool:
    return any(name.endswith(("°", "deg", "rad")) for name, _power in unit.names)


def kelvin_beside_celsius(review: Review) -> Iterator[Finding]:
    """Warn of t + 273.15 K: the 273.15 counts as a difference, so the offset is added twice."""
    budget = review.budget
    for equation in budget.model.equations:
        if not equation.unit.celsius or equation.symbol not in budget.model.used:
            continue
        for symbol in symbols_in(equation.expression):
            item = budget.by_symbol.get(symbol)
            if item is None:  # an intermediate
                continue
            in_kelvin = item.unit.names == _KELVIN.names and not item.unit.celsius
            if in_kelvin and abs(item.value) > _LARGEST_DIFFERENCE_IN_KELVIN:
                message = _(
                    "%s is in K beside a temperature in °C, so it counts as a difference. If it is "
                    "a temperature or the offset of 273.15 K, the result is wrong by that offset. "
                    "Give the temperatures all in °C or all in K."
                )
                yield warning("conversion-factor", item.where, message % item.symbol, item.symbol)


def curve_without_unit(review: Review) -> Iterator[Finding]:
    """Warn if standards lack a unit. As pure numbers, 1.2 read into mg/kg is 1 200 000 mg/kg."""
    for item in review.budget.used_inputs:
        if item.reading and not item.reading.fit.curve.unit and abs(item.reading.scale) != 1:
            message = _(
                "The curve of %(symbol)s has no unit, so its standards count as pure numbers and "
                "are converted into %(unit)s. If they are in %(unit)s already, give the curve that "
                "unit: the result is wrong without it."
            )
            message %= {"symbol": item.symbol, "unit": item.unit}
            yield warning("conversion-factor", f"{item.where}.reading", message, item.symbol)


def _powers_of_ten(expression: Node) -> list[float]:
    """Return the decades of each 100, 0.01 or further power of ten in a sum or a product."""
    found = []
    for node in walk(expression):
        if not isinstance(node, Chain):
            continue
        for operand in (node.first, *(operand for _operator, operand in node.rest)):
            if isinstance(operand, Call) and operand.function == "-":
                operand = operand.argument
            if isinstance(operand, Power) and operand.base == Constant(10, "10"):
                if not symbols_in(operand.exponent):
                    found.append(analyse(operand.exponent, {}).term.value or 0)
            elif isinstance(operand, Constant) and operand.value > 0 and not operand.is_percentage:
                decades = math.log10(operand.value)
                if abs(decades) >= 2 and abs(decades - round(decades)) < 1e-12:
                    found.append(decades)
    return found


CHECKS = (
    *as_printed.CHECKS,
    conversion_factor,
    bare_number,
    percent_of_what,
    kelvin_beside_celsius,
    curve_without_unit,
)

"""An expression read as arithmetic on bare numbers: the unit of its symbols, and its numbers.

In rho * V * 1e-6 / m, the symbols give µg/g and the numbers 10⁻⁶. Whether the numbers are a
conversion, and the right one, is judged from those two. Sizes are kept as decades (their log10),
which cannot overflow.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from budgets.engine.model.compiler import simple_fraction
from budgets.engine.model.expressions import Call, Chain, Constant, Node, Power, Symbol, walk
from budgets.engine.model.programs import FUNCTION_OPERATIONS, OPERATIONS
from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import PURE, Unit

TOLERANCE = 1e-9  # in decades
# With more, a chain of equations that each use the last twice would grow without bound.
_MOST_FACTORS = 500
_HIGHEST_POWER = 1000  # which keeps the decades finite


class Factor(NamedTuple):
    """A symbol or a number in a product. Its power is -1 where it divides."""

    text: str
    power: float = 1
    number: float | None = None  # its size, if it is a number
    unit: Unit = PURE
    in_sum: bool = False
    paired: bool = False  # a share and the whole that it is divided by, as in R / 100
    equation: str = ""  # the symbol that its equation defines

    @property
    def decades(self) -> float:
        """The log10 of what a number multiplies the product by; 0 for a symbol."""
        return self.power * math.log10(self.number or 1)

    @property
    def looks_like_conversion(self) -> bool:
        if not self.number:
            return False
        return self.number in (60, 3600) or is_whole(math.log10(self.number))


@dataclass(frozen=True)
class Term:
    """A part of an expression, reduced to a product of symbols and numbers."""

    unit: Unit = PURE
    factors: tuple[Factor, ...] = ()
    # What hides its true unit, such as the 21 of 21 - O, or a logarithm.
    obstacle: str = ""
    value: float | None = None  # set only if it holds no symbol

    @property
    def symbols(self) -> list[Factor]:
        return [factor for factor in self.factors if factor.number is None]

    @property
    def numbers(self) -> list[Factor]:
        return [factor for factor in self.factors if factor.number is not None]

    @property
    def doubt(self) -> str:
        """The first part that is neither a symbol nor like a conversion; empty if none is."""
        if self.obstacle:
            return self.obstacle
        for number in self.numbers:
            if not number.looks_like_conversion:
                return number.text
        return ""

    @property
    def given_decades(self) -> float:
        """The log10 of the product of its numbers."""
        return sum(number.decades for number in self.numbers)

    def needed_decades(self, target: Unit) -> float:
        """Return the log10 of the factor that takes the product of its symbols into `target`."""
        return decades_of(self.unit) - decades_of(target)

    def excess_decades(self, target: Unit) -> float:
        """Return by how many decades its bare value is too large for one in `target`."""
        return self.given_decades - self.needed_decades(target)


@dataclass
class Analysis:
    term: Term = Term()
    # The terms of each sum that holds a symbol. A number that is subtracted has its sign.
    sums: list[list[Term]] = field(default_factory=list)
    # Each function that needs a pure number, with its argument.
    arguments: list[tuple[str, Term]] = field(default_factory=list)


def decades_of(unit: Unit) -> float:
    """Return the log10 of a unit's scale, such as −2 for %."""
    return math.log10(unit.scale.numerator) - math.log10(unit.scale.denominator)


def is_whole(decades: float) -> bool:
    return abs(decades - round(decades)) < TOLERANCE


def symbol_term(symbol: str, unit: Unit) -> Term:
    return Term(unit, (Factor(symbol, unit=unit),))


def analyse(expression: Node, symbols: Mapping[str, Term], equation: str = "") -> Analysis:
    """Reduce an expression to one term, and note its sums and its functions' arguments.

    It works from the leaves up and without recursion, as the compiler does.
    """
    analysis = Analysis()
    stack: list[Term] = []
    with np.errstate(all="ignore"):
        for node in reversed(list(walk(expression))):
            try:
                term = _term_of(node, stack, symbols, analysis)
            except Invalid:  # a unit raised beyond all measure
                term = Term(obstacle="^")
            if term.value is not None:
                numbers = tuple(factor._replace(equation=equation) for factor in term.factors)
                term = replace(term, factors=numbers)
            stack.append(term)
    analysis.term = stack[0]
    return analysis


def _term_of(
    node: Node, stack: list[Term], symbols: Mapping[str, Term], analysis: Analysis
) -> Term:
    """Return the term for a node, taking its operands off the stack."""
    match node:
        case Constant(value, text):
            return _number(value, text)
        case Symbol(name):
            return symbols[name]
        case Power():
            return _power(stack.pop(), stack.pop(), analysis)
        case Call(function):
            return _call(function, stack.pop(), analysis)
        case Chain(rest=rest):
            first = stack.pop()
            others = [(operator, stack.pop()) for operator, _node in rest]
            if node.is_sum:
                return _sum(first, others, analysis)
            return _product(first, others)


def _number(value: float, text: str = "") -> Term:
    text = text or f"{value:g}"
    if not value or not math.isfinite(value):
        return Term(obstacle=text, value=value)
    return Term(factors=(Factor(text, number=abs(value)),), value=value)


def _value(first: Term, others: list[tuple[str, Term]]) -> float | None:
    """Work out a chain of numbers. Returns None if it holds a symbol."""
    if first.value is None:
        return None
    value = first.value
    for operator, term in others:
        if term.value is None:
            return None
        value = float(OPERATIONS[operator].apply(np.float64(value), term.value))
    return value


def _raised(term: Term, power: Fraction | int) -> Term:
    factors = tuple(factor._replace(power=factor.power * float(power)) for factor in term.factors)
    if any(abs(factor.power) > _HIGHEST_POWER for factor in factors):
        return Term(obstacle="^")
    return Term(term.unit**power, factors, term.obstacle)


def _product(first: Term, others: list[tuple[str, Term]]) -> Term:
    unit, factors, obstacle = first.unit, list(first.factors), first.obstacle
    for operator, term in others:
        if operator == "/":
            term = _raised(term, -1)
        unit *= term.unit
        factors += term.factors
        if operator == "/" and len(term.factors) == 1 and _is_share_over_whole(factors[-2:]):
            factors[-2:] = [factor._replace(paired=True) for factor in factors[-2:]]
        obstacle = obstacle or term.obstacle
        if len(factors) > _MOST_FACTORS:
            return Term(obstacle="…")
    return Term(unit, tuple(factors), obstacle, _value(first, others))


def _is_share_over_whole(factors: list[Factor]) -> bool:
    """Return whether the two factors are a share and its whole, as in R / 100 for R in %."""
    if len(factors) < 2:
        return False
    share, whole = factors
    if share.power != 1 or not share.unit.is_scaled_ratio:
        return False
    return abs(whole.decades - decades_of(share.unit)) < TOLERANCE


def _sum(first: Term, others: list[tuple[str, Term]], analysis: Analysis) -> Term:
    """Reduce a sum to its first term with a symbol. Whether the others suit it is judged later."""
    value = _value(first, others)
    if value is not None:
        # 21 - 11 is no conversion, though it comes to 10.
        return replace(_number(value), obstacle=f"{value:g}")
    terms = [first]
    for operator, term in others:
        if operator == "-" and term.value is not None:
            term = replace(term, value=-term.value)
        terms.append(term)
    analysis.sums.append(terms)
    leader, *followers = [term for term in terms if term.value is None]
    # The sum's unit is in doubt if a term's is, or if it holds a weight or a number with a unit.
    obstacles = [leader.obstacle, *(term.doubt for term in followers)]
    obstacles += [weight_between(leader, term) for term in followers]
    factors = tuple(factor._replace(in_sum=True) for factor in leader.factors)
    for term in terms:
        if term.value and not is_the_whole(term.value, leader):
            obstacles.append(f"{abs(term.value):g}")
            factors = ()
    obstacle = next(filter(None, obstacles), "")
    if first.value and not obstacle and not leader.doubt:
        # 1 - h is a fraction and 100 - h a percentage, even where the unit of h does not suit.
        scale = 1 / Fraction(abs(first.value))
        symbols = tuple(factor for factor in factors if factor.number is None)
        return Term(replace(leader.unit, scale=scale, text=""), symbols)
    return Term(leader.unit, factors, obstacle)


def weight_between(one: Term, other: Term) -> str:
    """Return the 0.1 of a + 0.1 * b, for a and b in one unit, or empty text if there is none.

    Plate counts and toxic equivalents have such weights, which are no conversions.
    """
    if one.unit.scale != other.unit.scale or one.unit.dimensions != other.unit.dimensions:
        return ""
    numbers = one.numbers + other.numbers
    differ = abs(one.given_decades - other.given_decades) > TOLERANCE
    if differ and all((number.number or 0) <= 10 for number in numbers):
        return numbers[-1].text
    return ""


def is_the_whole(number: float, beside: Term) -> bool:
    """Return whether a number means all of something, like the 1 of 1 - h or the 100 of 100 - h."""
    return not beside.unit.dimensions and abs(number) in (1, 100, 1000)


def _power(base: Term, exponent: Term, analysis: Analysis) -> Term:
    value = _value(base, [("^", exponent)])
    if value is not None:
        return _number(value)
    if exponent.value is None:
        analysis.arguments.append(("^", exponent))
        return Term(obstacle="^")
    power = simple_fraction(exponent.value)
    if power is None:
        return Term(obstacle="^")
    return _raised(base, power)


def _call(function: str, argument: Term, analysis: Analysis) -> Term:
    if argument.value is not None:
        value = float(FUNCTION_OPERATIONS[function].apply(np.float64(argument.value)))
        if function in ("-", "abs"):
            return replace(argument, value=value)
        return _number(value)
    if function in ("-", "abs"):
        return argument
    if function == "sqrt":
        return _raised(argument, Fraction(1, 2))
    analysis.arguments.append((function, argument))
    if function in ("asin", "acos", "atan"):
        return Term(obstacle=argument.doubt)  # an angle in radians, which have the size 1
    return Term(obstacle=function)

"""Equations as text, parsed into a small tree. Nothing is ever passed to `eval`."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from budgets.engine import limits
from budgets.engine.problems import Invalid
from budgets.engine.translation import gettext as _

FUNCTIONS = ("sqrt", "exp", "ln", "log10", "abs", "sin", "cos", "tan")


@dataclass(frozen=True)
class Constant:
    value: float
    text: str


@dataclass(frozen=True)
class Symbol:
    name: str


@dataclass(frozen=True)
class Chain:
    """`first` and then (operator, operand) pairs. Flat, so that a long sum is not deep."""

    first: "Node"
    rest: tuple[tuple[str, "Node"], ...]

    @property
    def is_sum(self) -> bool:
        return self.rest[0][0] in "+-"


@dataclass(frozen=True)
class Power:
    base: "Node"
    exponent: "Node"


@dataclass(frozen=True)
class Call:
    """A function of one argument; unary minus is the function "-"."""

    function: str
    argument: "Node"


Node: TypeAlias = Constant | Symbol | Chain | Power | Call


@dataclass(frozen=True)
class Equation:
    symbol: str
    expression: Node


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


# One character for one, so that positions in messages and edits hold for the text as typed.
_OPERATOR_SPELLINGS = str.maketrans("×·⋅÷−–（）＝＋－＊／＾", "***/--()=+-*/^")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<operator>\*\*|[-+*/^()=])|(?P<word>[^-+*/^()=\s]+)"
)


def tokenize(text: str) -> list[Token]:
    return [
        Token(match.lastgroup or "", match[0], match.start(), match.end())
        for match in _TOKEN.finditer(text.translate(_OPERATOR_SPELLINGS))
    ]


def check_symbol(name: str) -> str:
    if name in ("pi", "π"):
        raise Invalid(_("“%s” is the number 3.14159…; choose another symbol.") % name)
    if not _is_symbol(name):
        message = _(
            "“%s” is not a symbol. A symbol starts with a letter of any script "
            "and holds only letters, digits and _. Write a power as x^2 and a decimal as 0.5."
        )
        raise Invalid(message % name[:60])
    return name


def _is_symbol(name: str) -> bool:
    if not name or not (name[0].isalpha() or name[0] == "_"):
        return False
    return all(
        char.isalpha()
        or char.isdecimal()
        or char in "_₀₁₂₃₄₅₆₇₈₉"
        or unicodedata.category(char)[0] == "M"
        for char in name
    )


def parse_equation(text: str) -> Equation:
    tokens = tokenize(text)
    if len(tokens) < 2 or tokens[1].text != "=":
        raise Invalid(_("Write an equation as symbol = expression, such as w = rho * V / m."))
    symbol = check_symbol(tokens[0].text)
    parser = _Parser(tokens[2:])
    expression = parser.sum()
    if parser.tokens:
        raise parser.unexpected()
    return Equation(symbol, expression)


def walk(node: Node) -> Iterator[Node]:
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        match node:
            case Chain(first, rest):
                pending += [operand for _operator, operand in reversed(rest)] + [first]
            case Power(base, exponent):
                pending += [exponent, base]
            case Call(argument=argument):
                pending.append(argument)


def symbols_in(node: Node) -> list[str]:
    return list(dict.fromkeys(part.name for part in walk(node) if isinstance(part, Symbol)))


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens[::-1]
        self.depth = -1

    def take(self, *operators: str) -> str | None:
        if self.tokens and self.tokens[-1].text in operators:
            return self.tokens.pop().text
        return None

    def unexpected(self) -> Invalid:
        if not self.tokens:
            return Invalid(_("The equation ends too early: a symbol, number or “)” is missing."))
        token = self.tokens[-1]
        message = _("“%(text)s” at character %(position)s is not expected here.")
        message %= {"text": token.text[:60], "position": token.start + 1}
        if token.text[0] in ",，":
            message += " " + _("Write a decimal with a point, as in 0.5.")
        elif token.kind != "operator" or token.text == "(":
            message += " " + _("Write * for every multiplication.")
        return Invalid(message)

    def sum(self) -> Node:
        first, rest = self.product(), []
        while operator := self.take("+", "-"):
            rest.append((operator, self.product()))
        return Chain(first, tuple(rest)) if rest else first

    def product(self) -> Node:
        first, rest = self.signed_power(), []
        while operator := self.take("*", "/"):
            rest.append((operator, self.signed_power()))
        return Chain(first, tuple(rest)) if rest else first

    def signed_power(self) -> Node:
        """Powers bind right to left and before unary minus: -a^b^c is -(a^(b^c))."""
        self.depth += 1
        if self.depth > limits.NESTING:
            raise Invalid(_("The limit is %s levels of nesting.") % limits.NESTING)
        if sign := self.take("-", "+"):
            node = Call("-", self.signed_power()) if sign == "-" else self.signed_power()
        else:
            node = self.operand()
            if self.take("^", "**"):
                node = Power(node, self.signed_power())
        self.depth -= 1
        return node

    def operand(self) -> Node:
        if self.take("("):
            return self.bracketed()
        if not self.tokens or self.tokens[-1].kind == "operator":
            raise self.unexpected()
        token = self.tokens.pop()
        if token.kind == "number":
            return _number(token.text)
        if token.text in ("pi", "π"):
            return Constant(math.pi, "π")
        name = check_symbol(token.text)
        if self.take("("):
            return Call(_function(name), self.bracketed())
        return Symbol(name)

    def bracketed(self) -> Node:
        node = self.sum()
        if not self.take(")"):
            raise self.unexpected()
        return node


def _number(text: str) -> Constant:
    value = float(text)
    is_zero = not text.lower().partition("e")[0].strip("0.")
    if not is_zero and not limits.SMALLEST <= value <= limits.LARGEST:
        raise Invalid(_("A figure must be 0 or lie between 1e-100 and 1e100 in size."))
    return Constant(value, text)


def _function(name: str) -> str:
    if name == "log":
        raise Invalid(_("“log” is ambiguous: write ln or log10."))
    if name not in FUNCTIONS:
        message = _("“%(name)s” is not a function. Write * to multiply, or use one of: %(known)s.")
        raise Invalid(message % {"name": name[:60], "known": ", ".join(FUNCTIONS)})
    return name

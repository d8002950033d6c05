"""Equations as text, parsed into a small tree. Nothing is ever passed to `eval`."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from budgets.engine.document import limits
from budgets.engine.problems import Invalid
from budgets.engine.translation import gettext as _

FUNCTIONS = ("sqrt", "exp", "ln", "lg", "log10", "abs", "sin", "cos", "tan", "asin", "acos", "atan")
# Equations up to this length are cached. Longer ones are rare, and their trees take much memory.
LONGEST_CACHED = 1000
_FUNCTION_SPELLINGS = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "log₁₀": "log10"}


@dataclass(frozen=True)
class Constant:
    value: float
    text: str

    @property
    def is_percentage(self) -> bool:
        return self.text.endswith("%")


@dataclass(frozen=True)
class Symbol:
    name: str


@dataclass(frozen=True)
class Chain:
    """A sum or a product: `first`, then (operator, operand) pairs. A long one stays shallow."""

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
    """A number, word or sign. `start` and `end` are its place in the text as typed."""

    kind: str
    text: str
    start: int
    end: int


_SPELLINGS = {
    "*": "×·⋅＊∗∙•✕⨯・",
    "/": "÷／∕",
    "-": "−–－—‐‑﹣",
    "+": "＋",
    "=": "＝",
    "^": "＾",
    "(": "（[［【{｛",
    ")": "）]］】}｝",
    "|": "｜",
    " ": "\u00a0\u2009\u202f\u200b\ufeff",  # narrow and invisible spaces come with pasted text
}
# One character for one, so that positions in messages and edits hold for the text as typed.
_PLAIN_SIGNS = {ord(other): sign for sign, others in _SPELLINGS.items() for other in others}
_CLOSING = {"(（": ")）", "[［【": "]］】", "{｛": "}｝"}
_DIGIT = "[0-9０-９]"
_RAISED = "⁰¹²³⁴-⁹"
# Standards set digits in threes, on both sides of the point: 1 000 and 0.014 01.
_WHOLE = rf"(?:[1-9１-９]{_DIGIT}{{0,2}}(?: {_DIGIT}{{3}})+(?!{_DIGIT})|{_DIGIT}+)"
_DECIMALS = rf"(?:(?:{_DIGIT}{{3}} )+{_DIGIT}{{1,4}}(?![.．]|{_DIGIT})|{_DIGIT}+)"
_TOKEN = re.compile(
    rf"(?P<number>(?:{_WHOLE}(?:[.．]{_DECIMALS}?)?|[.．]{_DECIMALS})"
    rf"(?:[eE][+-]?{_DIGIT}+)?(?: ?[%％])?)"
    rf"|(?P<superscript>[⁺⁻]?[{_RAISED}]+)"
    r"|(?P<operator>\*\*|[-+*/^()=|√])"
    rf"|(?P<word>[⁺⁻]|[^-+*/^()=|√\s⁺⁻{_RAISED}]+)"
)


def tokenize(text: str) -> list[Token]:
    """Split the text into tokens, with signs and brackets in their plain spelling."""
    return list(_read_tokens(text))


def first_token(text: str) -> Token | None:
    """Return the first token, without reading the rest of the text."""
    return next(_read_tokens(text), None)


def _read_tokens(text: str) -> Iterator[Token]:
    for match in _TOKEN.finditer(text.translate(_PLAIN_SIGNS)):
        if match.lastgroup == "superscript":
            # A ^ of no width, so that whoever edits by tokens sees x² as a power.
            yield Token("operator", "^", match.start(), match.start())
        yield Token(match.lastgroup or "", match[0], match.start(), match.end())


def check_symbol(name: str) -> str:
    """Return the name if it can be a symbol, and otherwise raise Invalid."""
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
    for char in name:
        is_combining_mark = unicodedata.category(char).startswith("M")
        if not (char.isalpha() or char.isdecimal() or char in "_₀₁₂₃₄₅₆₇₈₉" or is_combining_mark):
            return False
    return True


def parse_equation(text: str) -> Equation:
    """Parse `symbol = expression`. Raises Invalid, with advice, if the text is faulty."""
    if len(text) <= LONGEST_CACHED:
        return _parse_cached(text)
    return _parse(text)


@lru_cache(maxsize=256)
def _parse_cached(text: str) -> Equation:
    """A live preview sends the same equations at every keystroke. Faults are not cached."""
    return _parse(text)


def _parse(text: str) -> Equation:
    tokens = tokenize(text)
    if len(tokens) < 2 or tokens[1].text != "=":
        message = _("Write an equation as symbol = expression, such as w = rho * V / m.")
        if len(tokens) > 2 and tokens[1].text in ("(", "/"):
            message += " " + _("The left side is one symbol with no unit: for w(Ni), write w_Ni.")
        raise Invalid(message)
    symbol = check_symbol(tokens[0].text)
    parser = _Parser(text, tokens[2:])
    expression = parser.sum()
    if parser.tokens:
        raise parser.unexpected()
    return Equation(symbol, expression)


def walk(node: Node) -> Iterator[Node]:
    """Yield every node from left to right, each before its operands."""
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
    """Return each symbol once, in the order in which they are written."""
    return list(dict.fromkeys(part.name for part in walk(node) if isinstance(part, Symbol)))


class _Parser:
    """A recursive-descent parser, with one method for each level of precedence."""

    def __init__(self, text: str, tokens: list[Token]) -> None:
        self.text = text
        self.tokens = tokens[::-1]  # reversed, so that the next one is quick to take
        self.depth = -1

    def next_is(self, operator: str) -> bool:
        return bool(self.tokens) and self.tokens[-1].text == operator

    def take(self, *operators: str) -> str | None:
        """Take the next token and return its text, if it is one of these operators."""
        if self.tokens and self.tokens[-1].text in operators:
            return self.tokens.pop().text
        return None

    def unexpected(self) -> Invalid:
        """Return the fault for the next token, with advice on its likely cause."""
        if not self.tokens:
            return Invalid(_("The equation ends too early: a symbol, number or “)” is missing."))
        token = self.tokens[-1]
        if token.start == token.end:  # the ^ that stands for a superscript
            token = self.tokens[-2]
        message = _("“%(text)s” at character %(position)s is not expected here.")
        message %= {"text": self.text[token.start : token.end][:60], "position": token.start + 1}
        if token.text[0] in ",，":
            message += " " + _("Write a decimal with a point, as in 0.5, and a thousand as 1000.")
        elif token.text[0] in "….。;；":
            message += " " + _("Leave out the punctuation and the number that follow a formula.")
        elif token.kind == "superscript" or token.text in ("⁺", "⁻"):
            message += " " + _("Write this power with ^, as in x^0.5 or 10^-n.")
        elif token.kind != "operator" or token.text in ("(", "√"):
            message += " " + _("Write * for every multiplication.")
        return Invalid(message)

    def sum(self) -> Node:
        first = self.product()
        rest = []
        while operator := self.take("+", "-"):
            rest.append((operator, self.product()))
        if not rest:
            return first
        return Chain(first, tuple(rest))

    def product(self) -> Node:
        first = self.signed_power()
        rest = []
        while operator := self.take("*", "/"):
            rest.append((operator, self.signed_power()))
        if not rest:
            return first
        return Chain(first, tuple(rest))

    def signed_power(self) -> Node:
        """Powers bind right to left and before unary minus: -a^b^c is -(a^(b^c))."""
        self.depth += 1
        if self.depth > limits.NESTING:
            raise Invalid(_("The limit is %s levels of nesting.") % limits.NESTING)
        node: Node
        if self.take("-"):
            node = Call("-", self.signed_power())
        elif self.take("+"):
            node = self.signed_power()
        else:
            node = self.operand()
            if self.take("^", "**"):
                node = Power(node, self.exponent())
        self.depth -= 1
        return node

    def exponent(self) -> Node:
        if self.tokens and self.tokens[-1].kind == "superscript":
            return _superscript(self.tokens.pop().text)
        node = self.signed_power()
        # In x^2 100 a sign is missing; the power is not 2100.
        for part in walk(node):
            if isinstance(part, Constant) and " " in part.text.partition(".")[0].rstrip(" %"):
                raise Invalid(_("Write * for every multiplication."))
        return node

    def operand(self) -> Node:
        if self.next_is("("):
            return self.bracketed()
        if self.take("|"):
            node = self.sum()
            if not self.take("|"):
                raise self.unexpected()
            return Call("abs", node)
        if self.take("√"):
            # The bar that showed how far the root reaches is lost in plain text.
            if not self.next_is("("):
                raise Invalid(_("Put brackets around all that %s applies to.") % "√")
            return Call("sqrt", self.bracketed())
        if not self.tokens or self.tokens[-1].kind == "operator":
            raise self.unexpected()
        token = self.tokens.pop()
        if token.kind == "number":
            return _number(token.text)
        if token.text in ("pi", "π"):
            return Constant(math.pi, "π")
        name = check_symbol(token.text)
        if self.next_is("("):
            return Call(_function(name), self.bracketed())
        if name in FUNCTIONS and self.tokens and self.tokens[-1].kind != "operator":
            raise Invalid(_("Put brackets around all that %s applies to.") % name)
        return Symbol(name)

    def bracketed(self) -> Node:
        opening = self.text[self.tokens.pop().start]
        node = self.sum()
        if not self.next_is(")"):
            raise self.unexpected()
        closing = self.text[self.tokens[-1].start]
        # The tokens spell all brackets alike, so the typed ones are compared: ( does not take ].
        if not any(opening in left and closing in right for left, right in _CLOSING.items()):
            raise self.unexpected()
        self.tokens.pop()
        return node


def _number(typed: str) -> Constant:
    text = unicodedata.normalize("NFKC", typed)
    digits = text.replace(" ", "").removesuffix("%")
    value = float(digits)
    # Judged by its digits, because float() turns 1e-999 into 0 too.
    is_zero = not digits.lower().partition("e")[0].strip("0.")
    if not is_zero and not limits.SMALLEST <= value <= limits.LARGEST:
        raise Invalid(_("A figure must be 0 or lie between 1e-100 and 1e100 in size."))
    if text.endswith("%"):
        value /= 100
    return Constant(value, text)


def _superscript(text: str) -> Node:
    number = _number(text.lstrip("⁺⁻"))
    if text.startswith("⁻"):
        return Call("-", number)
    return number


def _function(name: str) -> str:
    if name == "log":
        raise Invalid(_("“log” is ambiguous: write ln or log10."))
    name = _FUNCTION_SPELLINGS.get(name, name)
    if name not in FUNCTIONS:
        message = _("“%(name)s” is not a function. Write * to multiply, or use one of: %(known)s.")
        message %= {"name": name[:60], "known": ", ".join(FUNCTIONS)}
        raise Invalid(message + " " + _("For a symbol such as c(HCl), write c_HCl."))
    return name

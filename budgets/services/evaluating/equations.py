"""Reading a model's equations, and the edits that follow from a change to a quantity."""

import math
from collections.abc import Iterator

from budgets.engine.document.parts import equation_text
from budgets.engine.model.expressions import (
    Chain,
    Equation,
    Node,
    Symbol,
    Token,
    parse_equation,
    symbols_in,
    tokenize,
)
from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import PURE, conversion, parse_unit

# As in the document: plain text, or the text and the unit of an equation as printed.
Entry = str | dict[str, str]


def _with_text(entry: Entry, text: str) -> Entry:
    if isinstance(entry, str):
        return text
    return entry | {"as_printed": text}


def sound_equations(equations: list[Entry]) -> Iterator[tuple[int, Equation]]:
    """Yield each equation that can be parsed, with its index."""
    for index, entry in enumerate(equations):
        try:
            yield index, parse_equation(equation_text(entry))
        except Invalid:
            continue


def defined_symbols(equations: list[Entry]) -> list[str]:
    """Return the symbol on the left of each equation."""
    tokenized = (tokenize(equation_text(entry)) for entry in equations)
    return [tokens[0].text for tokens in tokenized if tokens]


def used_symbols(equations: list[Entry]) -> list[str]:
    """Return the symbols on the right of the equations, once each, in order of appearance."""
    used = []
    for _index, equation in sound_equations(equations):
        used += symbols_in(equation.expression)
    return list(dict.fromkeys(used))


def is_divided_by(equations: list[Entry], measurand: str, symbol: str) -> bool:
    """Whether the symbol is a divisor of the whole result, here or in an equation that it uses."""
    # Walk down through the products, adding up the exponents with which the symbol appears.
    unread = {eq.symbol: eq.expression for _index, eq in sound_equations(equations)}
    factors: list[tuple[Node, int]] = [(Symbol(measurand), 1)]
    power = 0
    while factors:
        node, exponent = factors.pop()
        if isinstance(node, Chain) and not node.is_sum:
            factors.append((node.first, exponent))
            for operator, factor in node.rest:
                if operator == "*":
                    factors.append((factor, exponent))
                else:
                    factors.append((factor, -exponent))
        elif isinstance(node, Symbol) and node.name in unread:
            factors.append((unread.pop(node.name), exponent))
        elif node == Symbol(symbol):
            power += exponent
        elif symbol in symbols_in(node):  # inside a sum, a power or a function
            return False
    return power == -1


def _occurrences(tokens: list[Token], symbol: str) -> list[int]:
    """Return the indexes of the symbol's tokens.

    A quantity may be called `exp`. The function of that name is told by the bracket after it.
    """
    following = [token.text for token in tokens[1:]] + [""]
    return [i for i, token in enumerate(tokens) if token.text == symbol and following[i] != "("]


def with_symbol_renamed(equations: list[Entry], old: str, new: str) -> list[Entry]:
    renamed = []
    for entry in equations:
        text = equation_text(entry)
        tokens = tokenize(text)
        for index in reversed(_occurrences(tokens, old)):
            text = text[: tokens[index].start] + new + text[tokens[index].end :]
        renamed.append(_with_text(entry, text))
    return renamed


def with_factor(
    equations: list[Entry], measurand: str, operator: str, symbol: str, unit: str
) -> list[Entry] | None:
    """Return the equations with the result multiplied or divided by `symbol`.

    Return None if the measurand has no equation that can be parsed.
    """
    if not equations:
        if operator == "*":
            return [f"{measurand} = {symbol}"]
        return [f"{measurand} = 1 / {symbol}"]
    for index, equation in sound_equations(equations):
        if equation.symbol == measurand:
            text = equation_text(equations[index])
            right = text[tokenize(text)[1].end :].strip()
            if isinstance(equation.expression, Chain) and equation.expression.is_sum:
                right = f"({right})"
            # Nothing is converted in a printed formula, where 90 % enters as 90.
            is_printed = not isinstance(equations[index], str)
            factor = symbol
            if is_printed and _is_percentage(unit):
                factor = f"({symbol} / 100)"
            if operator == "*" and "×" in text:  # as the rest of it is written
                operator = "×"
            extended = _with_text(equations[index], f"{measurand} = {right} {operator} {factor}")
            return [*equations[:index], extended, *equations[index + 1 :]]
    return None


def _is_percentage(unit: str) -> bool:
    try:
        return math.isclose(conversion(parse_unit(unit), PURE), 0.01)
    except Invalid:
        return False


def without_factor(equations: list[Entry], symbol: str) -> list[Entry]:
    """Take out what `with_factor` puts in. Any other use stays, for the analyst to rewrite."""
    edited = []
    for entry in equations:
        text = equation_text(entry)
        tokens = tokenize(text)
        words = [token.text for token in tokens] + [""]
        for index in reversed(_occurrences(tokens, symbol)):
            first = last = index
            if words[index - 1 : index + 4] == ["(", symbol, "/", "100", ")"]:
                first, last = index - 1, index + 3
            # The first two tokens are the symbol that is defined, and "=".
            follows_an_operator = first > 2 and words[first - 1] in ("*", "/")
            if follows_an_operator and words[last + 1] not in ("^", "**"):
                text = text[: tokens[first - 2].end] + text[tokens[last].end :]
        edited.append(_with_text(entry, text))
    return edited


def with_term(equations: list[Entry], measurand: str, symbol: str) -> list[Entry]:
    """Return the equations with `symbol` added to the result."""
    edited = []
    for entry, defined in zip(equations, defined_symbols(equations), strict=True):
        if defined == measurand:
            entry = _with_text(entry, f"{equation_text(entry).rstrip()} + {symbol}")
        edited.append(entry)
    return edited


def without_term(equations: list[Entry], measurand: str, symbol: str) -> list[Entry]:
    """Take out what `with_term` puts in, also where factors have been added since."""
    edited = []
    for entry in equations:
        text = equation_text(entry)
        tokens = tokenize(text)
        words = [token.text for token in tokens] + [""]
        for index in reversed(_occurrences(tokens, symbol)):
            is_a_term = index > 3 and words[index - 1] == "+" and words[index + 1] in ("", "+", ")")
            if is_a_term and words[0] == measurand:
                text = text[: tokens[index - 2].end] + text[tokens[index].end :]
        edited.append(_with_text(entry, text))
    return edited

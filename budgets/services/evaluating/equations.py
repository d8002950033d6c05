"""Edits to a model's text that follow from adding, renaming or removing a quantity."""

from budgets.engine.expressions import Chain, Token, parse_equation, symbols_in, tokenize
from budgets.engine.problems import Invalid


def defined_symbols(equations: list[str]) -> list[str]:
    return [tokens[0].text for tokens in map(tokenize, equations) if tokens]


def used_symbols(equations: list[str]) -> list[str]:
    used = []
    for text in equations:
        try:
            used += symbols_in(parse_equation(text).expression)
        except Invalid:
            continue
    return list(dict.fromkeys(used))


def _occurrences(tokens: list[Token], symbol: str) -> list[int]:
    """A quantity may be called `exp`; the function of that name is followed by a bracket."""
    following = [token.text for token in tokens[1:]] + [""]
    return [i for i, token in enumerate(tokens) if token.text == symbol and following[i] != "("]


def with_symbol_renamed(equations: list[str], old: str, new: str) -> list[str]:
    renamed = []
    for text in equations:
        tokens = tokenize(text)
        for index in reversed(_occurrences(tokens, old)):
            text = text[: tokens[index].start] + new + text[tokens[index].end :]
        renamed.append(text)
    return renamed


def with_factor(
    equations: list[str], measurand: str, operator: str, symbol: str
) -> list[str] | None:
    """The result multiplied or divided by `symbol`. None if it has no sound equation to extend."""
    if not equations:
        return [f"{measurand} = {symbol}" if operator == "*" else f"{measurand} = 1 / {symbol}"]
    for index, text in enumerate(equations):
        try:
            equation = parse_equation(text)
        except Invalid:
            continue
        if equation.symbol == measurand:
            right = text[tokenize(text)[1].end :].strip()
            if isinstance(equation.expression, Chain) and equation.expression.is_sum:
                right = f"({right})"
            return [
                *equations[:index],
                f"{measurand} = {right} {operator} {symbol}",
                *equations[index + 1 :],
            ]
    return None


def without_factor(equations: list[str], symbol: str) -> list[str]:
    """Takes out `* symbol` and `/ symbol`. Any other use stays, for the analyst to rewrite."""
    edited = []
    for text in equations:
        tokens = tokenize(text)
        for index in reversed(_occurrences(tokens, symbol)):
            after = tokens[index + 1].text if index + 1 < len(tokens) else ""
            if index > 2 and tokens[index - 1].text in ("*", "/") and after not in ("^", "**"):
                text = text[: tokens[index - 2].end] + text[tokens[index].end :]
        edited.append(text)
    return edited

"""What a formula copied from a standard means, where the bare text says something else."""

import re
from fractions import Fraction

from budgets.engine.model.expressions import Chain, Constant, Node, Token, tokenize, walk
from budgets.engine.problems import Invalid
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit


def read_as_printed(text: str, expression: Node, unit: Unit) -> Node:
    """Return the expression on bare numbers, for a left side in `unit`.

    Raises Invalid if the text, or a percentage in it, can be read in two ways.
    """
    if doubt := second_reading(text):
        raise Invalid(doubt)
    percentages = [n for n in walk(expression) if isinstance(n, Constant) and n.is_percentage]
    if not percentages:
        return expression
    whole = percentages[0]
    is_product = isinstance(expression, Chain) and not expression.is_sum
    if len(percentages) > 1 or whole.value != 1 or not is_product:
        raise _unclear_percentage(whole)
    assert isinstance(expression, Chain)
    if expression.first != whole and ("*", whole) not in expression.rest:
        raise _unclear_percentage(whole)
    # “× 100 %” says that the fraction before it is stated in per cent.
    if not unit.dimensions and unit.scale == 1:
        return expression
    if unit.dimensions or unit.scale != Fraction(1, 100):
        message = _(
            "“× 100 %%” gives a result in per cent, but the left side is in %s. "
            "Correct the unit, or write the factor as a plain number."
        )
        raise Invalid(message % unit)
    # The left side is in %, so the factor stands for 100 and not for 1.
    hundred = Constant(100, whole.text)
    if expression.first == whole:
        return Chain(hundred, expression.rest)
    position = expression.rest.index(("*", whole))
    rest = (*expression.rest[:position], ("*", hundred), *expression.rest[position + 1 :])
    return Chain(expression.first, rest)


def _unclear_percentage(number: Constant) -> Invalid:
    message = _(
        "In an equation as printed, “%s” may be that number or a hundredth of it. Write the plain "
        "number that goes with the symbols' units: 100 - h for h in %%, or 1 - h for a fraction."
    )
    return Invalid(message % number.text[:60])


def second_reading(text: str) -> str:
    """Return a message if the text is sound arithmetic but probably not as meant, or else ""."""
    tokens = tokenize(text)
    for index in range(2, len(tokens) - 2):
        before, first, sign, second = tokens[index - 1 : index + 3]
        if first.kind != "number" or second.kind != "number":
            continue
        names = {"text": text[first.start : second.end][:60], "number": second.text[:60]}
        if _is_lost_superscript(before, first, sign, second):
            message = _(
                "“%(text)s” is a subtraction. For a power of ten write 10^-%(number)s; "
                "to subtract, put a space on each side of the sign."
            )
            return message % names
        if text[sign.start] == "·" and _is_raised_point(first, sign, second):
            message = _("“%(text)s” is a product. For a decimal use a point; to multiply, write *.")
            return message % names
        is_raised = index + 3 < len(tokens) and tokens[index + 3].text in ("^", "**")
        if is_raised and _is_split_divisor(before, first, sign, second):
            message = _(
                "Only %s divides here, and the power of ten after it multiplies. "
                "Add brackets to show which is meant."
            )
            return message % first.text[:60]
    return ""


def _is_lost_superscript(before: Token, first: Token, sign: Token, second: Token) -> bool:
    """Text copied from a PDF turns × 10⁻³ into × 10-3."""
    is_spaced = first.end < sign.start and sign.end < second.start
    is_small = second.text.isdecimal() and len(second.text) <= 2
    is_factor = before.text in ("*", "/")
    return is_factor and first.text == "10" and sign.text == "-" and is_small and not is_spaced


def _is_raised_point(first: Token, sign: Token, second: Token) -> bool:
    """Older British texts print 1.4007 as 1·4007. But 2·10^3 and 100·5 are products."""
    numbers = (first.text, second.text)
    if any(not text.isdecimal() or re.fullmatch("10+", text) for text in numbers):
        return False
    return first.end == sign.start and sign.end == second.start


def _is_split_divisor(before: Token, first: Token, sign: Token, second: Token) -> bool:
    """As in n / 6.022×10²³."""
    is_mantissa = bool(re.fullmatch(r"[1-9]\.[0-9]+", first.text))
    return before.text == "/" and is_mantissa and sign.text == "*" and second.text == "10"

"""Symbols, formulas and equations as HTML. WeasyPrint cannot set MathML, so CSS does the work."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache

from django.utils.html import escape, format_html
from django.utils.safestring import SafeString, mark_safe

from budgets.engine.document.parts import PrintedEquation, equation_text
from budgets.engine.model.expressions import (
    Call,
    Chain,
    Constant,
    Node,
    Power,
    Symbol,
    parse_equation,
    walk,
)
from budgets.engine.problems import Invalid

_MOST_GROUPS = 30
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi "
    "psi omega Gamma Delta Theta Lambda Sigma Phi Psi Omega"
)
_GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθκλμνξρστφχψωΓΔΘΛΣΦΨΩ", strict=True))
_RAISED, _LOWERED = re.compile("[⁰¹²³⁴-⁹⁺⁻ᵀ]+"), re.compile("[₀-₉]+")
_IN_FORMULA = re.compile(r"([^\W\d_][^\W_]*(?:_[^\W_⁰¹²³⁴-⁹]+)+|\brho\b)")


def scripts(text: str) -> SafeString:
    """⁻¹ and ₂ as real super- and subscripts, which every font can show."""

    def plain(match: re.Match[str]) -> str:
        return unicodedata.normalize("NFKC", match[0])

    escaped = escape(text)
    if escaped.isascii():  # as most of the thousand figures on a page are
        return escaped
    html = _RAISED.sub(lambda match: f"<sup>{plain(match)}</sup>", escaped)
    return mark_safe(_LOWERED.sub(lambda match: f"<sub>{plain(match)}</sub>", html))


def symbol_parts(name: str) -> tuple[str, str]:
    """`rho_0` as ρ and 0."""
    base, _mark, index = name.partition("_")
    if not base or not index:
        base, index = name, ""
    return _GREEK.get(base, base), index.replace("_", ",")


@lru_cache(maxsize=2000)
def symbol(name: str) -> SafeString:
    base, index = symbol_parts(name)
    html = format_html("<i>{}</i>", base) if base.isascii() else scripts(base)
    return format_html("{}<sub>{}</sub>", html, index) if index else html


def formula(text: str) -> SafeString:
    """The engine's working or one of its messages, with the symbols in it typeset."""
    pieces = _IN_FORMULA.split(str(text))
    return _joined("", (symbol(p) if i % 2 else scripts(p) for i, p in enumerate(pieces)))


def equation(entry: str | PrintedEquation | Mapping[str, str]) -> SafeString:
    """One that is faulty, or nested too deeply to lay out, is shown as it was typed."""
    text = equation_text(entry)
    with suppress(Invalid):
        parsed = parse_equation(text)
        if (
            sum(isinstance(node, Power | Call | Chain) for node in walk(parsed.expression))
            <= _MOST_GROUPS
        ):
            return format_html("{} = {}", symbol(parsed.symbol), _node(parsed.expression))
    return format_html("<code>{}</code>", text)


def _joined(separator: str, parts: Iterable[SafeString]) -> SafeString:
    return mark_safe(separator.join(parts))


def _is_loose(node: Node) -> bool:
    """Whether it needs brackets as a factor or a term."""
    return (isinstance(node, Chain) and node.is_sum) or (
        isinstance(node, Call) and node.function == "-"
    )


def _is_digits(number: Constant) -> bool:
    """Unlike 5 % and 1e3, which need brackets under a power."""
    return not number.is_percentage and "e" not in number.text.lower()


def _bracketed(node: Node, needed: bool) -> SafeString:
    return format_html("({})", _node(node)) if needed else _node(node)


def _node(node: Node) -> SafeString:
    match node:
        case Constant(text=text):
            return scripts(text.replace(" ", "\u00a0"))  # 1 000 must not break across lines
        case Symbol(name):
            return symbol(name)
        case Power(base, exponent):
            bare = isinstance(base, Symbol) or (isinstance(base, Constant) and _is_digits(base))
            return format_html("{}<sup>{}</sup>", _bracketed(base, not bare), _node(exponent))
        case Call("-", argument):
            return format_html("−{}", _bracketed(argument, _is_loose(argument)))
        case Call("abs", argument):
            return format_html("|{}|", _node(argument))
        case Call("sqrt", argument):
            return format_html('√<span class="radicand">{}</span>', _node(argument))
        case Call(function, argument):
            name = mark_safe("log<sub>10</sub>") if function == "log10" else function
            return format_html("{}({})", name, _node(argument))
        case Chain():
            return _sum(node) if node.is_sum else _product(node)


def _sum(chain: Chain) -> SafeString:
    terms = (
        format_html("{} {}", operator.replace("-", "−"), _bracketed(term, _is_loose(term)))
        for operator, term in chain.rest
    )
    return _joined(" ", [_node(chain.first), *terms])


def _product(chain: Chain) -> SafeString:
    """As one fraction. Standards set a closing × 100 % after it."""
    operator, last = chain.rest[-1]
    if operator == "*" and isinstance(last, Constant) and last.is_percentage:
        return format_html("{} × {}", _fraction(chain.first, chain.rest[:-1]), _node(last))
    return _fraction(chain.first, chain.rest)


def _fraction(first: Node, rest: tuple[tuple[str, Node], ...]) -> SafeString:
    above = [first, *(node for operator, node in rest if operator == "*")]
    below = [node for operator, node in rest if operator == "/"]
    if not below:
        return _factors(above, brackets=True)
    fraction = (
        '<span class="fraction"><span class="above">{}</span><span class="below">{}</span></span>'
    )
    return format_html(
        fraction, _factors(above, brackets=len(above) > 1), _factors(below, brackets=len(below) > 1)
    )


def _factors(nodes: list[Node], *, brackets: bool) -> SafeString:
    parts = []
    for index, node in enumerate(nodes):
        # A dot between two numbers would look like a decimal point.
        if index and _is_number(node) and _is_number(nodes[index - 1]):
            parts.append(mark_safe(" × "))
        elif index:
            parts.append(mark_safe(" · "))
        parts.append(_bracketed(node, brackets and _is_loose(node)))
    return _joined("", parts)


def _is_number(node: Node) -> bool:
    """Or a power of one."""
    if isinstance(node, Power):
        node = node.base
    return isinstance(node, Constant)

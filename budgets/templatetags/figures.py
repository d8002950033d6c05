"""Formatting for templates. Numbers pass through here, so no locale ever changes a decimal mark."""

import json
import math

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from budgets.engine.result import rounding
from budgets.engine.result.parts import Result
from budgets.models.base import WithPhrases
from budgets.reports import typeset
from budgets.reports.terms import term

register = template.Library()
for function in (
    typeset.symbol,
    typeset.formula,
    typeset.equation,
    typeset.scripts,
    term,
):
    register.filter(function)


@register.filter
def translated(text: str, row: WithPhrases) -> str:
    return row.translated(text)


@register.filter
def figure(number: float | None, digits: int = 3) -> SafeString:
    """Show significant digits. Up to three, as for an uncertainty, trailing zeros are kept."""
    if number is None:
        return typeset.scripts("–")
    return typeset.scripts(rounding.figure(number, digits, keep_zeros=digits <= 3))


@register.filter
def value(number: float, u: float | None) -> SafeString:
    """Show a value with enough digits to go with its uncertainty: from 4 to 12."""
    return typeset.scripts(bare_value(number, u))


@register.filter
def bare_value(number: float, u: float | None) -> str:
    """The same as plain text, for an attribute."""
    digits = 12
    if number and u:
        digits = math.floor(math.log10(abs(number)) - math.log10(u)) + 4
    return rounding.figure(number, max(4, min(digits, 12)))


@register.filter
def json_text(value: object) -> str:
    """For a data attribute. The template escapes it."""
    return json.dumps(value, ensure_ascii=False)


@register.filter
def given(number: float | None) -> SafeString:
    """Show a number as it was entered, without rounding."""
    if number is None:
        return typeset.scripts("–")
    return typeset.scripts(rounding.as_given(number))


@register.filter
def anything(figure: float | bool | str | None) -> str:
    if isinstance(figure, bool):
        return _("yes") if figure else _("no")
    if isinstance(figure, str):
        return figure
    return given(figure)


@register.filter
def lookup(table: dict[object, object], key: object) -> object:
    return table.get(key, "")


@register.filter
def dof(number: float | None) -> str:
    if number is None:
        return "∞"
    if number <= 9999:
        return rounding.figure(number)
    return ">\xa09999"


@register.filter
def percent(fraction: float | None, digits: int = 2) -> SafeString:
    if fraction is None:
        return typeset.scripts("–")
    return typeset.scripts(
        rounding.figure(100 * fraction, digits, keep_zeros=digits <= 2) + "\xa0%"
    )


@register.filter
def share(fraction: float) -> str:
    if 0 < abs(fraction) < 0.0005:
        return "<\xa00.1\xa0%"
    return f"{100 * fraction:z.1f}\xa0%".replace("-", "−")


@register.filter
def statement(result: Result) -> SafeString:
    after_symbol = result.statement.removeprefix(result.measurand)
    interval, _comma, coverage = after_symbol.rpartition(", k = ")
    return format_html(
        '<span class="interval">{}{},</span> <span class="coverage"><i>k</i> = {}</span>',
        typeset.symbol(result.measurand),
        typeset.scripts(interval),
        coverage,
    )


@register.filter
def probability(fraction: float | str | None) -> str:
    """Show a probability as a percentage, never rounded to 0 % or 100 %."""
    if not isinstance(fraction, float):
        return "–"
    if fraction > 0.9995:
        return ">\xa099.9\xa0%"
    return share(max(fraction, 1e-9))

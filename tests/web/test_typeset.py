import re

import pytest

from budgets.engine.document.parts import PrintedEquation
from budgets.reports import typeset

pytestmark = pytest.mark.one_database


def shown(entry):
    """A fraction as {above}{below}, and a superscript as ^[…]."""
    html = typeset.equation(entry).replace("</span></span>", "}")
    html = re.sub('<span class="(above|radicand)">', "{", html)
    html = html.replace('</span><span class="below">', "}{").replace("</span>", "}")
    return re.sub("<[^>]*>", "", html.replace("<sup>", "^[").replace("</sup>", "]"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("w = c × V × 10⁻⁶ / m × 100", "w = {c · V · 10^[−6] × 100}{m}"),
        ("w = (a − b) / [m × 1 000] × 100%", "w = {a − b}{m · 1\u00a0000} × 100%"),
        ("w = (a − b) × 100%", "w = (a − b) × 100%"),
        ("y = a * 2 * 5", "y = a · 2 × 5"),
        ("y = ｛a ＋ １２．５｝²", "y = (a + 12.5)^[2]"),
        ("y = 5%^a * 1e3^a", "y = (5%)^[a] × (1e3)^[a]"),
        ("y = lg(a) + arctan(b) - |a| * √(b)", "y = lg(a) + atan(b) − |a| · √{b}"),
    ],
)
def test_what_standards_print_is_set_with_its_meaning(text, expected):
    assert shown(text) == expected


def test_an_equation_is_set_from_text_or_a_printed_entry_in_either_form():
    entry = {"as_printed": "y = a / b", "unit": "%"}
    forms = ["y = a / b", entry, PrintedEquation(**entry)]
    assert [shown(form) for form in forms] == ["y = {a}{b}"] * 3


def test_a_faulty_printed_equation_is_shown_as_typed():
    assert typeset.equation({"as_printed": "y = <a", "unit": ""}) == "<code>y = &lt;a</code>"

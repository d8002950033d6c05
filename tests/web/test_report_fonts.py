"""Which characters a report can draw, and what it shows for the others."""

import ast
import logging
import re
import subprocess
import sys
from html import escape
from pathlib import Path

import polib
import pytest

from budgets.reports.charts.svg import Svg
from budgets.reports.drawable import drawable
from budgets.reports.fonts import missing_characters
from budgets.reports.pdf import render_pdf
from tests.pages import pdf_text
from tests.web.test_report import foreign_fonts

pytestmark = pytest.mark.one_database

CHECKOUT = Path(__file__).parents[2]
DRAWN = [
    "tab\tline\r\nthin\u2009space\xa0fixed\u202fnarrow\u3000wide\u2028next",
    "zero\u200bwidth\ufeff\u200d\u2060\u202e soft\xadhyphen ⚠\ufe0f",
    "mg·L⁻¹ H₂O Ca²⁺ SO₄²⁻ Kₐ Xᵀ",
    "20 ℃ 20 °C µg μg Ω \u2126 ‰ ± × ≤ ⩾ √ ∞ ㎎",
    "αβγ ΔΣ άλφα Жук Müller Łukasz Nguyễn ȳ x̄ 𝑥",
    "０．５％（ｋ＝２），、；",
    "测量不确定度 測量不確定度評定 鎘 鉻 砷 ひらがな ①Ⅲ",
]


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        ("Lead ก in अ water ก", ["ก", "अ"]),
        ("😀 한 ש", ["😀", "한", "ש"]),
        ("private \ue000, broken \ufffd", ["\ue000", "\ufffd"]),
        ("", []),
        *((text, []) for text in DRAWN),
    ],
)
def test_missing_characters_are_named_once_and_in_order(text, missing):
    assert missing_characters(text) == missing


def test_what_is_not_missing_is_drawn_with_our_fonts_in_every_style(caplog):
    chart = Svg(600, 200, "")
    html = ""
    for line, text in enumerate(DRAWN, 1):
        chart.text(0, 20 * line, text)
        for tag in ("p", "h1", "i", "code"):
            html += f"<{tag}>{escape(text)}</{tag}>"
    with caplog.at_level(logging.WARNING):
        pdf = render_pdf(html + chart.render())
    assert (caplog.messages, foreign_fonts(pdf)) == ([], set())


def test_a_missing_character_is_shown_by_its_code_and_never_in_a_font_of_the_system(caplog):
    with caplog.at_level(logging.WARNING):
        pdf = render_pdf("<p>Pb ก ש</p>")
    assert pdf_text(pdf) == "Pb [U+0E01] [U+05E9]"
    assert foreign_fonts(pdf) == set()
    assert ".notdef" not in caplog.text
    assert "fonts lack" in caplog.text


def test_a_font_of_the_system_is_not_used_even_by_name():
    assert foreign_fonts(render_pdf('<p style="font-family: DejaVu Sans, serif">Pb</p>')) == set()


def test_scripts_are_raised_in_text_and_charts_and_the_title_is_left_alone():
    assert drawable("<title>Na⁺ ก</title><p>Na⁺ Kₐ</p>") == (
        "<title>Na⁺ ก</title><p>Na<sup>+</sup> K<sub>a</sub></p>"
    )
    in_chart, after = drawable("<svg><text>Na⁺</text></svg>K⁺").split("</svg>")
    assert re.search(r'Na<tspan dy="-\d[^>]*>\+</tspan>', in_chart)
    assert after == "K<sup>+</sup>"


def test_missing_characters_needs_no_pango():
    program = (
        "import sys; sys.modules['weasyprint'] = None;"
        "from budgets.reports.fonts import missing_characters;"
        "sys.exit(missing_characters('\\u0e01\\u4e2d') != ['\\u0e01'])"
    )
    subprocess.run([sys.executable, "-c", program], cwd=CHECKOUT, check=True)


def our_texts():
    """Every string that can reach a report, with the file that holds it."""
    for path in CHECKOUT.glob("budgets/locale/*/LC_MESSAGES/django.po"):
        for entry in polib.pofile(path):
            yield path, entry.msgid + entry.msgstr + "".join(entry.msgstr_plural.values())
    for pattern in ("templates/re*/*.html", "budgets/reference/*.csv", "budgets/**/*.json"):
        for path in CHECKOUT.glob(pattern):
            if path.name != "elements.csv":  # whose names are compared, and never printed
                yield path, path.read_text("utf-8")
    for folder in ("engine", "reports", "reference", "examples", "services", "templatetags"):
        for path in CHECKOUT.glob(f"budgets/{folder}/**/*.py"):
            for text in strings_in(ast.parse(path.read_text("utf-8"))):
                yield path, text


def strings_in(node):
    """Regular expressions are left out, since they are never shown."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Call) and ast.unparse(node.func).startswith("re.")):
        for child in ast.iter_child_nodes(node):
            yield from strings_in(child)


def test_every_character_of_our_own_wording_is_drawn(caplog):
    texts = list(our_texts())
    assert [(path.name, text) for path, text in texts if missing_characters(text)] == []
    characters = sorted({character for _path, text in texts for character in text})
    assert {"±", "ν", "度"} <= set(characters)
    with caplog.at_level(logging.WARNING):
        pdf = render_pdf(f"<p>{escape(' '.join(characters))}</p>")
    assert (caplog.messages, foreign_fonts(pdf)) == ([], set())

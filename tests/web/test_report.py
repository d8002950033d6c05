import io
import json
import logging

import pypdf
import pytest

from budgets import engine
from budgets.models import Glassware, Method, Quantity, Run
from budgets.reports import typeset
from budgets.reports.pdf import render_pdf
from tests.drafts import editor_of, url
from tests.engine.published import load_document
from tests.pages import page_text, parse, pdf_text, save
from tests.web.test_exchange import imported

pytestmark = pytest.mark.one_database

STATEMENTS = {
    "gold": "(21.1 ± 1.5) ng/g",
    "nickel": "(0.048 ± 0.004) %",
    "selenium": "(8.08 ± 0.15) µg/L",
    "lead": "(0.00005 ± 0.00002) %",
}


def report(web, budget, **query):
    response = web.get(url("budget-report", budget), query)
    assert response.headers["Content-Type"] == "application/pdf"
    return response.content


def foreign_fonts(pdf):
    """A glyph that our fonts lack is drawn with one of the system's, if it has any."""
    pages = pypdf.PdfReader(io.BytesIO(pdf)).pages
    fonts = [font for page in pages for font in page["/Resources"]["/Font"].values()]
    names = {font.get_object()["/BaseFont"] for font in fonts}
    return {name for name in names if "Source-Sans" not in name and "Noto-Sans-SC" not in name}


@pytest.mark.parametrize("key", STATEMENTS)
def test_an_examples_report_states_its_result_and_carries_its_document(web, examples, key, caplog):
    with caplog.at_level(logging.WARNING, "weasyprint"):
        pdf = report(web, examples[key])
    assert (caplog.messages, foreign_fonts(pdf)) == ([], set())
    reader = pypdf.PdfReader(io.BytesIO(pdf))
    assert STATEMENTS[key] in pdf_text(pdf)
    for number, page in enumerate(reader.pages, 1):
        text = page.extract_text()
        assert "not approved" in text
        assert f"Page {number} of {len(reader.pages)}" in text
    attached = json.loads(reader.attachments["budget.json"][0])
    assert STATEMENTS[key] in engine.evaluate(attached, monte_carlo=False).statement


@pytest.mark.parametrize(
    "name",
    [
        "edges/units-as-typed",
        "edges/symbols-in-any-script",
        "edges/celsius-difference",
        "edges/square-at-zero",
        "calibration/nist-pontius",
        "calibration/iso28037-both-axes",
    ],
)
def test_unusual_units_symbols_and_figures_have_their_glyphs(web, name, caplog):
    with caplog.at_level(logging.WARNING, "weasyprint"):
        pdf = report(web, imported(web, load_document(name)))
    assert (caplog.messages, foreign_fonts(pdf)) == ([], set())


def test_users_text_stays_text_on_every_page_and_in_the_report(web, nickel):
    text = '<b id="x">=1+1</b> {{ 7 }} %s &amp;'
    save(web, url("budget-description", nickel), title=text, notes=text)
    save(web, url("budget-answer", nickel) + "?code=no-bias", text=text)
    Quantity.objects.update(label=text)
    Run.objects.update(title=text, response_label=text)
    Method.objects.update(name=text, procedure=text)
    Glassware.objects.filter(code="Ni-F100").update(code=text)
    addresses = [
        "/",
        "/budgets/",
        "/glassware/",
        url("budget", nickel),
        url("budget-results", nickel),
        editor_of(nickel, "V"),
    ]
    for address in [*addresses, url("record", "runs", nickel.curves.get().run)]:
        response = web.get(address)
        assert parse(response).find(".//*[@id='x']") is None
        assert text in page_text(response)
    assert text in pdf_text(report(web, nickel))


def test_the_renderer_fetches_nothing_but_its_fonts(tmp_path, caplog):
    picture = tmp_path / "picture.svg"
    picture.write_text('<svg xmlns="http://www.w3.org/2000/svg"><text y="20">fetched</text></svg>')
    pdf = render_pdf(f'<p>own</p><img src="{picture.as_uri()}">', b"{}")
    assert pdf_text(pdf) == "own"
    assert "nothing but their own fonts" in caplog.text


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("y = a - (b + c)", "y = a − (b + c)"),
        ("y = (a + b) * c", "y = (a + b) · c"),
        ("y = (-a)^2", "y = (−a)^[2]"),
        ("y = -a^2", "y = −a^[2]"),
        ("y = (a * b)^c", "y = (a · b)^[c]"),
        ("y = -(a - b)", "y = −(a − b)"),
        ("y = (a - rho_0) / b * c / d", "y = {(a − ρ_[0]) · c}{b · d}"),
    ],
)
def test_a_typeset_equation_keeps_its_meaning(text, shown):
    html = (
        typeset.equation(text).replace('<span class="fraction">', "").replace("</span></span>", "}")
    )
    marks = {
        "<i>": "",
        "</i>": "",
        "<sup>": "^[",
        "<sub>": "_[",
        "</sup>": "]",
        "</sub>": "]",
        "</span>": "}",
        '<span class="above">': "{",
        '<span class="below">': "{",
    }
    for tag, mark in marks.items():
        html = html.replace(tag, mark)
    assert html == shown

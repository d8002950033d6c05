import pytest
from playwright.sync_api import expect

from tests.browser.test_pages import faults_of
from tests.pages import pdf_text

pytestmark = pytest.mark.one_database

# Nordtest TR 537, appendix 4.
ROUNDS = """\
Assigned\tOur result\tsR %\tLabs
81\t83\t10\t31
73\t75\t7\t36
264\t269\t8\t32
210\t213\t10\t35
110\t112\t7\t36
140\t144\t11\t34"""


def choose_evidence(analyst, name):
    with analyst.page.expect_navigation():
        analyst.page.locator("a.tile", has_text=name).first.click()


def test_nordtests_ammonium_budget_from_an_empty_laboratory_to_its_reports(at_bench):
    page = at_bench.page
    at_bench.start(
        "Ammonium",
        "Top-down, from quality-control data",
        {"A typical result": "200", "Unit of the result": "µg/L"},
    )
    assert faults_of(at_bench) == []
    choose_evidence(at_bench, "Limits of a control chart")
    at_bench.save({"Limit, ±": "3.34"})
    choose_evidence(at_bench, "Proficiency rounds")
    at_bench.add_record(
        "Proficiency rounds",
        {
            "Title": "Ammonium rounds",
            "Unit of the results": "µg/L",
            "Figures in each row": "Assigned value · Our result · Reproducibility s, %",
            "Entries": ROUNDS,
        },
    )
    expect(page.get_by_role("img", name="Bias with its uncertainty")).to_be_visible()
    at_bench.save()
    at_bench.expect_statement("x = (200 ± 13) µg/L")
    expect(page.locator("#side summary", has_text="Relative expanded")).to_contain_text("6.4 %")

    page.get_by_text("More", exact=True).click()
    assert "Relative expanded uncertainty 6.4 %" in pdf_text(at_bench.download("PDF in English"))
    page.get_by_text("More", exact=True).click()
    assert "相对扩展不确定度 6.4 %" in pdf_text(at_bench.download("PDF in Chinese"))

    at_bench.press("Samples")
    at_bench.press("Try samples against the draft")
    at_bench.enter({"Samples": "Sample\tResult (mg/L)\nRiver\t0.48", "Upper limit": "500"})
    at_bench.press("Evaluate the samples")
    expect(page.locator("table.samples")).to_contain_text("480 ± 31")
    assert faults_of(at_bench) == []
    at_bench.press("Save the batch for download")
    assert "480 ± 31" in pdf_text(at_bench.download("Download PDF"))

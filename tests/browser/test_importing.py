from playwright.sync_api import expect

from tests.browser.test_pages import faults_of
from tests.imports import exports


def test_from_an_uploaded_export_to_a_budgets_result(at_bench):
    page = at_bench.page
    at_bench.start("Arsenic in water", "Water read directly", {})
    with page.expect_navigation():
        export = {
            "name": "batch.xlsx",
            "mimeType": "application/octet-stream",
            "buffer": exports.masshunter(),
        }
        page.get_by_label("Take the curve and readings from an export.").set_input_files(export)
    expect(page.get_by_text("Agilent MassHunter")).to_be_visible()
    assert faults_of(at_bench, page.url.removeprefix(at_bench.address)) == []
    page.get_by_label("75 -> 91 As").check()
    at_bench.press("Continue")
    expect(page.get_by_text("line through the blank")).to_be_visible()
    assert faults_of(at_bench, page.url.removeprefix(at_bench.address)) == []
    at_bench.enter(
        {
            "I have checked the nominal values that were proposed from the names": True,
            "The sample that the budget reads": "7 ·",
        }
    )
    at_bench.press("Import")
    # Through the blank the slope is (1 × 1000 + 2 × 2200) / 5 = 1080, and 1620 / 1080 = 1.5.
    expect(page.get_by_label("rho: Value")).to_have_attribute("placeholder", "1.5")
    at_bench.expect_statement("c = (1.5")
    expect(page.get_by_text("was diluted 50 times")).to_be_visible()

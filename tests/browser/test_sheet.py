"""The sheet's script: keys, pasting, undo, a colleague, a lost connection and a large sheet."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from budgets.models import Budget, Quantity
from tests.browser.sheet import SheetPage
from tests.browser.test_pages import faults_of
from tests.drafts import url
from tests.pages import pdf_text
from tests.sheet import Sheet

pytestmark = pytest.mark.one_database


def test_the_tutorial_as_it_is_written(at_bench):
    tutorial = (Path(__file__).parents[2] / "docs/tutorial.md").read_text(encoding="utf-8")
    formula, standards, results = tutorial.split("## 2.")[1].split("\n```\n")[1::2]
    typed = dict(re.findall(r"^\| ([^|`]+?) \| `(.+?)` \|", tutorial, re.M))
    sheet = SheetPage(at_bench, "Nickel in tungsten trioxide")
    sheet.head("formula", formula)
    sheet.paste(sheet.cell("ρ", "from"), standards)
    sheet.type(at_bench.page.locator("[data-answer]"), "µg/mL")
    sheet.type(sheet.cell("ρ", "value"), typed["ρ, Value"], "2")
    sheet.fill("V", "", typed["V, From"])
    sheet.head("volumes", typed["Volumes, above the table"])
    sheet.fill("m", typed["m, Value"], typed["m, From"], "One")
    sheet.include("precision")
    sheet.fill("f_rep", "", results, "The mean of all 11")
    sheet.leave_out("bias", typed["Bias or recovery"])
    sheet.leave_out("standards", typed["Calibration standards"])
    sheet.click(at_bench.page.get_by_role("button", name="Not corrected"))
    sheet.expect_result("0.0480", "0.0039")
    expect(at_bench.page.get_by_text("Provisional")).to_have_count(0)
    assert "(0.0480 ± 0.0039) %" in pdf_text(at_bench.download("Download PDF"))


def test_a_budget_is_entered_by_keyboard_alone_without_waiting(at_bench):
    sheet, keys = SheetPage(at_bench, "By keyboard"), at_bench.page.keyboard
    expect(at_bench.page.locator("#formula")).to_be_focused()
    keys.type("c = m / V in g/L\n")
    expect(sheet.cell("m", "label")).to_be_focused()
    # Each cell is typed while the one before it is still being saved.
    keys.type("Salt")
    for text in ("2 g", "g", "urel = 0.4 %", "", "Flask", "", "", "100 fl"):
        keys.press("Tab")
        keys.type(text)
    expect(at_bench.page.get_by_role("option").first).to_contain_text("100 mL volumetric flask")
    keys.press("ArrowDown")
    keys.press("Enter")
    expect(at_bench.page.locator(".question")).to_be_focused()
    for key in ("Tab", "Tab", "Enter"):  # the second tolerance on offer, ± 0.1 mL
        keys.press(key)
    # u = 20 × √(0.004² + 0.001²/3 + (4 × 0.00021)²/3)
    at_bench.expect_statement("(20.00 ± 0.16) g/L")
    assert list(Quantity.objects.values_list("label", flat=True)) == ["Salt", "Flask"]

    sheet.cell("m", "value").focus()
    keys.type("4\n")
    at_bench.expect_statement("(40.00 ± 0.33)")
    keys.type("junk")
    keys.press("Escape")
    keys.press("Control+z")
    at_bench.expect_statement("(20.00 ± 0.16)")
    at_bench.page.reload()
    sheet.click(at_bench.page.get_by_role("button", name="Redo"))
    at_bench.expect_statement("(40.00 ± 0.33)")


def test_nothing_typed_is_lost_to_a_fault_a_colleague_or_the_network(at_bench, web):
    colleague, page = Sheet.new(web, "y = a * b in 1"), at_bench.page
    colleague.fill("a", "2", "u = 0.1")
    colleague.fill("b", "3", "exact")
    at_bench.go(url("budget", colleague.budget))
    sheet = SheetPage(at_bench)

    sheet.type(sheet.cell("a", "value"), "1,234")
    expect(page.locator(".notice")).to_contain_text("1.234 or 1234")
    expect(sheet.cell("a", "value")).to_have_value("1,234")
    sheet.click(page.get_by_role("button", name="Discard my entry"))
    expect(sheet.cell("a", "value")).to_have_value("2")

    colleague.edit("row b", "value", "5")
    sheet.type(sheet.cell("b", "value"), "4")
    expect(page.locator(".notice")).to_contain_text("analyst changed this")
    at_bench.expect_statement("(10.0 ±")
    sheet.answer("Save mine anyway")
    at_bench.expect_statement("(8.00 ±")

    page.route("**/sheet/edit/", lambda route: route.abort(), times=1)
    sheet.cell("b", "value").fill("6")
    page.get_by_role("link", name="Budget table and charts").click()
    expect(page.locator("#offline")).to_be_visible()
    page.wait_for_url("**/results/")
    at_bench.expect_statement("(12.0 ±")


def test_the_last_entry_counts_when_answers_are_slow(at_bench, web):
    stored, page = Sheet.new(web, "y = a in 1"), at_bench.page
    stored.fill("a", "2", "u = 0.1")
    at_bench.go(url("budget", stored.budget))
    sheet, held = SheetPage(at_bench), []
    page.route("**/sheet/edit/", lambda route: held.append(route), times=1)
    for text in ("3", "4", "3", "2"):
        sheet.cell("a", "value").fill(text)
        sheet.cell("a", "value").press("Enter")
    held[0].continue_()
    sheet.wait()
    at_bench.expect_statement("(2.00 ±")

    page.route("**/sheet/edit/", lambda route: route.fulfill(status=400), times=1)
    sheet.type(sheet.cell("a", "value"), "7")
    expect(page.locator("#state")).to_have_text("Not saved")
    sheet.cell("a", "value").press("Enter")
    at_bench.expect_statement("(7.00 ±")


def test_forty_rows_with_long_chinese_labels_fit_and_pass_axe_also_in_error(at_bench, web):
    symbols = [f"V_移取{number}" for number in range(40)]
    setup = Sheet.new(web, f"y = {' + '.join(symbols)} in mL")
    label = "用单标线吸量管从经微波消解并定容后的试样溶液中准确移取的第一份分取体积"
    block = "\n".join(f"{label}\t\t\t10 mL 单标线吸量管 ±0.02" for _symbol in symbols)
    setup.edit(f"row {symbols[0]}", "label", block, is_block="on")
    with at_bench.page.expect_navigation():
        at_bench.page.locator(".language button").click()
    assert faults_of(at_bench, url("budget", Budget.objects.get())) == []

    sheet = SheetPage(at_bench)
    sheet.add(symbols[39], "±0.5")
    sheet.add(symbols[38], "±0.5 ± 0.1")
    sheet.type(sheet.cell(symbols[37], "unit"), "毫深")
    at_bench.page.get_by_label(f"{symbols[0]} 的详情").click()
    expect(at_bench.page.locator(".details .card")).to_be_visible()
    expect(at_bench.page.locator(".question, .box .fault, .notice")).to_have_count(3)
    assert faults_of(at_bench) == []
    sheet.click(at_bench.page.locator("[data-discard]"))

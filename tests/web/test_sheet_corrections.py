"""Corrections and untidy pastes, of which no part may be dropped or counted twice."""

from math import hypot, sqrt

import pytest

from tests.drafts import url
from tests.sheet import Sheet

pytestmark = pytest.mark.one_database

R3 = sqrt(3)


@pytest.fixture
def sheet(web):
    sheet = Sheet.new(web, "y = a / b in 1")
    sheet.fill("b", "1", "exact")
    return sheet


def paste(sheet, lines, end="\n"):
    return sheet.edit("row a", "label", end.join(lines), is_block=True)


def fault_in(sheet, symbol, text):
    sheet.edit(f"row {symbol}", "from", text, slot="new")
    return sheet.row(symbol).boxes[-1].fault


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_block_goes_by_its_symbols_in_whatever_column(sheet, end):
    lines = ["Name\tSymbol\tValue\tFrom", "Solvent\tb\t5\tu = 0.1", "Salt\ta\t2\tu = 0.01"]
    paste(sheet, lines, end)
    assert sheet.result.value == pytest.approx(0.4)
    assert sheet.result.u == pytest.approx(0.4 * hypot(0.1 / 5, 0.01 / 2))


@pytest.mark.parametrize(
    "lines",
    [
        ["Symbol\tValue\tTolerance\tUncertainty", "a\t2\t±0.5, rectangular\tu = 0.1"],
        ["Symbol\tValue\tFrom", "a\t2\t±0.5, rectangular", "a\t\tu = 0.1"],
    ],
)
def test_every_source_of_a_block_counts(sheet, lines):
    paste(sheet, lines)
    assert sheet.result.u == pytest.approx(hypot(0.5 / R3, 0.1))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Symbol\tValue\na\t2\na\t3", "two lines for a"),
        ("Symbol\tValue\tValue\na\t2\t3", "says the same"),
        ('"a\t2\nb\t3', "quotation mark"),
        ("a\t" + "1" * 140_000, "too long"),
    ],
    ids=["lines", "columns", "quote", "long"],
)
def test_a_block_that_cannot_be_used_whole_is_refused(sheet, text, words):
    assert words in sheet.refusal("row a", "label", text=text, is_block=True)


@pytest.mark.parametrize("first", ["", "99.8 %"])
def test_a_corrected_figure_in_the_value_cell_replaces_the_old_one(sheet, first):
    sheet.fill("a", first)
    sheet.fill("a", "99.8 % ± 0.2 % (k = 2)")
    sheet.fill("a", "99.5 % ± 0.3 % (k = 2)")
    assert sheet.result.u / sheet.result.value == pytest.approx(0.15 / 99.5)


def test_a_box_that_a_colleague_has_replaced_is_not_counted_twice(sheet, as_role):
    sheet.fill("a", "2", "u = 0.01")
    slot = sheet.row("a").boxes[0].slot
    Sheet(as_role("approver"), sheet.budget).fill("a", "", "u = 0.02", slot=slot)
    sheet.edit("row a", "from", "u = 0.03", "Save mine", "In place of “u = 0.02”", slot=slot)
    assert sheet.result.u == pytest.approx(0.03)


def test_two_sources_with_the_same_words_are_two(sheet):
    sheet.fill("a", "2", "U = 0.5; U = 0.5", "k = 2", "k = 2")
    assert sheet.result.u == pytest.approx(0.25 * sqrt(2))


def test_a_box_never_shows_a_value_that_the_row_no_longer_has(sheet):
    sheet.fill("a", "", "2.00 mol ± 0.02 mol (k = 2)")
    sheet.edit("row a", "unit", "mmol")
    assert "2.00 mol" not in sheet.row("a").boxes[0].text


def test_a_volume_keeps_the_conditions_that_its_box_states(web):
    sheet = Sheet.new(web, "y = a in mL")
    sheet.fill("a", "", "10 mL one-mark pipette ±0.02, triangular, ± 2 °C")
    sheet.edit("volumes", "volumes", "rectangular; ± 5 °C")
    relative = hypot(0.002 / sqrt(6), 2 * 2.1e-4 / R3)
    assert sheet.result.u / sheet.result.value == pytest.approx(relative)


def test_a_text_that_is_not_settled_is_not_left_out_of_an_export(sheet, web):
    sheet.fill("a", "2", "u = 0.01")
    sheet.edit("row a", "from", "±0.5", slot="new")
    response = web.get(url("budget", sheet.budget) + "budget.json", follow=True)
    assert "a: What was typed in its row is not settled yet." in response.text


def test_a_reason_does_not_remove_results_that_wait_for_an_answer(sheet):
    sheet.edit("usual precision", "include")
    symbol = sheet.evaluation.draft.quantities[-1].symbol
    sheet.edit(f"row {symbol}", "from", "5.1, 5.3, 5.2, 5.0", slot="new")
    assert "already has sources" in sheet.refusal("usual precision", "reason", "Negligible")


@pytest.mark.parametrize(
    "further",
    [
        "再同法稀释一次",
        "再稀释十倍",
        "重复上述操作一次",
        "再稀释两次",
        "then diluted tenfold",
        "and again",
    ],
)
def test_a_dilution_step_in_words_is_not_passed_over(sheet, further):
    assert "each step" in fault_in(sheet, "a", f"5mL（±0.015）→50mL（±0.05），{further}")


@pytest.mark.parametrize("text", ["100 mg/L, limits 85-110 mg/L", "tolerance 0.1–0.3"])
def test_the_lower_end_of_a_range_is_not_taken_for_its_half_width(sheet, text):
    assert "is a range" in fault_in(sheet, "a", text)


@pytest.mark.parametrize(
    ("left", "symbol"),
    [("COD as mg O2/L", "COD"), ("mg SO4/L", "SO4"), ("Cl mg/L", "Cl"), ("mg solids/L", "solids")],
)
def test_a_unit_on_the_left_is_read_whole(web, left, symbol):
    budget = Sheet.new(web, f"{left} = m / V").evaluation.budget
    assert (budget.measurand, budget.unit) == (symbol, "mg/L")


def test_an_internal_standard_may_go_by_its_own_name(sheet):
    lines = ["Methanol (mg/L)\tArea MeOH\tArea pentanol", "1\t11\t100", "2\t40\t200", "3\t31\t100"]
    sheet.edit("row a", "from", "\n".join(lines), slot="new", is_block=True)
    sheet.answer("a", "Area MeOH ÷ Area pentanol")
    readings = sheet.evaluation.draft.curves[0].run.readings
    assert [reading["value"] for reading in readings] == [0.11, 0.2, 0.31]


def test_a_certified_u_is_kept_as_it_is_printed(sheet):
    sheet.edit("usual bias", "include")
    symbol = sheet.evaluation.draft.quantities[-1].symbol
    text = "certified 412 ± 9 mg/L (k=2); found 405, 398, 410, 402"
    sheet.fill(symbol, "", text, "Results on a reference")
    [source] = sheet.evaluation.draft.quantities[-1].source_list
    assert source.figures["materials"][0]["U"] == 9

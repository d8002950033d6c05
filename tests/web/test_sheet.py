"""The sheet's formula, pasted blocks, undo, and two people at once."""

import json

import pytest

from budgets.models import AuditEntry, Budget, Submission
from budgets.services.sheet.snapshots import snapshot
from tests.drafts import url, with_model
from tests.sheet import Sheet, fingerprints_in
from tests.signing import submit


def symbols(sheet):
    return [quantity.symbol for quantity in sheet.evaluation.draft.quantities]


@pytest.fixture
def sheet(web):
    sheet = Sheet.new(web, "w = a / m × 100 in %")
    sheet.fill("a", "0.25 g", "u = 1 mg", "This figure")
    sheet.fill("m", "2 g", "exact")
    return sheet


@pytest.fixture
def colleague(sheet, as_role):
    return Sheet(as_role("approver"), sheet.budget)


@pytest.mark.parametrize(
    ("typed", "answers", "stored", "unit"),
    [
        ("w = a / m × 100     in %", [], {"as_printed": "w = a / m × 100", "unit": "%"}, "%"),
        ("w = a / m", ["mg/kg"], "w = a / m", "mg/kg"),
        ("a / m in ppm", [], "y = a / m", "ppm"),
        ("X（mg/kg）= a / m ……（1）", [], "X = a / m", "mg/kg"),
        ("w/% = a / m × 100 %", [], "w = a / m × 100 %", "%"),
        ("w = a × 1.4007 / m in %", ["Without"], "w = a × 1.4007 / m", "%"),
        ("w(K) = a / m, mg/kg", [], "w = a / m", "mg/kg"),
        ("ρ(NO2-N) = a / m (mg/L)", [], "ρ = a / m", "mg/L"),
        (
            "% total ash = a / m x 100",
            [],
            {"as_printed": "total_ash = a / m × 100", "unit": "%"},
            "%",
        ),
        ("w = a / m  单位 mg/kg（干基）", [], "w = a / m", "mg/kg（干基）"),
    ],
)
def test_a_formula_is_taken_as_printed_and_makes_the_rows(web, typed, answers, stored, unit):
    sheet = Sheet.new(web, "")
    sheet.edit("formula", "formula", typed, *answers)
    budget = sheet.evaluation.budget
    assert (budget.equations, budget.unit, symbols(sheet)) == ([stored], unit, ["a", "m"])


def test_a_changed_formula_keeps_what_was_entered(sheet):
    sheet.edit("formula", "formula", "w = b / m × 100", "Yes")
    assert (symbols(sheet), sheet.result.value) == (["b", "m"], 12.5)
    sheet.edit("formula", "formula", "w = b / (n + k) × 100")
    sheet.edit("formula", "formula", "w = b / n × 100")
    assert symbols(sheet) == ["b", "m", "n"]
    assert sheet.row("m").is_unused
    assert "Line 2" in sheet.refusal("formula", "formula", "w = b / n\nn = 1 +")


def test_another_unit_is_asked_about_where_it_changes_the_result(sheet):
    sheet.edit("row m", "value", "4000 mg", "4 g")
    sheet.edit("formula", "unit", "g/kg", "Convert")
    assert (sheet.result.value, sheet.warnings) == (pytest.approx(62.5), [])
    sheet.edit("row m", "unit", "kg")
    assert sheet.warnings == ["factor-disagrees"]


def test_a_symbol_from_the_model_s_form_gets_its_row_when_it_is_filled(web):
    sheet = Sheet(web, with_model(web, "y = 2 * x"))
    assert sheet.row("x").gaps
    sheet.fill("x", "3", "u = 0.5")
    assert (sheet.result.value, sheet.result.u) == (6, 1)


@pytest.mark.parametrize(
    ("cell", "block"),
    [
        ("label", "Residue\t0.5\tg\turel = 1 %\r\nPortion\t4 g\t\texact"),
        ("label", "Symbol\tValue\tName\tFrom\nm\t4\tPortion\texact\na\t0.5\tResidue\turel = 1 %"),
        ("unit", "m\tPortion\t4\tg\texact\na\tResidue\t0.5\tg\turel = 1 %"),
    ],
)
def test_a_block_fills_several_rows_in_one_change(sheet, cell, block):
    before = snapshot(sheet.evaluation.draft)
    sheet.edit("row a", cell, block, is_block="on")
    assert (sheet.result.value, sheet.result.u) == pytest.approx((12.5, 0.125))
    assert [sheet.row(symbol).label for symbol in "am"] == ["Residue", "Portion"]
    sheet.undo()
    assert snapshot(sheet.evaluation.draft) == before


def test_a_block_that_does_not_fit_changes_nothing(sheet):
    before = snapshot(sheet.evaluation.draft)
    assert "has 3 rows" in sheet.refusal("row a", "value", "1\n20\n300", is_block="on")
    assert "m: “2O”" in sheet.refusal("row a", "value", "1\n2O", is_block="on").replace(
        "“O”", "“2O”"
    )
    assert "no symbol “q”" in sheet.refusal("row a", "label", "a\t1\nm\t2\nq\t3", is_block="on")
    assert snapshot(sheet.evaluation.draft) == before


def test_a_column_of_like_numbers_may_be_the_readings_of_one_row(sheet):
    sheet.edit("row a", "value", "")
    sheet.edit("row a", "value", "0.24\n0.26", "All are for a", is_block="on")
    sheet.fill("a", "", "", "One")
    assert (sheet.row("a").found_value, sheet.row("m").value) == (0.25, "2")


def test_every_kind_of_edit_is_undone_and_redone_as_an_audited_change(sheet):
    edits = [
        ("row a", "label", "Residue"),
        ("description", "description", "Ash in flour, as received"),
        ("formula", "formula", "w = a / m × c / D × V × 100"),
        ("row c", "from", "Curve (mg/L): 0: 0.01; 1: 0.12; 2: 0.2"),
        ("row D", "from", "5 mL (±0.015) → 50 mL (±0.05)"),
        ("row V", "from", "10 mL flask ±0.02"),
        ("volumes", "volumes", "triangular; ± 2 °C"),
        ("usual standards", "include", ""),
        ("row f_std", "from", "100 mg/L ± 1 (k=2); 1 mL (±0.007) → 100 mL (±0.1)"),
        ("usual bias", "reason", "An empirical method"),
        ("usual", "add", "Draughts"),
        ("settings", "corrected", "no"),
        ("row c", "remove", ""),
        ("row f_std", "remove", ""),
    ]
    states = [snapshot(sheet.evaluation.draft)]
    for edit in edits:
        sheet.edit(*edit, slot="new")
        states.append(snapshot(sheet.evaluation.draft))
    entries = AuditEntry.objects.count()
    redo_steps = []
    for state in reversed(states[:-1]):
        redo_steps.append(sheet.undo()["undo"])
        assert snapshot(sheet.evaluation.draft) == state
    assert AuditEntry.objects.count() >= entries + len(edits)
    for state in states[1:]:
        sheet.edit("undo", text=redo_steps.pop())
        assert snapshot(sheet.evaluation.draft) == state


def test_two_people_may_edit_different_rows_but_never_overwrite_each_other(sheet, colleague):
    colleague.edit("row m", "value", "4")
    stale = dict(sheet.tokens)
    sheet.edit("row a", "value", "0.5")
    assert sheet.result.value == 12.5
    sheet.tokens = stale
    refusal = sheet.refusal("row m", "value", "5")
    assert "approver changed this" in refusal
    assert "4 g" in refusal
    assert "approver" in sheet.refusal("row m", "unit", "g\texact", is_block="on")
    assert sheet.result.value == 12.5
    sheet.edit("row m", "value", "5", "Save mine")
    assert sheet.result.value == 10


def test_undo_never_reverts_a_colleague_s_change(sheet, colleague, web):
    sheet.edit("row a", "value", "0.5")
    sheet.edit("row m", "value", "4")
    colleague = Sheet(colleague.web, sheet.budget)
    colleague.edit("row m", "value", "5")
    assert "changed again" in sheet.undo()["notice"]
    assert "too old" in colleague.refusal("undo", text=sheet.undo_steps[-1])  # it is not theirs
    assert sheet.undo()["saved"]
    assert sheet.result.value == 5


def test_undo_leaves_a_row_that_a_correlation_has_come_to_rest_on(sheet, colleague):
    sheet.edit("formula", "formula", "w = a / m × k × 100")
    rows = {row.symbol: row.pk for row in sheet.evaluation.draft.quantities}
    pair = {"first": rows["a"], "second": rows["k"], "r": "0.5"}
    colleague.web.post(url("correlation-new", sheet.budget), pair)
    assert not sheet.undo()["saved"]
    assert sheet.budget.correlations.count() == 1


def test_a_submitted_sheet_is_read_only_until_it_is_reopened(sheet, web, analyst):
    for key in ("precision", "bias"):
        sheet.edit(f"usual {key}", "reason", "Not at issue")
    sheet.edit("settings", "corrected", "no")
    submission = submit(Budget.objects.get(), analyst)
    assert "Reopen it" in sheet.refusal("row a", "value", "0.5")
    assert not sheet.undo()["saved"]
    page = web.get(url("budget", sheet.budget)).text
    assert page.count("data-cell=") == page.count(" readonly")

    web.post(url("budget-reopen", sheet.budget), {"opened_version": submission.pk + 1})
    assert Submission.objects.get().state == "submitted"
    web.post(url("budget-reopen", sheet.budget), {"opened_version": submission.pk})
    assert Submission.objects.get().state == "voided"
    sheet.edit("row a", "value", "0.5")


def test_reasons_are_offered_and_remembered(sheet, web):
    sheet.edit("usual bias", "reason", "Checked in the 2026 round")
    page = web.get(url("budget", Sheet.new(web, "y = x in g").budget)).text
    assert "Checked in the 2026 round" in page
    assert "The method defines the measurand" in page


def test_only_the_fragments_that_differ_are_sent(sheet, web):
    shown = fingerprints_in(web.post(url("sheet-changes", sheet.budget)).json())
    outcome = sheet.edit("row m", "value", "4", shown=json.dumps(shown))
    assert list(outcome["fragments"]) == ["row m"]
    assert "6.250" in outcome["side"]


def test_what_is_typed_stays_text(sheet, web):
    attack = '<img src=x onerror="alert(1)">'
    sheet.edit("row a", "label", attack)
    sheet.edit("row a", "from", attack, slot="new")
    sheet.edit("usual", "add", attack)
    sheet.edit("description", "description", f"</textarea>{attack}")
    assert "<img src=x" not in web.get(url("budget", sheet.budget)).text
    assert "<img src=x" not in sheet.send("row a", "unit", attack)["notice"]


@pytest.mark.parametrize(
    "fields",
    [{}, {"part": "row a", "answers": "[1]"}, {"part": "row a", "text": "\0"}, {"seen": "{"}],
)
def test_a_malformed_request_is_refused(sheet, web, fields):
    assert web.post(url("sheet-edit", sheet.budget), fields).status_code == 400


def test_a_viewer_sees_the_sheet_but_cannot_edit_it(sheet, as_role):
    viewer = as_role("viewer")
    assert "0.25" in viewer.get(url("budget", sheet.budget)).text
    fields = {"part": "row a", "cell": "value", "text": "1"}
    assert viewer.post(url("sheet-edit", sheet.budget), fields).status_code == 403

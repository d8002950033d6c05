"""Slips that leave the arithmetic sound and the result wrong."""

from math import sqrt

import pytest

from budgets.models import Certificate, Glassware, Instrument, Run
from budgets.services.evaluating.evaluation import evaluate_budget
from tests.drafts import add, editor_of, result_of, row_of, start, url, with_model
from tests.pages import fault_beside, fill, form_values, page_text, save, send
from tests.web.test_exchange import exported, imported

pytestmark = pytest.mark.one_database


def codes(budget):
    return {remark.finding.code for remark in evaluate_budget(budget.pk).remarks}


def test_the_examples_raise_no_doubt(examples):
    doubts = {
        "unusual-value",
        "replicates-at-another-level",
        "shared-error-cancels",
        "negative-result",
    }
    assert [codes(budget) & doubts for budget in examples.values()] == [set()] * 5


def test_a_typed_source_keeps_its_unit_when_its_quantity_changes_unit(web):
    budget = with_model(web, "y = b", unit="L")
    save(
        web,
        url("source-new", add(web, budget, "factor", "b", value="2", unit="L"), "standard"),
        u="0.3",
    )
    save(web, editor_of(budget, "b"), value="2000", unit="mL")
    assert (result_of(budget).value, result_of(budget).u) == pytest.approx((2, 0.3))


@pytest.mark.parametrize(
    ("symbol", "value", "unit", "is_doubted"),
    [
        ("R", "96", "%", False),
        ("R", "0.96", "", False),
        ("R", "0.96", "%", True),
        ("R", "96", "", True),
        ("R", "8.314", "J/(mol·K)", False),
        ("w_dry", "100", "%", False),
        ("w_dry", "875", "%", True),
        ("P", "0.9995", "%", True),
        ("f_rep", "0.18", "", True),
    ],
)
def test_a_fraction_typed_as_a_percentage_is_questioned(web, symbol, value, unit, is_doubted):
    budget = with_model(web, f"y = {symbol}", unit=unit)
    add(web, budget, "other", symbol, value=value, unit=unit)
    assert ("unusual-value" in codes(budget)) == is_doubted


@pytest.mark.parametrize(
    ("pasted", "is_doubted"),
    [("94\n97\n95", False), ("0.94\n0.97\n0.95", True), ("85\n87\n86", True)],
)
def test_a_recovery_is_compared_with_its_replicates(web, pasted, is_doubted):
    budget = with_model(web, "y = 1 / R")
    recovery = add(web, budget, "factor", "R", value="96", unit="%")
    save(
        web,
        url("source-new", recovery, "replicates"),
        paste__text=pasted,
        averaged="3",
        covers="bias",
    )
    assert ("replicates-at-another-level" in codes(budget)) == is_doubted


def test_a_burettes_error_does_not_cancel_against_the_blank_unremarked(web):
    burette = Glassware.objects.create(code="B", kind="burette", nominal_ml=50, tolerance_ml=0.05)
    budget = start(web, "titration", blank="on")
    save(web, url("budget-model", budget), text="c = V_T - V_0", unit="mL")
    for symbol in ("c_T", "z", "V_s", "f_rep"):
        save(web, url("quantity-remove", budget.quantities.get(symbol=symbol)))
    for symbol, volume in (("V_T", "18.64"), ("V_0", "0.05")):
        save(
            web,
            editor_of(budget, symbol),
            origin__glassware=burette.pk,
            value=volume,
            origin__temperature="none",
        )
    assert result_of(budget).u == pytest.approx(0.05 * sqrt(2 / 3))
    assert "shared-error-cancels" not in codes(budget)

    save(web, editor_of(budget, "V_0"), origin__same_item="same")
    assert "shared-error-cancels" in codes(budget)
    save(web, editor_of(budget, "V_0"), value="20")
    assert "negative-result" in codes(budget)


def test_a_mass_below_zero_is_refused(web, nickel):
    assert "more than 0" in fault_beside(fill(web, editor_of(nickel, "m"), value="-0.5"), "value")


def test_a_renewal_that_drops_or_shrinks_a_figure_is_asked_about(web, examples):
    address = url("part-new", "instruments", Instrument.objects.get(code="Pb-B"))
    renewal = {"number": "C-2", "issued_on": "2026-01-05", "max_error": "0.00015", "unit": "mg"}
    asked = fill(web, address, **renewal)
    assert "check the unit" in fault_beside(asked, "checked")
    assert "repeatability s: 0.1 mg" in fault_beside(asked, "checked")
    assert not Certificate.objects.filter(number="C-2").exists()
    assert send(web, address, form_values(asked), unit="g", checked="on").status_code == 302
    assert row_of(examples["lead"], "m").u == pytest.approx(0.00015 * sqrt(2 / 3))


def test_a_flask_of_another_size_does_not_keep_its_tolerance_unasked(web):
    save(
        web,
        url("record-new", "glassware"),
        code="F",
        kind="flask",
        nominal_ml="50",
        standard="ISO 1042",
        accuracy_class="A",
    )
    response = fill(
        web, url("record-edit", "glassware", Glassware.objects.get()), nominal_ml="1000"
    )
    assert "± 0.4 mL" in fault_beside(response, "tolerance_ml")


def test_a_provisional_budget_stays_provisional_through_export_and_import(web):
    budget = with_model(web, "y = a")
    add(web, budget, "other", "a", value="2")
    copy = imported(web, exported(web, budget))
    assert "Provisional" in page_text(web.get(url("budget", copy)))
    assert exported(web, copy)["undecided"] == ["Precision of the whole method", "Bias or recovery"]


def test_the_live_panel_says_what_is_wrong_with_what_is_typed(web, nickel):
    assert (
        "cannot measure 50 mL"
        in fill(web, editor_of(nickel, "V"), value="50", preview="1").content.decode()
    )


def test_pasted_percentages_need_the_unit_to_say_so(web):
    address, typed = url("record-new", "runs"), {"title": "Spikes", "paste__text": "94%\n97.5 %"}
    assert "set the unit to %" in fault_beside(fill(web, address, **typed), "paste-text")
    save(web, address, unit="%", **typed)
    assert Run.objects.get().readings == [{"value": 94}, {"value": 97.5}]

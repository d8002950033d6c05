"""Formulas as standards print them, through the model's page. Figures are by hand."""

import pytest
from pytest import approx  # noqa: PT013

from budgets import engine
from budgets.models import Budget
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.evaluating.plausibility import doubts_about
from tests.drafts import add, editor_of, result_of, start, url
from tests.engine.documents import single, standard
from tests.pages import fault_beside, fill, form_values, page_text, save
from tests.web.test_exchange import exported, imported

pytestmark = pytest.mark.one_database

NICKEL = "w = rho × V × 10⁻⁶ / m × 100"


@pytest.fixture
def printed(web):
    budget = start(web, "blank")
    save(web, url("budget-model", budget), text=NICKEL, unit="%", written="printed")
    for symbol, value, unit in (("rho", "1.2", "µg/mL"), ("V", "100", "mL"), ("m", "0.25", "g")):
        add(web, budget, "other", symbol, value=value, unit=unit)
    return budget


def test_a_formula_is_taken_as_printed_and_its_factors_are_checked(web, printed):
    assert result_of(printed).value == approx(0.048)
    assert "agree" in page_text(web.get(url("budget", printed)))
    save(web, editor_of(printed, "m"), value="250", unit="mg")
    assert "1000" in page_text(web.get(url("budget", printed)))
    assert "factor-disagrees" in {finding.code for finding in result_of(printed).findings}


def test_numbers_that_may_be_conversions_are_asked_about(web):
    address = url("budget-model", start(web, "blank"))
    assert "conversion" in fault_beside(fill(web, address, text=NICKEL, unit="%"), "written")
    assert fault_beside(fill(web, address, text=NICKEL, written="printed"), "unit")
    save(web, address, text="y = 2 * a^2 / 3")


def test_another_unit_of_the_result_converts_what_the_formula_gives(web, printed):
    save(web, url("budget-model", printed), unit="mg/kg")
    assert result_of(printed).value == approx(480)


def test_a_further_line_says_the_unit_that_it_gives(web):
    budget = start(web, "blank")
    text = "y = x / (1 - h)\nh = (a - b) / a × 100；%"
    save(web, url("budget-model", budget), text=text, unit="mg/kg")
    for symbol, value, unit in (("x", "3.5", "mg/kg"), ("a", "8", "g"), ("b", "7", "g")):
        add(web, budget, "other", symbol, value=value, unit=unit)
    save(web, url("budget-model", budget))
    assert result_of(budget).value == approx(4)
    assert form_values(web.get(url("budget-model", budget)))["text"].endswith("× 100; %")


def test_it_stays_as_printed_through_edits_export_and_the_report(web, printed, quick_reports):
    save(web, editor_of(printed, "m"), symbol="m_s")
    factor = add(web, printed, "other", "D", value="5", operator="*")
    assert result_of(imported(web, exported(web, printed))).value == approx(0.24)
    save(web, url("quantity-remove", factor))
    assert Budget.objects.get(pk=printed.pk).equations == [
        {"as_printed": "w = rho × V × 10⁻⁶ / m_s × 100", "unit": "%"}
    ]
    report = web.get(url("budget-report", printed)).content.decode()
    assert "As printed" in report
    assert "hold no conversion factors" not in report


@pytest.mark.parametrize(("choice", "limit"), [("convert", 500), ("keep", 0.05)])
def test_limits_are_not_carried_into_another_unit_unasked(web, printed, choice, limit):
    save(web, url("budget-reporting", printed), upper="0.05", strict="on")
    address = url("budget-model", printed)
    assert fault_beside(fill(web, address, unit="mg/kg"), "old_figures")
    save(web, address, unit="mg/kg", old_figures=choice)
    save(web, url("budget-reporting", printed))
    printed.refresh_from_db()
    assert printed.settings["specification"] == {
        "upper": limit,
        "rule": "simple",
        "inclusive": False,
    }
    assert f"Limits (–, {limit})" in page_text(web.get(url("budget-results", printed)))


def test_a_percentage_enters_a_printed_formula_as_a_fraction(web, printed):
    address = url("quantity-new", printed) + "?role=other"
    save(web, address, symbol="R", value="80", unit="%", operator="/")
    assert result_of(printed).value == approx(0.06)
    assert "factor-disagrees" not in {finding.code for finding in result_of(printed).findings}
    save(web, url("quantity-remove", printed.quantities.get(symbol="R")))
    assert result_of(printed).value == approx(0.048)


VINEGAR = "X＝V1×c×0.060／V×100\nc＝m×1000／（V3×M）"


def vinegar(web, text):
    budget = start(web, "blank")
    save(web, url("budget-model", budget), text=text, unit="g/100 mL", written="printed")
    inputs = {"V1": "16 mL", "V": "1 mL", "m": "0.2 g", "V3": "20 mL", "M": "200 g/mol"}
    for symbol, typed in inputs.items():
        value, unit = typed.split()
        add(web, budget, "other", symbol, value=value, unit=unit)
    return budget


def warnings_of(budget):
    remarks = evaluate_budget(budget.pk).remarks
    return {finding.code for finding, _row in remarks if finding.severity == "warning"}


def test_a_second_line_from_the_standard_is_not_converted_unasked(web):
    address = url("budget-model", start(web, "blank"))
    asked = fill(web, address, text=VINEGAR, unit="g/100 mL", written="printed")
    assert "The line for c" in fault_beside(asked, "text")
    budget = vinegar(web, VINEGAR + "；mol/L")
    assert (result_of(budget).measurand, result_of(budget).value) == ("X", approx(4.8))
    assert "unit-assumed" not in warnings_of(budget)


def test_a_unit_that_nobody_typed_does_not_enter_a_printed_formula_in_silence(web):
    budget = vinegar(web, VINEGAR.replace("×1000", ""))
    assert result_of(budget).value == approx(0.0048)
    assert "unit-assumed" in warnings_of(budget)


@pytest.mark.parametrize(
    ("value", "unit", "is_impossible"),
    [
        (5032, "g/100 mL", True),
        (5.032, "g/100 mL", False),
        (4800, "%", True),
        (190, "g/100 g", False),
        (1000, "", False),
        (400, "°", False),
    ],
)
def test_a_content_that_no_sample_can_hold_is_warned_of(value, unit, is_impossible):
    document = single(value, standard(0.1), unit=unit)
    doubts = doubts_about(document, engine.evaluate(document), is_a_content=True)
    assert [doubt.code for doubt in doubts] == ["impossible-content"] * is_impossible

"""Top-down budgets through the pages. Figures are Nordtest TR 537's, Eurachem's or by hand."""

import math

import pytest

from budgets.models import CertifiedValue, ReferenceMaterial, Run
from budgets.services.drafting import drafts
from budgets.services.drafting.documents import import_document
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.signing.approval import obstacles
from budgets.services.storage import store
from tests.drafts import result_of, start, url
from tests.engine.published import load_cases, load_document
from tests.pages import fault_beside, faults, fill, form_values, page_text, pdf_text, save, send
from tests.web.test_series import record

pytestmark = pytest.mark.one_database

RECOVERIES = "95\n98\n97\n96\n99\n96"


def dated(*values, month=1):
    return "\n".join(f"2025-{month:02}-{day:02}\t{value}" for day, value in enumerate(values, 1))


def table(rows):
    return "\n".join("\t".join(map(str, row)) for row in rows)


@pytest.fixture
def budget(web):
    return start(web, "top_down", level="100", unit="mg/L")


def new_source(budget, kind):
    return url("source-new", budget.quantities.get(), kind)


def codes(budget):
    return [remark.finding.code for remark in evaluate_budget(budget.pk).remarks]


def test_the_guide_asks_for_reproducibility_then_bias(web, budget):
    def steps():
        return page_text(web.get(url("budget", budget)))

    assert "1. Within-laboratory reproducibility Still to do" in steps()
    assert evaluate_budget(budget.pk).omissions
    save(web, new_source(budget, "control_limit"), U="3.34")
    assert "1. Within-laboratory reproducibility Chosen" in steps()
    assert "2. Bias Still to do" in steps()
    assert result_of(budget).u == pytest.approx(1.67)


def test_a_budget_takes_a_period_and_later_entries_leave_it_alone(web, budget):
    run = record(web, "control", dated(5, 15) + "\n" + dated(9, 10, 11, month=2))
    save(web, new_source(budget, "series_control"), runs=run.pk, start="2025-02-01", averaged="1")
    assert result_of(budget).u == pytest.approx(10)  # s = 1 at a mean of 10
    assert "has 3 entries in this period" in page_text(web.get(url("budget", budget)))
    run.entries.append({"date": "2099-01-01", "value": 50})
    store(run, user=None)
    assert result_of(budget).u == pytest.approx(10)
    report = pdf_text(web.get(url("budget-report", budget)).content)
    assert "2025-02-01 – 2025-02-03" in report
    assert "Control chart" in report


def test_an_empty_period_is_said_to_be_empty(web, budget):
    run = record(web, "control", dated(9, 10, 11))
    address = new_source(budget, "series_control")
    response = fill(web, address, runs=run.pk, start="2025-06-01", averaged="1")
    assert "needs 2 or more entries in this period" in page_text(response)


def test_a_low_control_as_it_is_and_a_high_one_in_proportion(web, budget):
    low = record(web, "control", dated(1000, 2000, 3000), unit="µg/L")
    high = record(web, "control", dated(196, 200, 204))
    for run, applies in ((low, "absolute"), (high, "relative")):
        save(web, new_source(budget, "series_control"), runs=run.pk, applies=applies, averaged="1")
    assert result_of(budget).u == pytest.approx(math.hypot(1, 2))


def test_s0_and_s1_are_fitted_to_several_levels(web, budget):
    """s = 5 at 100 and 3 at 0 is s₀ = 3 and s₁ = 0.04."""
    runs = [record(web, "control", dated(*values)) for values in ((-3, 0, 3), (95, 100, 105))]
    save(web, new_source(budget, "series_levels"), runs=[run.pk for run in runs], averaged="1")
    detail = result_of(budget).quantities[0].sources[0].detail
    assert (detail.s0, detail.s1) == pytest.approx((3, 0.04))
    assert "few-data" in codes(budget)
    assert b"Standard deviation against the level" in web.get(url("budget-results", budget)).content


def test_routine_duplicates_are_pooled(web, budget):
    case = load_cases()["top-down/duplicates"]
    groups = case["document"]["quantities"][0]["sources"][0]["groups"]
    run = record(web, "duplicates", table(groups))
    save(web, new_source(budget, "series_duplicates"), runs=run.pk, averaged="1")
    assert result_of(budget).u / 100 == pytest.approx(case["expect"]["u"] / 0.5)


def test_a_certified_control_sample_gives_the_bias_and_protects_its_material(web, budget):
    material = ReferenceMaterial.objects.create(code="CRM", name="Water")
    certified = CertifiedValue.objects.create(
        material=material, analyte="Pb", value=10000, unit="µg/L", spread=400, k=2
    )
    run = record(web, "control", dated(10.1, 10.4, 10.7), certified_value=certified.pk)
    save(web, new_source(budget, "series_crm"), runs=[run.pk], applies="absolute")
    assert result_of(budget).u == pytest.approx(math.sqrt(0.4**2 + 0.3**2 / 3 + 0.2**2))
    web.post(url("record-delete", "reference-materials", material), {"opened_version": 0})
    assert ReferenceMaterial.objects.exists()


def test_robust_assigned_values_have_a_quarter_more_uncertainty(web, budget):
    run = record(web, "proficiency", "100\t103\t16\t25", robust="on")
    save(web, new_source(budget, "series_proficiency"), runs=run.pk)
    assert result_of(budget).u == pytest.approx(5)  # 3 and 1.25 × 16 / 5
    assert "few-data" in codes(budget)


def test_the_recovery_test_and_the_choice_are_in_the_report(web, budget):
    run = record(web, "recovery", RECOVERIES)
    address = new_source(budget, "series_recovery")
    save(web, address, runs=run.pk, u_spike="0.9712534856", correction="no")
    assert result_of(budget).u == pytest.approx(3.574446344)
    assert "recovery-not-corrected" in codes(budget)
    report = pdf_text(web.get(url("budget-report", budget)).content)
    assert "the bias is significant" in report
    assert "is not corrected for recovery" in report

    source = budget.quantities.get().sources.get()
    save(web, url("source-edit", source), correction="yes")
    assert result_of(budget).value == pytest.approx(100 / (581 / 600))
    assert "divided by the mean recovery, 96.83" in pdf_text(
        web.get(url("budget-report", budget)).content
    )
    [obstacle] = obstacles(evaluate_budget(budget.pk))
    assert "Within-laboratory reproducibility" in obstacle
    source.refresh_from_db()
    web.post(url("source-remove", source), {"opened_version": source.version})
    assert "corrected_for_recovery" not in evaluate_budget(budget.pk).document


def test_a_model_that_corrects_for_recovery_is_not_corrected_again(web):
    budget = start(web, "water", recovery="on")
    address = url("source-new", budget.quantities.get(symbol="f_rep"), "recovery")
    response = fill(web, address, table=RECOVERIES, u_spike="1", correction="yes")
    assert "must not do so twice" in str(faults(response))


def test_the_duplicate_method_on_eurachems_lettuce(web, budget):
    source = load_document("top-down/sampling-lettuce-robust")["quantities"][0]["sources"][0]
    run = record(web, "sampling", table(source["targets"]))
    save(web, new_source(budget, "series_sampling"), runs=run.pk, applies="absolute")
    assert result_of(budget).u == pytest.approx(319.048, rel=1e-4)
    report = pdf_text(web.get(url("budget-report", budget)).content)
    assert "Between targets" in report
    assert "includes sampling" in report


def test_a_reference_material_can_be_typed_as_its_summary(web, budget):
    save(web, new_source(budget, "control_limit"), U="7.8", k="3")
    save(web, new_source(budget, "crm_bias"), table="BOD\t206\t5\t2\t214.8\t5.5848\t19")
    assert result_of(budget).u == pytest.approx(5.180468356)


@pytest.mark.parametrize("name", [name for name in load_cases() if name.startswith("top-down/")])
def test_an_imported_source_can_be_opened_and_saved_unchanged(web, analyst, name):
    budget = import_document(document=load_document(name), user=analyst)
    before = result_of(budget).u
    for source in budget.quantities.get().sources.all():
        save(web, url("source-edit", source))
    assert result_of(budget).u == pytest.approx(before, rel=1e-12)


def test_the_ammonium_example_and_its_copy_give_nordtests_figure(examples, analyst):
    original = examples["ammonium"]
    copy = drafts.copy_budget(original=original, title="C", analyte="", matrix="", user=analyst)
    for budget in (original, copy):
        assert result_of(budget).relative_U == pytest.approx(0.06392526774)
        assert codes(budget) == []


def test_doubtful_evidence_raises_a_warning(web, budget, examples):
    save(web, url("budget-description", budget), analyte="Se")
    ammonium = Run.objects.get(kind="proficiency")
    save(web, new_source(budget, "series_proficiency"), runs=ammonium.pk)
    save(web, new_source(budget, "crm_bias"), table="206\t5\t2\t214.8\t5.6\t19")
    assert {"other-analyte", "bias-twice"} <= set(codes(budget))


def test_a_pair_of_zeros_is_named(web, budget):
    run = record(web, "duplicates", "1\t1.1\n0\t0")
    response = fill(web, new_source(budget, "series_duplicates"), runs=run.pk, averaged="1")
    assert "Entry 2 of this period" in page_text(response)


def test_samples_of_a_correcting_budget_must_say_whether_they_are_corrected(web, budget):
    save(web, new_source(budget, "recovery"), table="79\n81", u_spike="1", correction="yes")
    address = url("budget-samples", budget) + "?draft=1"
    asked = fill(web, address, text="Sample\tResult\nA\t8\nB\t0")
    assert fault_beside(asked, "column_2")
    text = page_text(send(web, address, form_values(asked), column_2="values:x"))
    assert "10.00 ± 0.32" in text  # 2 × 10 × √(0.0125² + 0.01²)
    assert "no uncertainty at this level" in text

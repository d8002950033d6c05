"""The nickel budget, whose u is 0.0020 % at 0.048 %, against a laboratory's own data."""

import pytest

from budgets.models import CertifiedValue, ReferenceMaterial, Revision, Run, Submission
from budgets.services.recording import records
from budgets.services.signing import approval
from budgets.services.signing.staleness import stale_revisions
from tests.drafts import result_of, start, url
from tests.pages import page_text, save
from tests.signing import issue, reviewed, sign
from tests.web.test_top_down import codes, new_source

pytestmark = pytest.mark.usefixtures("quick_reports")


def control(budget, user, swing, **fields):
    """Twenty results, `swing` either side of 480 mg/kg: s = swing × √(20/19)."""
    entries = [
        {"date": f"2025-01-{day:02}", "value": 480 + swing * (-1) ** day} for day in range(1, 21)
    ]
    fields = {"method": budget.method, "unit": "mg/kg"} | fields
    run = Run(kind="control", title="Control K", entries=entries, **fields)
    records.save_record(record=run, user=user)
    return run


def test_a_sound_budget_is_shown_beside_its_control_sample_and_horwitz(web, nickel, analyst):
    control(nickel, analyst, 15)
    reality = result_of(nickel).reality
    assert reality.controls[0].s == pytest.approx(0.0015 * (20 / 19) ** 0.5)
    assert reality.horwitz.s == pytest.approx(100 * 0.02 * 0.00048**0.8495)
    assert "too-optimistic" not in codes(nickel)
    text = page_text(web.get(url("budget-results", nickel)))
    assert "do not contradict this budget" in text
    assert "Horwitz" in text


def test_a_wide_control_chart_puts_an_approved_budget_on_the_home_page(
    web, nickel, analyst, user_with
):
    issue(nickel, user_with)
    control(nickel, analyst, 15)
    assert stale_revisions(Revision.objects.all()) == []
    run = control(nickel, analyst, 60)
    assert "show more uncertainty than this budget" in page_text(web.get(url("home")))
    assert "too-optimistic" in codes(nickel)
    records.set_retired(record=run, retired=True, user=analyst)
    assert stale_revisions(Revision.objects.all()) == []


@pytest.mark.parametrize("fields", [{"analyte": "Co"}, {"method": None}, {"unit": "mg/L"}])
def test_data_about_something_else_are_not_compared(web, nickel, analyst, fields):
    control(nickel, analyst, 60, **fields)
    assert result_of(nickel).reality.controls == []
    text = page_text(web.get(url("budget-results", nickel)))
    assert ("is not compared" in text) == ("unit" in fields)


def test_a_new_control_result_voids_no_signature(nickel, analyst, user_with):
    run = control(nickel, analyst, 15)
    submission = reviewed(nickel, user_with)
    run.entries.append({"date": "2025-02-01", "value": 900})
    records.save_record(record=run, user=analyst)
    assert Submission.objects.get().state == "reviewed"
    revision = sign(approval.approve, submission, user_with("approver"))
    assert revision.edition("en").parsed("result")["reality"]["controls"][0]["n"] == 20
    assert [entry.revision for entry in stale_revisions(Revision.objects.all())] == [revision]


def test_a_contradiction_that_was_answered_and_approved_is_not_raised_again(
    web, nickel, analyst, user_with
):
    run = control(nickel, analyst, 60)
    save(web, url("budget-answer", nickel) + "?code=too-optimistic", text="The sample is coarse.")
    issue(nickel, user_with)
    run.entries.append({"date": "2025-02-01", "value": 480})
    records.save_record(record=run, user=analyst)
    assert stale_revisions(Revision.objects.all()) == []


def test_zeta_scores_of_proficiency_rounds(nickel, analyst):
    entry = {"assigned": 0.038, "result": 0.048, "u_assigned": 0.0015}
    run = Run(kind="proficiency", title="PT", unit="%", method=nickel.method, entries=[entry])
    records.save_record(record=run, user=analyst)
    result = result_of(nickel)
    assert result.reality.rounds[0].zeta == pytest.approx(0.01 / (result.u**2 + 0.0015**2) ** 0.5)
    assert "too-optimistic" in codes(nickel)


def test_the_top_down_u_of_the_method_counts_for_an_approved_budget_once_approved_itself(
    web, nickel, user_with
):
    issue(nickel, user_with)
    top_down = start(web, "top_down", level="480", unit="mg/kg", method=nickel.method_id)
    save(web, new_source(top_down, "control_limit"), U="24")
    save(web, new_source(top_down, "proficiency"), layout="u_assigned", table="100\t103\t4")
    save(
        web,
        new_source(top_down, "sampling"),
        table="1\t1.1\t3\t3.1\n2\t2.1\t5\t5.2",
        anova="classical",
    )
    [compared] = result_of(nickel).reality.top_down
    assert pytest.approx(2 * 0.13 * 0.048) == compared.U  # 12 % and 5 %, without the sampling
    assert "Draft" in compared.label
    assert stale_revisions(Revision.objects.all()) == []
    save(web, url("budget-reporting", top_down), corrected="no")
    issue(top_down, user_with)
    assert [entry.revision.budget for entry in stale_revisions(Revision.objects.all())] == [nickel]


def test_the_budgets_own_sampling_does_not_excuse_a_wide_control_chart(web, nickel, analyst):
    control(nickel, analyst, 60)
    budget = start(web, "top_down", level="480", unit="mg/kg", method=nickel.method_id)
    save(web, new_source(budget, "control_limit"), U="2")
    targets = "1\t1.1\t3\t3.1\n2\t2.1\t5\t5.2"
    save(web, new_source(budget, "sampling"), table=targets, anova="classical")
    [row] = result_of(budget).reality.controls
    assert (row.u, row.contradicts) == (pytest.approx(4.8), True)


def test_a_bias_on_a_certified_control_sample_contradicts_the_budget(nickel, analyst):
    material = ReferenceMaterial.objects.create(code="CRM", name="Oxide")
    certified = CertifiedValue.objects.create(
        material=material, analyte="Ni", value=0.068, unit="%", spread=0.002, k=2
    )
    control(nickel, analyst, 15, certified_value=certified)
    assert result_of(nickel).reality.rounds[0].result == pytest.approx(0.048)
    assert "too-optimistic" in codes(nickel)

"""Where names of analytes are compared, and the page of the laboratory's synonyms."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from budgets.examples import ammonium
from budgets.examples.builder import Builder
from budgets.models import AuditEntry, Budget, CertifiedValue, Laboratory, Revision, Run, Submission
from budgets.reference.analytes import Analytes, Match
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.evaluating.performance import performance_of
from budgets.services.recording.records import save_record
from budgets.services.refusals import NotAllowed
from budgets.services.reporting.summary import summary_rows
from budgets.services.routine.samples import basis_of, curve_from_run
from budgets.services.signing import approval
from budgets.services.signing.staleness_checks import catch_up, found_stale
from tests.drafts import result_of, row_of, url
from tests.pages import fault_beside, fill, form_values, save
from tests.signing import answer_warnings, issue, sign, submit
from tests.web.test_importing import THREE_ELEMENTS, drop, plan_of
from tests.web.test_reality import control

pytestmark = pytest.mark.usefixtures("quick_reports")


@pytest.fixture
def set_synonyms(as_role):
    return lambda text: save(as_role("administrator"), url("synonyms"), analyte_synonyms=text)


def test_synonyms_are_saved_and_audited(set_synonyms):
    set_synonyms("Blei = Pb\r\nNH4-N = 氨氮")
    assert Laboratory.current().analytes.is_same("Blei", "铅")
    entry = AuditEntry.objects.get(kind="laboratory")
    assert entry.changes == [["analyte_synonyms", "", "Blei = Pb\nNH4-N = 氨氮"]]


def test_every_faulty_line_is_named_and_the_text_is_kept(as_role):
    typed = "Blei = Pb\nPlomb = Lead\nZn = Cu"
    response = fill(as_role("administrator"), url("synonyms"), analyte_synonyms=typed)
    fault = fault_beside(response, "analyte_synonyms")
    assert "Line 2: “Lead” is already named in line 1" in fault
    assert "Line 3: “Zn” and “Cu” are different elements" in fault
    assert form_values(response)["analyte_synonyms"] == typed
    assert Laboratory.current().analyte_synonyms == ""


def test_a_budget_is_checked_against_its_analyte_under_any_name(nickel, analyst):
    for name in ("镍", "Total nickel", "Ni 231.604", "Dissolved Ni", "Ni(II)", "Total Cd"):
        Run.objects.filter(pk=control(nickel, analyst, 15).pk).update(analyte=name, title=name)
    labels = [row.label for row in result_of(nickel).reality.controls]
    assert labels == ["镍", "Total nickel", "Ni 231.604"]


def test_synonyms_cost_one_query_and_only_where_names_differ(nickel, analyst):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            performance_of(nickel, nickel.unit)
        return sum("budgets_laboratory" in query["sql"] for query in captured)

    Laboratory.current()  # the first call creates it
    control(nickel, analyst, 15, analyte="Ni")
    assert queries() == 0
    control(nickel, analyst, 15, analyte="Nickel")
    control(nickel, analyst, 15, analyte="Co")
    assert queries() == 1


def test_a_new_synonym_can_make_a_revision_stale(nickel, analyst, user_with, set_synonyms):
    control(nickel, analyst, 60, analyte="Níquel")
    revision = issue(nickel, user_with)
    catch_up(10)
    assert not found_stale()
    set_synonyms("Níquel = Ni")
    catch_up(10)
    assert [check.revision for check in found_stale()] == [revision]


@pytest.mark.parametrize(
    ("swing", "before", "after", "compared"),
    [(60, "", "Níquel = Ni", 0), (15, "Níquel = Ni", "", 1)],
)
def test_a_submission_keeps_its_series_across_a_change_of_synonyms(
    nickel, analyst, user_with, set_synonyms, swing, before, after, compared
):
    control(nickel, analyst, swing, analyte="Níquel")
    set_synonyms(before)
    submission = submit(nickel, analyst)
    set_synonyms(after)
    assert Submission.objects.get().state == "submitted"
    sign(approval.review, submission, user_with("reviewer"))
    sign(approval.approve, submission, user_with("approver"))
    result = Revision.objects.get().edition("en").parsed("result")
    assert len(result["reality"]["controls"]) == compared


def test_a_days_curve_is_refused_only_for_a_different_analyte(nickel):
    basis, run = basis_of(nickel, draft=True), nickel.curves.get().run
    for budgets, runs in [
        ("Nickel, Ni", "Ni 231.604"),
        ("镍", "Ni"),
        ("Total Cr", "Cr(VI)"),
        ("Co", "CO"),
        ("Atrazine", "Atrazine 216 > 174"),
        ("Ni", ""),
    ]:
        basis.document["method"]["analyte"], run.analyte = budgets, runs
        assert curve_from_run(basis, run)["x"]
    basis.document["method"]["analyte"], run.analyte = "Total Pb", "Total Cd"
    with pytest.raises(NotAllowed, match="is for Total Cd, but this budget is for Total Pb"):
        curve_from_run(basis, run)


def test_a_methods_summary_keeps_an_analytes_budgets_together(nickel):
    for name in ("Pb", "Lead", "Mercury"):
        Budget.objects.create(title=name, analyte=name, method=nickel.method, measurand="w")
    assert [row.analyte for row in summary_rows(nickel.method)] == ["Lead", "Pb", "Mercury", "Ni"]


@pytest.fixture
def top_down(analyst):
    return ammonium.build(Builder("ammonium", analyst))


def name_analytes(budget, of_budget, of_series):
    Budget.objects.filter(pk=budget.pk).update(analyte=of_budget)
    Run.objects.update(analyte=of_series)
    budget.refresh_from_db()


def severities(budget):
    findings = [remark.finding for remark in evaluate_budget(budget.pk).remarks]
    return {finding.severity for finding in findings if finding.code == "other-analyte"}


def test_a_series_is_questioned_only_if_it_is_known_to_be_for_something_else(top_down):
    for of_budget, of_series, expected in [
        ("Au", "金", set()),
        ("Cr(VI)", "Cr", set()),
        ("Cr(VI)", "Total Cr", {"warning"}),
        ("Total Pb", "Total Cd", {"warning"}),
    ]:
        name_analytes(top_down, of_budget, of_series)
        assert severities(top_down) == expected, of_series


def test_a_submission_can_be_signed_after_its_synonym_is_removed(
    top_down, analyst, user_with, set_synonyms
):
    name_analytes(top_down, "NH4-N", "氨氮")
    set_synonyms("NH4-N = 氨氮")
    answer_warnings(top_down, analyst)
    submission = submit(top_down, analyst)
    set_synonyms("")
    assert severities(top_down) == {"note"}
    sign(approval.review, submission, user_with("reviewer"))
    sign(approval.approve, submission, user_with("approver"))
    approval.start_revision(budget=top_down, user=analyst)
    assert severities(top_down) == {"warning"}


def test_a_submission_can_be_signed_with_names_that_the_first_release_matched(
    top_down, analyst, user_with, monkeypatch
):
    name_analytes(top_down, "Total Pb", "Total Cd")
    with monkeypatch.context() as first_release:
        first_release.setattr(Analytes, "compare", lambda *names: Match.UNCERTAIN)
        answer_warnings(top_down, analyst)
        submission = submit(top_down, analyst)
    assert severities(top_down) == {"note"}
    sign(approval.review, submission, user_with("reviewer"))
    assert sign(approval.approve, submission, user_with("approver")).number == 1


def test_a_series_that_is_given_another_analyte_stops_the_review(top_down, analyst, user_with):
    answer_warnings(top_down, analyst)
    submission = submit(top_down, analyst)
    run = Run.objects.get(kind="proficiency")
    run.analyte = "Cd"
    save_record(record=run, user=analyst)
    with pytest.raises(NotAllowed, match="is for Cd"):
        sign(approval.review, submission, user_with("reviewer"))


def test_a_copy_for_each_analyte_knows_their_other_names(web, selenium):
    material = CertifiedValue.objects.get(analyte="Se").material
    for name, value in (("砷", 50), ("As(III)", 20)):
        material.values.create(analyte=name, value=value, unit="µg/mL", spread=2, k=2)
    Budget.objects.update(analyte="Total selenium", title="Selenium in water")
    save(web, plan_of(drop(web, THREE_ELEMENTS, budget=selenium), 0, 1), sample="1:00412")
    arsenic = Budget.objects.get(analyte="As")
    assert (arsenic.title, row_of(arsenic, "c_std_0").value) == ("As in water", 50)
    assert not Budget.objects.get(analyte="Se").checklist.filter(label__startswith="Copied")

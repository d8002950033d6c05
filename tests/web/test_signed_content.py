"""What a signature stands for, who counts as an author, and what makes a revision stale."""

import json
from datetime import timedelta

import pytest
from django.utils import timezone
from django.utils.translation import trans_real

from budgets.engine import statistics
from budgets.models import (
    Budget,
    Certificate,
    CertifiedValue,
    Glassware,
    Instrument,
    Method,
    Revision,
    Run,
    Signature,
    Submission,
)
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.record_kinds import equipment
from budgets.services.recording import records
from budgets.services.refusals import Forbidden, NotAllowed
from budgets.services.signing import approval
from budgets.services.signing.staleness import stale_revisions
from budgets.services.submissions.content import without_our_wording
from tests.conftest import PASSWORD
from tests.drafts import editor_of, start, url
from tests.pages import fault_beside, fill, page_text, save
from tests.signing import answer_warnings, issue, reviewed, sign, submit

pytestmark = pytest.mark.usefixtures("quick_reports")


def reword_everything(monkeypatch):
    """As a later release might, in both languages."""
    gettext = trans_real.DjangoTranslation.gettext
    monkeypatch.setattr(
        trans_real.DjangoTranslation, "gettext", lambda self, text: gettext(self, text) + " (new)"
    )
    monkeypatch.setattr(equipment, "_error_name", lambda item, term: f"{term}{item.code}")


def reasons():
    return [reason for stale in stale_revisions(Revision.objects.all()) for reason in stale.reasons]


def edit(record, user, **changes):
    record = type(record).objects.get(pk=record.pk)
    for name, value in changes.items():
        setattr(record, name, value)
    records.save_record(record=record, user=user)


def flask():
    return Glassware.objects.get(code="Se-F100")


@pytest.fixture
def top_down(web, analyst):
    """On the January results of a control sample."""
    entries = [{"date": f"2025-01-{day:02}", "value": 10 + day % 3 / 10} for day in range(1, 22)]
    run = Run(kind="control", title="Control", unit="mg/L", entries=entries)
    records.save_record(record=run, user=analyst)
    budget = start(web, "top_down", level="10")
    address = url("source-new", budget.quantities.get(), "series_control")
    save(web, address, runs=run.pk, averaged="1", end="2025-01-31")
    save(web, url("budget-reporting", budget), corrected="no")
    save(web, url("budget-answer", budget) + "?code=no-bias", text="Defined by the method.")
    answer_warnings(budget, analyst)
    return budget


def add_result(day, user):
    run = Run.objects.get(title="Control")
    edit(run, user, entries=[*run.entries, {"date": day, "value": 10.1}])


class TestWhatIsSigned:
    @pytest.mark.parametrize("step", ["review", "approve"])
    def test_a_signature_needs_the_hash_that_was_shown(self, selenium, user_with, step):
        if step == "review":
            submission = submit(selenium, user_with("analyst"))
        else:
            submission = reviewed(selenium, user_with)
        signatures = Signature.objects.count()
        with pytest.raises(NotAllowed, match="changed after you opened"):
            sign(getattr(approval, step), submission, user_with("approver"), seen_hash="0" * 64)
        assert Signature.objects.count() == signatures

    def test_new_wording_and_identifiers_void_nothing(self, selenium, user_with, monkeypatch):
        submission = reviewed(selenium, user_with)
        reword_everything(monkeypatch)
        edit(flask(), user_with("analyst"), location="Drawer 4")
        revision = sign(approval.approve, submission, user_with("approver"))
        assert "Tolerance (new)" in revision.edition("en").document

    def test_a_corrected_figure_does_even_below_the_rounding(
        self, selenium, user_with, monkeypatch
    ):
        submission = reviewed(selenium, user_with)
        before = evaluate_budget(selenium.pk).result
        mean = statistics.mean
        monkeypatch.setattr(statistics, "mean", lambda values: mean(values) * (1 + 1e-6))
        assert evaluate_budget(selenium.pk).result.statement == before.statement
        with pytest.raises(NotAllowed, match="Voided"):
            sign(approval.approve, submission, user_with("approver"))

    @pytest.mark.parametrize(
        ("model", "changes"),
        [
            (Method, {"procedure": "Another."}),
            (Instrument, {"serial_number": "7"}),
            (Glassware, {"accuracy_class": "B"}),
            (Run, {"title": "Another"}),
        ],
    )
    def test_so_does_a_records_text_that_the_report_prints(
        self, selenium, user_with, model, changes
    ):
        reviewed(selenium, user_with)
        edit(model.objects.first(), user_with("analyst"), **changes)
        assert selenium.current_status() == "draft"

    def test_so_does_a_text_changed_behind_the_services(self, selenium, user_with):
        submission = reviewed(selenium, user_with)
        Budget.objects.update(title="Another")
        with pytest.raises(NotAllowed, match="Voided"):
            sign(approval.approve, submission, user_with("approver"))


class TestEachStepChecksAgain:
    def test_the_review_date_lies_ahead(self, selenium):
        with pytest.raises(NotAllowed, match="in the future"):
            submit(selenium, selenium.author, review_by=timezone.localdate())

    def test_a_budget_is_submitted_once(self, selenium):
        submit(selenium, selenium.author)
        with pytest.raises(NotAllowed, match="Only a draft"):
            submit(selenium, selenium.author)

    def test_a_certificate_that_ends_meanwhile_stops_it(self, selenium, user_with, monkeypatch):
        today = timezone.localdate()
        Certificate.objects.create(glassware=flask(), number="C-1", valid_until=today)
        submission = reviewed(selenium, user_with)
        monkeypatch.setattr(timezone, "localdate", lambda: today + timedelta(1))
        with pytest.raises(NotAllowed, match="expired on"):
            sign(approval.approve, submission, user_with("approver"))

    def test_the_report_is_made_from_the_draft_that_was_checked(
        self, selenium, user_with, monkeypatch
    ):
        submission, prepare = reviewed(selenium, user_with), approval.issuing.prepare

        def prepare_late(*arguments):
            Glassware.objects.update(tolerance_ml=0.001)
            return prepare(*arguments)

        monkeypatch.setattr(approval.issuing, "prepare", prepare_late)
        revision = sign(approval.approve, submission, user_with("approver"))
        signed = json.loads(submission.content)["documents"]["en"]
        assert revision.edition("en").parsed("document") == signed

    @pytest.mark.parametrize("name", ["review_by", "reason", "content"])
    def test_the_submission_itself_cannot_be_altered(self, selenium, user_with, name):
        submission = reviewed(selenium, user_with)
        altered = {
            "review_by": submission.review_by + timedelta(999),
            "reason": "Another",
            "content": submission.content + " ",
        }
        Submission.objects.update(**{name: altered[name]})
        with pytest.raises(NotAllowed, match="Voided"):
            sign(approval.approve, submission, user_with("approver"))

    def test_which_sources_share_an_error_is_signed(self):
        def sharing(*names):
            sources = [{"kind": "standard", "u": 1, "shared": name} for name in names]
            return without_our_wording({"quantities": [{"symbol": "x", "sources": sources}]})

        assert sharing("a", "a", "b") == sharing("z", "z", "y") != sharing("a", "b", "b")

    def test_the_simulation_is_issued_with_it(self, nickel, user_with):
        result = issue(nickel, user_with).edition("en").parsed("result")
        assert result["monte_carlo"]["trials"] == 1_000_000

    def test_what_is_issued_cannot_be_returned_nor_withdrawn_once_replaced(
        self, selenium, user_with
    ):
        first, approver = issue(selenium, user_with), user_with("approver")
        with pytest.raises(NotAllowed, match="not waiting for"):
            approval.send_back(submission=first.submission, comment="No", user=approver)
        approval.start_revision(budget=selenium, user=selenium.author)
        issue(selenium, user_with, "Review")
        with pytest.raises(NotAllowed, match="Only the current revision"):
            approval.withdraw(revision=first, comment="No", password=PASSWORD, user=approver)


class TestAuthors:
    def drop_a_standard(self, budget, user):
        run = budget.curves.get().run
        edit(run, user, readings=run.readings[:-1])
        answer_warnings(budget, budget.author)

    def test_changing_a_runs_figures_makes_one_an_author(self, selenium, user_with):
        approver = user_with("approver")
        self.drop_a_standard(selenium, approver)
        submission = reviewed(selenium, user_with)
        assert approval.awaiting(approver) == []
        with pytest.raises(Forbidden, match="someone else"):
            sign(approval.approve, submission, approver)
        submission.authors.remove(approver)  # as release 0.1.0 left it
        with pytest.raises(Forbidden, match="someone else"):
            sign(approval.approve, submission, approver)

    def test_its_notes_do_not(self, selenium, user_with):
        edit(selenium.curves.get().run, user_with("approver"), notes="Checked.")
        assert issue(selenium, user_with).number == 1

    def test_nor_do_figures_that_the_last_revision_has_had_checked(self, selenium, user_with):
        self.drop_a_standard(selenium, user_with("approver"))
        sign(approval.approve, reviewed(selenium, user_with), user_with("administrator"))
        approval.start_revision(budget=selenium, user=selenium.author)
        assert issue(selenium, user_with, "Review").number == 2

    @pytest.mark.parametrize(("day", "is_author"), [("2025-01-25", True), ("2025-02-03", False)])
    def test_of_a_series_only_the_period_counts(self, top_down, user_with, day, is_author):
        add_result(day, user_with("approver"))
        submission = submit(top_down, user_with("analyst"))
        assert (user_with("approver") in submission.authors.all()) == is_author


class TestStaleness:
    def test_it_does_not_follow_the_draft(self, web, selenium, user_with):
        issue(selenium, user_with)
        edit(flask(), selenium.author, location="Drawer 4")
        web.post(url("budget-revise", selenium))
        save(web, url("budget-description", selenium), title="Another title")
        assert reasons() == []
        save(web, url("quantity-remove", selenium.quantities.get(symbol="f_std")))
        edit(flask(), selenium.author, tolerance_ml=0.2)
        assert reasons() == [f"{flask()} has been edited."]

    def test_nor_does_its_check_against_control_data(self, web, selenium, user_with):
        issue(selenium, user_with)
        web.post(url("budget-revise", selenium))
        save(web, url("budget-description", selenium), method="", analyte="Cd")
        entries = [{"date": f"2025-01-0{n}", "value": 7.0 + n % 2 * 2} for n in range(1, 10)]
        control = Run(kind="control", title="Control", unit="µg/L", entries=entries)
        control.method = Method.objects.get()
        records.save_record(record=control, user=selenium.author)
        [reason] = reasons()
        assert "own data show more uncertainty" in reason

    def test_new_wording_makes_nothing_stale(self, selenium, user_with, monkeypatch):
        issue(selenium, user_with)
        reword_everything(monkeypatch)
        edit(flask(), selenium.author, location="Drawer 4")
        assert reasons() == []

    def test_an_edit_that_was_undone_does_not_either(self, selenium, user_with):
        issue(selenium, user_with)
        tolerance = flask().tolerance_ml
        edit(flask(), selenium.author, tolerance_ml=0.2)
        assert reasons()
        edit(flask(), selenium.author, tolerance_ml=tolerance)
        assert reasons() == []

    def test_only_the_certified_value_that_it_used_counts(self, selenium, user_with):
        used = CertifiedValue.objects.get()
        other = CertifiedValue(material=used.material, analyte="As", value=1, spread=0.1, k=2)
        records.save_record(record=other, user=selenium.author)
        issue(selenium, user_with)
        edit(other, selenium.author, value=2)
        assert reasons() == []
        edit(used, selenium.author, spread=used.spread * 2)
        assert reasons() == [f"{used.material} has been edited."]

    def test_only_the_period_of_a_series_counts(self, top_down, user_with):
        issue(top_down, user_with)
        add_result("2025-02-03", top_down.author)
        assert reasons() == []
        add_result("2025-01-25", top_down.author)
        assert reasons() == ["Control has been edited."]

    def test_a_setting_counts_where_it_was_followed(self, web, nickel, user_with, as_role):
        save(web, editor_of(nickel, "V"), origin__half_range="")
        issue(nickel, user_with)
        save(as_role("administrator"), url("settings"), liquid="ethanol@20", name="Another")
        assert reasons() == []
        save(as_role("administrator"), url("settings"), temperature_half_range="2")
        assert reasons() == ["The laboratory's temperature range or liquid has changed."]


@pytest.mark.one_database
class TestCharactersThatNoFontHas:
    def test_each_is_named_with_its_field(self, web, selenium, as_role):
        save(web, editor_of(selenium, "rho"), label="Selenium ก")
        edit(Method.objects.get(), selenium.author, procedure="अ step")
        edit(flask(), selenium.author, serial_number="ש")
        save(as_role("administrator"), url("settings"), references="ع")
        text = page_text(web.get(url("budget-approval", selenium)))
        for named in (
            "name: the report has no font for ก (U+0E01)",
            "method · procedure: the report has no font for अ (U+0905)",
            "description: the report has no font for ש",
            "references that reports list: the report has no font for ع",
        ):
            assert named in text
        with pytest.raises(NotAllowed, match="no font"):
            submit(selenium, selenium.author)

    def test_so_are_those_of_the_reason_and_of_a_signatory(self, web, selenium, user_with):
        review_by = (timezone.localdate() + timedelta(9)).isoformat()
        typed = {"reason": "ก", "review_by": review_by, "password": PASSWORD}
        assert "ก" in fault_beside(fill(web, url("budget-approval", selenium), **typed), "reason")
        reviewer = user_with("reviewer")
        reviewer.full_name = "अ"
        with pytest.raises(NotAllowed, match="Name of the signatory: the report has no font"):
            sign(approval.review, submit(selenium, selenium.author), reviewer)

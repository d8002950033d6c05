import json
import threading
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from budgets.models import Certificate, Glassware, Laboratory, Revision, Signature, Submission
from budgets.services.hashing import sha256
from budgets.services.refusals import Forbidden, NotAllowed
from budgets.services.signing import approval
from tests.conftest import PASSWORD
from tests.drafts import editor_of, start, url
from tests.pages import fault_beside, fill, form_values, page_text, save, send
from tests.signing import issue, reviewed, sign, submit

pytestmark = pytest.mark.usefixtures("quick_reports")


def flask():
    return Glassware.objects.get(code="Se-F100")


def test_each_signature_is_bound_to_the_hash_of_the_document_that_is_issued(selenium, user_with):
    revision = issue(selenium, user_with)
    submission = revision.submission
    assert [(s.meaning, s.name) for s in submission.signatures.all()] == [
        ("prepared", "analyst"),
        ("reviewed", "reviewer"),
        ("approved", "approver"),
    ]
    assert {s.content_hash for s in submission.signatures.all()} == {sha256(submission.content)}
    for language, document in json.loads(submission.content)["documents"].items():
        assert revision.edition(language).parsed("document") == document


def test_every_signature_needs_the_password(selenium, user_with):
    wrong = {"password": "not the password"}
    with pytest.raises(NotAllowed, match="not your password"):
        submit(selenium, user_with("analyst"), **wrong)
    submission = submit(selenium, user_with("analyst"))
    for step, role in ((approval.review, "reviewer"), (approval.approve, "approver")):
        with pytest.raises(NotAllowed, match="not your password"):
            sign(step, submission, user_with(role), **wrong)
        revision = sign(step, submission, user_with(role))
    with pytest.raises(NotAllowed, match="not your password"):
        approval.withdraw(revision=revision, comment="Why", user=user_with("approver"), **wrong)
    assert Signature.objects.count() == 3


def test_review_cannot_be_skipped(selenium, user_with):
    with pytest.raises(NotAllowed, match="not waiting for"):
        sign(approval.approve, submit(selenium, user_with("analyst")), user_with("approver"))


def test_a_form_opened_to_review_never_approves(selenium, user_with, as_role):
    submission = submit(selenium, user_with("analyst"))
    approver, address = as_role("approver"), url("budget-approval", selenium)
    opened = form_values(approver.get(address))
    sign(approval.review, submission, user_with("reviewer"))
    send(approver, address, opened, submitted__password=PASSWORD)
    assert not Revision.objects.exists()


def test_what_changed_while_the_form_was_open_is_not_signed(web, selenium):
    address = url("budget-approval", selenium)
    opened = form_values(web.get(address))
    save(web, url("record-edit", "glassware", flask()), tolerance_ml="0.2")
    refused = send(web, address, opened, password=PASSWORD)
    assert "changed after you opened" in page_text(refused)
    assert send(web, address, form_values(refused), password=PASSWORD).status_code == 302


@pytest.mark.parametrize("edit", ["quantity", "title", "answer", "record", "certificate", "run"])
def test_an_edit_after_submission_voids_it(web, selenium, user_with, edit):
    submission = reviewed(selenium, user_with)
    address, fields = {
        "quantity": (editor_of(selenium, "rho"), {"origin__paste__text": "700\n701"}),
        "title": (url("budget-description", selenium), {"title": "Other"}),
        "answer": (url("budget-answer", selenium) + "?code=no-bias", {"text": "None"}),
        "record": (url("record-edit", "glassware", flask()), {"tolerance_ml": "0.2"}),
        "certificate": (url("part-new", "glassware", flask()), {"number": "C-9"}),
        "run": (url("record-edit", "runs", selenium.curves.get().run), {"analyst": "Other"}),
    }[edit]
    save(web, address, **fields)
    assert selenium.current_status() == "draft"
    assert "signatures are void" in page_text(web.get(url("budget", selenium)))
    with pytest.raises(NotAllowed, match="Voided"):
        sign(approval.approve, submission, user_with("approver"))


def test_a_preview_or_a_change_that_touches_no_budget_voids_nothing(web, selenium, user_with):
    reviewed(selenium, user_with)
    fill(web, editor_of(selenium, "rho"), label="Other", preview="1")
    save(web, url("record-edit", "glassware", flask()), location="Cupboard 2")
    assert selenium.current_status() == "reviewed"


def test_a_change_behind_the_services_is_noticed_at_signing(selenium, user_with):
    submission = reviewed(selenium, user_with)
    Glassware.objects.update(tolerance_ml=0.001)
    with pytest.raises(NotAllowed, match="Voided"):
        sign(approval.approve, submission, user_with("approver"))


def test_a_return_needs_a_comment_which_its_author_sees(web, selenium, user_with, as_role):
    address, reviewer = (
        url("submission-return", submit(selenium, user_with("analyst"))),
        as_role("reviewer"),
    )
    assert "To review" in page_text(reviewer.get("/"))
    assert fault_beside(fill(reviewer, address, comment=" "), "comment")
    save(reviewer, address, comment="Add the recovery.")
    assert "Returned" in page_text(web.get("/"))
    assert "Returned by reviewer: Add the recovery." in page_text(web.get(url("budget", selenium)))
    assert "To review" not in page_text(reviewer.get("/"))


@pytest.mark.parametrize("how", ["submitted", "edited"])
def test_whoever_worked_on_a_draft_cannot_sign_it_off(selenium, user_with, as_role, how):
    approver = user_with("approver")
    if how == "edited":
        save(as_role("approver"), editor_of(selenium, "rho"), label="Selenium found")
    submission = submit(selenium, approver if how == "submitted" else user_with("analyst"))
    with pytest.raises(Forbidden, match="someone else"):
        sign(approval.review, submission, approver)
    sign(approval.review, submission, user_with("reviewer"))
    with pytest.raises(Forbidden, match="someone else"):
        sign(approval.approve, submission, approver)
    assert approval.awaiting(approver) == []


def test_a_small_laboratory_may_and_its_report_says_so(examples, user_with, as_role):
    save(as_role("administrator"), url("settings"), small_laboratory="on")
    assert Laboratory.current().small_laboratory
    alone = user_with("approver")
    submission = submit(examples["selenium"], alone)
    sign(approval.review, submission, alone)
    revision = sign(approval.approve, submission, alone)
    assert b"small-laboratory setting" in bytes(revision.edition("en").pdf)
    assert b"small-laboratory setting" not in bytes(
        issue(examples["lead"], user_with).edition("en").pdf
    )


def test_warnings_and_ended_certificates_need_an_answer_first(web, selenium, analyst):
    ended = timezone.localdate() - timedelta(1)
    Certificate.objects.create(glassware=flask(), number="C-1", valid_until=ended)
    selenium.answers.all().delete()
    for code, subject in (("claim-differs", "c"), ("certificate-expired", f"Se-F100 {ended}")):
        with pytest.raises(NotAllowed, match="Not answered"):
            submit(selenium, analyst)
        save(
            web, f"{url('budget-answer', selenium)}?code={code}&subject={subject}", text="Accepted."
        )
    assert submit(selenium, analyst).state == "submitted"


def test_an_unfinished_budget_cannot_be_submitted(web, analyst):
    budget = start(web, "water")
    assert "Before it can be signed" in page_text(web.get(url("budget-approval", budget)))
    with pytest.raises(NotAllowed, match="Select the calibration run"):
        submit(budget, analyst)


def test_the_report_must_be_able_to_say_whether_results_are_corrected(web, selenium, analyst):
    save(web, url("budget-reporting", selenium), corrected="")
    with pytest.raises(NotAllowed, match="corrected for recovery"):
        submit(selenium, analyst)


def test_an_issued_budget_is_closed_until_a_new_revision_is_started(web, selenium, user_with):
    issue(selenium, user_with)
    assert "Start a new revision" in page_text(fill(web, editor_of(selenium, "rho"), label="Other"))
    assert selenium.quantities.get(symbol="rho").label != "Other"
    web.post(url("budget-revise", selenium))
    save(web, editor_of(selenium, "rho"), label="Other")
    with pytest.raises(NotAllowed, match="Say why"):
        submit(selenium, user_with("analyst"))
    fill(web, url("budget-delete", selenium))
    assert "cannot be deleted" in page_text(web.get(url("budget", selenium)))


def test_the_list_filters_by_status(web, examples, user_with):
    issue(examples["selenium"], user_with)
    submit(examples["lead"], user_with("analyst"))
    listed = {
        status: page_text(web.get(url("budgets"), {"status": status}))
        for status in ("draft", "submitted", "approved")
    }
    assert [
        tuple(examples[key].number in text for key in ("gold", "lead", "selenium"))
        for text in listed.values()
    ] == [
        (True, False, False),
        (False, True, False),
        (False, False, True),
    ]


@pytest.mark.django_db(transaction=True)
def test_two_people_approving_at_once_issue_one_revision(selenium, user_with, monkeypatch):
    submission = reviewed(selenium, user_with)
    both_have_checked, prepare = threading.Barrier(2, timeout=60), approval.issuing.prepare

    def prepare_together(*arguments):
        prepared = prepare(*arguments)
        both_have_checked.wait()
        return prepared

    monkeypatch.setattr(approval.issuing, "prepare", prepare_together)
    outcomes = []

    def approve(user):
        try:
            outcomes.append(str(sign(approval.approve, submission, user)))
        except NotAllowed as refusal:
            outcomes.append(str(refusal))
        finally:
            connection.close()

    threads = [
        threading.Thread(target=approve, args=[user_with(role)])
        for role in ("approver", "administrator")
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(outcomes) == [
        f"{selenium.number}-R1",
        "This budget is not waiting for that step. Its status is now: Approved.",
    ]
    assert (Revision.objects.count(), Signature.objects.filter(meaning="approved").count()) == (
        1,
        1,
    )
    assert Submission.objects.get().state == "approved"


def test_a_new_language_voids_no_submission(selenium, user_with, monkeypatch):
    submission = reviewed(selenium, user_with)
    monkeypatch.setattr("budgets.services.submissions.content.LANGUAGES", ["en", "zh-hans", "de"])
    revision = sign(approval.approve, submission, user_with("approver"))
    assert revision.edition("de").language == "en"

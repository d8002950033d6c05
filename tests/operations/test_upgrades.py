"""What release 0.1.0 stored, under today's rules.

`upgrades/0.1.0-faults.zip` was made with that release, through its pages, with the PDFs left
out. It holds the five examples, issued, and a budget named after each of its faults.
Never remake it.
"""

import io
from pathlib import Path

import pytest
from django.core.management import call_command
from django.utils import translation

from budgets.models import Budget, Glassware, Revision, Submission, User
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.recording import records
from budgets.services.refusals import NotAllowed
from budgets.services.reporting.comparison import changes_between
from budgets.services.signing import approval, staleness_checks
from budgets.services.signing.staleness import stale_revisions
from tests.api.lims import Lims, token_of
from tests.drafts import result_of
from tests.signing import sign
from tests.web.test_signed_content import reword_everything

HERE = Path(__file__).parent
pytestmark = pytest.mark.django_db(transaction=True)

REASONS = {
    "Placeholder": "x counts as 1",
    "Recovery": "dividing by R, but U counts the bias",
    "One code": "both have the code “1”",
    "Grown": "This warning grew after it was answered: c is read at 9.31",
    "Translated": "prints “波兰语” where “Polish” was typed",
    "Shared gain": "u of d was 0.02 mV and is 1.18 mV",
    "Bare number": "issued without this warning",
}


@pytest.fixture
def restore(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]

    def restore(name):
        printed = io.StringIO()
        call_command("restore", HERE / name, stdout=printed)
        assert "Nothing is altered." in printed.getvalue()

    return restore


def titled(title):
    return Budget.objects.get(title=title)


def stale():
    found = stale_revisions(Revision.objects.all())
    return {entry.revision.budget.title: " ".join(entry.reasons) for entry in found}


@pytest.fixture
def with_faults(restore, monkeypatch):
    restore("upgrades/0.1.0-faults.zip")
    # The day on which it was made, so that no review is ever due.
    made_on = Revision.objects.first().issued_at.date()
    monkeypatch.setattr("django.utils.timezone.localdate", lambda: made_on)


def test_a_revision_is_stale_with_its_reason_only_if_a_fault_touched_it(with_faults):
    found = stale()
    assert found.keys() == REASONS.keys()
    assert {title: found[title] for title in found if REASONS[title] not in found[title]} == {}
    staleness_checks.catch_up(100)
    assert {c.revision.budget.title for c in staleness_checks.found_stale()} == REASONS.keys()

    answer = Lims(token_of(User.objects.get(username="analyst"))).read(
        f"budgets/{titled('One code').pk}/result/"
    )
    assert answer["result"]["statement"] == "y = (1000.00 ± 0.97) mg/L, k = 2"
    assert (answer["stale"], answer["stale_reasons"]) == (True, [found["One code"]])

    # Only the laboratory knows that its one record stood for three flasks.
    flask = Glassware.objects.get(code="F100")
    flask.is_type = True
    records.save_record(record=flask, user=None)
    assert stale().keys() == {*REASONS, "Three dilutions"}


def test_the_drafts_follow_the_corrected_rules(with_faults):
    assert result_of(titled("Recovery")).statement == "c = (0.2000 ± 0.0048) mg/L, k = 2"
    assert result_of(titled("One code")).reported.U == "1.9"
    assert result_of(titled("Three dilutions")).reported.U == "7.7"
    open_warnings = {b.title for b in Budget.objects.all() if evaluate_budget(b.pk).open_warnings}
    assert open_warnings == {"Placeholder", "Grown", "Grown, draft", "Bare number"}
    with translation.override("zh-hans"):
        assert result_of(titled("Translated")).quantities[0].label == "Polish"
        for example in Budget.objects.exclude(example=""):
            edition, today = example.revisions.get().edition("zh-hans"), evaluate_budget(example.pk)
            issued = edition.parsed("document"), edition.parsed("result")
            assert changes_between(*issued, today.document, today.result.to_dict()) == []

    pending = Submission.objects.get(budget=titled("One code, pending"))
    with pytest.raises(NotAllowed, match="Voided"):
        sign(approval.approve, pending, User.objects.get(username="approver"))


def test_a_pending_submission_outlives_new_wording(restore, quick_reports, monkeypatch):
    restore("backups/0.1.0.zip")
    reword_everything(monkeypatch)
    pending = Submission.objects.get(state="reviewed")
    revision = sign(approval.approve, pending, User.objects.get(username="approver"))
    assert revision.submission.content_hash == pending.content_hash
    call_command("verify", stdout=io.StringIO())

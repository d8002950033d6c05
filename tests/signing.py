"""Taking a budget through its signatures by the services."""

from datetime import timedelta

from django.utils import timezone

from budgets.models import Answer, Submission
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.evaluating.loading import load_draft
from budgets.services.signing import approval
from tests.conftest import PASSWORD
from tests.drafts import save_answer


def answer_warnings(budget, user):
    for finding, _row in evaluate_budget(budget.pk).remarks:
        if finding.severity == "warning" and not finding.answer:
            reply = Answer(budget=budget, code=finding.code, subject=finding.subject, text="Seen.")
            save_answer(answer=reply, user=user)


def submit(budget, user, reason="", **changes):
    arguments = {
        "reason": reason,
        "review_by": timezone.localdate() + timedelta(365),
        "seen_hash": approval.draft_hash(load_draft(budget.pk)),
        "password": PASSWORD,
    }
    return approval.submit(budget=budget, user=user, **arguments | changes)


def sign(step, submission, user, **changes):
    """`step` is `approval.review` or `approval.approve`."""
    arguments = {"seen_hash": submission.content_hash, "password": PASSWORD}
    return step(
        submission=Submission.objects.get(pk=submission.pk), user=user, **arguments | changes
    )


def reviewed(budget, user_with, reason=""):
    submission = submit(budget, user_with("analyst"), reason)
    sign(approval.review, submission, user_with("reviewer"))
    return submission


def issue(budget, user_with, reason=""):
    return sign(approval.approve, reviewed(budget, user_with, reason), user_with("approver"))

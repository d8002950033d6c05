"""Taking a budget through its signatures by the services."""

from datetime import timedelta

from django.utils import timezone

from budgets.models import Submission
from budgets.services import approval
from tests.conftest import PASSWORD


def submit(budget, user, reason="", **changes):
    arguments = {
        "reason": reason,
        "review_by": timezone.localdate() + timedelta(365),
        "seen_hash": approval.draft_hash(budget),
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

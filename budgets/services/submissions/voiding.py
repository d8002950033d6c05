"""Voiding a submission whose budget no longer is what was signed.

After an edit of a record this happens outside the write turn, to tell the signers early. Their
safety does not depend on it: each signature checks the content again (`signing.approval`).
"""

from budgets.models import Submission, User, Versioned
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.record_kinds.usage import budgets_using
from budgets.services.refusals import Busy, TookTooLong
from budgets.services.storage import store
from budgets.services.submissions.content import is_as_signed
from budgets.services.transactions import after_the_turn, writing


@writing()
def void(submission: Submission, *, user: User | None) -> None:
    """One that is no longer pending is left as it is."""
    submission.refresh_from_db()
    if submission.state in Submission.PENDING:
        submission.state = Submission.State.VOIDED
        store(submission, user=user)


def void_submissions_changed_by(record: Versioned, *, user: User | None) -> None:
    """Once the edit of this record is committed, check the submissions that use it."""
    after_the_turn(lambda: _void_if_changed(record, user))


def _void_if_changed(record: Versioned, user: User | None) -> None:
    pending = Submission.objects.filter(state__in=Submission.PENDING)
    if not pending.exists():
        return
    for submission in pending.filter(budget__in=budgets_using(record).values("pk")):
        try:
            evaluation = evaluate_budget(submission.budget_id)
        except (Busy, TookTooLong):
            continue  # the edit is saved, and the next signature will check this one
        if not is_as_signed(submission, evaluation):
            void(submission, user=user)

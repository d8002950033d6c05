"""The exact content that a signature stands for."""

import hashlib
import json
from typing import Any

from django.conf import settings
from django.utils import translation

from budgets.models import Budget, Submission, User
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.storage import store

LANGUAGES = [code for code, _name in settings.LANGUAGES]


def canonical(value: Any) -> str:
    return json.dumps(
        value, sort_keys=True, ensure_ascii=False, separators=(",", ":"), allow_nan=False
    )


def sha256(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def next_report_number(budget: Budget) -> str:
    return f"{budget.number}-R{budget.revisions.count() + 1}"


def content_of(submission: Submission) -> str:
    """As the draft and its records stand now. Equal text means that nothing has changed."""
    documents, statements = {}, {}
    # A language that was added after the signature changes nothing that was signed.
    for language in (
        json.loads(submission.content)["documents"] if submission.content else LANGUAGES
    ):
        with translation.override(language):
            evaluation = evaluate_budget(submission.budget_id)
        documents[language] = evaluation.document
        statements[language] = evaluation.result and evaluation.result.statement
    return canonical(
        {
            "report_number": next_report_number(submission.budget),
            "reason": submission.reason,
            "review_by": submission.review_by.isoformat(),
            "statement": statements["en"],
            "documents": documents,
        }
    )


def is_outdated(submission: Submission) -> bool:
    return sha256(content_of(submission)) != submission.content_hash


def void(submission: Submission, *, user: User | None) -> None:
    submission.state = Submission.State.VOIDED
    store(submission, user=user)


def void_outdated_submissions(*, user: User | None) -> None:
    """After a record or a setting has changed."""
    for submission in Submission.objects.filter(state__in=Submission.PENDING):
        if is_outdated(submission):
            void(submission, user=user)

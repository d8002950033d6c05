"""The exact content that a signature stands for."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.utils import translation

from budgets.models import Budget, Equipment, Submission, User
from budgets.models.base import WithPhrases
from budgets.services.evaluating.assembly import Assembly
from budgets.services.evaluating.evaluation import Evaluation, evaluate_budget
from budgets.services.hashing import canonical, sha256
from budgets.services.storage import store
from budgets.services.submissions.record_edits import parts_used, reads_differently
from budgets.services.submissions.texts import texts_in

LANGUAGES = [code for code, _name in settings.LANGUAGES]
_FIGURES = ("value", "u", "k", "U")
_WORDING = ("label", "response_label", "description", "record")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


def next_report_number(budget: Budget) -> str:
    return f"{budget.number}-R{budget.revisions.count() + 1}"


def content_of(submission: Submission) -> str:
    """As the draft and its records stand now, in the words that the signers are shown."""
    evaluations = {}
    for language in LANGUAGES:
        with translation.override(language):
            evaluations[language] = evaluate_budget(submission.budget_id)
    result = evaluations["en"].result
    return canonical(
        {
            "report_number": next_report_number(submission.budget),
            "reason": submission.reason,
            "review_by": submission.review_by.isoformat(),
            "statement": result and result.statement,
            "figures": result and {name: getattr(result, name) for name in _FIGURES},
            "documents": {language: e.document for language, e in evaluations.items()},
        }
    )


def without_our_wording(document: dict[str, Any]) -> dict[str, Any]:
    """The document less what another release may word or name differently."""
    errors: dict[str, int] = {}

    def plain(part: Any) -> Any:
        if isinstance(part, list):
            return [plain(entry) for entry in part]
        if not isinstance(part, dict):
            return part
        kept = {name: plain(part[name]) for name in sorted(part) if name not in _WORDING}
        if "shared" in kept:  # what counts is which sources share an error, not its name
            kept["shared"] = errors.setdefault(kept["shared"], len(errors))
        if "certificate" in kept:  # an example's is a phrase
            kept["certificate"] = True
        return kept

    texts = ("title", "notes", "method", "answers")
    return dict(plain({name: part for name, part in document.items() if name not in texts}))


def _typed_texts(assembly: Assembly) -> Iterator[str]:
    """Those that are the users' own, and so the same in every language."""
    budget = assembly.budget
    texts: list[tuple[WithPhrases, str]] = [(budget, budget.title), (budget, budget.notes)]
    texts += [(budget, budget.analyte), (budget, budget.matrix)]
    texts += [(answer, answer.text) for answer in budget.answers.all()]
    texts += [(item, item.label) for item in budget.checklist.all() if item.reason]
    for quantity in budget.quantities.all():
        texts.append((quantity, quantity.label))
        texts += [(source, source.figures.get("label", "")) for source in quantity.sources.all()]
    for record in assembly.records:
        if isinstance(record, Equipment) and record.certificate:
            texts.append((record.certificate, record.certificate.number))
    return (text for row, text in texts if text and not row.is_phrase(text))


def is_as_signed(submission: Submission, evaluation: Evaluation) -> bool:
    """Whether this evaluation, in any language, has the inputs and the result that were signed."""
    signed, result = json.loads(submission.content), evaluation.result
    if result is None or sha256(submission.content) != submission.content_hash:
        return False
    cover = next_report_number(submission.budget), submission.reason, str(submission.review_by)
    if cover != (signed["report_number"], signed["reason"], signed["review_by"]):
        return False
    if without_our_wording(evaluation.document) != without_our_wording(signed["documents"]["en"]):
        return False
    signed_texts = {text for _where, _names, text in texts_in(signed["documents"]["en"])}
    if not set(_typed_texts(evaluation.assembly)) <= signed_texts:
        return False
    if _NUMBER.findall(result.statement) != _NUMBER.findall(signed["statement"]):
        return False
    for name, figure in signed.get("figures", {}).items():  # release 0.1.0 signed none
        if not math.isclose(getattr(result, name), figure, rel_tol=1e-9):
            return False
    # A record's text stands in the document amid our wording, so its edits are looked up.
    return not any(
        reads_differently(record, parts, submission.created_at)
        for record, parts in parts_used(evaluation.assembly).items()
    )


def is_outdated(submission: Submission) -> bool:
    return not is_as_signed(submission, evaluate_budget(submission.budget_id))


def void(submission: Submission, *, user: User | None) -> None:
    submission.state = Submission.State.VOIDED
    store(submission, user=user)


def void_outdated_submissions(*, user: User | None) -> None:
    """After a record or a setting has changed."""
    for submission in Submission.objects.filter(state__in=Submission.PENDING):
        if is_outdated(submission):
            void(submission, user=user)

"""The exact content that a signature stands for."""

import json
import math
import re
from typing import Any

from django.conf import settings
from django.utils import translation

from budgets.models import Budget, Submission
from budgets.models.base import WithPhrases
from budgets.services.evaluating.assembly import Assembly
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.evaluation import Evaluation, evaluate_draft
from budgets.services.hashing import canonical, sha256
from budgets.services.record_kinds.registry import kind_of
from budgets.services.submissions.texts import texts_in

LANGUAGES = [code for code, _name in settings.LANGUAGES]
_FIGURES = ("value", "u", "k", "U")
_WORDING = ("label", "response_label", "description", "record")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


def next_report_number(budget: Budget) -> str:
    return f"{budget.number}-R{budget.revisions.count() + 1}"


def content_of(submission: Submission, draft: Draft) -> str:
    """The text that is hashed and signed: the draft, in the words that the signers are shown."""
    evaluations = {}
    for language in LANGUAGES:
        with translation.override(language):
            evaluations[language] = evaluate_draft(draft)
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
        if part.get("kind") == "budget":  # it is issued, so its name stands for its document
            part = {name: entry for name, entry in part.items() if name != "document"}
        kept = {name: plain(part[name]) for name in sorted(part) if name not in _WORDING}
        if "shared" in kept:  # what counts is which sources share an error, not its name
            kept["shared"] = errors.setdefault(kept["shared"], len(errors))
        if "common" in kept:
            names = part["common"].values()
            kept["common"] = [errors.setdefault(name, len(errors)) for name in names]
        if "certificate" in kept:  # an example's is a phrase
            kept["certificate"] = True
        return kept

    texts = ("title", "notes", "method", "answers")
    return dict(plain({name: part for name, part in document.items() if name not in texts}))


def _typed_texts(assembly: Assembly) -> set[str]:
    """The texts that are the users' own, and so the same in every language."""
    draft, budget = assembly.draft, assembly.budget
    texts: list[tuple[WithPhrases, str]] = [(budget, budget.title), (budget, budget.notes)]
    texts += [(budget, budget.analyte), (budget, budget.matrix)]
    texts += [(answer, answer.text) for answer in draft.answers]
    texts += [(item, item.label) for item in draft.checklist if item.reason]
    texts += [(quantity, quantity.label) for quantity in draft.quantities]
    texts += [(source, source.label) for source in draft.sources]
    typed = {text for row, text in texts if not row.is_phrase(text)}
    for record in assembly.records:
        typed.update(kind_of(record).typed_texts(record))
    return typed - {""}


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
    if not _typed_texts(evaluation.assembly) <= signed_texts:
        return False
    if _NUMBER.findall(result.statement) != _NUMBER.findall(signed["statement"]):
        return False
    for name, figure in signed.get("figures", {}).items():  # release 0.1.0 signed none
        if not math.isclose(getattr(result, name), figure, rel_tol=1e-9):
            return False
    # A record's text stands in the document amid our wording, so its edits are looked up.
    for record, parts in evaluation.assembly.parts_used().items():
        if kind_of(record).has_changed(record, parts, submission.created_at):
            return False
    return True

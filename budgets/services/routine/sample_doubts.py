"""Slips in a batch that the arithmetic takes at face value."""

from collections.abc import Iterator

import numpy as np
from django.utils.translation import gettext as _

from budgets.engine.curves.responses import allowed_spread
from budgets.engine.document.parts import Document
from budgets.engine.propagation.budget import CheckedBudget, build_budget
from budgets.engine.propagation.first_order import first_order
from budgets.engine.samples.batch import SampleEvaluator
from budgets.reports.fonts import missing_characters
from budgets.services.fields import Fields

_MOST_NAMED = 10


def doubts_about_samples(document: Fields, result: Fields) -> Iterator[Fields]:
    """Yield warnings, as findings. `result` is that of the document with its samples."""
    negative = [found["id"] for found in result["samples"] if _is_negative(found)]
    if negative and result["value"] > 0:
        message = _("Below zero by more than U: %s. Check the blank and the order of the columns.")
        yield _warning("negative-result", message, negative)

    unprintable = [found["id"] for found in result["samples"] if missing_characters(found["id"])]
    if unprintable:
        message = _("A PDF has no font for some characters, and prints their codes, in: %s.")
        yield _warning("unprintable-name", message, unprintable)

    # Only a sample that was given by its inputs, and was not invalid, can have the other slips.
    samples = [
        given
        for given, found in zip(document["samples"], result["samples"], strict=True)
        if found["status"] != "invalid" and given.get("result") is None
    ]
    if not samples:
        return
    with np.errstate(all="ignore"):
        budget = build_budget(Document.model_validate(document | {"samples": []}), for_samples=True)
        unlike = _with_unlike_responses(budget, samples)
        incomplete = _with_a_term_missing(budget, samples)
    if unlike:
        message = _("The responses differ too much to be readings of one solution: %s.")
        yield _warning("unlike-responses", message, unlike)
    if incomplete:
        message = _(
            "A term of the sum is missing, so the reading in the budget is used instead: %s."
        )
        yield _warning("incomplete-sum", message, incomplete)


def _is_negative(found: Fields) -> bool:
    """Return whether a sample's result is below zero by more than its U."""
    if found["status"] == "ok":
        return bool(found["value"] + found["U"] < 0)
    # "< 0.02" has no U, but would hide a result of −5. Its limit is larger than U is there.
    text = found["reported"]["text"]
    if text.startswith("<") and found["value"] is not None:
        return bool(found["value"] < -abs(float(text[1:])))
    return False


def _with_unlike_responses(budget: CheckedBudget, samples: list[Fields]) -> list[str]:
    """Return the ids of samples whose responses spread more than the curve's scatter allows."""
    unlike = np.zeros(len(samples), dtype=bool)
    for item in budget.used_inputs:
        if item.reading is None:
            continue
        series = [(sample.get("responses") or {}).get(item.symbol) or [0.0] for sample in samples]
        spreads = np.array([max(responses) - min(responses) for responses in series], dtype=float)
        means = np.array([sum(responses) / len(responses) for responses in series])
        unlike |= spreads > allowed_spread(item.reading.fit, means)
    return [samples[row]["id"] for row in np.flatnonzero(unlike)]


def _with_a_term_missing(budget: CheckedBudget, samples: list[Fields]) -> list[str]:
    """Return the ids of samples that lack a term, where the result is a sum of several."""
    terms = set(SampleEvaluator(first_order(budget)).level_terms)
    if len(terms) < 2:
        return []
    return [
        sample["id"]
        for sample in samples
        if not terms <= {*(sample.get("values") or {}), *(sample.get("responses") or {})}
    ]


def _warning(code: str, message: str, ids: list[str]) -> Fields:
    listed = ", ".join(ids[:_MOST_NAMED])
    if len(ids) > _MOST_NAMED:
        listed += ", …"
    about = {"code": code, "severity": "warning", "where": "samples", "subject": "", "answer": None}
    return about | {"message": message % listed}

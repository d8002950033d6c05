"""Routine samples: each one's result, as reported and as judged against the specification."""

import math
from typing import Any

import numpy as np

from budgets.engine.document import limits
from budgets.engine.document.parts import Document, Specification
from budgets.engine.problems import Problem, Refused
from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.result.parts import Acceptance, SampleDecision, SampleReported, SampleResult
from budgets.engine.result.rounding_arrays import round_results
from budgets.engine.review.decision import guard_multiple, judge
from budgets.engine.samples.batch import SampleEvaluator
from budgets.engine.samples.bounds import Bound, reported_bounds
from budgets.engine.samples.columns import read_samples
from budgets.engine.samples.figures import INVALID, OK, Figures
from budgets.engine.statistics import Array
from budgets.engine.translation import gettext as _

_STATUSES = ("ok", "below_range", "above_range", "invalid")
# A block keeps an array for each error and each step of the model, so these bound its memory.
_VALUES_IN_A_BLOCK, _LARGEST_BLOCK = 2_000_000, 10_000


def evaluate_samples(evaluation: FirstOrder, samples: list[Any]) -> list[SampleResult]:
    """Return a result for each sample, in order. `samples` is parsed JSON, not yet checked."""
    if not samples:
        return []
    budget = evaluation.budget
    work = len(budget.model.steps) + sum(len(item.loadings) + 1 for item in budget.inputs)
    if work * len(samples) > limits.SAMPLE_WORK:
        message = _(
            "The limit on samples × errors allows %s samples at a time with this budget. "
            "Send them in smaller batches."
        )
        raise Refused(Problem("samples", message % (limits.SAMPLE_WORK // work)))
    batch = SampleEvaluator(evaluation)
    size = min(_VALUES_IN_A_BLOCK // work, _LARGEST_BLOCK)
    specification = budget.document.specification
    guarded = specification is not None and guard_multiple(specification) != 0
    results = []
    for start in range(0, len(samples), size):
        ids, columns = read_samples(samples[start : start + size], budget)
        results += _results(ids, batch.figures(columns, guarded), budget.document)
    return results


def _results(ids: list[str], figures: Figures, document: Document) -> list[SampleResult]:
    """Turn one block's arrays into results. Those in range are built in bulk, for speed."""
    rows = np.flatnonzero(figures.status == OK)
    value, u, dof, k, expanded = (
        column[rows] for column in (figures.value, figures.u, figures.dof, figures.k, figures.U)
    )
    texts = round_results(value, expanded, document.rounding.digits, document.rounding.mode)
    reported = [SampleReported(y, U, f"{y} ± {U}") for y, U in zip(*texts, strict=True)]
    decisions: list[SampleDecision] | list[None] = [None] * len(rows)
    if document.specification:
        decisions = _decisions(document.specification, value, u, dof, expanded)
    messages = [""] * len(rows)
    if figures.cautions:
        messages = [figures.cautions.get(row, "") for row in rows.tolist()]
    in_range = map(
        SampleResult,
        [ids[row] for row in rows.tolist()],
        ["ok"] * len(rows),
        messages,
        value.tolist(),
        u.tolist(),
        _or_none(dof),
        k.tolist(),
        expanded.tolist(),
        reported,
        decisions,
    )
    bounds = reported_bounds(figures, document.specification)
    results = []
    for row, status in enumerate(figures.status.tolist()):
        if status == OK:
            results.append(next(in_range))
        else:
            results.append(_result_without_u(ids[row], row, figures, bounds.get(row)))
    return results


def _or_none(numbers: Array) -> list[float | None]:
    """Return the numbers as a list, with None for NaN and infinity."""
    entries = numbers.astype(object)
    entries[~np.isfinite(numbers)] = None
    return list(entries.tolist())


def _decisions(
    specification: Specification, value: Array, u: Array, dof: Array, expanded: Array
) -> list[SampleDecision]:
    verdicts, probabilities, lower, upper = judge(specification, value, u, dof, expanded)
    acceptances = map(Acceptance, _or_none(lower), _or_none(upper))
    return list(map(SampleDecision, verdicts.tolist(), probabilities.tolist(), acceptances))


def _result_without_u(name: str, row: int, figures: Figures, bound: Bound | None) -> SampleResult:
    """Return the result of a sample that is out of range or invalid."""
    status = figures.status.item(row)
    value = None
    if status != INVALID and math.isfinite(figures.value.item(row)):
        value = figures.value.item(row)
    text, decision = "", None
    if bound:
        text = bound.text
        if bound.verdict:
            decision = SampleDecision(bound.verdict, None, Acceptance(None, None))
    return SampleResult(
        id=name,
        status=_STATUSES[status],  # type: ignore[arg-type]
        message=figures.messages[row],
        value=value,
        u=None,
        dof=None,
        k=None,
        U=None,
        reported=SampleReported("", "", text),
        decision=decision,
    )

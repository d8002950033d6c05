"""The engine's entry points: from a document to its result, or to the reasons for refusing it."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from budgets.engine.document.checks import load_json, read_document
from budgets.engine.problems import Refusal, Refused
from budgets.engine.propagation.budget import build_budget
from budgets.engine.propagation.correction import recovery_divisor
from budgets.engine.propagation.first_order import FirstOrder, kragten_u
from budgets.engine.propagation.guards import all_finite, checked_first_order, out_of_scale
from budgets.engine.propagation.monte_carlo import simulate
from budgets.engine.result import rows
from budgets.engine.result.parts import Kragten, Reported, Result
from budgets.engine.result.rounding import figure, percent, round_result, with_unit
from budgets.engine.result.working import result_working
from budgets.engine.review.across_range import across_range
from budgets.engine.review.advice import advise
from budgets.engine.review.claims import compare_claims
from budgets.engine.review.decision import decide
from budgets.engine.review.findings import Review, find
from budgets.engine.review.reality import check_reality
from budgets.engine.samples.collector import collector_paused
from budgets.engine.samples.range_tables import RangeTable, build_table
from budgets.engine.samples.results import evaluate_samples
from budgets.engine.statistics import t_probability, truncated

Outcome = TypeVar("Outcome")
logger = logging.getLogger(__name__)


def evaluate(
    document: object, *, monte_carlo: bool = True, threads: int | None = None
) -> Result | Refusal:
    """Evaluate a budget document given as parsed JSON.

    A faulty document gives a `Refusal`, not an exception; both outcomes have `to_dict()`.
    `monte_carlo=False` skips a simulation that the document asks for. `threads` changes how
    long a simulation takes, never its figures.
    """
    if threads is not None and threads < 1:
        raise ValueError("threads must be at least 1, or None")
    samples = []
    if isinstance(document, dict):
        samples = document.get("samples", [])

    def work(evaluation: FirstOrder) -> Result:
        result = _result(evaluation, monte_carlo, threads)
        if not all_finite(result):
            raise Refused(out_of_scale("document"))
        if not samples:
            return result
        with collector_paused():
            return replace(result, samples=evaluate_samples(evaluation, samples))

    return or_refusal(work, document, for_samples=bool(samples))


def evaluate_json(
    data: bytes | str, *, monte_carlo: bool = True, threads: int | None = None
) -> Result | Refusal:
    """Evaluate a budget document given as JSON text. The options are those of `evaluate`."""
    try:
        with collector_paused():
            document = load_json(data)
    except Refused as refused:
        return Refusal(refused.problems)
    return evaluate(document, monte_carlo=monte_carlo, threads=threads)


def range_table(document: object) -> RangeTable | Refusal:
    """Return U in bands over the budget's range, never too small and at most a tenth too large."""
    return or_refusal(build_table, document, for_samples=True)


def or_refusal(
    work: Callable[[FirstOrder], Outcome], document: object, *, for_samples: bool
) -> Outcome | Refusal:
    """Check and evaluate the document, and return what `work` makes of that evaluation.

    A faulty document, or arithmetic that fails, gives a `Refusal` instead.
    """
    build = partial(build_budget, for_samples=for_samples)
    try:
        # NaN and infinity are looked for afterwards, where their cause can be named.
        with np.errstate(all="ignore"):
            budget = build(read_document(document, build))
            return work(checked_first_order(budget))
    except Refused as refused:
        return Refusal(refused.problems)
    except (OverflowError, ZeroDivisionError):
        return Refusal([out_of_scale("document")])
    except (ArithmeticError, ValueError, IndexError):
        # The last guard, for linear algebra, Decimal, math's domains and empty arrays. No known
        # document gets here, so the cause is logged.
        logger.exception("A budget could not be calculated")
        return Refusal([out_of_scale("document")])


def _result(evaluation: FirstOrder, monte_carlo: bool, threads: int | None) -> Result:
    budget = evaluation.budget
    document = budget.document
    value = float(evaluation.value) + 0.0  # adding 0 turns −0 into 0
    u = float(evaluation.u)
    dof = float(evaluation.dof)
    k = float(evaluation.k)
    expanded = float(evaluation.U)

    simulation = None
    if monte_carlo and document.monte_carlo:
        simulation = simulate(evaluation, document.monte_carlo, threads)
    decision = None
    if document.specification:
        decision = decide(document.specification, value, u, dof, expanded)
    claims = compare_claims(evaluation)
    reported = _reported(evaluation)
    reality = check_reality(evaluation)
    # With a fixed k, the probability is what that k covers at these degrees of freedom.
    probability = document.coverage.probability or 2 * t_probability(k, dof) - 1
    return Result(
        measurand=document.measurand,
        unit=document.unit,
        value=value,
        u=u,
        dof=rows.finite(dof),
        k=k,
        U=expanded,
        relative_u=rows.relative(u, value),
        relative_U=rows.relative(expanded, value),
        probability=probability,
        reported=reported,
        statement=reported.statement,
        working=result_working(evaluation),
        quantities=[rows.quantity_row(evaluation, item) for item in budget.inputs],
        intermediates=rows.intermediate_rows(evaluation),
        correlations=rows.correlation_rows(budget),
        kragten=Kragten(kragten_u(evaluation)),
        curves=[rows.curve_row(budget, fit) for fit in budget.fits],
        monte_carlo=simulation,
        decision=decision,
        claims=claims,
        findings=find(Review(evaluation, claims, simulation, decision, reality)),
        advice=advise(evaluation),
        across_range=across_range(evaluation),
        recovery_divisor=recovery_divisor(budget.inputs),
        reality=reality,
    )


def _reported(evaluation: FirstOrder) -> Reported:
    """Round the value and U, and write the statement of the result (GUM 7.2.4)."""
    document = evaluation.budget.document
    rounding, probability = document.rounding, document.coverage.probability
    value, expanded = round_result(evaluation.value, evaluation.U, rounding.digits, rounding.mode)
    interval = with_unit(f"({value} ± {expanded})", document.unit)
    if probability is None:
        coverage = f"k = {figure(evaluation.k, 6)}"
    else:
        dof = figure(truncated(evaluation.dof))
        coverage = f"k = {evaluation.k:.2f} (p = {percent(probability, 6)}, ν = {dof})"
    return Reported(value, expanded, f"{document.measurand} = {interval}, {coverage}")

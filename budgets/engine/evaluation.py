"""From a document to its result."""

import gc
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from budgets.engine import tables
from budgets.engine.across_range import across_range
from budgets.engine.advice import advise
from budgets.engine.budget import Budget, build_budget
from budgets.engine.claims import compare_claims
from budgets.engine.correction import recovery_divisor
from budgets.engine.decision import decide
from budgets.engine.findings import Review, find
from budgets.engine.lookup import RangeTable, build_table
from budgets.engine.model import Linearisation
from budgets.engine.monte_carlo import simulate
from budgets.engine.problems import Problem, Problems, Refusal, Refused
from budgets.engine.propagation import FirstOrder, first_order, kragten_u
from budgets.engine.reality import check_reality
from budgets.engine.result import Kragten, Reported, Result
from budgets.engine.rounding import figure, percent, round_result, with_unit
from budgets.engine.samples import evaluate_samples
from budgets.engine.statistics import t_probability, truncated
from budgets.engine.translation import gettext as _
from budgets.engine.validation import load_json, read_document
from budgets.engine.working import result_working

Outcome = TypeVar("Outcome")


def evaluate(
    document: object, *, monte_carlo: bool = True, threads: int | None = None
) -> Result | Refusal:
    """Evaluate a budget document given as parsed JSON.

    A faulty document gives a `Refusal`, not an exception; both outcomes have `to_dict()`.
    `monte_carlo=False` skips a simulation that the document asks for. `threads` changes how
    long a simulation takes, never its figures.
    """
    samples = document.get("samples", []) if isinstance(document, dict) else []

    def work(evaluation: FirstOrder) -> Result:
        result = _result(evaluation, monte_carlo, threads)
        if not _all_finite(result):
            raise Refused(_out_of_scale("document"))
        with _collector_paused():
            return replace(result, samples=evaluate_samples(evaluation, samples))

    return _or_refusal(work, document, for_samples=bool(samples))


def range_table(document: object) -> RangeTable | Refusal:
    """U in bands over the budget's range, never too small and at most a tenth too large."""
    return _or_refusal(build_table, document, for_samples=True)


def _or_refusal(
    work: Callable[[FirstOrder], Outcome], document: object, *, for_samples: bool
) -> Outcome | Refusal:
    build = partial(build_budget, for_samples=for_samples)
    try:
        with np.errstate(all="ignore"):
            return work(_checked_first_order(build(read_document(document, build))))
    except Refused as refused:
        return Refusal(refused.problems)
    except (OverflowError, ZeroDivisionError):
        return Refusal([_out_of_scale("document")])


def evaluate_json(data: bytes | str) -> Result | Refusal:
    """The same for JSON text."""
    try:
        with _collector_paused():
            document = load_json(data)
    except Refused as refused:
        return Refusal(refused.problems)
    return evaluate(document)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Samples are many small objects with no cycles, which it would search again and again."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def _checked_first_order(budget: Budget) -> FirstOrder:
    for item in budget.inputs:
        if not math.isfinite(item.value + item.u):
            raise Refused(_out_of_scale(item.where))
    linearisation = budget.model.linearise(budget.values)
    _check_defined(budget, linearisation)
    evaluation = first_order(budget, linearisation)
    contributions = map(evaluation.propagation.contribution, evaluation.propagation.sensitivities)
    largest = max(map(abs, contributions), default=0.0)
    if 0 < largest < 1e-140 or not math.isfinite(evaluation.value + evaluation.U):
        raise Refused(_out_of_scale("measurand"))
    return evaluation


def _check_defined(budget: Budget, linearisation: Linearisation) -> None:
    """Blame the first equation of each chain that fails, not those that only use it."""
    problems = Problems()
    uncertain = {item.symbol for item in budget.inputs if item.u}
    for equation in budget.model.equations:
        partials = linearisation.partials[equation.symbol]
        if uncertain & partials.keys():
            uncertain.add(equation.symbol)
        if not all(math.isfinite(linearisation.values[symbol]) for symbol in partials):
            continue
        steep = [s for s, slope in partials.items() if s in uncertain and not math.isfinite(slope)]
        if not math.isfinite(linearisation.values[equation.symbol]):
            message = _(
                "%s cannot be calculated from these values. Look for a division by zero, "
                "a root or logarithm of a negative number, or a huge power."
            )
            problems.add(equation.where, message % equation.symbol)
        elif steep:
            message = _(
                "%(symbol)s has no finite sensitivity to %(input)s at these values, "
                "as with the root of zero. Evaluate the budget at another level."
            )
            problems.add(equation.where, message % {"symbol": equation.symbol, "input": steep[0]})
    problems.refuse_if_any()


def _out_of_scale(where: str) -> Problem:
    return Problem(
        where, _("The figures are too large or too small to calculate with. Check the units.")
    )


def _result(evaluation: FirstOrder, monte_carlo: bool, threads: int | None) -> Result:
    budget, document = evaluation.budget, evaluation.budget.document
    value, u, dof = float(evaluation.value) + 0.0, float(evaluation.u), float(evaluation.dof)
    k, expanded = float(evaluation.k), float(evaluation.U)
    settings = document.monte_carlo if monte_carlo else None
    simulation = simulate(evaluation, settings, threads) if settings else None
    specification = document.specification
    decision = decide(specification, value, u, dof, expanded) if specification else None
    claims, reported = compare_claims(evaluation), _reported(evaluation)
    reality = check_reality(evaluation)
    return Result(
        measurand=document.measurand,
        unit=document.unit,
        value=value,
        u=u,
        dof=tables.finite(dof),
        k=k,
        U=expanded,
        relative_u=tables.relative(u, value),
        relative_U=tables.relative(expanded, value),
        probability=document.coverage.probability or 2 * t_probability(k, dof) - 1,
        reported=reported,
        statement=reported.statement,
        working=result_working(evaluation),
        quantities=[tables.quantity_row(evaluation, item) for item in budget.inputs],
        intermediates=tables.intermediate_rows(evaluation),
        correlations=tables.correlation_rows(budget),
        kragten=Kragten(kragten_u(evaluation)),
        curves=[tables.curve_row(budget, fit) for fit in budget.fits],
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


def _all_finite(result: Result) -> bool:
    """The last guard of the promise that no result holds NaN or infinity."""
    parts: list[object] = [result]
    for part in parts:  # which grows by what each part holds
        if isinstance(part, float):
            if not math.isfinite(part):
                return False
        elif isinstance(part, list):
            parts += part
        elif hasattr(part, "__dict__"):
            parts += vars(part).values()
    return True

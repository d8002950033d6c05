"""Finds the rules, corrected after release 0.1.0, that affect a budget issued with that release.

An issued revision keeps its figures. This says why they, or its samples' results, are stale.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from budgets.engine.evaluation import or_refusal
from budgets.engine.problems import Refusal
from budgets.engine.propagation.budget import CheckedBudget
from budgets.engine.propagation.first_order import (
    FirstOrder,
    Propagation,
    VarianceTerm,
    coverage_factor,
    first_order,
)
from budgets.engine.propagation.inputs import InputQuantity
from budgets.engine.result.rounding import as_given, figure, round_bound, with_unit
from budgets.engine.result.rows import intermediate_rows
from budgets.engine.review.decision import guard_multiple, judge_bounds
from budgets.engine.review.reality import check_reality
from budgets.engine.samples.batch import SampleEvaluator
from budgets.engine.samples.bounds import reported_bounds
from budgets.engine.samples.columns import Columns
from budgets.engine.samples.figures import BELOW
from budgets.engine.samples.level import solve_level
from budgets.engine.samples.moving import moved_input
from budgets.engine.samples.readings import main_reading
from budgets.engine.statistics import Numeric
from budgets.engine.translation import gettext as _

Fields = dict[str, Any]
_LEVELS_TRIED = 33


def corrections_touching(document: Fields, issued_result: Fields) -> list[str]:
    """Return one sentence for each corrected rule that affects this document and its result."""

    def compare(evaluation: FirstOrder) -> list[str]:
        batch = SampleEvaluator(evaluation)
        sentences = [
            *_sign_of_shared_errors(batch, issued_result),
            *_degrees_of_freedom(batch),
            *_log_axis(batch, issued_result),
            *_sum_of_readings(batch),
            *_level(batch),
            *_pass_below_the_range(batch),
            *_reality_check(evaluation, issued_result),
        ]
        return sentences or list(_any_other_change(evaluation, issued_result))

    try:
        outcome = or_refusal(compare, document, for_samples=False)
    except (KeyError, TypeError, AttributeError):  # the stored result lacks a figure
        outcome = Refusal([])
    if isinstance(outcome, Refusal):
        return [_("This release cannot calculate the issued budget again, to confirm its figures.")]
    return outcome


def _differ(old: Numeric, new: Numeric, tolerance: float = 1e-7) -> bool:
    """Compare numbers or arrays. The tolerance allows for the last digits of another processor."""
    return not np.allclose(old, new, rtol=tolerance, atol=0, equal_nan=True)


def _old_and_new(old: float, new: float, unit: str = "") -> dict[str, str]:
    """Format two figures with as many digits as it takes to tell them apart."""
    digits = 3
    while figure(old, digits) == figure(new, digits) and digits < 9:
        digits += 1
    return {
        "old": with_unit(figure(old, digits), unit),
        "new": with_unit(figure(new, digits), unit),
    }


def _at_sample_levels(batch: SampleEvaluator) -> CheckedBudget | None:
    """Return the budget at levels across its range and curve, or else a decade either side.

    Returns None if no input carries a sample's level.
    """
    level = batch.level
    if level is None:
        return None
    spans = []
    if batch.lower is not None and batch.upper is not None:
        results = np.linspace(batch.lower, batch.upper, _LEVELS_TRIED)
        spans.append(solve_level(batch.evaluation, level, results))
    if level.reading:
        fit = level.reading.fit
        x = np.append(np.linspace(*fit.extent, _LEVELS_TRIED), fit.limits.quantification or fit.top)
        spans.append(x * level.reading.scale)
    if not spans:
        spans.append(level.value * np.geomspace(0.1, 10, _LEVELS_TRIED))
    values = np.concatenate(spans)
    return batch.budget.with_inputs([moved_input(level, values, None)])


def _sign_of_shared_errors(batch: SampleEvaluator, issued: Fields) -> Iterator[str]:
    """In 0.1.0, a shared relative error moved positive and negative values the same way."""
    evaluation, budget = batch.evaluation, batch.budget
    if not any(c.follows_sign for item in budget.inputs for c in item.components):
        return
    figures = [(budget.document.measurand, issued["u"], evaluation.u, budget.document.unit)]
    issued_u = {row["symbol"]: row["u"] for row in issued["intermediates"] + issued["quantities"]}
    for row in intermediate_rows(evaluation):
        figures.append((row.symbol, issued_u[row.symbol], row.u, row.unit))
    for item in budget.inputs:
        figures.append((item.symbol, issued_u[item.symbol], item.u, item.quantity.unit))
    for symbol, old, new, unit in figures:
        if _differ(old, new):
            message = _(
                "A relative error that several values share now follows the sign of each: "
                "u of %(symbol)s was %(old)s and is %(new)s."
            )
            yield message % (_old_and_new(old, new, unit) | {"symbol": symbol})
            return
    if spread := _at_sample_levels(batch):
        unsigned = replace(spread, inputs=[_without_signs(item) for item in spread.inputs])
        if _differ(first_order(unsigned).u, first_order(spread).u):
            yield _(
                "A relative error that several values share now follows the sign of each, "
                "which changes U for some samples."
            )


def _without_signs(item: InputQuantity) -> InputQuantity:
    """Return the input as 0.1.0 took it: still on common error terms, but in proportion to |x|."""
    components = []
    for component in item.components:
        source = component.source.model_copy(update={"shared": None})
        components.append(replace(component, source=source))
    return replace(item, components=components)


class _ReleasedPropagation(Propagation):
    """As in 0.1.0: a correlated group has its members' degrees of freedom, whatever cancels."""

    def dof_after_cancelling(self, terms: list[VarianceTerm], variance: Numeric) -> Numeric:
        return math.inf


def _degrees_of_freedom(batch: SampleEvaluator) -> Iterator[str]:
    evaluation, budget = batch.evaluation, batch.budget
    if not budget.groups:
        return
    old = _ReleasedPropagation(budget, evaluation.linearisation.sensitivities).dof
    if _differ(old, evaluation.dof):
        message = _(
            "The degrees of freedom of correlated inputs now rest on what is left once shared "
            "errors have cancelled: they were %(old)s and are %(new)s."
        )
        sentence = message % _old_and_new(old, evaluation.dof)
        old_k = coverage_factor(budget.document.coverage, old)
        if _differ(old_k, evaluation.k):
            message = _("U was %(old)s and is %(new)s.")
            figures = _old_and_new(old_k * evaluation.u, evaluation.U, budget.document.unit)
            sentence += " " + message % figures
        yield sentence
    elif spread := _at_sample_levels(batch):
        now = first_order(spread)
        if _differ(_ReleasedPropagation(spread, now.linearisation.sensitivities).dof, now.dof):
            yield _(
                "The degrees of freedom of correlated inputs now rest on what is left once shared "
                "errors have cancelled, which changes them for some samples."
            )


def _log_axis(batch: SampleEvaluator, issued: Fields) -> Iterator[str]:
    """In 0.1.0, x = 0 was taken for a blank even on a log axis."""
    limits = {curve["name"]: curve["detection_limit"] for curve in issued["curves"]}
    for item in batch.budget.used_inputs:
        reading = item.reading
        if reading and reading.given.is_inverse and not reading.fit.starts_at_zero:
            curve = reading.fit.curve
            message = _(
                "Curve %(name)s has a standard below 0, so x = 0 is no blank: its detection limit "
                "of %(old)s and its quantification limit do not hold, and no longer put samples "
                "below the range."
            )
            limit = with_unit(figure(limits[curve.name] or 0.0), curve.unit)
            yield message % {"name": curve.name, "old": limit}
            return


def _sum_of_readings(batch: SampleEvaluator) -> Iterator[str]:
    """In 0.1.0, each reading of a sum was judged alone, and the level could go negative."""
    if not batch.summands:
        return
    if batch.lower is None:
        message = _(
            "In the sum of %s, one low reading no longer puts a sample below the range: "
            "the total is judged."
        )
    elif batch.level and len(batch.inputs_giving(np.array([batch.lower]))) > 1:
        message = _(
            "In the sum of %s, a low final result no longer rests on a negative term, "
            "which changes its U and the range table."
        )
    else:
        return
    symbols = list(batch.summands)
    for others in batch.summands.values():
        symbols += others
    yield message % ", ".join(dict.fromkeys(symbols))


def _level(batch: SampleEvaluator) -> Iterator[str]:
    """In 0.1.0, the main reading carried the level even if it was a minor term of the result."""
    old = main_reading(batch.evaluation)
    if batch.budget.document.level or old is None or old is batch.level:
        return
    if batch.level:
        message = _(
            "%(old)s is a minor term of the result, so %(new)s now carries a sample's level, "
            "which changes U for final results and the range table."
        )
        yield message % {"old": old.symbol, "new": batch.level.symbol}
    else:
        message = _(
            "%s is a minor term of the result, and no longer carries a sample's level. "
            "Name the quantity that does."
        )
        yield message % old.symbol


def _pass_below_the_range(batch: SampleEvaluator) -> Iterator[str]:
    """In 0.1.0, "< x" passed any upper limit over x, whatever the guard band.

    This is checked at the budget's own masses and volumes.
    """
    specification = batch.budget.document.specification
    if specification is None or specification.upper is None or specification.lower is not None:
        return
    if guard_multiple(specification) <= 0:
        return
    bound, verdict = _lowest_report(batch)
    if bound is None or verdict == "pass":
        return
    limit = round_bound(bound, up=True)
    if specification.upper > float(limit):
        message = _(
            "A sample reported as “< %(bound)s” passed the limit of %(limit)s without the guard "
            "band, and now gets no verdict."
        )
        unit = batch.budget.document.unit
        upper = with_unit(as_given(specification.upper), unit)
        yield message % {"bound": with_unit(limit, unit), "limit": upper}


def _lowest_report(batch: SampleEvaluator) -> tuple[float | None, str | None]:
    """Return the x of "< x" for a sample just below the range, and its verdict."""
    specification = batch.budget.document.specification
    level = batch.level
    assert specification
    if batch.lower is not None and level is None:
        lower = np.array([batch.lower])
        verdicts = judge_bounds(specification, lower, np.array([-1]), batch.most_u_at(lower))
        return batch.lower, verdicts[0]
    if batch.lower is not None:
        just_below = batch.lower - 1e-6 * (abs(batch.lower) + batch.evaluation.U)
        columns = Columns(1, result=np.array([just_below]))
    elif level and level.reading and not batch.summands:
        lowest, top = batch.span(level.reading)
        x = lowest - 1e-6 * (top - lowest)
        columns = Columns(1, values={level.symbol: np.array([x * level.reading.scale])})
    else:
        return None, None
    figures = batch.figures(columns, guarded=True)
    bounds = reported_bounds(figures, specification)
    if not bounds or figures.status[0] != BELOW or figures.side[0] > 0:
        return None, None
    return float(figures.bound[0]), bounds[0].verdict


def _reality_check(evaluation: FirstOrder, issued: Fields) -> Iterator[str]:
    """In 0.1.0, low proficiency results were passed over, and u was scaled to any level."""
    old, new = issued.get("reality"), check_reality(evaluation)
    if not old or not new:
        return
    rounds = zip(old["rounds"], new.rounds, strict=True)
    scores = [row.zeta for was, row in rounds if was["zeta"] is None and row.zeta is not None]
    if scores:
        message = _(
            "The reality check now judges a proficiency round whose result is below the range "
            "by its assigned value: its zeta score is %s."
        )
        yield message % figure(max(scores, key=abs), 2)

    controls = list(zip(old["controls"], new.controls, strict=True))
    far = [row for was, row in controls if was["basis"] == "relative" and row.basis == "none"]
    if far:
        message = _(
            "The reality check no longer judges the control sample at %s, which is too far from "
            "the budget's value for its u to be known."
        )
        yield message % with_unit(figure(far[0].mean), evaluation.budget.document.unit)

    # Each verdict that rests on a guessed u, as it was and as it is.
    rows = controls + list(zip(old["top_down"], new.top_down, strict=True))
    verdicts = [
        (was["contradicts"], row.contradicts) for was, row in rows if row.basis == "relative"
    ]
    is_guessed = any(row.basis == "relative" for row in new.rounds)
    if is_guessed and old["rounds_summary"] and new.rounds_summary:
        verdicts.append((old["rounds_summary"]["contradicts"], new.rounds_summary.contradicts))
    if (True, False) in verdicts:
        yield _(
            "The reality check took u to fall with the level, and without that assumption "
            "data that contradicted the budget no longer do."
        )


def _any_other_change(evaluation: FirstOrder, issued: Fields) -> Iterator[str]:
    """Report a changed value or U that none of the known corrections explains."""
    unit = evaluation.budget.document.unit
    noise = 1e-7 * (abs(evaluation.value) + evaluation.U)
    if abs(issued["value"] - evaluation.value) > noise:
        message = _("The result was %(old)s and is %(new)s.")
        yield message % _old_and_new(issued["value"], evaluation.value, unit)
    elif _differ(issued["U"], evaluation.U, 1e-6):
        yield _("U was %(old)s and is %(new)s.") % _old_and_new(issued["U"], evaluation.U, unit)

"""The budget beside the laboratory's own performance. docs/formulas.md has the thresholds."""

import math
from typing import NamedTuple

import numpy as np

from budgets.engine import statistics
from budgets.engine.document.parts import Performance
from budgets.engine.problems import Problems
from budgets.engine.propagation.budget import build_budget
from budgets.engine.propagation.first_order import FirstOrder, first_order
from budgets.engine.result.parts import (
    Basis,
    ControlCheck,
    Horwitz,
    Reality,
    RoundCheck,
    RoundsSummary,
    TopDownCheck,
)
from budgets.engine.result.rows import finite, relative
from budgets.engine.samples.batch import ABOVE, BELOW, OK, Batch
from budgets.engine.sources.base import Source
from budgets.engine.sources.top_down import Sampling
from budgets.engine.units.algebra import PURE, Unit, conversion, convert, parse_unit

_CONTROLS_LEVEL = 0.01  # shared among the control samples
_ROUNDS_LEVEL = 0.005  # for each of two tests
# A top-down u counts precision twice and adds the references' u: 1.5 to 2 times a sound budget's.
_TOP_DOWN_RATIO = 2.5
# A control this many times higher or lower than the budget is too far for a guess at its u.
_FAR = 3
_GRAM = parse_unit("g")


class _Expected(NamedTuple):
    """What the budget says at a level."""

    basis: Basis
    u: float | None = None
    U: float | None = None
    is_guess: bool = False  # the model could not be solved there
    # A contradiction must hold against this many times u.
    allowance: float = 1.0


def check_reality(evaluation: FirstOrder) -> Reality | None:
    performance, horwitz = evaluation.budget.document.performance, _horwitz(evaluation)
    if performance is None:
        return Reality([], [], None, [], horwitz, False) if horwitz else None
    scales = _scales(performance, evaluation.budget.model.unit)
    batch = Batch(_without_sampling(evaluation))
    controls = _controls(batch, performance, scales)
    rounds, summary = _rounds(batch, performance, scales)
    top_down = _top_down(batch, performance, scales)
    verdicts = [row.contradicts for row in controls] + [row.contradicts for row in top_down]
    too_optimistic = any(verdicts) or bool(summary and summary.contradicts)
    return Reality(controls, rounds, summary, top_down, horwitz, too_optimistic)


def _without_sampling(evaluation: FirstOrder) -> FirstOrder:
    """A control sample or a proficiency item is never sampled."""

    def of_the_analysis(source: Source) -> list[Source]:
        if isinstance(source, Sampling) and source.part != "sampling":
            return [source.model_copy(update={"part": "analysis"})]
        return [] if source.covers == "sampling" else [source]

    document = evaluation.budget.document
    if all(source.covers != "sampling" for q in document.quantities for source in q.sources):
        return evaluation
    values = evaluation.budget.values
    quantities = [
        q.model_copy(
            update={"sources": [kept for source in q.sources for kept in of_the_analysis(source)]}
            | ({} if q.reading else {"value": float(values[q.symbol])})
        )
        for q in document.quantities
    ]
    parts = {"quantities": quantities}
    # The readings have been accepted already, some perhaps only as stand-ins for samples.
    return first_order(build_budget(document.model_copy(update=parts), for_samples=True))


def _scales(performance: Performance, target: Unit) -> dict[str, float]:
    """From each unit that occurs into the measurand's."""
    problems, scales = Problems(), {"": 1.0}
    for name in ("controls", "rounds", "top_down"):
        for index, entry in enumerate(getattr(performance, name)):
            with problems.at(f"performance.{name}[{index}].unit"):
                if entry.unit not in scales:
                    unit = parse_unit(entry.unit) if entry.unit.strip() else target
                    scales[entry.unit] = convert(1.0, unit, target)
    problems.refuse_if_any()
    return scales


def _expected(batch: Batch, levels: list[float]) -> list[_Expected]:
    if not levels:
        return []
    figures, evaluation = batch.at_results(np.array(levels)), batch.evaluation
    relative_u = relative(evaluation.u, evaluation.value)

    def at(row: int, level: float) -> _Expected:
        if figures.status[row] == OK:
            return _Expected("level", float(figures.u[row]), float(figures.U[row]))
        # A constant relative u vanishes towards zero, where any scatter would contradict it.
        is_low = figures.status[row] == BELOW or (batch.lower is not None and level < batch.lower)
        if is_low or relative_u is None or not level:
            return _Expected("none")
        u = relative_u * abs(level)
        if figures.status[row] == ABOVE:
            return _Expected("relative", u, float(evaluation.k * u))
        # Below the budget's value, u may as well stay as it is, as for a difference of weighings.
        allowance = max(1.0, float(abs(evaluation.value / level)))
        return _Expected("relative", u, float(evaluation.k * u), True, allowance)

    return [at(row, level) for row, level in enumerate(levels)]


def _controls(
    batch: Batch, performance: Performance, scales: dict[str, float]
) -> list[ControlCheck]:
    controls, rows = performance.controls, []
    means = [statistics.mean(control.observations) * scales[control.unit] for control in controls]
    for control, mean, expected in zip(controls, means, _expected(batch, means), strict=True):
        if expected.is_guess and not 1 / _FAR <= mean / batch.evaluation.value <= _FAR:
            expected = _Expected("none")
        basis, u, n = expected.basis, expected.u, len(control.observations)
        s = statistics.standard_deviation(control.observations) * scales[control.unit]
        ratio = s / u if u else None
        p = kindest_p = None if u is None else float(not s)
        if ratio is not None:
            p = statistics.chi_squared_tail((n - 1) * ratio * ratio, n - 1)
            least = ratio / expected.allowance
            kindest_p = statistics.chi_squared_tail((n - 1) * least * least, n - 1)
        contradicts = kindest_p is not None and kindest_p < _CONTROLS_LEVEL / len(controls)
        rows.append(ControlCheck(control.label, n, mean, s, basis, u, ratio, p, contradicts))
    return rows


def _rounds(
    batch: Batch, performance: Performance, scales: dict[str, float]
) -> tuple[list[RoundCheck], RoundsSummary | None]:
    rounds, rows, kindest_scores = performance.rounds, [], []
    results = [entry.result * scales[entry.unit] for entry in rounds]
    values = [entry.assigned * scales[entry.unit] for entry in rounds]
    at_results, at_values = _expected(batch, results), _expected(batch, values)
    for index, entry in enumerate(rounds):
        result, assigned, u_assigned = results[index], values[index], entry.u * scales[entry.unit]
        expected = at_results[index]
        # A missed analyte is reported below the range, and is the worst of all results.
        if expected.u is None:
            expected = at_values[index]
        basis, u, zeta = expected.basis, expected.u, None
        if u is not None and (u or u_assigned):
            zeta = (result - assigned) / math.hypot(u, u_assigned)
            kindest = (result - assigned) / math.hypot(u * expected.allowance, u_assigned)
            kindest_scores.append(kindest)
        rows.append(RoundCheck(entry.label, assigned, result, u_assigned, basis, u, zeta))
    scores = [row.zeta for row in rows if row.zeta is not None]
    if not scores:
        return rows, None
    n, contradicts = len(scores), _are_too_large(scores) and _are_too_large(kindest_scores)
    rms = math.hypot(*scores) / math.sqrt(n)
    return rows, RoundsSummary(n, statistics.mean(scores), rms, contradicts)


def _are_too_large(scores: list[float]) -> bool:
    """A laboratory's bias is common to its rounds, so their scores are not independent.

    Their mean is then at most as uncertain as one score, and their scatter about it at most
    that of independent ones. Each is tested on those terms.
    """
    p_mean = 2 * statistics.t_probability(-abs(statistics.mean(scores)), math.inf)
    p_scatter = statistics.chi_squared_tail(statistics.sum_of_squares(scores), len(scores) - 1)
    return min(p_mean, p_scatter) < _ROUNDS_LEVEL


def _top_down(
    batch: Batch, performance: Performance, scales: dict[str, float]
) -> list[TopDownCheck]:
    entries, rows = performance.top_down, []
    levels = [entry.value * scales[entry.unit] for entry in entries]
    for entry, level, expected in zip(entries, levels, _expected(batch, levels), strict=True):
        expanded = entry.U * scales[entry.unit]
        u = expanded / entry.k
        rows.append(
            TopDownCheck(
                label=entry.label,
                value=level,
                U=expanded,
                k=entry.k,
                U_at_budget_level=finite(
                    expanded * abs(batch.evaluation.value / np.float64(level))
                ),
                basis=expected.basis,
                budget_U=expected.U,
                ratio=u / expected.u if expected.u else None,
                contradicts=expected.u is not None
                and u > _TOP_DOWN_RATIO * expected.u * expected.allowance,
            )
        )
    return rows


def _horwitz(evaluation: FirstOrder) -> Horwitz | None:
    """With Thompson's (2000) branches at both ends."""
    budget = evaluation.budget
    unit = parse_unit(budget.document.unit)
    # Per cent and ppm may be of anything: they count where something is weighed.
    weighs = any(
        item.unit.dimensions == _GRAM.dimensions
        or (not item.unit.dimensions and item.unit.kinds == _GRAM.kinds)
        for item in budget.used_inputs
    )
    if unit.dimensions or not (
        unit.kinds == _GRAM.kinds or (unit.text and not unit.kinds and weighs)
    ):
        return None
    value = float(evaluation.value)
    c = value * conversion(unit, PURE)
    if not 0 < c <= 1:
        return None
    sigma = 0.22 * c if c < 1.2e-7 else 0.02 * c**0.8495 if c <= 0.138 else 0.01 * math.sqrt(c)
    s = value * sigma / c
    return Horwitz(c, s, sigma / c, 2 * s, float(evaluation.u) / s)

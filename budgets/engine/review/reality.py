"""Compares the budget with the laboratory's own data. docs/formulas.md has the thresholds."""

import math
from typing import NamedTuple

import numpy as np

from budgets.engine import statistics
from budgets.engine.document.parts import Performance, Quantity
from budgets.engine.problems import Problems
from budgets.engine.propagation.budget import build_budget
from budgets.engine.propagation.first_order import FirstOrder, first_order
from budgets.engine.propagation.inputs import InputQuantity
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
from budgets.engine.samples.batch import SampleEvaluator
from budgets.engine.samples.figures import ABOVE, BELOW, OK
from budgets.engine.sources.base import BaseSource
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
    """The uncertainty that the budget gives at one level."""

    basis: Basis
    u: float | None = None
    U: float | None = None
    is_guess: bool = False  # the model could not be solved there
    # A contradiction must hold against this many times u.
    allowance: float = 1.0


def check_reality(evaluation: FirstOrder) -> Reality | None:
    """Compare the budget with the document's performance data, and with the Horwitz function.

    Returns None if there is neither.
    """
    performance = evaluation.budget.document.performance
    horwitz = _horwitz(evaluation)
    if performance is None:
        if horwitz is None:
            return None
        return Reality([], [], None, [], horwitz, too_optimistic=False)
    scales = _scales(performance, evaluation.budget.model.unit)
    batch = SampleEvaluator(_without_sampling(evaluation))
    controls = _controls(batch, performance, scales)
    rounds, summary = _rounds(batch, performance, scales)
    top_down = _top_down(batch, performance, scales)
    verdicts = [row.contradicts for row in controls] + [row.contradicts for row in top_down]
    too_optimistic = any(verdicts) or bool(summary and summary.contradicts)
    return Reality(controls, rounds, summary, top_down, horwitz, too_optimistic)


def _without_sampling(evaluation: FirstOrder) -> FirstOrder:
    """Evaluate the budget without sampling, which no control or proficiency item goes through."""
    budget = evaluation.budget
    if not any(_covers_sampling(quantity) for quantity in budget.document.quantities):
        return evaluation
    quantities = []
    for quantity in budget.document.quantities:
        changes: dict[str, object] = {"sources": _sources_of_the_analysis(quantity)}
        if not quantity.reading:
            # The value may be the mean of a source that is now left out.
            changes["value"] = float(budget.values[quantity.symbol])
        quantities.append(quantity.model_copy(update=changes))
    document = budget.document.model_copy(update={"quantities": quantities})
    # The readings have been accepted already, some perhaps only as stand-ins for samples.
    return first_order(build_budget(document, for_samples=True))


def _covers_sampling(quantity: Quantity) -> bool:
    return any(source.covers == "sampling" for source in quantity.sources)


def _sources_of_the_analysis(quantity: Quantity) -> list[BaseSource]:
    sources: list[BaseSource] = []
    for source in quantity.sources:
        if isinstance(source, Sampling) and source.part != "sampling":
            sources.append(source.model_copy(update={"part": "analysis"}))
        elif source.covers != "sampling":
            sources.append(source)
    return sources


def _scales(performance: Performance, target: Unit) -> dict[str, float]:
    """Return the factor from each unit in the data into the measurand's, or raise Refused."""
    problems, scales = Problems(), {"": 1.0}
    for name in ("controls", "rounds", "top_down"):
        for index, entry in enumerate(getattr(performance, name)):
            with problems.at(f"performance.{name}[{index}].unit"):
                if entry.unit not in scales:
                    unit = target
                    if entry.unit.strip():
                        unit = parse_unit(entry.unit)
                    scales[entry.unit] = convert(1.0, unit, target)
    problems.refuse_if_any()
    return scales


def _expected(batch: SampleEvaluator, levels: list[float]) -> list[_Expected]:
    """Return the budget's uncertainty at each level: solved there if possible, and else scaled."""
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
    batch: SampleEvaluator, performance: Performance, scales: dict[str, float]
) -> list[ControlCheck]:
    """Test each control sample's s against the budget's u at its mean, by χ²."""
    controls = performance.controls
    means = [statistics.mean(control.observations) * scales[control.unit] for control in controls]
    rows = []
    for control, mean, expected in zip(controls, means, _expected(batch, means), strict=True):
        if expected.is_guess and not 1 / _FAR <= mean / batch.evaluation.value <= _FAR:
            expected = _Expected("none")
        n = len(control.observations)
        s = statistics.standard_deviation(control.observations) * scales[control.unit]
        # The verdict rests on `lenient_p`, which gives a guessed u the benefit of the doubt.
        ratio = p = lenient_p = None
        if expected.u:
            ratio = s / expected.u
            p = _chance_of_ratio(ratio, n)
            lenient_p = _chance_of_ratio(ratio / expected.allowance, n)
        elif expected.u is not None:  # any scatter contradicts a u of 0
            p = lenient_p = float(s == 0)
        contradicts = lenient_p is not None and lenient_p < _CONTROLS_LEVEL / len(controls)
        rows.append(
            ControlCheck(
                control.label, n, mean, s, expected.basis, expected.u, ratio, p, contradicts
            )
        )
    return rows


def _chance_of_ratio(ratio: float, n: int) -> float:
    """Return the chance that the s of n results is at least `ratio` times the true one."""
    return statistics.chi_squared_tail((n - 1) * ratio * ratio, n - 1)


def _rounds(
    batch: SampleEvaluator, performance: Performance, scales: dict[str, float]
) -> tuple[list[RoundCheck], RoundsSummary | None]:
    """Give each proficiency round a zeta score (ISO 13528, 9.6), and judge them together."""
    rounds = performance.rounds
    results = [entry.result * scales[entry.unit] for entry in rounds]
    values = [entry.assigned * scales[entry.unit] for entry in rounds]
    at_results = _expected(batch, results)
    at_values = _expected(batch, values)
    rows = []
    lenient_scores = []  # with the allowance for a guessed u
    for index, entry in enumerate(rounds):
        result = results[index]
        assigned = values[index]
        u_assigned = entry.u * scales[entry.unit]
        expected = at_results[index]
        # A missed analyte is reported below the range, and is the worst of all results.
        if expected.u is None:
            expected = at_values[index]
        basis, u, zeta = expected.basis, expected.u, None
        if u is not None and (u or u_assigned):
            zeta = (result - assigned) / math.hypot(u, u_assigned)
            lenient = (result - assigned) / math.hypot(u * expected.allowance, u_assigned)
            lenient_scores.append(lenient)
        rows.append(RoundCheck(entry.label, assigned, result, u_assigned, basis, u, zeta))
    scores = [row.zeta for row in rows if row.zeta is not None]
    if not scores:
        return rows, None
    n = len(scores)
    contradicts = _are_too_large(scores) and _are_too_large(lenient_scores)
    rms = math.hypot(*scores) / math.sqrt(n)
    return rows, RoundsSummary(n, statistics.mean(scores), rms, contradicts)


def _are_too_large(scores: list[float]) -> bool:
    """Return whether the zeta scores contradict the budget.

    A laboratory's bias is common to its rounds, so their scores are not independent. Their mean
    is then at most as uncertain as one score, and their scatter about it at most that of
    independent ones. Each is tested on those terms.
    """
    p_mean = 2 * statistics.t_probability(-abs(statistics.mean(scores)), math.inf)
    p_scatter = statistics.chi_squared_tail(statistics.sum_of_squares(scores), len(scores) - 1)
    return min(p_mean, p_scatter) < _ROUNDS_LEVEL


def _top_down(
    batch: SampleEvaluator, performance: Performance, scales: dict[str, float]
) -> list[TopDownCheck]:
    """Compare each top-down evaluation's u with the budget's at the same level."""
    entries = performance.top_down
    rows = []
    levels = [entry.value * scales[entry.unit] for entry in entries]
    for entry, level, expected in zip(entries, levels, _expected(batch, levels), strict=True):
        expanded = entry.U * scales[entry.unit]
        u = expanded / entry.k
        ratio = None
        if expected.u:
            ratio = u / expected.u
        contradicts = False
        if expected.u is not None:
            contradicts = u > _TOP_DOWN_RATIO * expected.u * expected.allowance
        # NumPy's float, so that a level of 0 gives None and no exception.
        at_budget_level = finite(expanded * abs(batch.evaluation.value / np.float64(level)))
        rows.append(
            TopDownCheck(
                label=entry.label,
                value=level,
                U=expanded,
                k=entry.k,
                U_at_budget_level=at_budget_level,
                basis=expected.basis,
                budget_U=expected.U,
                ratio=ratio,
                contradicts=contradicts,
            )
        )
    return rows


def _horwitz(evaluation: FirstOrder) -> Horwitz | None:
    """Return the Horwitz prediction, or None if the result is not a mass fraction."""
    unit = parse_unit(evaluation.budget.document.unit)
    if not _is_mass_fraction(unit, evaluation.budget.used_inputs):
        return None
    value = float(evaluation.value)
    fraction = value * conversion(unit, PURE)
    if not 0 < fraction <= 1:
        return None
    sigma = _horwitz_sigma(fraction)
    s = value * sigma / fraction
    return Horwitz(fraction, s, sigma / fraction, 2 * s, float(evaluation.u) / s)


def _horwitz_sigma(fraction: float) -> float:
    """Return the reproducibility standard deviation, with Thompson's (2000) two end branches."""
    if fraction < 1.2e-7:
        return 0.22 * fraction
    if fraction <= 0.138:
        return 0.02 * math.pow(fraction, 0.8495)
    return 0.01 * math.sqrt(fraction)


def _is_mass_fraction(unit: Unit, inputs: list[InputQuantity]) -> bool:
    if unit.dimensions:
        return False
    if unit.kinds:
        return unit.kinds == _GRAM.kinds
    if not unit.text:
        return False
    # Per cent and ppm may be of anything. They count where an input is a mass or a mass fraction.
    for item in inputs:
        if item.unit.dimensions == _GRAM.dimensions:
            return True
        if not item.unit.dimensions and item.unit.kinds == _GRAM.kinds:
            return True
    return False

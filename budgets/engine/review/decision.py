"""Conformity with a specification (ILAC G8:09/2019, 4.2)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from budgets.engine.document.parts import Specification
from budgets.engine.result.parts import Acceptance, Decision
from budgets.engine.statistics import Numeric, truncated

_VERDICTS = np.array(["pass", "conditional_pass", "conditional_fail", "fail"], dtype=object)


class Judgement(NamedTuple):
    verdict: Numeric
    probability: Numeric
    # The acceptance limits: infinite where the specification has none.
    lower: Numeric
    upper: Numeric


def _limits(specification: Specification) -> tuple[float, float]:
    lower = -math.inf if specification.lower is None else specification.lower
    upper = math.inf if specification.upper is None else specification.upper
    return lower, upper


def guard_multiple(specification: Specification) -> float:
    """The guard band in multiples of U."""
    if specification.rule == "simple":
        return 0.0
    return specification.guard


def judge(
    specification: Specification, value: Numeric, u: Numeric, dof: Numeric, expanded: Numeric
) -> Judgement:
    """One result, or arrays of them."""
    lower, upper = _limits(specification)
    guard = guard_multiple(specification) * expanded
    # A value within float noise of a limit is on it.
    noise = 1e-13 * np.maximum(abs(value), abs(guard))

    def within(margin: Numeric) -> Numeric:
        if specification.inclusive:
            return (lower + margin - noise <= value) & (value <= upper - margin + noise)
        return (lower + margin + noise < value) & (value < upper - margin - noise)

    def chance_below(limit: float) -> Numeric:
        if math.isinf(limit):
            return float(limit > 0)
        t = (limit - value) / np.where(u, u, 1.0)
        return np.where(np.isinf(dof), special.ndtr(t), special.stdtr(truncated(dof), t))

    otherwise: Numeric = 3
    if specification.rule == "non_binary":
        otherwise = np.where(within(-guard), np.where(within(0), 1, 2), 3)
    verdict = _VERDICTS[np.where(within(guard), 0, otherwise)]
    probability = np.where(u, chance_below(upper) - chance_below(lower), within(0))
    return Judgement(verdict, probability, lower + guard, upper - guard)


def judge_bounds(
    specification: Specification, bound: Numeric, side: Numeric, expanded: Numeric
) -> Numeric:
    """Arrays of "< bound" (side −1) and "> bound" (side 1), with U at the bound.

    Each is a pass or a fail if every value that it allows is, and otherwise None. The bound itself
    is not among those values, so it makes no difference whether the limits are inclusive.
    """
    lowest, highest = _limits(specification)
    # "> x" is "< −x" against the mirrored limits.
    is_below = side < 0
    bound = np.where(is_below, bound, -bound)
    lower, upper = np.where(is_below, lowest, -highest), np.where(is_below, highest, -lowest)
    guard = guard_multiple(specification) * expanded
    failing_guard = guard
    if specification.rule == "non_binary":
        failing_guard = -abs(guard)
    noise = 1e-13 * np.maximum(abs(bound), abs(guard))
    verdicts = np.full(bound.shape, None)
    verdicts[np.isinf(lower) & (bound <= upper - guard + noise)] = "pass"
    verdicts[bound <= lower + failing_guard + noise] = "fail"
    return verdicts


def decide(
    specification: Specification, value: float, u: float, dof: float, expanded: float
) -> Decision:
    verdict, probability, lower, upper = judge(specification, value, u, dof, expanded)
    acceptance = Acceptance(
        None if specification.lower is None else lower,
        None if specification.upper is None else upper,
    )
    return Decision(verdict, float(probability), acceptance)

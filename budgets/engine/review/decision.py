"""Conformity with a specification (ILAC G8:09/2019, 4.2)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from budgets.engine.document.parts import Specification
from budgets.engine.result.parts import Acceptance, Decision
from budgets.engine.statistics import Numeric, truncated

_PASS, _CONDITIONAL_PASS, _CONDITIONAL_FAIL, _FAIL = range(4)
_VERDICTS = np.array(["pass", "conditional_pass", "conditional_fail", "fail"], dtype=object)


class Judgement(NamedTuple):
    verdict: Numeric
    probability: Numeric
    # The acceptance limits: infinite where the specification has none.
    lower: Numeric
    upper: Numeric


def _limits(specification: Specification) -> tuple[float, float]:
    """Return the lower and the upper limit, with infinity for one that is not stated."""
    lower, upper = specification.lower, specification.upper
    if lower is None:
        lower = -math.inf
    if upper is None:
        upper = math.inf
    return lower, upper


def guard_multiple(specification: Specification) -> float:
    """Return the guard band in multiples of U. A negative one widens the acceptance interval."""
    if specification.rule == "simple":
        return 0.0
    return specification.guard


def judge(
    specification: Specification, value: Numeric, u: Numeric, dof: Numeric, expanded: Numeric
) -> Judgement:
    """Return the verdict and the probability of conformity, for one result or for arrays."""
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

    if_not_accepted: Numeric = _FAIL
    if specification.rule == "non_binary":  # 4.2.3: conditional within a guard band of a limit
        conditional = np.where(within(0), _CONDITIONAL_PASS, _CONDITIONAL_FAIL)
        if_not_accepted = np.where(within(-guard), conditional, _FAIL)
    verdict = _VERDICTS[np.where(within(guard), _PASS, if_not_accepted)]
    # At u = 0, the result conforms for certain or not at all.
    probability = np.where(u, chance_below(upper) - chance_below(lower), within(0))
    return Judgement(verdict, probability, lower + guard, upper - guard)


def judge_bounds(
    specification: Specification, bound: Numeric, side: Numeric, expanded: Numeric
) -> Numeric:
    """Return the verdicts on arrays of "< bound" (side −1) and "> bound" (side 1).

    `expanded` is U at the bound. Each is a pass or a fail if every value that it allows is, and
    otherwise None. The bound itself is not among those values, so it makes no difference whether
    the limits are inclusive.
    """
    lowest, highest = _limits(specification)
    # "> x" is "< −x" against the mirrored limits.
    is_below = side < 0
    bound = np.where(is_below, bound, -bound)
    lower = np.where(is_below, lowest, -highest)
    upper = np.where(is_below, highest, -lowest)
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
    """Return the decision on the budget's own result."""
    verdict, probability, lower, upper = judge(specification, value, u, dof, expanded)
    acceptance = Acceptance(None, None)
    if specification.lower is not None:
        acceptance.lower = lower
    if specification.upper is not None:
        acceptance.upper = upper
    return Decision(verdict, float(probability), acceptance)

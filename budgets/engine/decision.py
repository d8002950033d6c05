"""Conformity with a specification (ILAC G8:09/2019, 4.2)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from budgets.engine.document import Specification
from budgets.engine.result import Acceptance, Decision
from budgets.engine.statistics import Numeric, truncated

_VERDICTS = np.array(["pass", "conditional_pass", "conditional_fail", "fail"], dtype=object)


class Judgement(NamedTuple):
    verdict: Numeric
    probability: Numeric
    # The acceptance limits: infinite where the specification has none.
    lower: Numeric
    upper: Numeric


def judge(
    specification: Specification, value: Numeric, u: Numeric, dof: Numeric, expanded: Numeric
) -> Judgement:
    """One result, or arrays of them."""
    lower = -math.inf if specification.lower is None else specification.lower
    upper = math.inf if specification.upper is None else specification.upper
    guard = (0.0 if specification.rule == "simple" else specification.guard) * expanded
    # Limits are inclusive, so float noise must not carry a value across one.
    noise = 1e-13 * np.maximum(abs(value), abs(guard))

    def within(margin: Numeric) -> Numeric:
        return (lower + margin - noise <= value) & (value <= upper - margin + noise)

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


def decide(
    specification: Specification, value: float, u: float, dof: float, expanded: float
) -> Decision:
    verdict, probability, lower, upper = judge(specification, value, u, dof, expanded)
    acceptance = Acceptance(
        None if specification.lower is None else lower,
        None if specification.upper is None else upper,
    )
    return Decision(verdict, float(probability), acceptance)

"""Conformity with a specification (ILAC G8:09/2019, 4.2)."""

import math

from budgets.engine.document import Specification
from budgets.engine.result import Acceptance, Decision
from budgets.engine.statistics import t_probability, truncated


def decide(
    specification: Specification, value: float, u: float, dof: float, expanded: float
) -> Decision:
    lower = -math.inf if specification.lower is None else specification.lower
    upper = math.inf if specification.upper is None else specification.upper
    guard = 0.0 if specification.rule == "simple" else specification.guard * expanded
    # Limits are inclusive, so float noise must not carry a value across one.
    noise = 1e-13 * max(abs(value), abs(guard))

    def within(margin: float) -> bool:
        return lower + margin - noise <= value <= upper - margin + noise

    verdict = "pass" if within(guard) else "fail"
    if specification.rule == "non_binary" and verdict == "fail" and within(-guard):
        verdict = "conditional_pass" if within(0) else "conditional_fail"
    if u:
        whole = float(truncated(dof))
        probability = t_probability((upper - value) / u, whole) - t_probability(
            (lower - value) / u, whole
        )
    else:
        probability = float(within(0))
    acceptance = Acceptance(
        None if specification.lower is None else lower + guard,
        None if specification.upper is None else upper - guard,
    )
    return Decision(verdict, probability, acceptance)

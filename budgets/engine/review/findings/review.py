"""What every check is given, and the two ways to make a finding."""

import math
from dataclasses import dataclass

from budgets.engine.propagation.budget import CheckedBudget
from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.result.parts import Claim, Decision, Finding, MonteCarloResult, Reality
from budgets.engine.review.findings import sizes


@dataclass(frozen=True)
class Review:
    """All that the checks may look at."""

    evaluation: FirstOrder
    claims: list[Claim]
    simulation: MonteCarloResult | None
    decision: Decision | None
    reality: Reality | None

    @property
    def budget(self) -> CheckedBudget:
        return self.evaluation.budget


def warning(
    code: str, where: str, message: str, subject: str = "", size: float | None = None
) -> Finding:
    """Make a warning.

    `size` is 0 where all is well and grows with the fault. Its sign tells the direction.
    """
    if size is None or math.isnan(size):
        return Finding(code, "warning", where, message, subject)
    size = min(max(float(size), -sizes.LARGEST), sizes.LARGEST)
    return Finding(code, "warning", where, message, subject, size=size)


def note(code: str, where: str, message: str, subject: str = "") -> Finding:
    return Finding(code, "note", where, message, subject)

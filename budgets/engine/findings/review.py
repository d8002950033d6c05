"""What every finding is given, and how it is raised."""

from dataclasses import dataclass

from budgets.engine.budget import Budget
from budgets.engine.propagation import FirstOrder
from budgets.engine.result import Claim, Decision, Finding, MonteCarloResult, Reality


@dataclass(frozen=True)
class Review:
    """All that the checks may look at."""

    evaluation: FirstOrder
    claims: list[Claim]
    simulation: MonteCarloResult | None
    decision: Decision | None
    reality: Reality | None

    @property
    def budget(self) -> Budget:
        return self.evaluation.budget


def warning(code: str, where: str, message: str, subject: str = "") -> Finding:
    return Finding(code, "warning", where, message, subject)


def note(code: str, where: str, message: str, subject: str = "") -> Finding:
    return Finding(code, "note", where, message, subject)

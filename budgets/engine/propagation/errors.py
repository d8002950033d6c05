"""Underlying errors. Every input is its value plus a weighted sum of these.

Shared glassware, paired observations and a curve's covariance are then all the same thing:
several inputs with a loading on one error.
"""

from dataclasses import dataclass
from typing import TypeAlias

from budgets.engine.statistics import Numeric


@dataclass(frozen=True, eq=False)
class VarianceEstimate:
    """One term of the Welch-Satterthwaite sum, and one scale draw in Monte Carlo."""

    dof: float


@dataclass(frozen=True, eq=False)
class Error:
    """A variable of mean 0 and standard uncertainty 1, independent of every other."""

    estimate: VarianceEstimate
    distribution: str = "normal"
    times: int = 1


Loadings: TypeAlias = list[tuple[Error, Numeric]]

"""Independent error terms. Every input quantity is its value plus a weighted sum of these.

Each weight is called a loading, and is in the quantity's unit. Shared glassware, paired
observations and a curve's covariance are then all the same thing: several inputs with a loading
on one error term.
"""

from dataclasses import dataclass
from typing import TypeAlias

from budgets.engine.statistics import Numeric


@dataclass(frozen=True, eq=False)
class VarianceEstimate:
    """An estimated variance that one or more error terms rest on, such as a curve's s².

    It is one term of the Welch-Satterthwaite sum, and one draw of the scale in Monte Carlo.
    """

    dof: float


@dataclass(frozen=True, eq=False)
class ErrorTerm:
    """A random variable of mean 0 and standard uncertainty 1, independent of every other.

    Terms are compared by identity: two with the same fields are still two errors.
    """

    estimate: VarianceEstimate
    distribution: str = "normal"
    times: int = 1  # how many independent occurrences it is the sum of


Loadings: TypeAlias = list[tuple[ErrorTerm, Numeric]]

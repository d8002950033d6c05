"""The figures of many samples as arrays, with each sample's status."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from budgets.engine.statistics import Array, Numeric

OK, BELOW, ABOVE, INVALID = range(4)


@dataclass
class Figures:
    """One row to a sample. u, dof, k and U mean something only where the status is OK."""

    value: Array
    u: Array
    dof: Array
    k: Array
    U: Array
    status: NDArray[np.int8]
    # Out of range, all that is known of the result: it is under `bound` (side −1) or over it (1).
    bound: Array
    side: NDArray[np.int8]
    messages: dict[int, str]
    # U at the bound, for a guard band. The two differ where it could not be solved.
    least_bound_U: Array
    most_bound_U: Array
    # A message for each row whose U is extrapolated beyond a certificate. Its status stays OK.
    cautions: dict[int, str] = field(default_factory=dict)

    def mark(self, rows: Numeric, status: int, message: str) -> NDArray[np.intp]:
        """Give the chosen rows this status and message, unless they have been marked before.

        `rows` is true for each row to mark. Returns the indexes of those that were marked.
        """
        if not np.any(rows):
            return np.empty(0, dtype=np.intp)
        marked = np.flatnonzero(rows & (self.status == OK))
        self.status[marked] = status
        self.messages |= dict.fromkeys(marked.tolist(), message)
        return marked

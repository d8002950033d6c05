"""Results outside the range: their "< x" or "> x", and the verdict that this allows."""

from typing import Literal, NamedTuple

import numpy as np

from budgets.engine.document.parts import Specification
from budgets.engine.result.rounding import round_bound
from budgets.engine.review.decision import judge_bounds
from budgets.engine.samples.figures import Figures


class Bound(NamedTuple):
    text: str
    verdict: Literal["pass", "fail"] | None


def reported_bounds(figures: Figures, specification: Specification | None) -> dict[int, Bound]:
    """Return the text and the verdict of each sample that has a bound, by its row."""
    rows = np.flatnonzero((figures.side != 0) & np.isfinite(figures.bound))
    sides = figures.side[rows]
    texts, limits = [], []
    for bound, side in zip(figures.bound[rows].tolist(), sides.tolist(), strict=True):
        # Rounded away from the sample, so that the statement stays true.
        limit = round_bound(bound, up=side < 0)
        limits.append(float(limit))
        if side < 0:
            texts.append(f"< {limit}")
        else:
            texts.append(f"> {limit}")
    verdicts = np.full(len(rows), None)
    if specification:
        # The verdict is on the limit as it is printed, and must hold whichever U is right.
        verdicts = judge_bounds(specification, np.array(limits), sides, figures.most_bound_U[rows])
        others = judge_bounds(specification, np.array(limits), sides, figures.least_bound_U[rows])
        verdicts[verdicts != others] = None
    return dict(zip(rows.tolist(), map(Bound, texts, verdicts.tolist()), strict=True))

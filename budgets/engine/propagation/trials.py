"""The intervals, moments and histogram of Monte Carlo trials (JCGM 101, 7.6 and 7.7)."""

import math
from collections.abc import Iterator

import numpy as np

from budgets.engine.result.parts import Histogram
from budgets.engine.statistics import Array

_BINS = 60
_PIECE = 65536


class Trials:
    """The trials of one run, in which NaN marks an undefined one.

    To save memory, `values` is reordered in place and not copied.
    """

    def __init__(self, values: Array, probability: float) -> None:
        if undefined := int(np.count_nonzero(np.isnan(values))):
            values.sort()  # which puts NaN last
        self.defined = values[: len(values) - undefined]
        # How many trials lie inside a coverage interval (7.7.1), and how many outside.
        self.inside = int(probability * len(self.defined) + 0.5)
        self.outside = len(self.defined) - self.inside
        self.are_enough = self.outside >= 10
        if self.are_enough:
            # An interval ends in the tails, so only they need be in order.
            self.defined.partition([self.outside - 1, self.inside])
            self.defined[: self.outside].sort()
            self.defined[self.inside :].sort()

    def _pieces(self) -> Iterator[Array]:
        """Yield the trials in slices, so that temporary arrays stay small."""
        for start in range(0, len(self.defined), _PIECE):
            yield self.defined[start : start + _PIECE]

    def _interval_from(self, low: int) -> list[float]:
        return [float(self.defined[low]), float(self.defined[low + self.inside])]

    def symmetric(self) -> list[float]:
        """Return the interval that leaves out as many trials below it as above (7.7.2)."""
        return self._interval_from((self.outside + 1) // 2 - 1)

    def shortest(self) -> list[float]:
        """Return the shortest interval with the coverage probability (7.7.2)."""
        widths = self.defined[self.inside :] - self.defined[: self.outside]
        return self._interval_from(int(widths.argmin()))

    def moments(self) -> tuple[float, float]:
        """Return the mean and u. They are taken about a central value, so no digits are lost."""
        count = len(self.defined)
        middle = self.defined[count // 2]
        total = squares = 0.0
        for piece in self._pieces():
            deviations = piece - middle
            total += deviations.sum()
            squares += np.square(deviations, out=deviations).sum()
        variance = max(squares - total * total / count, 0) / (count - 1)
        return float(middle + total / count), math.sqrt(variance)

    def histogram(self, low: float, high: float) -> Histogram:
        """Count the trials from `low` to `high`, with a margin. Those beyond it are in no bin."""
        margin = 0.4 * (high - low)
        if not margin:  # u is 0, but the bins still need a width
            margin = 1e-6 * abs(high) or 1.0
        edges = np.linspace(low - margin, high + margin, _BINS + 1)
        width = (high - low + 2 * margin) / _BINS
        # An extra bin at each end takes what lies beyond, and is dropped.
        counts = np.zeros(_BINS + 2, dtype=np.intp)
        for piece in self._pieces():
            places = np.fmin(np.fmax((piece - edges[0]) / width + 1, 0), _BINS + 1)
            counts += np.bincount(places.astype(np.intp), minlength=_BINS + 2)
        return Histogram(edges.tolist(), counts[1:-1].tolist())

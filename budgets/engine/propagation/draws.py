"""Draws of a budget's inputs for Monte Carlo (JCGM 101, 6.4)."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.random import Generator

from budgets.engine.propagation.budget import Budget
from budgets.engine.propagation.correlations import correlation_matrix, square_root
from budgets.engine.propagation.errors import Error, VarianceEstimate
from budgets.engine.statistics import Array, Numeric

# Each has mean 0 and variance 1.
_BOUNDED: dict[str, Callable[[Generator, int], Array]] = {
    "rectangular": lambda random, n: (random.random(n) - 0.5) * math.sqrt(12),
    "triangular": lambda random, n: (random.random(n) - random.random(n)) * math.sqrt(6),
    "arcsine": lambda random, n: np.cos(math.pi * random.random(n)) * math.sqrt(2),
}
# A sum of more occurrences than this is drawn as normal.
_MOST_SUMMED = 12


def student_t(random: Generator, dof: float, count: int) -> Array:
    """Bailey's polar method (1994), which on arrays is faster than NumPy's own."""
    radius = np.sqrt(dof * np.expm1(np.log(1 - random.random(count)) * (-2 / dof)))
    return np.asarray(radius * np.sin((random.random(count) - 0.5) * math.pi))


class Sampler:
    """The plan for drawing a budget, made once and shared by every block of trials."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        # By symbol, so that the order of the quantities does not change the trials.
        inputs = sorted((item for item in budget.used_inputs if item.u), key=lambda i: i.symbol)
        self.groups = []
        for group in budget.groups:
            members = [item for item in inputs if item.symbol in group.symbols]
            if members:
                self.groups.append((members, square_root(correlation_matrix(members, [group]))))
        grouped = {symbol for group in budget.groups for symbol in group.symbols}
        self.inputs = [item for item in inputs if item.symbol not in grouped]
        self.source_loadings = {
            item.symbol: [
                (error, loading)
                for component in item.components
                for error, loading in component.loadings(item.value)
                if loading
            ]
            for item in self.inputs
        }
        self.uses = Counter(error for item in self.inputs for error in item.loadings)
        self.uses.update(
            error
            for parts in self.source_loadings.values()
            for error, uses in Counter(error for error, _loading in parts).items()
            if uses > 1
        )
        self.errors_per_estimate = Counter(error.estimate for error in self.uses)

    @cached_property
    def work(self) -> int:
        """Draws and operations in one trial."""
        draws = sum(
            uses * (min(error.times, _MOST_SUMMED) if error.distribution in _BOUNDED else 1)
            for error, uses in self.uses.items()
        )
        draws += sum(len(members) * (1 + len(members) // 20) for members, _root in self.groups)
        return 1 + draws + len(self.budget.model.steps)

    @cached_property
    def has_variance(self) -> bool:
        """Student's t has none at 2 degrees of freedom or fewer."""
        return not any(
            loading and error.distribution == "normal" and error.estimate.dof <= 2
            for item in self.inputs
            for error, loading in item.loadings.items()
        )

    def trials(self, random: Generator, count: int) -> Numeric:
        draw = _Draws(self, random, count)
        values = dict(self.budget.values)
        for members, root in self.groups:
            for item, row in zip(
                members, root @ random.standard_normal((len(root), count)), strict=True
            ):
                values[item.symbol] = item.value + item.u * row
        for item in self.inputs:
            value = item.value
            if item.reading:
                value = value + item.reading.deviations(draw)
            for error, loading in self.source_loadings[item.symbol]:
                value = value + loading * draw(error)
            values[item.symbol] = value
        return self.budget.model.value(values)


class _Draws:
    """One block of every error. What is used more than once is kept."""

    def __init__(self, sampler: Sampler, random: Generator, count: int) -> None:
        self.sampler, self.random, self.count = sampler, random, count
        self.kept: dict[Error, Array] = {}
        self.scales: dict[VarianceEstimate, Array] = {}

    def __call__(self, error: Error) -> Array:
        if error in self.kept:
            return self.kept[error]
        drawn = self._bounded(error) if error.distribution in _BOUNDED else self._normal_or_t(error)
        if self.sampler.uses[error] > 1:
            self.kept[error] = drawn
        return drawn

    def _bounded(self, error: Error) -> Array:
        draw = _BOUNDED[error.distribution]
        if error.times == 1:
            return draw(self.random, self.count)
        if error.times > _MOST_SUMMED:
            return self.random.standard_normal(self.count)
        total = sum(draw(self.random, self.count) for _occurrence in range(error.times))
        return np.asarray(total / math.sqrt(error.times))

    def _normal_or_t(self, error: Error) -> Array:
        estimate, dof = error.estimate, error.estimate.dof
        if math.isinf(dof):
            return self.random.standard_normal(self.count)
        if self.sampler.errors_per_estimate[estimate] == 1:
            return student_t(self.random, dof, self.count)
        if estimate not in self.scales:
            self.scales[estimate] = np.sqrt(dof / self.random.chisquare(dof, self.count))
        return self.random.standard_normal(self.count) * self.scales[estimate]

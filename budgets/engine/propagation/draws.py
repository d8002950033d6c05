"""Draws of a budget's inputs for Monte Carlo (JCGM 101, 6.4)."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.random import Generator

from budgets.engine.propagation.budget import CheckedBudget
from budgets.engine.propagation.correlations import correlation_matrix, square_root
from budgets.engine.propagation.error_terms import ErrorTerm, Loadings, VarianceEstimate
from budgets.engine.propagation.inputs import InputQuantity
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
    """Draw from Student's t by Bailey's polar method (1994), which is faster than NumPy's own."""
    radius = np.sqrt(dof * np.expm1(np.log(1 - random.random(count)) * (-2 / dof)))
    return np.asarray(radius * np.sin((random.random(count) - 0.5) * math.pi))


class Sampler:
    """The plan for drawing a budget, made once and shared by every block of trials."""

    def __init__(self, budget: CheckedBudget) -> None:
        self.budget = budget
        uncertain = [item for item in budget.used_inputs if item.u]
        # By symbol, so that the order of the quantities does not change the trials.
        uncertain.sort(key=lambda item: item.symbol)

        # Inputs with stated correlations are drawn together, as normal (JCGM 101, 6.4.8).
        self.groups = []
        grouped = set()
        for group in budget.groups:
            grouped.update(group.symbols)
            members = [item for item in uncertain if item.symbol in group.symbols]
            if members:
                self.groups.append((members, square_root(correlation_matrix(members, [group]))))

        # The others are drawn one error term at a time, each from its own distribution.
        self.inputs = [item for item in uncertain if item.symbol not in grouped]
        self.source_loadings = {item.symbol: _source_loadings(item) for item in self.inputs}

        # A term with more than one use, in several inputs or within one, must be drawn only once.
        self.uses = Counter(error for item in self.inputs for error in item.loadings)
        for loadings in self.source_loadings.values():
            uses_within = Counter(error for error, _loading in loadings)
            for error, uses in uses_within.items():
                if uses > 1:
                    self.uses[error] += 1
        self.errors_per_estimate = Counter(error.estimate for error in self.uses)

    @cached_property
    def work(self) -> int:
        """The number of draws and operations in one trial, which limits the number of trials."""
        draws = 0
        for error, uses in self.uses.items():
            if error.distribution in _BOUNDED:
                draws += uses * min(error.times, _MOST_SUMMED)
            else:
                draws += uses
        for members, _root in self.groups:
            draws += len(members) * (1 + len(members) // 20)
        return 1 + draws + len(self.budget.model.steps)

    @cached_property
    def has_variance(self) -> bool:
        """Whether the result has a variance. Student's t has none at ν ≤ 2 (JCGM 101, 6.4.9)."""
        for item in self.inputs:
            for error, loading in item.loadings.items():
                if loading and error.distribution == "normal" and error.estimate.dof <= 2:
                    return False
        return True

    def trials(self, random: Generator, count: int) -> Numeric:
        """Draw every input `count` times, and return the model's value in each trial."""
        draw = _Draws(self, random, count)
        values = dict(self.budget.values)
        for members, root in self.groups:
            correlated = root @ random.standard_normal((len(root), count))
            for item, row in zip(members, correlated, strict=True):
                values[item.symbol] = item.value + item.u * row
        for item in self.inputs:
            value = item.value
            if item.reading:
                value = value + item.reading.deviations(draw)
            for error, loading in self.source_loadings[item.symbol]:
                value = value + loading * draw(error)
            values[item.symbol] = value
        return self.budget.model.value(values)


def _source_loadings(item: InputQuantity) -> Loadings:
    """Return the loadings of an input's sources, without those of its curve and those of 0."""
    loadings = []
    for component in item.components:
        for error, loading in component.loadings(item.value):
            if loading:
                loadings.append((error, loading))
    return loadings


class _Draws:
    """Draws the error terms for one block of trials, and keeps those that are needed again."""

    def __init__(self, sampler: Sampler, random: Generator, count: int) -> None:
        self.sampler, self.random, self.count = sampler, random, count
        self.kept: dict[ErrorTerm, Array] = {}
        self.scales: dict[VarianceEstimate, Array] = {}

    def __call__(self, error: ErrorTerm) -> Array:
        if error in self.kept:
            return self.kept[error]
        drawn = self._draw(error)
        if self.sampler.uses[error] > 1:
            self.kept[error] = drawn
        return drawn

    def _draw(self, error: ErrorTerm) -> Array:
        if error.distribution in _BOUNDED:
            return self._bounded(error)
        return self._normal_or_t(error)

    def _bounded(self, error: ErrorTerm) -> Array:
        draw = _BOUNDED[error.distribution]
        if error.times == 1:
            return draw(self.random, self.count)
        if error.times > _MOST_SUMMED:
            return self.random.standard_normal(self.count)
        total = sum(draw(self.random, self.count) for _occurrence in range(error.times))
        return np.asarray(total / math.sqrt(error.times))

    def _normal_or_t(self, error: ErrorTerm) -> Array:
        estimate, dof = error.estimate, error.estimate.dof
        if math.isinf(dof):
            return self.random.standard_normal(self.count)
        if self.sampler.errors_per_estimate[estimate] == 1:
            return student_t(self.random, dof, self.count)
        # Terms that share an estimate share its scale, which makes them a multivariate t.
        if estimate not in self.scales:
            self.scales[estimate] = np.sqrt(dof / self.random.chisquare(dof, self.count))
        return self.random.standard_normal(self.count) * self.scales[estimate]

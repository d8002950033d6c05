"""The law of propagation of uncertainty (GUM 5.1.2, 5.2.2) and Welch-Satterthwaite (G.4.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from budgets.engine.document.parts import Coverage
from budgets.engine.model.equations import Linearisation
from budgets.engine.propagation.budget import Budget
from budgets.engine.propagation.correlations import CorrelatedGroup
from budgets.engine.propagation.errors import Error, Loadings, VarianceEstimate
from budgets.engine.propagation.inputs import Input
from budgets.engine.statistics import Array, Numeric, t_quantile, truncated

# What is left when terms cancel to this fraction of their size is rounding noise.
_CANCELLED = 1e-14
# A part of a correlated group with less of its variance has no say in its degrees of freedom.
_MINOR = 0.01
# It has a say after all if it is this much of what stated correlations leave.
_TELLING = 0.1


class Propagation:
    """The uncertainty of a linear combination of a budget's inputs."""

    def __init__(self, budget: Budget, sensitivities: Mapping[str, Numeric]) -> None:
        self.budget = budget
        # An exact input adds nothing, even where its sensitivity is not finite.
        self.sensitivities = {
            symbol: sensitivity
            for symbol, sensitivity in sensitivities.items()
            if budget.by_symbol[symbol].is_uncertain
        }
        self.effects: dict[Error, Numeric] = {}
        for symbol, sensitivity in self.sensitivities.items():
            for error, loading in budget.by_symbol[symbol].loadings.items():
                effect = sensitivity * loading
                if error in self.effects:
                    total = self.effects[error] + effect
                    effect = total * (abs(total) > _CANCELLED * abs(effect))
                self.effects[error] = effect

        variances: dict[VarianceEstimate, Numeric] = {}
        for error, effect in self.effects.items():
            variances[error.estimate] = variances.get(error.estimate, 0.0) + effect * effect
        self.stated_covariances: dict[str, Numeric] = {}
        terms = [self._group_term(group, variances) for group in budget.groups]
        self.terms = terms + [(variance, estimate.dof) for estimate, variance in variances.items()]
        self.variance: Numeric = sum((variance for variance, _dof in self.terms), np.float64(0))
        self.u: Numeric = self.variance**0.5

    @cached_property
    def dof(self) -> Numeric:
        return _effective_dof(self.terms, self.variance)

    def contribution(self, symbol: str) -> Numeric:
        return self.sensitivities.get(symbol, 0.0) * self.budget.by_symbol[symbol].u

    def share(self, item: Input, part: Loadings | None = None) -> float:
        """Of the variance, covariance included, so that shares sum to 1; of `part` if given."""
        if not self.variance or item.symbol not in self.sensitivities:
            return 0.0
        loadings = list(item.loadings.items()) if part is None else part
        covariance = self.sensitivities[item.symbol] * sum(
            loading * self.effects[error] for error, loading in loadings
        )
        if stated := self.stated_covariances.get(item.symbol):
            own = sum(loading * item.loadings[error] for error, loading in loadings)
            covariance += stated * own / item.u**2
        return float(covariance / self.variance)

    def _group_term(
        self, group: CorrelatedGroup, variances: dict[VarianceEstimate, Numeric]
    ) -> tuple[Numeric, Numeric]:
        """Takes the group's errors out of `variances`, and gives one term in their place."""
        members = [self.budget.by_symbol[symbol] for symbol in group.symbols]
        contributions: Array = np.array(np.broadcast_arrays(*map(self.contribution, group.symbols)))
        covariances = contributions * np.tensordot(group.stated, contributions, 1)
        self.stated_covariances |= dict(zip(group.symbols, covariances, strict=True))
        # What is left of each variance estimate once shared errors have cancelled.
        estimates = dict.fromkeys(error.estimate for item in members for error in item.loadings)
        left = [(variances.pop(estimate, 0.0), estimate.dof) for estimate in estimates]
        own = sum(part for part, _dof in left)
        variance = own + covariances.sum(axis=0)
        uncorrelated = (contributions**2).sum(axis=0)
        dof = self.dof_of_what_is_left(left, variance)
        for item, matters in zip(members, contributions**2 > _MINOR * uncorrelated, strict=True):
            if matters.any():
                dof = np.minimum(dof, np.where(matters, input_dof(item), np.inf))
        return variance * (variance > _CANCELLED * uncorrelated), dof

    def dof_of_what_is_left(
        self, left: list[tuple[Numeric, Numeric]], variance: Numeric
    ) -> Numeric:
        """The most that a group's terms support. `variance` has the stated covariances too."""
        own = sum(part for part, _dof in left)
        # Where stated correlations cancel the large terms, the small ones are all there is.
        minor = [(part * (part <= _MINOR * own), dof) for part, dof in left]
        rest = np.maximum(variance, sum(part for part, _dof in minor))
        return np.minimum(_dof_of_terms(left, own, _MINOR), _dof_of_terms(minor, rest, _TELLING))


def _dof_of_terms(terms: list[tuple[Numeric, Numeric]], total: Numeric, least: float) -> Numeric:
    """Counting only those that are over `least` of the total."""
    return _effective_dof([(part * (part > least * total), dof) for part, dof in terms], total)


def _effective_dof(terms: list[tuple[Numeric, Numeric]], total: Numeric) -> Numeric:
    """Infinite at u = 0. Fractions of the variance keep the fourth powers from underflowing."""
    safe_total = total + (total == 0)
    return 1 / sum(((variance / safe_total) ** 2 / dof for variance, dof in terms), np.float64(0))


def input_dof(item: Input) -> Numeric:
    variances: dict[VarianceEstimate, Numeric] = {}
    for error, loading in item.loadings.items():
        variances[error.estimate] = variances.get(error.estimate, 0.0) + loading * loading
    terms = [(variance, estimate.dof) for estimate, variance in variances.items()]
    return _effective_dof(terms, item.u**2)


def coverage_factor(coverage: Coverage, dof: Numeric) -> Numeric:
    if coverage.probability is None:
        return coverage.k
    if np.ndim(dof):  # the quantile is slow, and few whole numbers occur
        whole, which = np.unique(truncated(dof), return_inverse=True)
        return t_quantile((1 + coverage.probability) / 2, whole)[which]
    return t_quantile((1 + coverage.probability) / 2, truncated(dof))


@dataclass(frozen=True)
class FirstOrder:
    budget: Budget
    linearisation: Linearisation
    propagation: Propagation
    value: Numeric
    u: Numeric
    dof: Numeric
    k: Numeric

    @property
    def U(self) -> Numeric:
        return self.k * self.u


def first_order(budget: Budget, linearisation: Linearisation | None = None) -> FirstOrder:
    """Pass `linearisation` to reuse it where only uncertainties have changed."""
    linearisation = linearisation or budget.model.linearise(budget.values)
    propagation = Propagation(budget, linearisation.sensitivities)
    k = coverage_factor(budget.document.coverage, propagation.dof)
    return FirstOrder(
        budget, linearisation, propagation, linearisation.value, propagation.u, propagation.dof, k
    )


def kragten_u(evaluation: FirstOrder) -> float | None:
    """The spreadsheet method (QUAM E.2). None if a raised input leaves the model's domain."""
    budget = evaluation.budget
    uncertain = [item for item in budget.used_inputs if item.u]
    if not uncertain:
        return 0.0
    columns = np.array([[item.value] for item in uncertain]) + np.diag(
        [item.u for item in uncertain]
    )
    raised = {item.symbol: row for item, row in zip(uncertain, columns, strict=True)}
    differences = budget.model.value(budget.values | raised) - evaluation.value
    slopes = {item.symbol: step / item.u for item, step in zip(uncertain, differences, strict=True)}
    u = Propagation(budget, slopes).u
    return float(u) if np.isfinite(u) else None

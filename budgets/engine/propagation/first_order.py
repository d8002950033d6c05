"""The law of propagation of uncertainty (GUM 5.1.2, 5.2.2) and Welch-Satterthwaite (G.4.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from budgets.engine.document.parts import Coverage
from budgets.engine.model.equations import Linearisation
from budgets.engine.propagation.budget import CheckedBudget
from budgets.engine.propagation.correlations import CorrelatedGroup
from budgets.engine.propagation.error_terms import ErrorTerm, Loadings, VarianceEstimate
from budgets.engine.propagation.inputs import InputQuantity
from budgets.engine.statistics import Array, Numeric, t_quantile, truncated

# When terms cancel to this fraction of their size, what is left is rounding noise.
_CANCELLED = 1e-14
# A part with less than this share of a correlated group's variance does not limit its ν,
_MINOR_SHARE = 0.01
# unless it is more than this share of what is left once the stated correlations are counted.
_SHARE_OF_REMAINDER = 0.1

# A variance and its degrees of freedom: one term of the Welch-Satterthwaite sum.
VarianceTerm: TypeAlias = tuple[Numeric, Numeric]


class Propagation:
    """The uncertainty of a linear combination of a budget's inputs.

    Any figure may be an array with one entry to a sample. So a figure is set to 0 by multiplying
    it by a comparison, which works on arrays too and is faster than np.where on single numbers.
    """

    def __init__(self, budget: CheckedBudget, sensitivities: Mapping[str, Numeric]) -> None:
        self.budget = budget
        # An exact input adds nothing, even where its sensitivity is not finite.
        self.sensitivities = {
            symbol: sensitivity
            for symbol, sensitivity in sensitivities.items()
            if budget.by_symbol[symbol].is_uncertain
        }
        self.effects = self._sum_effects()

        variances = _variances_by_estimate(self.effects)
        self.stated_covariances: dict[str, Numeric] = {}
        self.terms: list[VarianceTerm] = []
        for group in budget.groups:
            self.terms.append(self._group_term(group, variances))
        self.terms += [(variance, estimate.dof) for estimate, variance in variances.items()]

        self.variance: Numeric = sum((variance for variance, _dof in self.terms), np.float64(0))
        self.u: Numeric = self.variance**0.5

    def _sum_effects(self) -> dict[ErrorTerm, Numeric]:
        """Return how far the result moves with each error term, through all the inputs."""
        effects: dict[ErrorTerm, Numeric] = {}
        for symbol, sensitivity in self.sensitivities.items():
            for error, loading in self.budget.by_symbol[symbol].loadings.items():
                effect = sensitivity * loading
                if error in effects:
                    # A shared error may cancel, as a balance's offset does in a difference.
                    total = effects[error] + effect
                    is_above_noise = abs(total) > _CANCELLED * abs(effect)
                    effect = total * is_above_noise
                effects[error] = effect
        return effects

    @cached_property
    def dof(self) -> Numeric:
        return _effective_dof(self.terms, self.variance)

    def contribution(self, symbol: str) -> Numeric:
        """Return the input's u times its sensitivity, with its sign (GUM 5.1.3)."""
        return self.sensitivities.get(symbol, 0.0) * self.budget.by_symbol[symbol].u

    @cached_property
    def largest_contribution(self) -> float:
        """The size of the largest contribution. For one evaluation, not for arrays."""
        return max((abs(self.contribution(symbol)) for symbol in self.sensitivities), default=0.0)

    def share(self, item: InputQuantity, part: Loadings | None = None) -> float:
        """Return the share of the variance that comes from an input, or from `part` of it.

        Covariances are included, so the shares sum to 1, and one may be negative.
        """
        if not self.variance or item.symbol not in self.sensitivities:
            return 0.0
        if part is None:
            part = list(item.loadings.items())
        overlap = sum(loading * self.effects[error] for error, loading in part)
        covariance = self.sensitivities[item.symbol] * overlap
        # A stated covariance belongs to the whole input; its parts get it by their variances.
        if stated := self.stated_covariances.get(item.symbol):
            own = sum(loading * item.loadings[error] for error, loading in part)
            covariance += stated * own / item.u**2
        return float(covariance / self.variance)

    def _group_term(
        self, group: CorrelatedGroup, variances: dict[VarianceEstimate, Numeric]
    ) -> VarianceTerm:
        """Take a correlated group's terms out of `variances`, and return one in their place.

        Welch-Satterthwaite holds only for independent terms, so the group gets at most the
        degrees of freedom of any member that matters.
        """
        members = [self.budget.by_symbol[symbol] for symbol in group.symbols]
        rows = [self.contribution(symbol) for symbol in group.symbols]
        contributions: Array = np.array(np.broadcast_arrays(*rows))
        covariances = contributions * np.tensordot(group.stated, contributions, 1)  # GUM 5.2.2
        self.stated_covariances.update(zip(group.symbols, covariances, strict=True))

        # What is left of each variance estimate once shared errors have cancelled.
        estimates = dict.fromkeys(error.estimate for item in members for error in item.loadings)
        terms = [(variances.pop(estimate, 0.0), estimate.dof) for estimate in estimates]
        variance = _total(terms) + covariances.sum(axis=0)

        dof = self.dof_after_cancelling(terms, variance)
        squares = contributions**2
        uncorrelated = squares.sum(axis=0)
        for item, square in zip(members, squares, strict=True):
            matters = square > _MINOR_SHARE * uncorrelated
            if matters.any():
                dof = np.minimum(dof, np.where(matters, input_dof(item), np.inf))
        is_above_noise = variance > _CANCELLED * uncorrelated
        return variance * is_above_noise, dof

    def dof_after_cancelling(self, terms: list[VarianceTerm], variance: Numeric) -> Numeric:
        """Return the most degrees of freedom that a correlated group's terms support.

        `variance` is the group's, with the stated covariances.
        """
        total = _total(terms)
        major_dof = _dof_of_terms_over(_MINOR_SHARE, terms, total)
        # Where stated correlations cancel the large terms, the small ones are all there is.
        minor_terms = []
        for part, dof in terms:
            is_minor = part <= _MINOR_SHARE * total
            minor_terms.append((part * is_minor, dof))
        remainder = np.maximum(variance, _total(minor_terms))
        minor_dof = _dof_of_terms_over(_SHARE_OF_REMAINDER, minor_terms, remainder)
        return np.minimum(major_dof, minor_dof)


def _total(terms: list[VarianceTerm]) -> Numeric:
    return sum(variance for variance, _dof in terms)


def _variances_by_estimate(sizes: Mapping[ErrorTerm, Numeric]) -> dict[VarianceEstimate, Numeric]:
    """Sum the squares of the error terms that rest on each variance estimate."""
    variances: dict[VarianceEstimate, Numeric] = {}
    for error, size in sizes.items():
        variances[error.estimate] = variances.get(error.estimate, 0.0) + size * size
    return variances


def _dof_of_terms_over(share: float, terms: list[VarianceTerm], total: Numeric) -> Numeric:
    """Return the effective degrees of freedom from the terms over this share of the total."""
    counted = []
    for variance, dof in terms:
        is_counted = variance > share * total
        counted.append((variance * is_counted, dof))
    return _effective_dof(counted, total)


def _effective_dof(terms: list[VarianceTerm], total: Numeric) -> Numeric:
    """Apply the Welch-Satterthwaite formula (GUM G.4.1). The outcome is infinite at u = 0."""
    divisor = total + (total == 0)  # 1 in place of 0, in arrays too
    # Fractions of the total keep the fourth powers of u from underflowing.
    reciprocals = ((variance / divisor) ** 2 / dof for variance, dof in terms)
    return 1 / sum(reciprocals, np.float64(0))


def input_dof(item: InputQuantity) -> Numeric:
    """Return the effective degrees of freedom of one input's u."""
    variances = _variances_by_estimate(item.loadings)
    terms = [(variance, estimate.dof) for estimate, variance in variances.items()]
    return _effective_dof(terms, item.u**2)


def coverage_factor(coverage: Coverage, dof: Numeric) -> Numeric:
    """Return the stated k, or else Student's t for the stated probability (GUM G.6.4)."""
    if coverage.probability is None:
        return coverage.k
    one_sided = (1 + coverage.probability) / 2
    if np.ndim(dof):  # the quantile is slow, and few whole numbers occur
        distinct, positions = np.unique(truncated(dof), return_inverse=True)
        return t_quantile(one_sided, distinct)[positions]
    return t_quantile(one_sided, truncated(dof))


@dataclass(frozen=True)
class FirstOrder:
    """A budget evaluated by the law of propagation of uncertainty."""

    budget: CheckedBudget
    linearisation: Linearisation
    propagation: Propagation
    value: Numeric
    u: Numeric
    dof: Numeric
    k: Numeric

    @property
    def U(self) -> Numeric:
        return self.k * self.u


def first_order(budget: CheckedBudget, linearisation: Linearisation | None = None) -> FirstOrder:
    """Evaluate the budget. Pass `linearisation` to reuse it where only uncertainties have changed.

    The result is unsafe where the model bends within the spread of its inputs; see `second_order`.
    """
    linearisation = linearisation or budget.model.linearise(budget.values)
    propagation = Propagation(budget, linearisation.sensitivities)
    k = coverage_factor(budget.document.coverage, propagation.dof)
    return FirstOrder(
        budget, linearisation, propagation, linearisation.value, propagation.u, propagation.dof, k
    )


def kragten_u(evaluation: FirstOrder) -> float | None:
    """Return u by the spreadsheet method (QUAM E.2), as a check on the exact derivatives.

    Returns None if an input raised by its u leaves the model's domain.
    """
    budget = evaluation.budget
    uncertain = [item for item in budget.used_inputs if item.u]
    if not uncertain:
        return 0.0
    # As in the spreadsheet: one row to an input, which is raised by its u in its own column.
    values = np.array([[item.value] for item in uncertain])
    table = values + np.diag([item.u for item in uncertain])
    raised = {item.symbol: row for item, row in zip(uncertain, table, strict=True)}
    differences = budget.model.value(budget.values | raised) - evaluation.value
    slopes = {item.symbol: step / item.u for item, step in zip(uncertain, differences, strict=True)}
    u = Propagation(budget, slopes).u
    if not np.isfinite(u):
        return None
    return float(u)

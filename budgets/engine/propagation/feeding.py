"""Another budget as a source: its result enters with a loading on each of its error terms.

So the input stays one row, and is still correlated with whatever rests on the same errors
(GUM F.1.2.3). The other budget's model is taken to first order, also in Monte Carlo.
"""

import math
from dataclasses import dataclass

from budgets.engine.document import limits
from budgets.engine.document.checks import read_document
from budgets.engine.problems import Invalid, Refused
from budgets.engine.propagation.budget import build_budget
from budgets.engine.propagation.error_terms import ErrorTerm, VarianceEstimate
from budgets.engine.propagation.first_order import FirstOrder
from budgets.engine.propagation.guards import checked_first_order
from budgets.engine.propagation.inputs import UncertaintyComponent
from budgets.engine.result.rounding import operand, with_unit
from budgets.engine.sources.base import Estimate
from budgets.engine.sources.other_budget import OtherBudget
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, conversion

MOST_BUDGETS = 50  # in one document, at any depth


@dataclass(frozen=True)
class _OtherResult:
    value: float
    u: float
    dof: float
    unit: Unit
    effects: dict[ErrorTerm, float]  # how far it moves with each error; the squares sum to u²
    named: dict[str, ErrorTerm]  # its shared errors


class OtherBudgets:
    """The budgets within one document. Each has one set of error terms, however often used."""

    def __init__(self) -> None:
        self.results: dict[tuple[str, float, float], _OtherResult] = {}
        self.elements: dict[str, ErrorTerm] = {}  # an atomic weight has one error in all of them
        self.budget_count = 0
        self.error_count = 0

    def component(self, where: str, source: OtherBudget, unit: Unit) -> UncertaintyComponent:
        """Return the source for a quantity in `unit`. Raises Invalid if its document is faulty."""
        other = self._result_of(source)
        if source.relative:
            if not other.value:
                raise Invalid(_("The result of %s is 0, so it has no relative u.") % source.name)
            size = other.u / abs(other.value)
            sign = math.copysign(1, other.value)
            formula = "u_c / |y|"
            numbers = f"{operand(other.u, 4)} / {operand(abs(other.value), 6)}"
        else:
            size, sign = other.u * conversion(other.unit, unit), 1.0
            formula, numbers = "u_c", with_unit(operand(other.u), other.unit.text)

        pattern = [(ErrorTerm(VarianceEstimate(other.dof)), 1.0)]
        if other.u:
            pattern = [(error, sign * effect / other.u) for error, effect in other.effects.items()]
        common = {}
        for theirs, ours in source.common.items():
            if theirs not in other.named:
                message = _("%(budget)s has no shared error named “%(name)s”.")
                raise Invalid(message % {"budget": source.name, "name": theirs}, "common")
            common[ours] = other.named[theirs]
        estimate = Estimate(size, formula, numbers, dof=other.dof)
        return UncertaintyComponent(
            where, source, estimate, unit, size, list(pattern), common=common
        )

    def _result_of(self, source: OtherBudget) -> _OtherResult:
        self.budget_count += 1
        self._check_limits()
        try:
            document = read_document(source.document, lambda _document: None)
            evaluation = checked_first_order(build_budget(document, others=self))
        except Refused as refused:
            first = refused.problems[0]
            raise Invalid(f"{source.name}, {first.where}: {first.message}", "document") from None
        if document.undecided:
            raise Invalid(_("%s is not finished, so it cannot be an input.") % source.name)

        value, u = float(evaluation.value), float(evaluation.u)
        named = _shared_errors(evaluation)
        linked = {named[name] for name in source.common if name in named}
        linked.update(self.elements.values())
        effects = _effects(evaluation, linked)
        self.error_count += len(effects)
        self._check_limits()
        unit = evaluation.budget.model.unit
        result = _OtherResult(value, u, float(evaluation.dof), unit, effects, named)
        return self.results.setdefault((source.name, value, u), result)

    def _check_limits(self) -> None:
        if self.budget_count > MOST_BUDGETS or self.error_count > limits.SOURCES:
            message = _("The limit is %(budgets)s other budgets, with %(errors)s errors in all.")
            raise Invalid(message % {"budgets": MOST_BUDGETS, "errors": limits.SOURCES})


def _shared_errors(evaluation: FirstOrder) -> dict[str, ErrorTerm]:
    named = {}
    for item in evaluation.budget.inputs:
        for component in item.components:
            named.update(component.common)
            if component.source.shared:
                named[component.source.shared] = component.first_error
    return named


def _effects(evaluation: FirstOrder, linked: set[ErrorTerm]) -> dict[ErrorTerm, float]:
    """Return how far the result moves with each error term, with squares that sum to u².

    Stated correlations have no error terms. A group that has some becomes one new term, beside
    those of its errors that may be met again outside: the `linked` ones, and other budgets'.
    """
    budget, propagation = evaluation.budget, evaluation.propagation
    effects = {error: float(effect) for error, effect in propagation.effects.items()}
    met_again = set(linked)
    for _item, component in budget.used_components:
        if isinstance(component.source, OtherBudget):
            met_again.update(error for error, _part in component.pattern)

    # The first terms of a propagation are those of its groups.
    for group, (variance, dof) in zip(budget.groups, propagation.terms, strict=False):
        kept = {}
        for symbol in group.symbols:
            for error in budget.by_symbol[symbol].loadings:
                effect = effects.pop(error, 0.0)
                if effect and error in met_again:
                    kept[error] = effect
        kept_variance = sum(effect**2 for effect in kept.values())
        if kept_variance > variance:  # the stated correlations cancel part of these too
            shrink = math.sqrt(variance / kept_variance)
            kept = {error: effect * shrink for error, effect in kept.items()}
        else:
            kept[ErrorTerm(VarianceEstimate(float(dof)))] = math.sqrt(variance - kept_variance)
        effects.update(kept)
    return effects

"""A factor of 1 on the result, turned into a term of 0 that is added to it, or into a divisor."""

from budgets.models import Budget, Quantity
from budgets.reference.phrases import Phrase
from budgets.services.drafting.quantities import (
    change_settings,
    enter_model,
    free_symbol,
    rename,
    set_equations,
)
from budgets.services.evaluating import equations
from budgets.services.evaluating.draft import Draft


def unit_of_the_formula(budget: Budget) -> str:
    """What the result's own equation gives. Only one as printed can differ from the budget's."""
    for entry in budget.equations:
        if isinstance(entry, dict) and equations.defined_symbols([entry]) == [budget.measurand]:
            return str(entry["unit"])
    return budget.unit


def can_become_a_term(draft: Draft, quantity: Quantity) -> bool:
    """Whether the row has no source yet, and the result's equation is just multiplied by it."""
    budget, symbol = draft.budget, quantity.symbol
    own = [e for e in budget.equations if equations.defined_symbols([e]) == [budget.measurand]]
    if quantity.source_list or symbol not in equations.used_symbols(own):
        return False
    return symbol not in equations.used_symbols(equations.without_factor(budget.equations, symbol))


def make_a_term(draft: Draft, quantity: Quantity) -> None:
    """For an error that does not grow with the result."""
    budget = draft.budget
    _take_out_and_rename(draft, quantity, "δ_" + quantity.symbol.removeprefix("f_"))
    quantity.value, quantity.unit = 0, unit_of_the_formula(budget)
    set_equations(draft, equations.with_term(budget.equations, budget.measurand, quantity.symbol))


def make_the_recovery(draft: Draft, quantity: Quantity) -> None:
    """The result is then divided by the row, which is in per cent."""
    _take_out_and_rename(draft, quantity, "R")
    quantity.value, quantity.unit, quantity.label = None, "%", Phrase("Recovery")
    enter_model(draft, quantity, "/")
    change_settings(draft, corrected_for_recovery=True)


def _take_out_and_rename(draft: Draft, quantity: Quantity, wanted: str) -> None:
    old = quantity.symbol
    set_equations(draft, equations.without_factor(draft.budget.equations, old))
    taken = [other.symbol for other in draft.quantities]
    taken += equations.used_symbols(draft.budget.equations)
    quantity.symbol = free_symbol(draft.budget, taken, wanted)
    rename(draft, old, quantity.symbol)
    draft.mark_changed(quantity)

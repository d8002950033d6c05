"""Checks that keep NaN and infinity out of a result. Such a budget is refused, with the cause."""

import math

from budgets.engine.model.equations import Linearisation
from budgets.engine.problems import Problem, Problems, Refused
from budgets.engine.propagation.budget import CheckedBudget
from budgets.engine.propagation.first_order import FirstOrder, first_order
from budgets.engine.result.parts import Result
from budgets.engine.translation import gettext as _


def checked_first_order(budget: CheckedBudget) -> FirstOrder:
    """Evaluate the budget to first order. Raises Refused if a figure is undefined or extreme."""
    for item in budget.inputs:
        if not math.isfinite(item.value + item.u):
            raise Refused(out_of_scale(item.where))
    linearisation = budget.model.linearise(budget.values)
    _check_defined(budget, linearisation)
    evaluation = first_order(budget, linearisation)
    largest = evaluation.propagation.largest_contribution
    # The square of so small a contribution is close to underflow, which would give u = 0.
    if 0 < largest < 1e-140 or not math.isfinite(evaluation.value + evaluation.U):
        raise Refused(out_of_scale("measurand"))
    return evaluation


def _check_defined(budget: CheckedBudget, linearisation: Linearisation) -> None:
    """Refuse equations with no finite value or sensitivity, but not those that only use one."""
    problems = Problems()
    uncertain = {item.symbol for item in budget.inputs if item.u}
    for equation in budget.model.equations:
        partials = linearisation.partials[equation.symbol]
        if uncertain & partials.keys():
            uncertain.add(equation.symbol)
        if not all(math.isfinite(linearisation.values[symbol]) for symbol in partials):
            continue
        steep = []
        for symbol, slope in partials.items():
            if symbol in uncertain and not math.isfinite(slope):
                steep.append(symbol)
        if not math.isfinite(linearisation.values[equation.symbol]):
            message = _(
                "%s cannot be calculated from these values. Look for a division by zero, "
                "a root or logarithm of a negative number, or a huge power."
            )
            problems.add(equation.where, message % equation.symbol)
        elif steep:
            message = _(
                "%(symbol)s has no finite sensitivity to %(input)s at these values, "
                "as with the root of zero. Evaluate the budget at another level."
            )
            problems.add(equation.where, message % {"symbol": equation.symbol, "input": steep[0]})
    problems.refuse_if_any()


def out_of_scale(where: str) -> Problem:
    return Problem(
        where, _("The figures are too large or too small to calculate with. Check the units.")
    )


def all_finite(result: Result) -> bool:
    """Return whether the result is free of NaN and infinity, which JSON cannot hold."""
    parts: list[object] = [result]
    # The list grows as it is read, by the contents of each part.
    for part in parts:
        if part is None or type(part) is str:  # the commonest parts, so they are tested first
            continue
        if isinstance(part, float):
            if not math.isfinite(part):
                return False
        elif isinstance(part, list):
            parts += part
        elif hasattr(part, "__dict__"):
            parts += vars(part).values()
    return True

"""An equation as a list of steps for a stack, run on floats or arrays, with exact derivatives."""

import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from budgets.engine.statistics import Numeric


class Operation(NamedTuple):
    arity: int
    apply: Callable[..., Numeric]
    # Takes the outcome and then the operands; gives the derivative by each operand.
    partials: Callable[..., tuple[Numeric, ...]]


def _power_partials(outcome: Numeric, base: Numeric, exponent: Numeric) -> tuple[Numeric, Numeric]:
    by_base = np.where(exponent == 0, 0.0, exponent * base ** (exponent - 1))
    by_exponent = np.where(outcome == 0, 0.0, outcome * np.log(base))
    return by_base[()], by_exponent[()]


OPERATIONS = {
    "+": Operation(2, operator.add, lambda y, a, b: (1.0, 1.0)),
    "-": Operation(2, operator.sub, lambda y, a, b: (1.0, -1.0)),
    "*": Operation(2, operator.mul, lambda y, a, b: (b, a)),
    "/": Operation(2, operator.truediv, lambda y, a, b: (1 / b, -y / b)),
    "^": Operation(2, operator.pow, _power_partials),
}
FUNCTION_OPERATIONS = {
    "-": Operation(1, operator.neg, lambda y, x: (-1.0,)),
    "sqrt": Operation(1, np.sqrt, lambda y, x: (0.5 / y,)),
    "exp": Operation(1, np.exp, lambda y, x: (y,)),
    "ln": Operation(1, np.log, lambda y, x: (1 / x,)),
    "log10": Operation(1, np.log10, lambda y, x: (1 / (x * np.log(10)),)),
    # The slope at the kink is taken as 1, not 0, so that the input is not lost from the budget.
    "abs": Operation(1, np.abs, lambda y, x: (1.0 - 2.0 * (x < 0),)),
    "sin": Operation(1, np.sin, lambda y, x: (np.cos(x),)),
    "cos": Operation(1, np.cos, lambda y, x: (-np.sin(x),)),
    "tan": Operation(1, np.tan, lambda y, x: (1 + y * y,)),
    "asin": Operation(1, np.arcsin, lambda y, x: (1 / np.sqrt(1 - x * x),)),
    "acos": Operation(1, np.arccos, lambda y, x: (-1 / np.sqrt(1 - x * x),)),
    "atan": Operation(1, np.arctan, lambda y, x: (1 / (1 + x * x),)),
}
FUNCTION_OPERATIONS["lg"] = FUNCTION_OPERATIONS["log10"]

# A symbol to look up, a constant, or an operation on the top of the stack. Values are NumPy's,
# so that leaving the domain gives NaN or infinity and never an exception or a complex number.
Step: TypeAlias = str | np.float64 | Operation
Program: TypeAlias = list[Step]


def run(program: Program, values: Mapping[str, Numeric]) -> Numeric:
    stack: list[Numeric] = []
    for step in program:
        if isinstance(step, Operation):
            stack[-step.arity :] = [step.apply(*stack[-step.arity :])]
        else:
            stack.append(values[step] if isinstance(step, str) else step)
    return stack[0]


def differentiate(
    program: Program, values: Mapping[str, Numeric]
) -> tuple[Numeric, dict[str, Numeric]]:
    """The value and its derivative by each symbol, in one pass forward and one back.

    The value is NaN if any step is undefined, even where a later one hides it, as in a/(b/0).
    """
    stack: list[Numeric] = []
    partials = []
    undefined = 0.0
    for step in program:
        if isinstance(step, Operation):
            operands = stack[-step.arity :]
            outcome = step.apply(*operands)
            stack[-step.arity :] = [outcome]
            undefined = undefined + 0 * outcome
            partials.append(step.partials(outcome, *operands))
        else:
            stack.append(values[step] if isinstance(step, str) else step)

    derivatives: dict[str, Numeric] = {}
    pending: list[Numeric] = [1.0]
    for step in reversed(program):
        weight = pending.pop()
        if isinstance(step, Operation):
            pending += [weight * partial for partial in partials.pop()]
        elif isinstance(step, str):
            derivatives[step] = derivatives.get(step, 0.0) + weight
    return stack[0] + undefined, derivatives

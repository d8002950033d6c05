"""An equation as a list of steps for a stack, run on floats or arrays, with exact derivatives."""

import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from budgets.engine.statistics import Numeric


class StackOperation(NamedTuple):
    arity: int
    apply: Callable[..., Numeric]
    # Takes the outcome and then the operands; gives the derivative by each operand.
    partials: Callable[..., tuple[Numeric, ...]]


def _power_partials(outcome: Numeric, base: Numeric, exponent: Numeric) -> tuple[Numeric, Numeric]:
    # At a base of 0 the usual formulas give 0 × ∞ in these two cases, where the slope is 0.
    by_base = np.where(exponent == 0, 0.0, exponent * base ** (exponent - 1))
    by_exponent = np.where(outcome == 0, 0.0, outcome * np.log(base))
    return by_base[()], by_exponent[()]


OPERATIONS = {
    "+": StackOperation(2, operator.add, lambda y, a, b: (1.0, 1.0)),
    "-": StackOperation(2, operator.sub, lambda y, a, b: (1.0, -1.0)),
    "*": StackOperation(2, operator.mul, lambda y, a, b: (b, a)),
    "/": StackOperation(2, operator.truediv, lambda y, a, b: (1 / b, -y / b)),
    "^": StackOperation(2, operator.pow, _power_partials),
}
FUNCTION_OPERATIONS = {
    "-": StackOperation(1, operator.neg, lambda y, x: (-1.0,)),
    "sqrt": StackOperation(1, np.sqrt, lambda y, x: (0.5 / y,)),
    "exp": StackOperation(1, np.exp, lambda y, x: (y,)),
    "ln": StackOperation(1, np.log, lambda y, x: (1 / x,)),
    "log10": StackOperation(1, np.log10, lambda y, x: (1 / (x * np.log(10)),)),
    # The slope at the kink is taken as 1, not 0, so that the input is not lost from the budget.
    "abs": StackOperation(1, np.abs, lambda y, x: (1.0 - 2.0 * (x < 0),)),
    "sin": StackOperation(1, np.sin, lambda y, x: (np.cos(x),)),
    "cos": StackOperation(1, np.cos, lambda y, x: (-np.sin(x),)),
    "tan": StackOperation(1, np.tan, lambda y, x: (1 + y * y,)),
    "asin": StackOperation(1, np.arcsin, lambda y, x: (1 / np.sqrt(1 - x * x),)),
    "acos": StackOperation(1, np.arccos, lambda y, x: (-1 / np.sqrt(1 - x * x),)),
    "atan": StackOperation(1, np.arctan, lambda y, x: (1 / (1 + x * x),)),
}
FUNCTION_OPERATIONS["lg"] = FUNCTION_OPERATIONS["log10"]

# A symbol to look up, a constant, or an operation on the top of the stack. Values are NumPy's,
# so that leaving the domain gives NaN or infinity and never an exception or a complex number.
Step: TypeAlias = str | np.float64 | StackOperation
Program: TypeAlias = list[Step]


def run(program: Program, values: Mapping[str, Numeric]) -> Numeric:
    """Return the program's value, with its symbols at `values`."""
    stack: list[Numeric] = []
    for step in program:
        if isinstance(step, StackOperation):
            stack[-step.arity :] = [step.apply(*stack[-step.arity :])]
        elif isinstance(step, str):
            stack.append(values[step])
        else:
            stack.append(step)
    return stack[0]


def differentiate(
    program: Program, values: Mapping[str, Numeric]
) -> tuple[Numeric, dict[str, Numeric]]:
    """Return the value and its derivative by each symbol, by reverse-mode differentiation.

    The value is NaN if any step is undefined, even where a later one hides it, as in a/(b/0).
    """
    # Forward: run the program, and keep each operation's derivatives by its operands.
    stack: list[Numeric] = []
    partials = []
    undefined = 0.0
    for step in program:
        if isinstance(step, StackOperation):
            operands = stack[-step.arity :]
            outcome = step.apply(*operands)
            stack[-step.arity :] = [outcome]
            undefined = undefined + 0 * outcome  # 0 × ∞ and 0 × NaN are NaN
            partials.append(step.partials(outcome, *operands))
        elif isinstance(step, str):
            stack.append(values[step])
        else:
            stack.append(step)

    # Backward: the chain rule hands each step's weight on to its operands.
    derivatives: dict[str, Numeric] = {}
    pending: list[Numeric] = [1.0]
    for step in reversed(program):
        weight = pending.pop()
        if isinstance(step, StackOperation):
            pending += [weight * partial for partial in partials.pop()]
        elif isinstance(step, str):
            derivatives[step] = derivatives.get(step, 0.0) + weight
    return stack[0] + undefined, derivatives

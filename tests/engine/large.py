"""Large documents: at the limits, and past them."""

import json
import random

from budgets.engine.document import limits
from tests.engine.documents import budget, quantity, replicates, standard


def many_quantities(count, source=lambda index: [standard(0.01, dof=9)], **fields):
    symbols = [f"x{index}" for index in range(count)]
    quantities = [quantity(symbol, 1, *source(index)) for index, symbol in enumerate(symbols)]
    return budget("y = " + " * ".join(symbols), *quantities, **fields)


def many_points(count, levels=10, **fields):
    noise = random.Random(1)
    x = [1.0 + index % levels for index in range(count)]
    curve = {"name": "c", "x": x, "y": [level + noise.gauss(0, 0.01) for level in x], **fields}
    reading = {"curve": "c", "responses": [2.5]} | ({"u_response": 0.01} if "u_y" in fields else {})
    return budget([], quantity("y", reading=reading), curves=[curve])


def with_intermediates(document, count=limits.EQUATIONS - 1):
    """Each of them rests on every quantity."""
    chain = [f"z{index} = z{index - 1} * x0" for index in range(1, count)]
    first = document["equations"][0].replace("y =", "z0 =")
    return document | {"equations": [first, *chain, f"y = z{count - 1}"]}


def _one(*sources, **fields):
    return budget([], quantity("y", 1, *sources), **fields)


def _paired(index, size=limits.PAIRED_SET):
    noise = random.Random(index)
    return [replicates([noise.gauss(1, 0.01) for _ in range(60)], paired=f"set{index // size}")]


def _correlated(count):
    pairs = [{"between": [f"x{a}", f"x{b}"], "r": 0.1} for a in range(count) for b in range(a)]
    return many_quantities(count, correlations=pairs)


def _longest_equation():
    document = many_quantities(limits.QUANTITIES)
    spare = limits.EQUATION_CHARACTERS - len(document["equations"][0])
    return document | {"equations": [document["equations"][0] + "/x0*x1" * (spare // 6)]}


# What the refusal must name, and the JSON text or document that earns it.
PAST_THE_LIMITS = {
    "quantities": ("quantities; the limit is 500", lambda: many_quantities(501)),
    "equations": (
        "equations; the limit is 200",
        lambda: with_intermediates(many_quantities(2), 200),
    ),
    "characters in equations": (
        "characters in the equations; the limit is 50000",
        lambda: budget("y = x" + "+x" * 25_000, quantity("x", 1)),
    ),
    "nesting in an equation": (
        "100 levels of nesting",
        lambda: budget("y = " + "(" * 101 + "x" + ")" * 101, quantity("x", 1)),
    ),
    "nesting in JSON": ("100 levels of nesting", lambda: "[" * 1_000_000),
    "observations": (
        "observations; the limit is 100000",
        lambda: _one(replicates([1.0] * 100_001)),
    ),
    "curve points": ("curve points; the limit is 100000", lambda: many_points(100_001)),
    "curves": ("curves; the limit is 100", lambda: _one(curves=[{}] * 101)),
    "sources": ("sources; the limit is 5000", lambda: _one(*[standard(1)] * 5001)),
    "one paired set": (
        "50 sources in one paired set",
        lambda: many_quantities(51, lambda index: _paired(index, 51)),
    ),
    "paired sources": (
        "paired sources; the limit is 500",
        lambda: many_quantities(251, lambda index: _paired(index) * 2),
    ),
    "correlations": (
        "correlations; the limit is 124750",
        lambda: _one(correlations=[{}] * 124_751),
    ),
    "answers": ("evidence; the limit is 10000", lambda: _one(answers=[{}] * 10_001)),
    "trials": ("limit of 10000000", lambda: _one(monte_carlo={"trials": 10_000_001})),
    "trials × errors": (
        "limit on trials × errors",
        lambda: many_quantities(500, monte_carlo={"trials": 10_000_000}),
    ),
    "bytes of JSON": ("limit of 20 MB", lambda: " " * 20_000_001),
    "entries of JSON": ("limit of 2500000 entries", lambda: "[" + "{}," * 6_000_000 + "{}]"),
    "unknown fields": ("too many to list", lambda: _one(**{f"f{i}": 0 for i in range(200_000)})),
}

AT_THE_LIMITS = {
    "500 quantities, 5000 sources, 200 equations": lambda: with_intermediates(
        many_quantities(500, lambda index: [standard(0.01, dof=9)] * 10)
    ),
    "500 quantities all correlated, 200 equations": lambda: with_intermediates(_correlated(500)),
    "500 paired sources, 200 equations": lambda: with_intermediates(many_quantities(500, _paired)),
    "500 quantities, 50,000 characters of equation": _longest_equation,
    "100,000 observations in groups of three": lambda: _one(
        replicates(groups=[[1.0, 1.1, 1.3]] * 33_333)
    ),
    "100,000 curve points, each its own level": lambda: many_points(100_000, 100_000),
    "100,000 curve points, both axes": lambda: many_points(
        100_000, u_x=[0.01] * 100_000, u_y=[0.01] * 100_000
    ),
    "500 quantities, a million trials": lambda: many_quantities(500, monte_carlo={}),
}


def as_json(made):
    return (made if isinstance(made, str) else json.dumps(made)).encode()

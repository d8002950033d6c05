"""Whatever comes in, a result or errors come out, and either can be sent as JSON."""

import copy
import json
import random

from hypothesis import given, settings
from hypothesis import strategies as st

from budgets.engine import evaluate, evaluate_json
from tests.engine.documents import budget, quantity, single, standard
from tests.engine.published import load_cases
from tests.engine.test_findings import EXAMPLES, SOUND
from tests.engine.test_printed_equations import nickel
from tests.engine.test_reality import control, scoring
from tests.engine.test_top_down import ON_THE_LINE, levels, recovery

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=1200)
ORIGINALS = [case["document"] for name, case in load_cases().items() if "large-offset" not in name]
ORIGINALS += [SOUND, *(faulty for _expected, faulty, _sound in EXAMPLES.values())]
ORIGINALS += [
    single(
        10,
        levels(*ON_THE_LINE),
        recovery(corrected=True),
        unit="mg/kg",
        range={"lower": 1, "upper": 50},
        specification={"upper": 20, "rule": "guarded"},
        samples=[{"id": "A", "result": 30, "unit": "ppm", "dilution": 2}],
        performance={
            "controls": [control(1, unit="ppm")],
            "rounds": scoring(1, 2),
            "top_down": [{"value": 10, "U": 1, "k": 2}],
        },
    )
]
ORIGINALS += [nickel()]
DOCUMENTS = [document | {"monte_carlo": {"trials": 1000}} for document in ORIGINALS]
EXTREMES = [0, -1, 1, 2, 0.5, 1e-100, -1e100, 1e100, 1e-60, 1e60, 1e-15, 1e9]
WORDS = ["", "\ud800", "\0", "%", "%s", "°C", "y", "x", "1/s2", "blank", "quadratic", "origin"]
WORDS += ["sources", "weights", "quantities[0]", "curves[9]", "samples", "kind", "adaptive"]
WORDS += ["shared", "paired", "relative", "dof", "times", "unit", "value", "fit", "at", "u_y"]
TEXT = st.sampled_from(WORDS) | st.text(max_size=8)
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.sampled_from(EXTREMES) | st.floats() | st.just(10**400) | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=4,
)


def assert_sendable(outcome):
    plain = outcome.to_dict()
    json.dumps(plain, allow_nan=False, ensure_ascii=False).encode()
    if "errors" in plain:
        assert plain["errors"]
        assert all(error["message"] and error["where"] for error in plain["errors"])
    else:
        assert plain["U"] >= 0


def places_in(part):
    for key in list(part) if isinstance(part, dict) else range(len(part)):
        yield part, key
        if isinstance(part[key], dict | list):
            yield from places_in(part[key])


@seeded
@given(st.integers(0, len(DOCUMENTS) - 1), st.integers(1, 3), st.data())
def test_a_document_with_parts_replaced_removed_or_added(index, changes, data):
    document = copy.deepcopy(DOCUMENTS[index])
    for _change in range(changes):
        places = list(places_in(document))
        part, key = places[data.draw(st.integers(0, len(places) - 1))]
        action = data.draw(st.sampled_from(["replace", "remove", "add"]))
        if action == "replace":
            part[key] = data.draw(ANYTHING)
        elif action == "remove":
            del part[key]
        elif isinstance(part, dict):
            part[data.draw(TEXT)] = data.draw(ANYTHING)
        else:
            part.append(copy.deepcopy(part[key]))
    assert_sendable(evaluate(document))


def test_a_well_formed_document_with_extreme_figures():
    """Every choice is from a list, so Hypothesis would add only its own time."""
    draw = random.Random(1)
    for trial in range(1200):
        document = copy.deepcopy(DOCUMENTS[trial % len(DOCUMENTS)])
        figures = [
            (part, key)
            for part, key in places_in(document)
            if type(part[key]) in (int, float) and key not in ("format", "trials")
        ]
        if not figures:  # a molar mass has none
            continue
        for part, key in draw.choices(figures, k=draw.randint(1, 4)):
            part[key] = draw.choice(EXTREMES)
        assert_sendable(evaluate(document))


def pieced_from(*pieces):
    return st.lists(st.sampled_from(pieces), max_size=9).map("".join)


@settings(seeded, max_examples=600)
@given(
    pieced_from("x", "x", "(x)", *"+-*/^()", "^99", "^-0.5", "1e100", "0", "sqrt(x)", "ln", "é"),
    pieced_from("g", "fg", "L", "°C", "%", "/", "·", "(", ")", "99", "-1", "10^99", "^0.5", " "),
)
def test_an_equation_and_a_unit_pieced_together_at_random(expression, unit):
    x = quantity("x", 2, standard(0.1), unit=unit)
    assert_sendable(evaluate(budget([f"z = {expression}", "y = 1"], x)))


def test_a_well_formed_formula_in_any_units_as_printed_or_converted():
    draw = random.Random(1)
    leaves = ["a", "b", "a", "b", "0", "1", "10", "60", "100", "106", "273", "1e100", "100%"]
    shapes = ["({} + {})", "({} - {})", "{} * {}", "{} / {}", "({})^({})", "sqrt({})", "lg({})"]
    shapes += ["sin({})", "atan({})", "({})²", "-{}", "({})^1e99"]
    units = ["", "%", "%", "mg N/L", "mg P/kg dw", "°C", "K", "°", "min", "CFU/g", "fg^6/g^6"]

    def expression(depth):
        if not depth or draw.random() < 0.2:
            return draw.choice(leaves)
        return draw.choice(shapes).format(expression(depth - 1), expression(depth - 1))

    for trial in range(1500):
        text, (first, second, left) = f"y = {expression(3)}", draw.choices(units, k=3)
        entry = {"as_printed": text, "unit": left} if trial % 3 else text
        a, b = quantity("a", 1, standard(0.1), unit=first), quantity("b", 3, unit=second)
        assert_sendable(evaluate(budget([entry], a, b, unit=left)))


@settings(seeded, max_examples=200)
@given(st.binary() | st.text() | ANYTHING.map(json.dumps))
def test_any_bytes_or_text(data):
    assert_sendable(evaluate_json(data))

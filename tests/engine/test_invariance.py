"""What must not change a result, and derivatives against finite differences."""

import copy
import json
from functools import cache

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from budgets.engine import Result, evaluate
from budgets.engine.document.parts import Document
from budgets.engine.propagation.budget import build_budget
from tests.engine.documents import budget, quantity, result_of, standard
from tests.engine.published import load_cases, load_document

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)
DOCUMENTS = [
    case["document"] | {"monte_carlo": {"trials": 2000}}
    for name, case in load_cases().items()
    if name.startswith(("papers", "propagation")) or name == "calibration/wide-range-weighted"
]
# Other units for the same thing, and how many of each make one of the first.
ALTERNATIVES = {
    "g": {"g": 1, "mg": 1e3, "kg": 1e-3, "µg": 1e6},
    "mL": {"mL": 1, "L": 1e-3, "cm3": 1, "µL": 1e3, "m³": 1e-6},
    "µg/mL": {"µg/mL": 1, "mg L-1": 1, "ng/L": 1e6, "g/100 mL": 1e-4},
    "mg/mL": {"mg/mL": 1, "kg/m3": 1, "µg/L": 1e6},
    "%": {"%": 1, "mg/kg": 1e4, "ppb": 1e7, "": 1e-2},
}


def figures_of(result, scale=1):
    sized = [result.value, result.u, result.U, result.kragten.u, *result.monte_carlo.symmetric]
    shares = [row.share for row in sorted(result.quantities, key=lambda row: row.symbol)]
    gains = [advice.reduction for advice in result.advice]
    # 1 + share, since a share of 1e-17 is as good as one of 0.
    return [*(x / scale for x in sized), 1 / (result.dof or 1), *(1 + x for x in shares + gains)]


@cache
def result_once(text):
    return result_of(json.loads(text))


def assert_alike(changed, original, scale=1):
    results = [result_once(json.dumps(document)) for document in (changed, original)]
    expected = pytest.approx(figures_of(results[1]), rel=1e-8, abs=0)
    assert figures_of(results[0], scale) == expected
    found, before = ({(f.code, f.subject) for f in result.findings} for result in results)
    assert found == before


@seeded
@given(st.sampled_from(DOCUMENTS), st.data())
def test_the_order_of_quantities_equations_and_correlations_changes_nothing(document, data):
    lists = [name for name in ("quantities", "equations", "correlations") if name in document]
    shuffled = document | {name: data.draw(st.permutations(document[name])) for name in lists}
    assert_alike(shuffled, document)


@seeded
@given(st.data())
def test_the_choice_of_units_changes_nothing(data):
    def another(unit):
        return data.draw(st.sampled_from(list(ALTERNATIVES[unit].items())))

    document = load_document("papers/nickel") | {"monte_carlo": {"trials": 2000}}
    changed = copy.deepcopy(document)
    for item in (item for item in changed["quantities"] if "unit" in item):
        for source in item.get("sources", []):
            if source["kind"] != "temperature":
                source.setdefault("unit", item["unit"])
        item["unit"], scale = another(item["unit"])
        if "value" in item:
            item["value"] *= scale
    [curve] = changed["curves"]
    curve["unit"], scale = another(curve["unit"])
    curve["x"] = [x * scale for x in curve["x"]]
    changed["quantities"][0]["reading"]["value"] *= scale
    changed["unit"], scale = another("%")
    changed["claimed"]["U"] *= scale
    assert_alike(changed, document, scale)


def _combine(parts):
    functions = st.sampled_from(["-", "sqrt", "exp", "ln", "log10", "abs", "sin", "cos", "tan"])
    binary = st.builds("({} {} {})".format, parts, st.sampled_from("+-*/^"), parts)
    return binary | st.builds("{}({})".format, functions, parts)


def expressions(*leaves):
    return _combine(st.recursive(st.sampled_from(leaves), _combine, max_leaves=4))


@settings(seeded, max_examples=300)
@given(
    expressions("a", "b", "z", "2"),
    expressions("a", "b", "0.5"),
    st.tuples(
        *(st.sampled_from([0.317 + n / step for n in range(1, 40)]) for step in (19.1, 17.3))
    ),
)
def test_sensitivities_match_finite_differences(outer, inner, values):
    inputs = [quantity(symbol, x, standard(1e-4)) for symbol, x in zip("ab", values, strict=True)]
    document = budget([f"y = {outer}", f"z = {inner}"], *inputs)
    result = evaluate(document)
    assume(isinstance(result, Result) and abs(result.value) < 1e3)
    built = build_budget(Document.model_validate(document))

    def slope(symbol, step):
        moved = ({symbol: built.values[symbol] + move} for move in (step, -step))
        with np.errstate(all="ignore"):
            above, below = (built.model.value(built.values | end) for end in moved)
        assume(np.isfinite([above, below]).all())
        return (above - below) / (2 * step)

    for row in result.quantities:
        expected = pytest.approx(slope(row.symbol, 1e-6), rel=1e-5, abs=1e-6)
        assume(slope(row.symbol, 1e-5) == expected)  # or the differences themselves are in doubt
        assert row.sensitivity == expected

"""The error of a verified balance (OIML R 76-1, table 6), and shared errors of opposite sign."""

from math import sqrt

import pytest

from budgets import engine
from tests.engine.documents import quantity, result_of, single, standard


def verified(accuracy_class, e, unit="mg", **fields):
    return {"kind": "verification", "accuracy_class": accuracy_class, "e": e, "unit": unit} | fields


@pytest.mark.parametrize(
    ("accuracy_class", "first", "second"),
    [("I", 50_000, 200_000), ("II", 5_000, 20_000), ("III", 500, 2_000), ("IIII", 50, 200)],
)
def test_each_sample_has_the_limit_of_its_own_band(accuracy_class, first, second):
    e = 0.07  # g, so that the edges are no round binary numbers
    loads = [first * e, (first + 1) * e, second * e, (second + 1) * e]
    samples = [{"id": str(load), "values": {"y": load}} for load in loads]
    document = single(0.5, verified(accuracy_class, 70), unit="g", samples=samples)
    result = result_of(document).to_dict()
    assert result["u"] == pytest.approx(0.5 * e / sqrt(3))
    limits = [sample["u"] * sqrt(3) / e for sample in result["samples"]]
    assert limits == pytest.approx([0.5, 1, 1, 1.5])


def test_the_working_names_the_multiple_of_e():
    [row] = result_of(single(-60, verified("I", 1), unit="g")).quantities[0].sources
    assert row.distribution == "rectangular"
    assert "1 × e / √3 = (1 × 1 / √3) mg" in row.working


@pytest.mark.parametrize(
    ("source", "unit"),
    [
        (verified("I", 1, None), "mL"),
        (verified("I", 1, None, relative=True), "g"),
        (verified("V", 1), "g"),
    ],
)
def test_what_is_no_weighing_is_refused(source, unit):
    assert isinstance(engine.evaluate(single(5, source, unit=unit)), engine.Refusal)


@pytest.mark.parametrize(("equation", "u"), [("y = a + b", 0.1), ("y = a - b", 0.5)])
def test_a_shared_error_may_act_in_the_opposite_direction(equation, u):
    quantities = [
        quantity("a", 5, standard(0.3, shared="flask")),
        quantity("b", 1, standard(0.2, shared="flask", opposite=True)),
    ]
    document = single(1) | {"equations": [equation], "quantities": quantities}
    result = result_of(document | {"monte_carlo": {"trials": 20_000}})
    assert result.u == pytest.approx(u)
    assert result.monte_carlo.u == pytest.approx(u, rel=0.03)

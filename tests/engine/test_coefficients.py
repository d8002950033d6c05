"""A formula that takes a line's slope and intercept itself, against GTC."""

import pytest
from GTC import type_a, ureal

from budgets import engine

X = [0, 5, 10, 20, 40, 60]
Y = [0.001, 0.036, 0.074, 0.142, 0.288, 0.427]


def document(**more):
    def read(symbol, unit="", **reading):
        return {"symbol": symbol, "unit": unit, "reading": {"curve": "N", **reading}}

    return {
        "format": 1,
        "measurand": "m",
        "unit": "mg",
        "equations": ["m = (A - a) / b"],
        "curves": [{"name": "N", "unit": "µg", "x": X, "y": Y}],
        "quantities": [
            read("A", responses=[0.30, 0.32, 0.31], count=2, as_response=True),
            read("a", coefficient="intercept"),
            read("b", "1/mg", coefficient="slope"),
        ],
        **more,
    }


def test_it_agrees_with_gtc_and_with_a_simulation():
    fit = type_a.line_fit(X, Y)
    response = ureal(0.31, (fit.ssr / 4 / 2) ** 0.5)
    expected = (response - fit.intercept) / fit.slope / 1000
    result = engine.evaluate(document(monte_carlo={"trials": 100_000}))
    assert (result.value, result.u, result.dof) == pytest.approx((expected.x, expected.u, 4))
    assert result.quantities[2].u == pytest.approx(1000 * fit.slope.u)
    half_width = (result.monte_carlo.symmetric[1] - result.monte_carlo.symmetric[0]) / 2
    assert half_width == pytest.approx(2.776 * expected.u, rel=0.03)  # t for 4 degrees of freedom


def test_samples_bring_their_own_response_and_are_held_against_the_curve():
    samples = [
        {"id": "by response", "responses": {"A": [0.2, 0.2]}},
        {"id": "by value", "values": {"A": 0.2}},
        {"id": "by result", "result": 0.028},
        {"id": "too high", "values": {"A": 0.5}},
    ]
    one, other, solved, high = engine.evaluate(document(samples=samples)).samples
    fit = type_a.line_fit(X, Y)
    expected = fit.x_from_y([0.2, 0.2]) / 1000
    assert (one.value, one.u) == pytest.approx((expected.x, expected.u))
    assert (other.value, other.u) == pytest.approx((expected.x, expected.u))
    assert solved.u == pytest.approx(expected.u, rel=0.01)
    assert (high.status, high.reported.text) == ("above_range", "> 0.06")
    assert engine.range_table(document()).bands


def test_a_curved_fit_has_no_one_slope():
    curved = document()
    curved["curves"][0]["fit"] = "quadratic"
    assert "straight line" in engine.evaluate(curved).errors[0].message

"""Another budget as a source, against GTC and hand calculations."""

import math

import GTC
import pytest

from budgets.engine import Refusal, evaluate
from tests.engine.documents import (
    budget,
    line,
    quantity,
    rectangular,
    replicates,
    result_of,
    single,
    standard,
)


def other(document, name="A", **fields):
    return {"kind": "budget", "name": name, "document": document, "relative": True} | fields


def agrees(result, expected):
    assert (result.value, result.u) == pytest.approx((expected.x, expected.u), rel=1e-9)
    assert (result.dof or math.inf) == pytest.approx(expected.df, rel=1e-6)


# y = m / V = 0.04, with one error of the balance.
STOCK = budget(
    "y = m / V",
    quantity("m", 2, standard(0.01, shared="balance"), standard(0.02, dof=4)),
    quantity("V", 50, standard(0.3, dof=9)),
)


def stock_in_gtc(balance):
    return (2 + 0.01 * balance + GTC.ureal(0, 0.02, 4)) / GTC.ureal(50, 0.3, 9)


@pytest.mark.parametrize("is_common", [True, False])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_shared_name_is_one_error_only_where_it_is_declared_common(is_common, sign):
    inner = STOCK | {"equations": [f"y = {sign} * m / V"]}
    source = other(inner, common={"balance": "balance"} if is_common else {})
    mass = quantity("m", 1, standard(0.01, shared="balance"))
    result = result_of(budget("y = c / m", quantity("c", sign * 0.04, source), mass))
    theirs = GTC.ureal(0, 1)
    ours = theirs if is_common else GTC.ureal(0, 1)
    agrees(result, sign * stock_in_gtc(theirs) / (1 + 0.01 * ours))
    assert [row.symbol for row in result.quantities] == ["c", "m"]
    assert sum(row.share for row in result.quantities) == pytest.approx(1)
    assert bool(result.correlations) == is_common


def test_a_budget_met_twice_by_different_ways_has_one_set_of_errors():
    common = {"balance": "B"}
    middle = budget(
        "y = c * m",
        quantity("c", 0.04, other(STOCK, common=common)),
        quantity("m", 3, standard(0.01, shared="B"), standard(0.02, dof=6)),
    )
    document = budget(
        "y = d / c + e",
        quantity("d", 0.12, other(middle, "M", common={"B": "B"})),
        quantity("c", 0.04, other(STOCK, common=common)),
        quantity("e", 0.04, other(STOCK, common=common)),
    )
    balance = GTC.ureal(0, 1)
    c = stock_in_gtc(balance)
    agrees(result_of(document), c * (3 + 0.01 * balance + GTC.ureal(0, 0.02, 6)) / c + c)


def test_another_result_under_the_same_name_is_independent():
    first, second = other(single(1, standard(0.03))), other(single(1, standard(0.04)))
    document = budget("y = a / b", quantity("a", 1, first), quantity("b", 1, second))
    assert result_of(document).u == pytest.approx(0.05)


def test_curves_paired_readings_and_printed_equations_stay_within_their_budget():
    p, q = [1.0, 1.2, 0.9, 1.1], [2.1, 2.3, 1.9, 2.1]
    inner = budget(
        [{"as_printed": "y = (x - blank) * ratio * 1000", "unit": "mg/L"}, "ratio = p / q"],
        quantity("x", reading={"curve": "c", "responses": [6.1]}),
        quantity("blank", reading={"curve": "c", "responses": [2.2], "is_blank": True}),
        quantity("p", None, replicates(p, 4, paired="day")),
        quantity("q", None, replicates(q, 4, paired="day")),
        curves=[line()],
        unit="mg/L",
    )
    fit = GTC.type_a.line_fit(line()["x"], line()["y"])
    p_mean, q_mean = GTC.type_a.multi_estimate_real([p, q])
    c = (fit.x_from_y([6.1]) - fit.x_from_y([2.2])) * p_mean / q_mean
    r = [5.0, 5.1, 4.7]
    document = budget(
        "y = x * p",
        quantity("x", c.x, other(inner, relative=False), unit="g/L"),
        quantity("p", None, replicates(r, 3, paired="day")),
        unit="g/L",
    )
    agrees(result_of(document), c * GTC.type_a.estimate(r))


@pytest.mark.parametrize("r", [0.6, -0.6])
def test_stated_correlations_and_a_common_error_hold_together(r):
    inner = budget(
        "y = a + b",
        quantity("a", 1, standard(0.3), standard(0.1, shared="B")),
        quantity("b", 2, standard(0.4)),
        correlations=[{"between": ["a", "b"], "r": r}],
    )
    document = budget(
        "y = c - m",
        quantity("c", 3, other(inner, common={"B": "B"})),
        quantity("m", 1, standard(0.1, shared="B")),
    )
    # The common error cancels, and the stated covariance stays.
    variance = 0.3**2 + 0.4**2 + 2 * r * math.hypot(0.3, 0.1) * 0.4
    assert result_of(document).u == pytest.approx(math.sqrt(variance))


def test_an_atomic_weight_is_one_error_in_every_budget():
    sulfur = {"kind": "molar_mass", "formula": "S"}
    inner = single(32.06, sulfur, unit="g/mol")
    ours = quantity("M", 32.06, sulfur, unit="g/mol")
    result = result_of(budget("y = c / M", quantity("c", 32.06, other(inner), unit="g/mol"), ours))
    assert result.quantities[0].u > 0
    assert result.u == pytest.approx(0, abs=1e-12)


def test_its_recovery_precision_and_warnings_are_its_own():
    spikes = {"kind": "recovery", "recoveries": [0.79, 0.8, 0.81], "u_spike": 0, "corrected": True}
    inner = single(8, spikes, standard(0.08, covers="precision"), range={"upper": 1})
    result = result_of(budget("y = 2 * c", quantity("c", 10, other(inner))))
    assert (result.value, result.recovery_divisor) == (20, None)
    assert result.relative_u == pytest.approx(math.hypot(0.01 / 0.8 / math.sqrt(3), 0.01))
    assert {finding.code for finding in result.findings} == {"no-precision", "no-bias"}


def test_its_reading_carries_no_level_and_a_sample_keeps_its_relative_uncertainty():
    read = quantity("y", reading={"curve": "c", "responses": [30.1]})  # far above its standards
    inner = budget([], read, curves=[line()])
    c = GTC.type_a.line_fit(line()["x"], line()["y"]).x_from_y([30.1])
    samples = [{"id": "day", "values": {"c": 30, "x": 4}}, {"id": "final", "result": 150}]
    document = budget(
        "y = x * c",
        quantity("x", reading={"curve": "c", "responses": [6.1]}),
        quantity("c", 50, other(inner)),
        curves=[line()],
        samples=samples,
    )
    fit = GTC.type_a.line_fit(line()["x"], line()["y"])
    day, final = result_of(document).samples
    assert (day.status, final.status) == ("ok", "ok")
    assert day.u == pytest.approx((fit.x_from_y([8.1]) * 30 * c / c.x).u)
    assert final.u == pytest.approx((fit.x_from_y([6.1]) * 50 * c / c.x).u)


def test_monte_carlo_draws_its_errors_from_their_own_distributions():
    source = other(single(10, rectangular(1)))
    result = result_of(single(10, source, monte_carlo={"trials": 50_000}))
    assert result.monte_carlo.symmetric == pytest.approx([9.05, 10.95], abs=0.01)


def nested(depth):
    document = single(1, standard(0.1))
    for level in range(depth):
        document = single(1, other(document, f"L{level}"))
    return document


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (other({"format": 1}), "A, measurand: This is required"),
        (other(single(0, standard(1))), "has no relative u"),
        (other(single(1, standard(1), unit="g"), relative=False), "g"),
        (other(STOCK | {"undecided": ["Drift"]}), "not finished"),
        (other(STOCK, common={"flask": "F"}), "no shared error named “flask”"),
        (other(STOCK, common={"a": "F", "b": "F"}), "cannot have one name"),
        (other(STOCK, times=2), "follows from the other budget"),
        (other(STOCK, shared="x"), "follows from the other budget"),
        (other(nested(60)), "The limit is 50 other budgets"),
    ],
)
def test_a_faulty_one_is_refused_at_its_source(source, said):
    outcome = evaluate(single(1, source))
    assert isinstance(outcome, Refusal)
    assert outcome.errors[0].where.startswith("quantities[0].sources[0]")
    assert said in outcome.errors[0].message

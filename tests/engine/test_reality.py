"""`python -m tests.engine.test_reality` prints the table of alarm rates."""

import numpy as np
import pytest

from budgets.engine.document.parts import Document
from budgets.engine.propagation.budget import build_budget
from budgets.engine.propagation.first_order import first_order
from budgets.engine.review.reality import check_reality
from tests.engine.documents import (
    budget,
    errors_of,
    findings_of,
    quantity,
    result_of,
    single,
    standard,
)
from tests.engine.published import load_document

# u is 0.5 at 10, and 0.3 at 0.
TWO_TERMS = single(1, standard(0.3), standard(0.04, relative=True), unit="mg/L")


def reality_of(document, **performance):
    return result_of(document | {"performance": performance}).reality


def control(s, mean=10, **fields):
    return {"observations": [mean - s, mean, mean + s], **fields}


def scoring(*scores):
    """Rounds with these zeta scores against TWO_TERMS."""
    return [{"assigned": 10 - 1.3 * z, "result": 10, "u_assigned": 1.2} for z in scores]


def test_a_control_is_held_against_u_at_its_own_level():
    [row] = reality_of(TWO_TERMS, controls=[control(1000, 10_000, unit="µg/L")]).controls
    assert (row.mean, row.s, row.u, row.ratio) == pytest.approx((10, 1, 0.5, 2))
    assert row.p == pytest.approx(np.exp(-4))  # χ² = 8 on 2 degrees of freedom
    assert row.basis == "level"


def test_without_a_level_the_relative_u_is_kept_and_below_the_range_nothing_is_judged():
    ratio = budget("y = a / b", quantity("a", 4, standard(0.2)), quantity("b", 2))
    controls = [control(1, 4), control(1, 0.5)]
    high, low = reality_of(ratio | {"range": {"lower": 1}}, controls=controls).controls
    assert (high.basis, high.u) == ("relative", pytest.approx(0.2))
    assert (low.basis, low.u, low.contradicts) == ("none", None, False)


def test_zeta_scores_and_a_top_down_figure():
    reality = reality_of(TWO_TERMS, rounds=scoring(1, -2), top_down=[{"value": 10, "U": 3, "k": 3}])
    assert [row.zeta for row in reality.rounds] == pytest.approx([1, -2])
    [row] = reality.top_down
    assert (row.budget_U, row.ratio, row.U_at_budget_level) == pytest.approx((1, 2, 0.3))


# χ² on 2 degrees of freedom is 9.21 at 1 %; z is 2.807 and χ² on 1 is 7.88 at 0.5 %.
@pytest.mark.parametrize(
    ("name", "faulty", "sound"),
    [
        ("controls", [control(1.08)], [control(1.07)]),
        ("rounds", scoring(2.85, 2.85), scoring(2.75, 2.75)),
        ("rounds", scoring(2, -2), scoring(1.95, -1.95)),
        ("top_down", [{"value": 10, "U": 2.51}], [{"value": 10, "U": 2.49}]),
    ],
)
def test_the_warning_comes_at_the_documented_threshold(name, faulty, sound):
    [finding] = findings_of(TWO_TERMS | {"performance": {name: faulty}}, "too-optimistic")
    assert finding.severity == "warning"
    assert findings_of(TWO_TERMS | {"performance": {name: sound}}, "too-optimistic") == []


def test_data_in_a_unit_that_does_not_convert_are_refused():
    document = TWO_TERMS | {"performance": {"controls": [control(1, unit="mg/kg")]}}
    assert list(errors_of(document)) == ["performance.controls[0].unit"]


@pytest.mark.parametrize(
    ("value", "unit", "relative_s"),
    [(1, "µg/kg", 0.22), (1, "mg/kg", 0.16), (1, "g/100 g", 0.04), (25, "% (m/m)", 0.02)],
)
def test_the_horwitz_thompson_figure(value, unit, relative_s):
    result = result_of(single(value, standard(1e-6), unit=unit))
    assert result.reality.horwitz.relative_s == pytest.approx(relative_s, rel=1e-3)
    assert not result.reality.too_optimistic


def test_only_a_mass_fraction_has_a_horwitz_figure():
    for value, unit in ((1, "mg/L"), (1, "%"), (1, "mL/L"), (0.5, ""), (-1, "mg/kg")):
        assert result_of(single(value, standard(1), unit=unit)).reality is None
    nickel = result_of(load_document("papers/nickel")).reality.horwitz
    assert nickel.mass_fraction == pytest.approx(0.00048)


def alarm_rates(trials, bias_share, understated):
    """By controls, rounds, top-down and any, for laboratories whose true u is 1."""
    draw, alarms = np.random.default_rng(5), []
    scatter = (1 - bias_share) ** 0.5
    for _laboratory in range(trials):
        centre = 100 + bias_share**0.5 * draw.normal()
        observations = draw.normal(centre, scatter, 30)
        results, assigned = draw.normal(centre, scatter, 6), draw.normal(100, 0.5, 6)
        nordtest = np.sqrt(observations.var(ddof=1) + np.mean((results - assigned) ** 2) + 0.25)
        performance = {
            "controls": [{"observations": observations.tolist()}],
            "rounds": [
                {"assigned": a, "result": r, "u_assigned": 0.5}
                for a, r in zip(assigned.tolist(), results.tolist(), strict=True)
            ],
            "top_down": [{"value": 100, "U": 2 * float(nordtest)}],
        }
        document = single(100, standard(1 / understated), performance=performance)
        with np.errstate(all="ignore"):
            reality = check_reality(first_order(build_budget(Document.model_validate(document))))
        parts = reality.controls[0], reality.rounds_summary, reality.top_down[0]
        alarms.append([*(part.contradicts for part in parts), reality.too_optimistic])
    return np.mean(alarms, axis=0)


@pytest.mark.parametrize("bias_share", [0, 0.9])
def test_a_sound_budget_seldom_raises_the_warning(bias_share):
    assert alarm_rates(400, bias_share, 1)[-1] < 0.04


def test_a_budget_of_half_the_true_u_nearly_always_raises_it():
    assert alarm_rates(100, 0, 2)[-1] > 0.95


if __name__ == "__main__":
    for understated in (1, 2):
        for share in (0, 0.5, 0.9):
            print(understated, share, (100 * alarm_rates(4000, share, understated)).round(1))


# u is 0.1 at every level, but the budget does not say which input carries the level.
BY_DIFFERENCE = budget("y = a - b", quantity("a", 30, standard(0.1)), quantity("b", 20))


def scattered(mean, s):
    return {"observations": [mean - s, mean + s] * 10}


@pytest.mark.parametrize(
    ("mean", "s", "basis", "contradicts"),
    [
        (1, 0.1, "none", False),
        (100, 9, "none", False),
        (4, 0.1, "relative", False),
        (4, 0.2, "relative", True),
        (20, 0.4, "relative", True),
    ],
)
def test_a_guess_at_u_raises_no_false_alarm(mean, s, basis, contradicts):
    [row] = reality_of(BY_DIFFERENCE, controls=[scattered(mean, s)]).controls
    assert (row.basis, row.contradicts) == (basis, contradicts)


@pytest.mark.parametrize(("error", "contradicts"), [(0.1, False), (0.5, True)])
def test_nor_does_it_for_rounds_and_top_down_figures(error, contradicts):
    rounds = [{"assigned": 1, "result": 1 + error, "u_assigned": 0.001}]
    reality = reality_of(BY_DIFFERENCE, rounds=rounds, top_down=[{"value": 1, "U": 2 * error}])
    assert reality.rounds_summary.contradicts == reality.top_down[0].contradicts == contradicts


@pytest.mark.parametrize(
    ("assigned", "result", "zeta"), [(4, 0.1, -7.8), (4, 0, -8), (0.5, 4, 7), (0.5, 0.1, None)]
)
def test_a_round_is_judged_if_its_result_or_its_assigned_value_is_in_range(assigned, result, zeta):
    document = budget([], quantity("y", 5, standard(0.1, relative=True)), range={"lower": 1})
    rounds = [{"assigned": assigned, "result": result, "u_assigned": 0.3}]
    assert reality_of(document, rounds=rounds).rounds[0].zeta == pytest.approx(zeta)

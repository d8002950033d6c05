import pytest

from tests.engine.documents import budget, errors_of, quantity, result_of, single, standard


def decide(value, u=0.5, dof=None, **specification):
    return result_of(single(value, standard(u, dof=dof), specification=specification)).decision


@pytest.mark.parametrize(
    ("rule", "guard", "verdicts"),
    [
        ("simple", 1, "pass pass pass fail fail fail"),
        ("guarded", 1, "pass fail fail fail fail fail"),
        ("guarded", -1, "pass pass pass pass pass fail"),
        (
            "non_binary",
            1,
            "pass conditional_pass conditional_pass conditional_fail conditional_fail fail",
        ),
    ],
)
def test_verdicts_follow_the_rule_and_limits_are_inclusive(rule, guard, verdicts):
    values = [9, 9.001, 10, 10.001, 11, 11.001]  # U is 1
    above = [decide(value, upper=10, rule=rule, guard=guard).verdict for value in values]
    mirrored = [decide(-value, lower=-10, rule=rule, guard=guard).verdict for value in values]
    assert above == mirrored == verdicts.split()


def test_nickel_in_steel_fails_guarded_acceptance():
    """Eurachem/CITAC, Use of uncertainty information in compliance assessment (2021), B1."""
    decision = decide(16.1, 0.1, lower=16, upper=18, rule="guarded", guard=0.8224268)
    assert decision.verdict == "fail"
    assert decision.probability == pytest.approx(0.841344746)
    assert decision.acceptance.lower == pytest.approx(16.1644854)
    assert decision.acceptance.upper == pytest.approx(17.8355146)


def test_the_probability_takes_t_at_the_truncated_degrees_of_freedom():
    """t(95 %, one-sided) is 2.132 at 4 degrees of freedom."""
    assert decide(0, 1, dof=4.9, upper=2.132).probability == pytest.approx(0.95, abs=1e-4)


def test_the_unrounded_value_is_judged():
    result = result_of(single(10.004, standard(0.5), specification={"upper": 10}))
    assert (result.reported.value, result.decision.verdict) == ("10.0", "fail")


def test_float_noise_does_not_carry_a_value_over_its_limit():
    parts = quantity("a", 0.1), quantity("b", 0.2)
    decision = result_of(budget("y = a + b", *parts, specification={"upper": 0.3})).decision
    assert (decision.verdict, decision.probability) == ("pass", 1)


@pytest.mark.parametrize(
    ("specification", "where"),
    [
        ({}, "specification"),
        ({"lower": 2, "upper": 1}, "specification.upper"),
        ({"upper": 1, "guard": 1}, "specification.rule"),
    ],
)
def test_a_specification_that_cannot_be_meant_is_refused(specification, where):
    assert list(errors_of(single(1, specification=specification))) == [where]

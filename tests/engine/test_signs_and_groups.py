"""Shared errors on values of either sign, and the degrees of freedom of correlated groups."""

import GTC
import pytest

from tests.engine.documents import budget, quantity, replicates, result_of, standard

GAIN = standard(0.01, relative=True, shared="gain")


def difference(a, b, **fields):
    return budget("y = a - b", quantity("a", a, GAIN), quantity("b", b, GAIN), **fields)


@pytest.mark.parametrize(("a", "b"), [(60, -58), (-60, 58), (-60, -58), (60, 58)])
def test_one_gain_scales_the_difference(a, b):
    result = result_of(difference(a, b, monte_carlo={"trials": 20_000}))
    assert result.u == pytest.approx(0.01 * abs(a - b))
    assert result.monte_carlo.u == pytest.approx(result.u, rel=0.03)
    assert [row.sources[0].u for row in result.quantities] == pytest.approx([0.6, 0.58])


def test_the_gain_follows_the_sign_of_each_sample():
    samples = [{"id": str(b), "values": {"b": b}} for b in (50, -50)]
    rows = result_of(difference(60, 58, samples=samples)).samples
    assert [row.u for row in rows] == pytest.approx([0.1, 1.1])


def test_relative_paired_replicates_follow_the_sign_of_their_mean():
    first, second = [10.0, 10.2, 9.9, 10.3], [-5.0, -5.1, -4.9, -5.2]
    a, b = GTC.type_a.multi_estimate_real([first, second])
    sources = [replicates(values, 4, paired="p", relative=True) for values in (first, second)]
    for values in ((a.x, b.x), (1, 1)):
        factors = map(quantity, "ab", values, sources)
        result = result_of(budget("y = a / b", *factors))
        assert result.relative_u == pytest.approx((a / b).u / abs((a / b).x))


def correlated(equation, first, second, third, *correlations):
    quantities = quantity("a", 5, *first), quantity("b", 3, *second), quantity("f", 0, *third)
    stated = [{"between": list(pair), "r": r} for pair, r in correlations]
    return budget(equation, *quantities, correlations=stated, coverage={"probability": 0.95})


@pytest.mark.parametrize("r", [0.01, -0.01, 1e-9])
def test_a_group_has_the_degrees_of_freedom_of_what_does_not_cancel(r):
    weighing = [standard(1, shared="balance"), standard(0.1, dof=2)]
    result = result_of(correlated("y = a - b + f", weighing, weighing, [standard(1e-3)], ("af", r)))
    assert result.dof == pytest.approx(4, rel=1e-3)
    assert result.k == pytest.approx(2.776, abs=1e-3)


def test_a_shared_error_that_adds_up_counts_once():
    sources = [standard(1, shared="s", dof=3), standard(1)]
    document = correlated("y = a + b + f", sources, sources, [standard(1e-3)], ("af", 0.01))
    assert result_of(document).dof == pytest.approx(6**2 / (4**2 / 3), rel=1e-5)


def test_a_small_input_counts_where_a_correlation_cancels_the_large_ones():
    large, small = [standard(1)], [standard(0.05, dof=2)]
    links = ("ab", 1), ("af", 0.01), ("bf", 0.01)
    assert result_of(correlated("y = a - b + f", large, large, small, *links)).dof == pytest.approx(
        2
    )


def test_a_group_in_which_nothing_cancels_has_the_fewest_of_its_members():
    sources = [standard(1, dof=4)], [standard(1, dof=9)], [standard(0.01, dof=1)]
    assert result_of(correlated("y = a + b + f", *sources, ("ab", 0.5), ("af", 0.1))).dof == 4

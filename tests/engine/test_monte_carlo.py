import math

import numpy as np
import pytest
from scipy import stats

from budgets.engine.propagation.draws import student_t
from budgets.engine.propagation.trials import Trials
from tests.engine.documents import (
    budget,
    errors_of,
    line,
    quantity,
    read_from,
    rectangular,
    result_of,
    single,
    standard,
)
from tests.engine.published import load_document


def simulate(document, threads=None, **settings):
    document = document | {"monte_carlo": {"trials": 400_000} | settings}
    return result_of(document, threads=threads).monte_carlo


@pytest.mark.parametrize("trials", [150_001, "adaptive"])
@pytest.mark.parametrize("name", ["papers/nickel", "propagation/jcgm101-loss-correlated"])
def test_the_number_of_threads_changes_no_figure(name, trials):
    one, two, four = (simulate(load_document(name), count, trials=trials) for count in (1, 2, 4))
    assert one == two == four


def test_another_seed_gives_other_trials():
    document = single(0, standard(1))
    assert simulate(document, seed=1).mean != simulate(document, seed=2).mean


def test_a_simulation_runs_only_if_asked_for_and_not_skipped():
    assert result_of(single(0, standard(1))).monte_carlo is None
    assert result_of(single(0, standard(1), monte_carlo={}), monte_carlo=False).monte_carlo is None


@pytest.mark.parametrize(
    ("source", "distribution"),
    [
        (standard(2), stats.norm(0, 2)),
        (standard(2, dof=6), stats.t(6, 0, 2)),
        (rectangular(1), stats.uniform(-1, 2)),
        (rectangular(1, dof=2), stats.uniform(-1, 2)),
        (rectangular(1, distribution="triangular"), stats.triang(0.5, -1, 2)),
        (rectangular(1, distribution="arcsine"), stats.arcsine(-1, 2)),
        (rectangular(1, times=2), stats.triang(0.5, -2, 4)),
        ({"kind": "resolution", "step": 1}, stats.uniform(-0.5, 1)),
    ],
)
def test_each_source_is_drawn_from_its_distribution(source, distribution):
    simulation = simulate(single(0, source))
    assert simulation.u == pytest.approx(distribution.std(), rel=0.01)
    assert simulation.symmetric == pytest.approx(distribution.interval(0.95), rel=0.01)
    shares = np.diff(distribution.cdf(simulation.histogram.edges))
    assert np.array(simulation.histogram.counts) / 400_000 == pytest.approx(shares, abs=0.002)


@pytest.mark.parametrize("dof", [0.5, 1, 2, 9.5, 1e15])
def test_the_polar_method_gives_students_t(dof):
    drawn = student_t(np.random.default_rng(1), dof, 100_000)
    assert stats.kstest(drawn, stats.t(dof).cdf).pvalue > 0.001


def test_intervals_end_on_the_order_statistics_of_clause_7_7():
    """M = 1000 and p = 0.95 give q = 950 and r = 25. The squares are densest at the start."""
    squares = np.random.default_rng(1).permutation(np.arange(1.0, 1001) ** 2)
    for values in (squares.copy(), np.insert(squares, [5, 500], np.nan)):
        trials = Trials(values, 0.95)
        assert (trials.symmetric(), trials.shortest()) == ([25**2, 975**2], [1, 951**2])
        assert trials.moments() == pytest.approx([squares.mean(), squares.std(ddof=1)])


@pytest.mark.parametrize("document", [read_from(line()), load_document("propagation/gum-h2-r")])
def test_a_curve_or_a_paired_set_is_one_t_distribution(document):
    result, simulation = result_of(document), simulate(document)
    half_width = (simulation.symmetric[1] - simulation.symmetric[0]) / 2
    assert half_width == pytest.approx(stats.t.ppf(0.975, result.dof) * result.u, rel=0.007)


def test_a_shared_error_is_drawn_once():
    parts = [quantity(symbol, 1, rectangular(1, shared="s")) for symbol in "ab"]
    assert simulate(budget("y = a + b", *parts)).symmetric == pytest.approx([0.1, 3.9], abs=0.01)
    twice = single(2, rectangular(1, shared="s"), rectangular(1, shared="s"))
    assert simulate(twice).symmetric == pytest.approx([0.1, 3.9], abs=0.01)


def test_trials_outside_the_domain_are_counted_and_the_rest_are_used():
    simulation = simulate(budget("y = sqrt(x)", quantity("x", 1, rectangular(2))))
    assert simulation.outside_domain / simulation.trials == pytest.approx(0.25, abs=0.003)
    assert simulation.symmetric == pytest.approx(np.sqrt([0.025 * 3, 0.975 * 3]), rel=0.02)


@pytest.mark.parametrize(
    "document",
    [single(0, standard(1, dof=2)), budget("y = exp(x)", quantity("x", 1, standard(10, dof=3)))],
)
def test_a_distribution_without_a_variance_has_intervals_but_no_mean_or_u(document):
    simulation = simulate(document)
    assert (simulation.mean, simulation.u) == (None, None)
    assert simulation.symmetric[0] < simulation.symmetric[1]


def test_an_adaptive_run_takes_more_trials_where_more_digits_are_at_stake():
    """Both are run to half a unit in the second digit of u: 0.05 in 1.0, and in 9.0."""
    coarse, fine = (simulate(single(0, standard(u)), trials="adaptive") for u in (1.0, 9.0))
    assert (coarse.settled, fine.settled) == (True, True)
    assert coarse.trials < fine.trials
    assert fine.symmetric == pytest.approx([-1.96 * 9, 1.96 * 9], abs=0.1)


def test_validation_compares_with_t_whatever_k_is_reported():
    simulation = simulate(single(0, standard(1, dof=4), coverage={"k": 3}))
    assert simulation.first_order == pytest.approx([-2.776, 2.776], abs=0.001)
    assert (simulation.validates, simulation.tolerance) == (True, 0.5)


def test_the_probability_is_its_own_or_else_that_of_the_coverage():
    document = single(0, rectangular(1), coverage={"probability": 0.8})
    assert simulate(document).symmetric[1] == pytest.approx(0.8, abs=0.005)
    assert simulate(document, probability=0.5).symmetric[1] == pytest.approx(0.5, abs=0.005)


def test_an_exact_result_has_an_interval_of_no_width():
    simulation = simulate(single(math.pi), trials=1000)
    assert (simulation.u, simulation.shortest, simulation.validates) == (0, [math.pi] * 2, True)


@pytest.mark.parametrize(("trials", "advice"), [(1000, "too few"), ("adaptive", "over the limit")])
def test_a_probability_beyond_the_trials_is_refused(trials, advice):
    document = single(0, standard(1), monte_carlo={"trials": trials, "probability": 0.99999})
    assert advice in errors_of(document)["monte_carlo.trials"]

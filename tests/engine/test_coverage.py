"""The quick form of tests/benchmarks/coverage.py, with bounds widened for its sampling error."""

import pytest

from tests.engine.simulated import DESIGNS, Design, errors_over_expanded


@pytest.mark.parametrize(
    "design", [*DESIGNS, Design("line", "1/s2", 20), Design("blank", "none", readings=100)], ids=str
)
def test_the_95_percent_interval_holds_the_truth_95_times_in_100(design):
    errors = errors_over_expanded(design, 2400 // len(design.truths))
    assert 0.933 <= (errors <= 1).mean() <= 0.967
    # An interval a fifth too short or a quarter too long would have been noticed.
    assert (errors <= 0.8).mean() < 0.933
    assert (errors <= 1.25).mean() > 0.967


@pytest.mark.parametrize("replicates", [2, 3, 5])
def test_weights_from_few_replicates_err_on_the_safe_side(replicates):
    assert (errors_over_expanded(Design("line", "1/s2", replicates), 500) <= 1).mean() > 0.95

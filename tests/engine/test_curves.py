import math

import numpy as np
import pytest
from scipy import stats

from tests.engine.documents import errors_of, line, read_from, result_of


def test_a_summary_gives_what_its_points_give():
    summary = {"slope": 2, "intercept": 0.1, "s": math.sqrt(0.001 / 8), "n": 10}
    summary |= {"x_mean": 3, "sxx": 20}
    expected = math.sqrt(0.001 / 8) / 2 * math.sqrt(1 + 1 / 10 + 1 / 20)
    for curve in (line(), {"name": "c", "summary": summary}):
        result = result_of(read_from(curve, [8.1]))
        assert [result.value, result.u, result.dof] == pytest.approx([4, expected, 8])


def test_an_excluded_point_is_left_out_of_the_fit_but_keeps_its_residual():
    curve = line(excluded=[{"index": 10, "reason": "Air bubble"}])
    curve["x"], curve["y"] = [*curve["x"], 6], [*curve["y"], 9.1]
    [row] = result_of(read_from(curve)).curves
    assert [*row.coefficients, row.dof] == pytest.approx([0.1, 2, 8])
    assert [row.residuals[10], row.readback[10]] == pytest.approx([-3, 4.5])


@pytest.mark.parametrize(("weights", "power"), [("1/x", 1), ("1/x2", 2)])
def test_the_blank_gets_the_weight_of_the_lowest_standard(weights, power):
    x, y = [0, 2, 4, 8, 16], [0.02, 2.05, 3.9, 8.3, 15.6]
    roots = np.array([2, 2, 4, 8, 16]) ** (-power / 2)
    beta, covariance = np.polyfit(x, y, 1, w=roots, cov=True)
    [row] = result_of(read_from({"name": "c", "x": x, "y": y, "weights": weights})).curves
    assert row.coefficients == pytest.approx(beta[::-1])
    assert row.standard_errors == pytest.approx(np.sqrt(covariance.diagonal())[::-1])


def test_weights_from_replicates_are_their_inverse_variances_and_cap_the_degrees_of_freedom():
    x, y = [1, 1, 1, 2, 2, 2, 4, 4, 4], [0.9, 1, 1.1, 1.9, 2.1, 2.3, 3.5, 3.9, 4.3]
    [row] = result_of(read_from({"name": "c", "x": x, "y": y, "weights": "1/s2"}, [2])).curves
    beta = np.polyfit(x, y, 1, w=1 / np.repeat([0.1, 0.2, 0.4], 3))
    assert [*row.coefficients, row.dof] == pytest.approx([*beta[::-1], 2])


def test_a_line_through_the_blank_carries_the_blanks_noise():
    curve = {"name": "c", "fit": "blank", "x": [0, 0, 1, 2, 3], "y": [0.9, 1.1, 3.1, 4.8, 7.1]}
    result = result_of(read_from(curve, [1]))
    s = math.sqrt((0.02 + 0.06) / 2)  # blanks about their mean, standards about their own line
    assert result.curves[0].coefficients == pytest.approx([1, 2])
    assert [result.u, result.dof] == pytest.approx([s / 2 * math.sqrt(1 + 1 / 2), 2])


@pytest.mark.parametrize("fields", [{}, {"weights": "1/x2"}, {"fit": "quadratic"}])
def test_the_limits_solve_their_definitions(fields):
    curve = line(alpha=0.05, **fields)
    [row] = result_of(read_from(curve)).curves
    at_zero, at_limit = (
        result_of(read_from(curve, None, value=x, count=1)).u for x in (0, row.quantification_limit)
    )
    decision = stats.t.ppf(0.95, row.dof) * at_zero
    assert [row.decision_limit, row.detection_limit, row.quantification_limit] == pytest.approx(
        [decision, 2 * decision, 3 * stats.t.ppf(0.975, row.dof) * at_limit], rel=1e-9
    )


@pytest.mark.parametrize("fit", ["line", "quadratic"])
def test_a_falling_curve_far_from_zero_reads_like_a_rising_one_near_it(fit):
    near, far = line(fit=fit), line(fit=fit)
    far["x"], far["y"] = [1e6 + x for x in far["x"]], [1e3 - y for y in far["y"]]
    plain, shifted = result_of(read_from(near, [8.1])), result_of(read_from(far, [1e3 - 8.1]))
    assert [shifted.value - 1e6, shifted.u] == pytest.approx([4, plain.u], rel=1e-8)


ARCH = {"name": "c", "fit": "quadratic", "x": [1, 2, 3, 4, 5], "y": [11, 20.1, 27, 31.9, 35]}


@pytest.mark.parametrize(
    ("document", "where", "advice"),
    [
        (read_from(line(y=[1, 2])), "curves[0].y", "2 entries here"),
        (read_from(line(x=[1, 2], y=[1, 2])), "curves[0].x", "at least 3 points"),
        (read_from(line(fit="blank")), "curves[0].fit", "x = 0"),
        (read_from(line(x=list(range(10)), weights="1/s2")), "curves[0].weights", "replicates"),
        (read_from(line(u_x=[1] * 10)), "curves[0].u_x", "u(y) too"),
        (read_from(line(weights=[1] * 9 + [0])), "curves[0].weights[9]", "more than 0"),
        (read_from(line(weights=[1] * 10)), "quantities[0].reading.weight", "listed"),
        (read_from(line(), weight=1), "quantities[0].reading.weight", "only"),
        (read_from(line(u_y=[1] * 10)), "quantities[0].reading.u_response", "known"),
        (read_from(line(), value=1), "quantities[0].reading", "one of these"),
        (read_from(line(y=[0.3] * 10)), "quantities[0].reading", "flat"),
        (read_from(line(unit="mg/L")), "quantities[0].reading", "matches its curve"),
        (read_from(ARCH, [40]), "quantities[0].reading", "bends over"),
        (read_from(ARCH | {"y": [9, 16, 21, 17, 12]}), "quantities[0].reading", "turns back"),
    ],
)
def test_a_curve_that_cannot_be_fitted_or_read_is_refused(document, where, advice):
    assert advice in errors_of(document)[where]

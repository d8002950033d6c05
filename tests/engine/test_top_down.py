import math

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import optimize

from budgets.engine import Result
from tests.engine.documents import (
    budget,
    errors_of,
    findings_of,
    quantity,
    replicates,
    result_of,
    single,
    standard,
)
from tests.engine.published import load_cases, load_document

CASES = load_cases()
# Mean 0.9 and s = 0.02, so that u of the mean is 0.01 from the scatter.
RECOVERIES = [0.87, 0.91, 0.91, 0.91]
NO_SAMPLING_SCATTER = [[9, 11, 9, 11], [19, 21, 21, 19]]


def source_of(document, index=0):
    return result_of(document).quantities[0].sources[index]


def crm(*materials, **fields):
    return {"kind": "crm_bias", "materials": list(materials), **fields}


def material(certified=10, **fields):
    return {"certified": certified, "U": 0.6, "k": 2} | (fields or {"mean": 11, "s": 0.8, "n": 4})


def proficiency(*rounds, **fields):
    return {"kind": "proficiency", "rounds": list(rounds), **fields}


def pt_round(assigned=10, **fields):
    return {"assigned": assigned, "result": 10.4} | (fields or {"u_assigned": 0.3})


def recovery(recoveries=RECOVERIES, u_spike=0, **fields):
    return {"kind": "recovery", "recoveries": recoveries, "u_spike": u_spike, **fields}


def sampling(targets, anova="classical", **fields):
    return {"kind": "sampling", "targets": targets, "anova": anova, "part": "measurement", **fields}


def levels(*points, n=10, averaged=1, **fields):
    series = [{"mean": mean, "s": s, "n": n} for mean, s in points]
    return {"kind": "levels", "levels": series, "averaged": averaged, **fields}


ON_THE_LINE = [(x, math.hypot(0.3, 0.04 * x)) for x in (0, 10, 100)]


@pytest.mark.parametrize(
    ("source", "u"),
    [
        (crm(material()), math.sqrt(1 + 0.16 + 0.09)),
        (crm(material(observations=[10, 12])), math.sqrt(1 + 1 + 0.09)),
        (crm(material(), material(14)), math.sqrt(5 + 0.09)),
        (crm(material(), unit="µg"), math.sqrt(1.25) / 1000),
        (crm(material(), unit="µg", relative=True), 2 * math.sqrt(1.09 + 16 / 121)),
        (proficiency(pt_round()), 0.5),
        (proficiency(pt_round(s_R=0.96, labs=16, robust=True)), 0.5),
        (proficiency(pt_round(), relative=True), 1),
        (proficiency(pt_round(1), pt_round(), excluded=[{"index": 0, "reason": "Mixed up"}]), 0.5),
        (recovery([0.96, 1.04], 0.03), 1),
        (sampling(NO_SAMPLING_SCATTER), math.sqrt(2)),
        (sampling(NO_SAMPLING_SCATTER, relative=True), math.sqrt(2) * 20 / 15),
        (sampling([[5] * 4] * 2, "robust"), 0),
        (levels(*ON_THE_LINE, averaged=4), math.hypot(0.3, 0.8) / 2),
        (levels(*ON_THE_LINE, unit="g", times=4), 2 * math.hypot(300, 0.8)),
    ],
)
def test_the_standard_uncertainty_by_hand(source, u):
    result = result_of(single(20, source, unit="mg"))
    assert result.u == pytest.approx(u)
    assert TypeAdapter(Result).validate_json(result.to_json()) == result


@pytest.mark.parametrize(
    ("source", "field"),
    [
        (crm(), "materials"),
        (crm(material(0), relative=True), "materials[0].certified"),
        (crm(material(observations=[1])), "materials[0].observations"),
        (crm(material(mean=1)), "materials[0]"),
        (crm(material(), excluded=[{"index": 0, "reason": "Expired"}]), "excluded"),
        (proficiency(pt_round(0), relative=True), "rounds[0].assigned"),
        (proficiency(pt_round(s_R=1)), "rounds[0]"),
        (recovery([95, 98]), "recoveries"),
        (recovery(u_spike=1), "u_spike"),
        (recovery([0.9], corrected=True), "recoveries"),
        (sampling([[1, 2, 3, 4], [1, 2, 3]]), "targets[1]"),
        (sampling([[1, -1, 2, -2]] * 2, relative=True), "relative"),
        (sampling([[1, 1, 2, 2]] * 7 + [[1, 2, 3, 3]], "robust"), "anova"),
        (levels((1, 0.1), (1, 0.2)), "levels"),
        (levels((0, 0), (1, 0.2)), "levels[0]"),
        (levels(*ON_THE_LINE, relative=True), "relative"),
        (replicates([1, 2], dates=["2026-01-05"]), "dates"),
    ],
)
def test_data_that_cannot_be_used_are_refused_in_their_place(source, field):
    assert list(errors_of(single(1, source))) == [f"quantities[0].sources[0].{field}"]


@pytest.mark.parametrize("anova", ["classical", "robust"])
def test_the_split_of_variance_is_the_published_one(anova):
    case = CASES[f"top-down/sampling-lettuce-{anova}"]
    detail = source_of(case["document"]).detail
    names = ("mean", "s_target", "s_sampling", "s_analysis")
    published = np.array([float(case["published"][name]) for name in names])
    found = detail.mean, detail.s_targets, detail.s_sampling, detail.s_analysis
    assert found == pytest.approx(published, rel=1e-5)
    shares = detail.share_targets, detail.share_sampling, detail.share_analysis
    assert shares == pytest.approx(published[1:] ** 2 / sum(published[1:] ** 2), rel=1e-4)


def test_the_working_shows_nordtests_terms():
    source = source_of(load_document("top-down/nordtest-ammonium"), 1)
    assert (source.detail.rms, source.detail.u_reference) == pytest.approx(
        (0.0226, 0.0152), abs=5e-5
    )
    first = source.detail.entries[0]
    assert (first.bias, first.u) == pytest.approx((2 / 81, 0.1 / math.sqrt(31)))
    assert source.working.endswith("²) × 100 = 2.73")


def test_a_control_chart_has_its_limits():
    chart = source_of(single(1, replicates([9, 10, 11], relative=True, dates=[*"abc"]))).detail
    assert (chart.mean, chart.s) == (10, 1)
    assert (chart.warning_limits, chart.action_limits) == ([8, 12], [7, 13])
    pairs = source_of(single(1, replicates(groups=[[1, 3], [7], [10, 10]]))).detail
    assert (pairs.ranges, pairs.range_limits) == ([2, None, 0], [1.128, 2.833, 3.686])


def test_the_recovery_test():
    detail = source_of(single(1, recovery())).detail
    found = detail.mean, detail.u, detail.statistic, detail.critical
    assert found == pytest.approx((0.9, 0.01, 10, 3.182), rel=2e-4)
    assert detail.significant
    assert source_of(single(1, recovery([0.5]))).detail.statistic is None


def test_a_correction_divides_the_result_and_carries_the_u_of_the_mean_recovery():
    factor = quantity("f", 1, recovery(u_spike=0.01, corrected=True))
    simulated = {"monte_carlo": {"trials": 20_000}}
    result = result_of(budget("y = x * f", quantity("x", 45), factor, **simulated))
    relative_u = math.hypot(0.01 / 0.9, 0.01)
    assert (result.value, result.u) == pytest.approx((50, 50 * relative_u))
    assert result.dof == pytest.approx(3 * (relative_u * 90) ** 4)
    assert result.recovery_divisor == pytest.approx(0.9)
    assert result.monte_carlo.mean == pytest.approx(50, abs=0.03)


@pytest.mark.parametrize(
    ("equation", "fields"),
    [("y = x - b", {}), ("y = 1 / x", {}), ("y = x", {"corrected_for_recovery": False})],
)
def test_a_correction_that_would_be_wrong_is_refused(equation, fields):
    x, b = quantity("x", 5, recovery(corrected=True)), quantity("b", 0, standard(1))
    assert list(errors_of(budget(equation, x, b, **fields))) == [
        "quantities[0].sources[0].corrected"
    ]


@pytest.mark.parametrize("seed", range(8))
def test_s0_and_s1_are_those_of_maximum_likelihood(seed):
    x = np.array([0.5, 2, 10, 40, 100])
    s = np.hypot(0.3, 0.04 * x) * np.sqrt(np.random.default_rng(seed).chisquare(9, 5) / 9)

    def deviance(terms):
        variance = terms[0] ** 2 + (terms[1] * x) ** 2
        return (np.log(variance) + s**2 / variance).sum()

    best = optimize.minimize(deviance, [0.3, 0.04], method="Nelder-Mead", tol=1e-10).x
    detail = source_of(single(1, levels(*zip(x.tolist(), s.tolist(), strict=True)))).detail
    assert (detail.s0, detail.s1) == pytest.approx(abs(best), rel=1e-5)


def test_a_blank_with_little_scatter_keeps_s0_above_zero():
    detail = source_of(single(1, levels((0, 0.001), (10, 0.1), (100, 5)))).detail
    assert (detail.s0, detail.s1) == pytest.approx((0.001, math.sqrt(0.0013)), rel=1e-3)


def test_scatter_that_falls_with_level_is_pooled():
    detail = source_of(single(1, levels((1, 0.7), (10, 0.1)))).detail
    assert (detail.s0, detail.s1) == pytest.approx((0.5, 0))


def test_precision_across_levels_follows_each_sample():
    samples = [{"id": "S", "result": x} for x, _s in ON_THE_LINE]
    rows = result_of(single(1, levels(*ON_THE_LINE), samples=samples)).samples
    assert [row.u for row in rows] == pytest.approx([s for _x, s in ON_THE_LINE])
    assert source_of(single(1, levels(*ON_THE_LINE[1:]))).dof == pytest.approx(9)


TARGET = [9, 10, 13, 14]


@pytest.mark.parametrize(
    ("code", "faulty", "sound"),
    [
        ("few-data", proficiency(*[pt_round()] * 5), proficiency(*[pt_round()] * 6)),
        ("few-data", recovery([1] * 5), recovery([1] * 6)),
        ("few-data", sampling([TARGET] * 7), sampling([TARGET] * 8)),
        ("few-data", levels(*ON_THE_LINE[1:]), levels(*ON_THE_LINE)),
        ("few-data", levels(*ON_THE_LINE, n=5), levels(*ON_THE_LINE, n=6)),
        ("negative-variance", sampling(NO_SAMPLING_SCATTER), sampling([TARGET] * 2)),
        ("negative-variance", levels((1, 0.7), (10, 0.1)), levels(*ON_THE_LINE)),
        ("outside-levels", levels(*ON_THE_LINE[1:]), levels(*ON_THE_LINE)),
        ("recovery-not-corrected", recovery(), recovery(u_spike=0.04)),
        ("recovery-not-corrected", recovery(), recovery(corrected=True)),
        ("no-bias", levels(*ON_THE_LINE), crm(material())),
        ("no-precision", crm(material()), levels(*ON_THE_LINE)),
    ],
)
def test_a_finding_fires_only_where_it_is_earned(code, faulty, sound):
    assert len(findings_of(single(1, faulty), code)) == 1
    assert findings_of(single(1, sound), code) == []


def test_a_budget_that_corrects_in_its_own_equation_is_not_told_to():
    document = single(1, recovery(), corrected_for_recovery=True)
    assert findings_of(document, "recovery-not-corrected") == []

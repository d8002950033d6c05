"""Several days, the range method, pooled s, U by level and r, against NumPy, SciPy and GTC."""

import math

import GTC
import numpy as np
import pytest
from scipy import stats

from budgets.engine import Refusal, range_table
from budgets.engine.document import limits
from budgets.engine.result.rounding import correlation_text
from budgets.engine.sources.replicates import RANGE_METHOD
from tests.engine.documents import (
    budget,
    errors_of,
    findings_of,
    quantity,
    read_from,
    replicates,
    result_of,
    single,
)

DAYS = [
    [12.58, 12.61, 12.55],
    [12.70, 12.66, 12.72],
    [12.52, 12.57, 12.54],
    [12.63, 12.60, 12.66],
    [12.49, 12.55, 12.51],
]
LOADS = [[1, 0.06], [20, 0.08], [50, 0.12], [200, 0.40]]
SOURCE = "quantities[0].sources[0]"


def days(groups=DAYS, averaged=1, **fields):
    return {"kind": "intermediate_precision", "groups": groups, "averaged": averaged, **fields}


def by_level(**fields):
    return {"kind": "by_level", "k": 2, **fields}


@pytest.mark.parametrize("averaged", [1, 2, 6])
def test_unbalanced_days_agree_with_an_anova_from_scipy(averaged):
    random = np.random.default_rng(5)
    groups = [random.normal(random.normal(50, 2), 1, size) for size in (2, 5, 1, 3, 4, 2)]
    sizes = np.array([len(group) for group in groups])
    within = sum(group.var() * len(group) for group in groups) / 11
    between = stats.f_oneway(*groups).statistic * within
    size = (17 - (sizes**2).sum() / 17) / 5
    terms = between / size, (1 / averaged - 1 / size) * within

    result = result_of(single(None, days([group.tolist() for group in groups], averaged)))
    assert result.value == pytest.approx(np.concatenate(groups).mean())
    assert result.u**2 == pytest.approx(sum(terms))
    assert result.dof == pytest.approx(sum(terms) ** 2 / (terms[0] ** 2 / 5 + terms[1] ** 2 / 11))


def test_days_of_as_many_as_are_averaged_give_the_scatter_of_their_means():
    result = result_of(single(None, days(averaged=3)))
    assert (result.u, result.dof) == pytest.approx((np.std(np.mean(DAYS, axis=1), ddof=1), 4))


def test_days_are_relative_converted_repeated_and_shared_like_any_source():
    u = np.std(np.mean(DAYS, axis=1), ddof=1)
    on_a_factor = single(1, days(averaged=3, relative=True, unit="mg/kg", times=4))
    assert result_of(on_a_factor).u == pytest.approx(2 * u / np.mean(DAYS))
    converted = result_of(single(None, days(averaged=3, unit="mg"), unit="g"))
    assert (converted.value, converted.u) == pytest.approx((np.mean(DAYS) / 1000, u / 1000))
    shared = [quantity(name, 12, days(averaged=3, shared="run")) for name in "ab"]
    assert result_of(budget("y = a + b", *shared)).u == pytest.approx(2 * u)


def test_an_excluded_day_is_as_if_it_had_not_been():
    excluded = [{"index": index, "reason": "Wet oven"} for index in (0, 1)]
    result = result_of(single(None, days([[9, 30], *DAYS], 3, excluded=excluded)))
    assert result.u == pytest.approx(np.std(np.mean(DAYS, axis=1), ddof=1))
    assert result.quantities[0].sources[0].detail.means[0] is None


def test_degrees_of_freedom_do_not_vanish_when_many_are_averaged():
    document = single(None, days([[1, 3], [2.42, 4.42]], 1000), monte_carlo={"trials": 1000})
    assert result_of(document).dof == 1


@pytest.mark.parametrize(
    ("code", "faulty", "sound"),
    [
        ("outlier", single(None, days([[5.1, 5.2, 5.1, 5.2, 9], [5, 5.2]])), single(None, days())),
        (
            "outlier",
            single(None, days([[5.1, 5.2], [5.3, 5.2], [5.0, 5.1], [5.2, 52], [5.4, 5.2]])),
            single(None, days([[5.0, 5.4], [5.1, 5.3], [5.2, 5.2], [5.1, 5.6]])),
        ),
        (
            "zero-scatter",
            single(None, days([[5, 5], [5, 5]])),
            single(None, days([[5, 5], [6, 6]])),
        ),
        ("few-data", single(None, days(DAYS[:4])), single(None, days())),
        ("negative-variance", single(None, days([[5, 6], [6, 5]])), single(None, days())),
        ("no-precision", single(None, days(covers=None)), single(None, days())),
        ("absolute-on-factor", single(1, days()), single(1, days(relative=True))),
        (
            "between-groups",
            single(None, replicates(groups=DAYS, covers="precision")),
            single(None, days()),
        ),
        ("unusual-k", single(1, by_level(a=1, k=95)), single(1, by_level(a=1))),
        ("relative-of-zero", single(0, by_level(b=0.1)), single(0, by_level(a=1, b=0.1))),
        (
            "outside-certificate",
            single(-201, by_level(points=LOADS)),
            single(0, by_level(points=LOADS)),
        ),
        (
            "outside-certificate",
            single(0, by_level(points=LOADS), unit="°C"),
            single(0.2, by_level(points=LOADS, unit="mg"), unit="g"),
        ),
    ],
)
def test_findings(code, faulty, sound):
    assert findings_of(faulty, code)
    assert not findings_of(sound, code)


def test_advice_on_days_is_the_budget_evaluated_again():
    coverage = {"probability": 0.95}
    result = result_of(single(None, days(), coverage=coverage))
    advice = {entry.code: entry.U for entry in result.advice}
    assert advice["more-days"] == pytest.approx(result.U / math.sqrt(2))
    doubled = result_of(single(None, days(averaged=2), coverage=coverage))
    assert advice.get("more-replicates", doubled.U) == pytest.approx(doubled.U)
    noisy = [[1, 5], [4, 9], [2, 6], [7, 9]]
    advice = {entry.code: entry.U for entry in result_of(single(None, days(noisy))).advice}
    assert advice["more-replicates"] == pytest.approx(result_of(single(None, days(noisy, 2))).U)


def test_the_range_coefficients_are_those_of_normal_data():
    x = np.linspace(-9, 9, 3001)
    below = stats.norm.cdf(x)
    ranges = np.random.default_rng(1).standard_normal((100_000, 9))
    for count, (coefficient, dof) in RANGE_METHOD.items():
        mean = np.trapezoid(1 - below**count - (1 - below) ** count, x)
        assert coefficient == round(mean, 2)
        # GUM G.4.2: ν is half the inverse square of the relative uncertainty of s.
        spread = np.ptp(ranges[:, :count], axis=1).std() / mean
        assert dof == pytest.approx(0.5 / spread**2, abs=0.1)


def test_a_relative_range_leaves_out_what_is_excluded():
    source = replicates(
        [0.772, 0.801, 5, 0.815, 0.788], 2, estimator="range", relative=True, unit="mg/kg"
    )
    result = result_of(single(1, source | {"excluded": [{"index": 2, "reason": "Spilt"}]}))
    assert (result.u, result.dof) == pytest.approx((0.043 / 2.06 / 0.794 / math.sqrt(2), 2.7))


def test_summaries_pool_as_their_groups_do():
    groups = [[1, 2, 4], [10, 13], [5, 5, 6, 9]]
    summaries = [{"s": float(np.std(group, ddof=1)), "n": len(group)} for group in groups]
    pooled = result_of(single(5, replicates(summaries=summaries, averaged=2)))
    squares = sum(np.var(group) * len(group) for group in groups)
    assert (pooled.u, pooled.dof) == pytest.approx((math.sqrt(squares / 6 / 2), 6))


@pytest.mark.parametrize(
    ("value", "fields", "expanded"),
    [
        (35, {"points": LOADS[::-1]}, 0.10),
        (-35, {"points": LOADS}, 0.10),
        (0.2, {"points": LOADS}, 0.06),
        (350, {"points": LOADS}, 0.68),
        (30, {"points": [[10, 0.2], [20, 0.1]]}, 0.1),
        (5, {"points": [[10, 0.2]]}, 0.2),
        (-10, {"points": [[-20, 0.3], [0, 0.1], [20, 0.1]]}, 0.2),
        (-50, {"a": 0.02, "b": 0.001}, 0.07),
        (50, {"a": 0.02, "b": 4e-6, "unit": "mg", "times": 4}, 2 * 0.00022),
    ],
)
def test_u_by_level(value, fields, expanded):
    assert pytest.approx(expanded) == result_of(single(value, by_level(**fields), unit="g")).U


def test_u_by_level_in_a_difference_agrees_with_gtc_and_monte_carlo():
    own, common = by_level(points=LOADS), by_level(a=0.1, b=0.002, shared="balance")
    masses = quantity("a", 125, own, common), quantity("b", 35, own, common)
    result = result_of(budget("y = a - b", *masses, monte_carlo={"trials": 100_000}))
    error = GTC.ureal(0, 1)
    expected = GTC.ureal(125, 0.13) + 0.175 * error - GTC.ureal(35, 0.05) - 0.085 * error
    assert result.u == pytest.approx(expected.u)
    assert result.monte_carlo.u == pytest.approx(expected.u, rel=0.01)


def test_u_by_level_follows_samples_and_says_when_it_is_extrapolated():
    samples = [{"id": "A", "values": {"y": 125}}, {"id": "B", "result": 350}]
    within, beyond = result_of(single(10, by_level(points=LOADS), samples=samples)).samples
    assert (within.U, within.message) == (pytest.approx(0.26), "")
    assert (beyond.U, beyond.status) == (pytest.approx(0.68), "ok")
    assert "beyond the levels of its certificate" in beyond.message


def test_the_range_table_follows_the_certificate_and_ends_with_it():
    document = single(10, by_level(points=LOADS), range={"lower": 1, "upper": 200})
    for band in range_table(document).bands:
        level = (float(band.lower) + float(band.upper)) / 2
        stated = float(band.U)
        if band.relative:
            stated *= level / 100
        assert 1 <= stated / np.interp(level, *zip(*LOADS, strict=True)) <= 1.1
    refusal = range_table(document | {"range": {"lower": 1, "upper": 210}})
    assert isinstance(refusal, Refusal)
    assert "certificate" in refusal.errors[0].message


@pytest.mark.parametrize(
    ("source", "place"),
    [
        (days([[1, 2, 3]]), ".groups"),
        (days([[1], [2], [3]]), ".groups"),
        (days(dates=["Monday"]), ".dates"),
        (days([[-1, -2], [1, 2]], relative=True), ".relative"),
        (replicates(list(range(10)), estimator="range"), ".estimator"),
        (replicates(groups=DAYS, estimator="range"), ".estimator"),
        (replicates(s=1, n=4, estimator="range"), ".estimator"),
        (replicates([1, 2], estimator="range", paired="set"), ".paired"),
        (replicates([1, 2], summaries=[{"s": 1, "n": 2}]), ""),
        (replicates(summaries=[{"s": 1, "n": 1}]), ".summaries[0].n"),
        (by_level(), ""),
        (by_level(a=1, points=LOADS), ""),
        (by_level(a=1, relative=True), ".relative"),
        (by_level(a=1, unit="K"), ".unit"),
        (by_level(points=[[1, 1], [1, 2]]), ".points[1]"),
        (by_level(points=[[1, -1]]), ".points[0]"),
        (by_level(points=[[1, 2, 3]]), ".points[0]"),
    ],
)
def test_refusals(source, place):
    assert list(errors_of(single(1, source, unit="°C"))) == [SOURCE + place]


@pytest.mark.parametrize("source", [by_level(points=LOADS), days(), replicates(summaries=[{}] * 4)])
def test_the_data_count_towards_the_limit(source, monkeypatch):
    monkeypatch.setattr(limits, "OBSERVATIONS", 3)
    assert "the limit is 3" in errors_of(single(1, source))["quantities"]


X, Y = np.array([1.0, 2, 4, 8, 12, 16]), np.array([30.2, 28.1, 24.6, 17.2, 11.9, 7.5])


def r_of(**fields):
    curve = {"name": "c", "x": X.tolist(), "y": Y.tolist()} | fields
    return result_of(read_from(curve, None, at=4)).curves[0].r


def test_r_of_each_kind_of_curve():
    plain = stats.linregress(X, Y)
    assert r_of() == r_of(fit="origin") == pytest.approx(plain.rvalue)
    excluded = [{"index": 5, "reason": "Spilt"}]
    assert r_of(excluded=excluded) == pytest.approx(np.corrcoef(X[:5], Y[:5])[0, 1])
    covariance = np.cov(X, Y, aweights=1 / X)
    assert r_of(weights="1/x") == pytest.approx(
        covariance[0, 1] / np.sqrt(covariance.diagonal().prod())
    )
    residuals = Y - np.polyval(np.polyfit(X, Y, 2), X)
    assert r_of(fit="quadratic") == pytest.approx(-math.sqrt(1 - residuals.var() / Y.var()))
    sxx = float(6 * X.var())
    summary = {"slope": plain.slope, "intercept": plain.intercept, "n": 6, "x_mean": X.mean()}
    summary |= {"sxx": sxx, "s": plain.stderr * math.sqrt(sxx)}
    assert r_of(x=None, y=None, summary=summary) == pytest.approx(plain.rvalue)
    assert r_of(y=[1] * 6) is None


@pytest.mark.parametrize(
    ("r", "text"),
    [
        (0.998999, "0.99899"),
        (0.9999996, "0.9999996"),
        (-0.999978, "−0.99997"),
        (0.8, "0.80000"),
        (1.0, "1"),
    ],
)
def test_r_is_never_rounded_up(r, text):
    assert correlation_text(r) == text

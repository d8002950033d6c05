"""Samples at the ends of the range: log axes, sums, the level, and verdicts on "< x" and "> x"."""

import math

import pytest

from budgets.engine import range_table
from tests.engine.documents import budget, line, quantity, result_of, single, standard
from tests.engine.test_samples import one, samples_of

# E = 100 − 60 lg c, read 0.3 either side of the line.
ELECTRODE = {"name": "c", "x": [-1, -1, 0, 0, 1, 1], "y": [160.3, 159.7, 100.3, 99.7, 40.3, 39.7]}
# The standards of `line()` run from 1 to 5. For one reading, u² = S² (1.1 + (x − 3)² / 20).
S = math.sqrt(10 * 0.01**2 / 8) / 2


def electrode(equation="y = 10^L", **fields):
    reading = quantity("L", reading={"curve": "c", "responses": [118]})
    return budget(equation, reading, curves=[ELECTRODE], **fields)


def read(symbol, x, *sources, **fields):
    return quantity(
        symbol, None, *sources, reading={"curve": symbol, "value": x, "count": 1} | fields
    )


def on_lines(equation, *quantities, **fields):
    curves = [line(name=q["symbol"]) for q in quantities if "reading" in q]
    return budget(equation, *quantities, curves=curves, **fields)


def outcome(row):
    return row.status, row.reported.text, row.decision and row.decision.verdict


def test_a_log_axis_is_read_down_to_its_lowest_standard():
    rows = samples_of(electrode(), *({"responses": {"L": [mv]}} for mv in (100, 160, 161)))
    assert [row.value for row in rows[:2]] == pytest.approx([1, 0.1])
    assert [row.status for row in rows] == ["ok", "ok", "below_range"]
    assert rows[2].reported.text == "< 0.1"
    bands = range_table(electrode()).bands
    assert (bands[0].lower, bands[-1].upper) == ("0.1", "10")


def test_a_log_axis_has_no_detection_limit_and_earns_no_warning_for_it():
    near_zero = {"x": [*ELECTRODE["x"], 0.004], "y": [*ELECTRODE["y"], 99.5]}
    result = result_of(
        electrode(coverage={"probability": 0.95}) | {"curves": [ELECTRODE | near_zero]}
    )
    assert (result.curves[0].detection_limit, result.curves[0].quantification_limit) == (None, None)
    assert [f.code for f in result.findings if f.severity == "warning"] == []
    assert result.across_range.levels[0].x == -1


def test_a_log_axis_does_not_raise_the_bound():
    assert one(electrode(range={"lower": 0.2}), result=0.15).reported.text == "< 0.2"


def test_a_falling_log_axis_ends_at_its_most_concentrated_standard():
    row = one(electrode("y = 10^(-L)", range={"lower": 0.2}), result=50)
    assert row.reported.text == "> 10"


def test_a_summary_can_show_that_its_axis_goes_below_zero():
    summary = {"slope": -60, "intercept": 100, "s": 0.37, "n": 6, "x_mean": 0.1, "sxx": 4}
    document = electrode() | {"curves": [{"name": "c", "summary": summary}]}
    assert one(document, result=0.5).status == "ok"


TOTAL = on_lines("y = (a + b) * 2", read("a", 4), read("b", 3), specification={"upper": 5})


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        # U = 2 × 2 S √(2.2 + (1² + 2.8²) / 20)
        ({"a": 4, "b": 0.2}, ("ok", "8.400 ± 0.036", "fail")),
        ({"a": 0.2, "b": 4}, ("ok", "8.400 ± 0.036", "fail")),
        ({"a": 0.2, "b": 0.3}, ("below_range", "< 4", "pass")),
        ({"a": 0.2, "b": 6}, ("above_range", "> 10.4", "fail")),
        # The budget's own b is no measurement of this sample.
        ({"a": 0.2}, ("below_range", "< 8", None)),
    ],
)
def test_a_sum_is_judged_by_its_total(values, expected):
    assert outcome(one(TOTAL, values=values)) == expected


@pytest.mark.parametrize("equation", ["y = a * b", "y = a / b", "y = a - b", "y = b - a"])
def test_no_other_pair_of_readings_is_a_sum(equation):
    document = on_lines(equation, read("a", 4), read("b", 3))
    assert one(document, values={"a": 0.2, "b": 3}).status == "below_range"


def test_impurities_that_are_taken_from_a_whole_are_a_sum():
    document = on_lines("y = 100 - a - b", read("a", 4), read("b", 3))
    row = one(document, values={"a": 0.2, "b": 3})
    assert (row.status, row.value) == ("ok", pytest.approx(96.8))


def test_a_low_final_result_of_a_sum_rests_on_no_negative_term():
    tenth = standard(0.1, relative=True)
    document = on_lines("y = a + b", read("a", 4, tenth), read("b", 3, tenth))
    low, lowest = samples_of(document, {"result": 1.5}, {"result": 0.5})
    # a = 0 and b = 1.5
    assert low.u == pytest.approx(math.sqrt(0.15**2 + S**2 * (2.2 + (3**2 + 1.5**2) / 20)))
    assert outcome(lowest) == ("below_range", "< 2", None)


def weighed(symbol, value):
    return quantity(symbol, value, standard(0.01, relative=True), unit="g")


def with_filtrate(term, *quantities):
    grams = quantity("g", 1, unit="g")
    return on_lines(f"y = ({term}) / g", *quantities, read("c", 3), grams)


@pytest.mark.parametrize(
    ("document", "u"),
    [
        (with_filtrate("m + c * g", weighed("m", 300)), 1.0),
        (with_filtrate("m - c * g", weighed("m", 300)), 1.06),
        (
            with_filtrate("m * F + c * g", weighed("m", 600), quantity("F", 0.5, standard(1e-9))),
            1.0,
        ),
        (with_filtrate("m - t + c * g", weighed("m", 400), quantity("t", 100, unit="g")), 2.0),
    ],
)
def test_the_largest_term_carries_the_level(document, u):
    row = one(document, result=103)
    assert (row.status, row.u) == ("ok", pytest.approx(math.hypot(u, S * 1.1**0.5)))


def test_a_low_filtrate_does_not_put_a_weighed_result_below_the_range():
    row = one(with_filtrate("m + c * g", weighed("m", 300)), values={"m": 200, "c": 0.1})
    assert (row.status, row.value) == ("ok", pytest.approx(200.1))


@pytest.mark.parametrize("term", ["m - c * g", "c * g - m", "m / 5 + c * g"])
def test_a_reading_that_is_no_minor_term_stays_the_level(term):
    assert one(with_filtrate(term, weighed("m", 10)), values={"c": 2}).status == "ok"


def test_between_two_likely_levels_none_is_guessed():
    document = with_filtrate("m * n / g + c * g", weighed("m", 30), weighed("n", 10))
    assert "“level”" in one(document, result=103).message


def ranged(specification):
    """U is 20 % of the result, and the range is 1 to 10."""
    tenth = standard(0.1, relative=True)
    return single(5, tenth, range={"lower": 1, "upper": 10}, specification=specification)


@pytest.mark.parametrize(
    ("specification", "below", "above"),
    [
        ({"upper": 1}, "pass", "fail"),
        ({"upper": 1, "inclusive": False}, "pass", "fail"),
        ({"upper": 0.99}, None, "fail"),
        ({"upper": 10}, "pass", "fail"),
        ({"upper": 10.1}, "pass", None),
        ({"lower": 1}, "fail", "pass"),
        ({"lower": 0.99}, None, "pass"),
        ({"lower": 10.1}, "fail", None),
        ({"lower": 2, "upper": 8}, "fail", "fail"),
        ({"lower": 0.5, "upper": 20}, None, None),
        ({"upper": 1.2, "rule": "guarded"}, "pass", "fail"),
        ({"upper": 1.19, "rule": "guarded"}, None, "fail"),
        ({"upper": 12, "rule": "guarded"}, "pass", "fail"),
        ({"upper": 12.1, "rule": "guarded"}, "pass", None),
        ({"lower": 0.8, "rule": "guarded"}, "fail", "pass"),
        ({"lower": 8.1, "rule": "guarded"}, "fail", None),
        ({"upper": 0.8, "rule": "guarded", "guard": -1}, "pass", "fail"),
        ({"upper": 8.1, "rule": "guarded", "guard": -1}, "pass", None),
        ({"upper": 1.19, "rule": "non_binary"}, None, "fail"),
        ({"upper": 8, "rule": "non_binary"}, "pass", "fail"),
        ({"upper": 8.1, "rule": "non_binary"}, "pass", None),
        ({"lower": 1.19, "rule": "non_binary"}, None, "pass"),
    ],
)
def test_a_bound_gets_the_verdict_of_every_value_that_it_allows(specification, below, above):
    rows = samples_of(ranged(specification), {"result": 0.1}, {"values": {"y": 50}})
    assert list(map(outcome, rows)) == [
        ("below_range", "< 1", below),
        ("above_range", "> 10", above),
    ]


@pytest.mark.parametrize(("upper", "verdict"), [(12, "pass"), (11.9, None)])
def test_the_guard_band_at_a_bound_is_diluted_with_it(upper, verdict):
    row = one(ranged({"upper": upper, "rule": "guarded"}), result=1, dilution=10)
    assert outcome(row) == ("below_range", "< 10", verdict)


@pytest.mark.parametrize(("margin", "verdict"), [(1.01, "pass"), (0.99, None)])
def test_the_guard_band_at_a_bound_is_that_of_the_samples_own_inputs(margin, verdict):
    expanded = 2 * 10 * S * math.sqrt(1 / 4 + 0.1 + 2**2 / 20)  # four readings at x = 1
    specification = {"upper": 10 + margin * expanded, "rule": "guarded"}
    document = on_lines("y = c / m", read("c", 3), quantity("m", 1), specification=specification)
    row = one(document, responses={"c": [0.5] * 4}, values={"m": 0.1})
    assert outcome(row) == ("below_range", "< 10", verdict)


@pytest.mark.parametrize(("upper", "verdict"), [(1.5, "pass"), (1.3, None)])
def test_without_a_level_the_guard_band_at_a_bound_is_the_most_it_can_be(upper, verdict):
    terms = quantity("a", 9, standard(0.2)), quantity("b", 4)
    specification = {"upper": upper, "rule": "guarded"}
    document = budget("y = a - b", *terms, range={"lower": 1}, specification=specification)
    assert outcome(one(document, values={"a": 4.1})) == ("below_range", "< 1", verdict)


@pytest.mark.parametrize(
    ("specification", "value", "inclusive", "strict"),
    [
        ({"upper": 0.3}, 0.1 + 0.2, "pass", "fail"),
        ({"upper": 0.3}, 0.7 - 0.4, "pass", "fail"),
        ({"upper": 0.3}, 0.2999, "pass", "pass"),
        ({"lower": 0}, 0, "pass", "fail"),
        ({"upper": 5, "rule": "guarded"}, 4.8, "pass", "fail"),
        ({"upper": 5, "rule": "non_binary"}, 4.8, "pass", "conditional_pass"),
        ({"upper": 5, "rule": "non_binary"}, 5, "conditional_pass", "conditional_fail"),
        ({"lower": 5, "rule": "non_binary"}, 4.8, "conditional_fail", "fail"),
    ],
)
def test_a_strict_limit_excludes_its_own_value(specification, value, inclusive, strict):
    for flag, verdict in ((True, inclusive), (False, strict)):
        document = single(value, standard(0.1), specification=specification | {"inclusive": flag})
        assert result_of(document).decision.verdict == verdict
        assert one(document, result=value).decision.verdict == verdict

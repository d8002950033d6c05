"""Each suggestion must equal the budget with that change made by hand."""

import math

import pytest

from tests.engine.documents import (
    budget,
    line,
    quantity,
    read_from,
    rectangular,
    replicates,
    result_of,
    single,
    standard,
)
from tests.engine.published import load_document


def advice_on(document):
    return {advice.code: advice for advice in result_of(document).advice}


def assert_foretells(code, before, after):
    advice, now, then = advice_on(before)[code], result_of(before).U, result_of(after).U
    assert [advice.U, advice.reduction] == pytest.approx([then, 1 - then / now], rel=1e-9)


@pytest.mark.parametrize("coverage", [{"k": 2}, {"probability": 0.95}])
def test_more_readings_equal_a_budget_with_twice_as_many(coverage):
    before, after = (load_document("papers/nickel") | {"coverage": coverage} for _ in range(2))
    after["quantities"][0]["reading"]["count"] = 4
    assert_foretells("more-readings", before, after)


def test_more_replicates_equal_a_budget_that_averages_twice_as_many():
    before, after = load_document("papers/nickel"), load_document("papers/nickel")
    after["quantities"][-1]["sources"][0]["averaged"] = 22
    assert_foretells("more-replicates", before, after)


def test_more_replicates_apply_to_the_whole_of_a_paired_set():
    before, after = (load_document("propagation/gum-h2-r") for _ in range(2))
    for item in after["quantities"]:
        item["sources"][0]["averaged"] = 10
    assert_foretells("more-replicates", before, after)


def test_one_filling_is_not_to_be_averaged():
    assert "more-replicates" not in advice_on(single(1, replicates(s=1, n=9, covers="step")))


@pytest.mark.parametrize(
    ("fields", "weight"), [({}, 1), ({"weights": "1/x"}, 1 / 4.5), ({"fit": "quadratic"}, 1)]
)
def test_a_nearer_standard_equals_a_curve_with_that_standard(fields, weight):
    before = read_from(line(**fields), [9.1] * 8) | {"coverage": {"probability": 0.95}}
    # Two more points at x = 4.5, one s either side of the line, leave s as it was.
    scatter = result_of(before).curves[0].s / math.sqrt(weight)
    curve = line(**fields)
    curve["x"] += [4.5, 4.5]
    curve["y"] += [9.1 + scatter, 9.1 - scatter]
    assert_foretells("nearer-standard", before, before | {"curves": [curve]})


def test_the_nearer_standard_is_for_the_sample_and_not_for_an_unmarked_blank():
    document = budget(
        "y = c - c0",
        quantity("c0", reading={"curve": "c", "responses": [0.3] * 20}),
        quantity("c", reading={"curve": "c", "responses": [9.1] * 20}),
        curves=[line()],
    )
    assert "near 4.5" in advice_on(document)["nearer-standard"].message


@pytest.mark.parametrize("fields", [{}, {"times": 2}, {"shared": "pipette"}])
def test_a_larger_pipette_equals_a_budget_with_ten_times_the_volumes(fields):
    def dilution(pipette, tolerance):
        return budget(
            "y = c * a / V",
            quantity("c", 1, standard(0.002)),
            quantity("a", pipette, rectangular(tolerance, **fields), unit="mL"),
            quantity("V", 100 * pipette, standard(0.0005, relative=True), unit="mL"),
        )

    assert_foretells("larger-pipette", dilution(1, 0.008), dilution(10, 0.02))


@pytest.mark.parametrize(("volume", "unit"), [(20, "µL"), (25, "mL"), (1, "g")])
def test_no_larger_pipette_is_offered_for_what_is_no_small_pipette(volume, unit):
    assert "larger-pipette" not in advice_on(single(volume, rectangular(0.3), unit=unit))


def test_halving_the_largest_contribution_matches_the_hand_calculation():
    document = budget("y = a + b", quantity("a", 1, standard(3)), quantity("b", 1, standard(8)))
    advice = advice_on(document)["halve-largest"]
    assert (advice.where, advice.U) == ("quantities[1]", pytest.approx(2 * math.hypot(3, 4)))
    assert "U falls by 41 %" in advice.message


def test_halving_a_reading_halves_both_its_parts():
    assert advice_on(read_from(line()))["halve-largest"].reduction == pytest.approx(0.5)


def test_advice_is_in_order_of_gain_and_leaves_out_what_gains_under_1_percent():
    reductions = [advice.reduction for advice in result_of(load_document("papers/nickel")).advice]
    assert reductions == sorted(reductions, reverse=True)
    assert list(advice_on(single(1, standard(1), replicates(s=0.1, n=9)))) == ["halve-largest"]


def test_an_exact_result_gets_no_advice():
    assert advice_on(single(1)) == {}


def test_a_lone_quantity_has_its_largest_source_halved():
    before, after = (single(10, standard(3), standard(u)) for u in (8, 4))
    assert_foretells("halve-largest", before, after)

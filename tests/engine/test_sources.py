import math

import pytest

from tests.engine.documents import (
    budget,
    errors_of,
    quantity,
    rectangular,
    replicates,
    result_of,
    single,
    standard,
)

MATERIALS = [
    {"value": 10, "u": 0.1},
    {"value": 20, "U": 0.8, "k": 2},
    {"value": 5, "s": 0.2, "n": 4},
]
TEMPERATURE = {"kind": "temperature", "half_range": 4, "expansion": 0.00025}


@pytest.mark.parametrize(
    ("source", "u", "dof"),
    [
        (standard(0.3, dof=7.5), 0.3, 7.5),
        (standard(0.01, relative=True), 0.5, None),
        (standard(0.3, times=4), 0.6, None),
        ({"kind": "expanded", "U": 0.6, "k": 3}, 0.2, None),
        ({"kind": "expanded", "U": 1.959964, "probability": 0.95}, 1, None),
        ({"kind": "expanded", "U": 2.570582, "probability": 0.95, "dof": 5}, 1, 5),
        (rectangular(3), math.sqrt(3), None),
        (rectangular(6, distribution="triangular"), math.sqrt(6), None),
        (rectangular(2, distribution="arcsine"), math.sqrt(2), None),
        ({"kind": "resolution", "step": 12}, math.sqrt(12), None),
        (TEMPERATURE, 0.05 / math.sqrt(3), None),
        (TEMPERATURE | {"probability": 0.95}, 0.05 / 1.959964, None),
        (replicates([1, 2, 3], averaged=4), 0.5, 2),
        (replicates([9, 10, 11], relative=True), 5, 2),
        (replicates([1, 2, 3, 9], excluded=[{"index": 3, "reason": "Spilt"}]), 1, 2),
        (replicates(groups=[[1, 3], [10, 11, 12], [7]]), math.sqrt(4 / 3), 3),
        (replicates(groups=[[9, 11], [98, 102]], relative=True), 50 * math.sqrt(0.0104), 2),
        (replicates(s=0.02, n=8, averaged=4, relative=True), 0.5, 7),
        ({"kind": "reference_set", "materials": MATERIALS}, 50 * math.sqrt(0.0003), None),
    ],
)
def test_each_kind_gives_its_hand_calculated_u_on_a_value_of_minus_50(source, u, dof):
    [row] = result_of(single(-50, source)).quantities[0].sources
    assert (row.u, row.dof) == (pytest.approx(u), dof)


def test_a_quantity_without_a_value_takes_the_mean_of_its_replicates_in_its_own_unit():
    result = result_of(single(None, replicates([1, 2, 6], unit="mg"), unit="g"))
    assert result.value == pytest.approx(0.003)


@pytest.mark.parametrize(
    ("sources", "where"),
    [
        ([], "value"),
        ([replicates([1, 2]), replicates([3, 4])], "value"),
        ([replicates([-1, 1], relative=True)], "sources[0].relative"),
        ([replicates([1, 2], s=1, n=2)], "sources[0]"),
        ([replicates(groups=[[1], [2]])], "sources[0].groups"),
        (
            [replicates([1, 2], excluded=[{"index": 2, "reason": "?"}])],
            "sources[0].excluded[0].index",
        ),
        (
            [replicates([1, 2], excluded=[{"index": 1, "reason": " "}])],
            "sources[0].excluded[0].reason",
        ),
        ([standard(1, relative=True, unit="%")], "sources[0].unit"),
        ([replicates([1, 2], paired="p"), replicates([1, 2, 3], paired="p")], "value"),
    ],
)
def test_sources_that_cannot_be_evaluated_are_refused_in_place(sources, where):
    assert list(errors_of(single(None, *sources))) == [f"quantities[0].{where}"]


def test_paired_replicates_of_unequal_length_are_refused():
    first, second = replicates([1, 2], paired="p"), replicates([1, 2, 3], paired="p")
    document = budget("y = a + b", quantity("a", None, first), quantity("b", None, second))
    assert list(errors_of(document)) == ["quantities[1].sources[0].paired"]

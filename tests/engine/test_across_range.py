import pytest

from tests.engine.documents import budget, line, quantity, read_from, result_of, single, standard
from tests.engine.published import load_document


def sample_less_blank(curve, **fields):
    return budget(
        "y = (c - c0) * f * g",
        quantity(
            "c",
            None,
            standard(0.004, relative=True),
            unit="µg/L",
            reading={"curve": "c", "responses": [6.1, 6.2]},
        ),
        quantity("c0", unit="mg/L", reading={"curve": "c", "responses": [0.12]}),
        quantity("f", 1, standard(0.002, dof=5)),
        quantity("g", 1, standard(0.003)),
        curves=[curve | {"unit": "mg/L"}],
        unit="mg/L",
        coverage={"probability": 0.95},
        **fields,
    )


@pytest.mark.parametrize(
    "document",
    [
        load_document("papers/nickel"),
        sample_less_blank(line()),
        sample_less_blank(line(weights="1/x2")),
        sample_less_blank(line(fit="quadratic")),
        sample_less_blank(line(), correlations=[{"between": ["c", "f"], "r": 0.3}]),
    ],
)
def test_each_level_equals_the_budget_evaluated_there(document):
    levels = result_of(document).across_range.levels
    assert len(levels) == 21
    sample, *others = document["quantities"]
    for level in levels:
        reading = {"curve": sample["reading"]["curve"], "value": level.x, "count": 2}
        there = result_of(document | {"quantities": [sample | {"reading": reading}, *others]})
        assert [level.value, level.u, level.U, level.relative_U] == pytest.approx(
            [there.value, there.u, there.U, there.relative_U], rel=1e-10
        )


def test_the_range_runs_from_the_quantification_limit_to_the_top_standard():
    result = result_of(read_from(line()))
    levels = result.across_range.levels
    assert [levels[0].x, levels[-1].x] == pytest.approx([result.curves[0].quantification_limit, 5])


def test_the_sample_is_varied_although_an_unmarked_blank_is_more_uncertain():
    document = sample_less_blank(line())
    document["quantities"][0]["sources"] = []
    result = result_of(document)
    assert abs(result.quantities[1].contribution) > abs(result.quantities[0].contribution)
    assert result.across_range.symbol == "c"


@pytest.mark.parametrize(
    "document",
    [
        single(1, standard(1)),
        read_from(line(), None, standard_addition=True),
        read_from(line(), is_blank=True),
        read_from({"name": "c", "x": [1, 2, 3], "y": [1, 3, 3.1]}, [2]),
    ],
)
def test_there_is_no_range_without_a_sample_on_a_usable_curve(document):
    assert result_of(document).across_range is None

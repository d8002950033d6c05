import math

import pytest

from tests.engine.documents import budget, errors_of, quantity, result_of, single, standard
from tests.engine.published import load_cases, load_document

EVALUATED = {name: case for name, case in load_cases().items() if "refused" not in case["expect"]}


def pair(equation, first, second, r=None):
    correlations = [] if r is None else [{"between": ["a", "b"], "r": r}]
    parts = quantity("a", 10, first), quantity("b", 5, second)
    return budget(equation, *parts, correlations=correlations)


def test_shares_sum_to_one_over_quantities_and_over_their_parts():
    for name, case in EVALUATED.items():
        result = result_of(case["document"], monte_carlo=False)
        whole = pytest.approx(1 if result.u else 0)
        assert sum(row.share for row in result.quantities) == whole, name
        for row in result.quantities:
            parts = row.sources + (row.reading.parts if row.reading else [])
            assert sum(part.share for part in parts) == pytest.approx(row.share), name


def test_a_correlation_is_split_between_the_shares_and_may_make_one_negative():
    result = result_of(pair("y = a - b", standard(3), standard(1), r=0.5))
    assert result.u == pytest.approx(math.sqrt(9 + 1 - 3))
    assert [row.share for row in result.quantities] == pytest.approx([7.5 / 7, -0.5 / 7])
    assert [row.contribution for row in result.quantities] == [3, -1]


@pytest.mark.parametrize(("u", "dof"), [(0.11, 3), (0.09, 20)])
def test_a_correlated_group_has_the_fewest_degrees_of_freedom_that_matter(u, dof):
    document = pair("y = a + b", standard(1, dof=20), standard(u, dof=3), r=0.5)
    assert result_of(document).dof == pytest.approx(dof)


def test_a_shared_error_adds_linearly_and_is_one_term_of_the_degrees_of_freedom():
    result = result_of(pair("y = a + b", *(standard(u, dof=4, shared="s") for u in (3, 4))))
    assert [result.u, result.dof, result.correlations[0].r] == pytest.approx([7, 4, 1])


@pytest.mark.parametrize(
    "document",
    [
        single(1),
        pair("y = a / b", standard(0.2, dof=3, shared="s"), standard(0.1, dof=3, shared="s")),
        pair("y = a / b", standard(0.2, dof=3), standard(0.1, dof=3), r=1),
    ],
)
def test_without_uncertainty_there_are_no_shares_and_no_degrees_of_freedom(document):
    result = result_of(document)
    assert (result.u, result.dof, result.reported.U) == (0, None, "0")
    assert {row.share for row in result.quantities} == {0}


def test_degrees_of_freedom_just_under_a_whole_number_by_float_noise_are_not_truncated():
    sources = [standard(0.1, dof=1)] * 3
    result = result_of(single(1, *sources, coverage={"probability": 0.95}))
    assert result.k == pytest.approx(3.182, abs=0.001)


def test_kragtens_figure_combines_finite_differences_with_their_correlation():
    first, second = 11 / 5 - 2, 10 / 6 - 2
    result = result_of(pair("y = a / b", standard(1), standard(1), r=0.5))
    assert result.kragten.u == pytest.approx(math.sqrt(first**2 + second**2 + first * second))


def test_kragtens_figure_is_absent_where_a_raised_input_leaves_the_domain():
    assert result_of(budget("y = ln(1 - x)", quantity("x", 0.5, standard(1)))).kragten.u is None


@pytest.mark.parametrize(
    ("correlations", "where"),
    [
        ([("a", "a")], "correlations[0].between"),
        ([("a", "y")], "correlations[0].between"),
        ([("a", "b"), ("b", "a")], "correlations[1].between"),
    ],
)
def test_a_correlation_needs_two_input_quantities_named_once(correlations, where):
    stated = [{"between": list(between), "r": 0.5} for between in correlations]
    document = pair("y = a + b", standard(1), standard(1)) | {"correlations": stated}
    assert list(errors_of(document)) == [where]


def test_a_correlation_that_the_data_already_give_is_refused():
    document = load_document("propagation/gum-h2-r")
    between = [item["symbol"] for item in document["quantities"][:2]]
    errors = errors_of(document | {"correlations": [{"between": between, "r": 0.1}]})
    assert "count that twice" in errors["correlations[0].between"]

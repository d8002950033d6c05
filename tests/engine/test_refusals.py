import json

import pytest

from budgets.engine import Refusal, evaluate_json
from tests.engine import large
from tests.engine.documents import budget, errors_of, line, quantity, result_of, single, standard


def messages_for(data):
    refusal = evaluate_json(data)
    assert isinstance(refusal, Refusal)
    return " ".join(problem.message for problem in refusal.errors)


def test_faults_of_form_and_of_meaning_are_all_reported_at_once():
    document = budget(
        ["y = a * b * missing", "z = log(a)"],
        quantity("a", 1, {"kind": "expanded", "U": 1}, standard(1, unit="mL"), unit="g"),
        quantity("b", "1", unit="ppt"),
        quantity("c", reading={"curve": "other", "responses": [1]}),
        curves=[line(x=[1] * 10)],
        correlations=[{"between": ["a", "nobody"], "r": 0.5}],
        coverage={"probability": 95},
        tittle="A slip",
    )
    assert set(errors_of(document)) == {
        "equations[0]",
        "equations[1]",
        "quantities[0].sources[0].k",
        "quantities[0].sources[1].unit",
        "quantities[1].value",
        "quantities[1].unit",
        "quantities[2].reading.curve",
        "curves[0].x",
        "correlations[0].between",
        "coverage.probability",
        "tittle",
    }


def test_a_faulty_correlation_hides_no_other_fault():
    document = budget("y = b", quantity("a", 1), correlations=[{"between": ["a", "b"], "r": 2}])
    assert list(errors_of(document)) == ["correlations[0].r", "equations[0]"]


def test_a_flood_of_faults_is_cut_short():
    unknown = [{"between": ["a", "b"], "r": 0.1}] * 1500
    assert len(errors_of(single(1, correlations=unknown))) == 1000


def test_one_fault_is_not_reported_again_as_its_consequences():
    faulty = {"kind": "replicates", "observations": [1, 2]}
    document = budget("y = 2 * a", quantity("a", None, faulty))
    assert list(errors_of(document)) == ["quantities[0].sources[0].averaged"]
    document = budget([], quantity("a", 1), equation=["y = a"])
    assert list(errors_of(document)) == ["equation"]


@pytest.mark.parametrize("value", ["1", "nan", True, float("nan"), float("inf"), 1e101, [1]])
def test_only_a_finite_number_passes_for_a_figure(value):
    assert list(errors_of(single(value))) == ["quantities[0].value"]


def test_a_later_format_is_refused():
    assert "“format”: 1" in errors_of(single(1, format=2))["format"]


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        ('{"format": 1,}', "line 1, column"),
        ('{"u": 1, "u": 2}', "given twice"),
        ("[]", "JSON object"),
        ('{"title": "µ"}'.encode("cp1252"), "UTF-8"),
        ("1" * 5000, "1e100"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_text_that_is_no_document_is_refused(data, advice):
    assert advice in messages_for(data)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_json_is_read_in_any_unicode_encoding(encoding):
    text = json.dumps(single(1, standard(1), unit="µg"), ensure_ascii=False)
    assert evaluate_json(text.encode(encoding)).unit == "µg"


@pytest.mark.parametrize("limit", large.PAST_THE_LIMITS)
def test_a_document_past_a_limit_is_refused_by_its_name(limit):
    named, make = large.PAST_THE_LIMITS[limit]
    assert named in messages_for(large.as_json(make()))


def test_a_document_at_the_limits_is_evaluated():
    result = result_of(large.with_intermediates(large.many_quantities(500)))
    assert result.u == pytest.approx(0.01 * (499 + 199**2) ** 0.5)
    assert len(result_of(large.many_points(100_000)).curves[0].residuals) == 100_000

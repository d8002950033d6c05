"""What the results sheet says about a batch, beside its figures."""

import pytest

from budgets.reports.results_sheet import ResultsSheet
from budgets.services.routine.sample_doubts import doubts_about_samples
from tests.engine.documents import findings_of, line, read_from, result_of, single, standard
from tests.engine.test_sample_ranges import TOTAL

pytestmark = pytest.mark.one_database


def named_in(code, document, **samples):
    document = document | {"samples": [{"id": name} | given for name, given in samples.items()]}
    doubts = doubts_about_samples(document, result_of(document).to_dict())
    messages = [doubt["message"] for doubt in doubts if doubt["code"] == code]
    return [name for name in samples if any(name in message for message in messages)]


@pytest.mark.parametrize(
    ("responses", "is_unlike"),
    [([5.3, 6.9], True), ([5.4, 6.8], False), ([0.05, 0.15], True), ([0.09, 0.11], False)],
)
def test_a_sample_and_a_budget_meet_one_rule_on_responses(responses, is_unlike):
    curve = line(weights="1/x")
    named = named_in("unlike-responses", read_from(curve), S1={"responses": {"y": responses}})
    assert bool(named) == is_unlike
    assert bool(findings_of(read_from(curve, responses), "unlike-responses")) == is_unlike


def test_a_sample_that_leaves_out_a_term_of_a_sum_is_named():
    samples = {"S1": {"values": {"a": 2}}, "S2": {"values": {"a": 2, "b": 2}}, "S3": {"result": 12}}
    assert named_in("incomplete-sum", TOTAL, **samples) == ["S1"]


def test_a_bound_does_not_hide_a_result_far_below_zero():
    document = single(5, standard(0.1), range={"lower": 1})
    assert named_in("negative-result", document, S1={"result": -5}, S2={"result": -0.5}) == ["S1"]


@pytest.mark.parametrize(("inclusive", "text"), [(True, "≥ 1, ≤ 2"), (False, "> 1, < 2")])
def test_the_sheet_shows_whether_limits_are_strict(inclusive, text):
    document = single(1, specification={"lower": 1, "upper": 2, "inclusive": inclusive}, samples=[])
    assert dict(ResultsSheet(document, [], "Draft", []).facts)["Specification"] == text


def test_a_name_that_a_pdf_cannot_draw_is_named():
    samples = {"น้ำ": {"result": 5}, "井水": {"result": 5}, "Río": {"result": 5}}
    assert named_in("unprintable-name", single(5, standard(0.1)), **samples) == ["น้ำ"]

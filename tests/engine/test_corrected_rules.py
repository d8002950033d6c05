"""Stored results are those of release 0.1.0, cut down to the figures that matter here."""

import pytest

from budgets.engine.review.corrected_rules import corrections_touching
from tests.engine.documents import budget, quantity, result_of, single, standard
from tests.engine.published import load_cases
from tests.engine.test_sample_ranges import (
    TOTAL,
    electrode,
    on_lines,
    ranged,
    read,
    weighed,
    with_filtrate,
)
from tests.engine.test_signs_and_groups import correlated, difference

RELEASED = {
    name: case["document"]
    for name, case in load_cases().items()
    if not name.startswith(("as-meant", "everyday")) and "refused" not in case["expect"]
}
WEIGHING = [standard(1, shared="balance"), standard(0.1, dof=2)]
SILICA = with_filtrate("m + c * g", weighed("m", 300))
MOISTURE = budget("y = a - b", quantity("a", 30, standard(0.1)), quantity("b", 20))


def stored(document, **figures):
    return result_of(document, monte_carlo=False).to_dict() | figures


def sentence_on(document, **figures):
    [sentence] = corrections_touching(document, stored(document, **figures))
    return sentence


@pytest.mark.parametrize("name", RELEASED)
def test_no_released_case_is_touched(name):
    assert corrections_touching(RELEASED[name], stored(RELEASED[name])) == []


@pytest.mark.parametrize(
    "document",
    [
        difference(-60, -58),
        correlated("y = a + b + f", WEIGHING[1:], WEIGHING[1:], [standard(1)], ("af", 0.5)),
        on_lines("y = a - b", read("a", 4), read("b", 3)),
        TOTAL | {"range": {"lower": 7}},
        SILICA | {"level": "m", "range": {"lower": 50}},
        ranged({"upper": 1.01}),
        ranged({"upper": 1.2, "rule": "guarded"}),
        ranged({"upper": 1, "rule": "guarded"}),
        ranged({"lower": 0, "upper": 1.1, "rule": "guarded"}),
    ],
)
def test_a_budget_near_a_corrected_rule_is_not_touched(document):
    assert corrections_touching(document, stored(document)) == []


@pytest.mark.parametrize(
    ("document", "figures", "words"),
    [
        (difference(60, -58), {"u": 0.02}, "u of y was 0.02 and is 1.18"),
        (difference(60, 58, level="b", range={"lower": 1, "upper": 90}), {}, "some samples"),
        (
            correlated("y = a - b + f", WEIGHING, WEIGHING, [standard(1e-3)], ("af", 0.01)),
            {},
            "they were 20402 and are 4. U was 0.277 and is 0.393.",
        ),
        (electrode(), {"curves": [{"name": "c", "detection_limit": 0.05}]}, "limit of 0.05"),
        (TOTAL, {}, "sum of a, b, one low reading"),
        (TOTAL | {"range": {"lower": 1}}, {}, "negative term"),
        (SILICA | {"range": {"lower": 50}}, {}, "so m now carries"),
        (ranged({"upper": 1.1, "rule": "guarded"}), {}, "“< 1” passed the limit of 1.1"),
        (
            on_lines("y = c", read("c", 3), specification={"upper": 1.005, "rule": "non_binary"}),
            {},
            "“< 1” passed",
        ),
        (
            MOISTURE | {"range": {"lower": 1}, "specification": {"upper": 1.1, "rule": "guarded"}},
            {},
            "“< 1” passed",
        ),
        (single(1, standard(0.1)), {"U": 0.2001}, "U was 0.2001 and is 0.2."),
        (single(1, standard(0.1)), {"value": 100}, "The result was 100 and is 1."),
    ],
)
def test_a_corrected_rule_is_named_with_its_figures(document, figures, words):
    assert words in sentence_on(document, **figures)


def test_a_round_that_was_not_judged():
    rounds = [{"assigned": 4, "result": 0.1, "u_assigned": 0.3}]
    document = ranged({"upper": 9}) | {"performance": {"rounds": rounds}}
    reality = {"rounds": [{"zeta": None}], "controls": [], "top_down": [], "rounds_summary": None}
    assert "−7.8" in sentence_on(document, reality=reality)


@pytest.mark.parametrize(("mean", "words"), [(1, "control sample at 1,"), (4, "no longer do")])
def test_a_control_that_was_judged_by_a_guess(mean, words):
    controls = [{"observations": [mean - 0.1, mean + 0.1] * 10}]
    old = [{"basis": "relative", "contradicts": True}]
    reality = {"rounds": [], "controls": old, "top_down": [], "rounds_summary": None}
    assert words in sentence_on(MOISTURE | {"performance": {"controls": controls}}, reality=reality)


@pytest.mark.parametrize(("document", "result"), [({}, {}), (single(1), {}), (None, None)])
def test_what_cannot_be_compared_is_not_called_untouched(document, result):
    [sentence] = corrections_touching(document, result)
    assert "cannot calculate" in sentence

import copy
import json
import random

import numpy as np
import pytest
from pydantic import TypeAdapter

from budgets.engine import Result, evaluate, evaluate_json
from budgets.engine.document import limits
from budgets.engine.document.parts import Document
from budgets.engine.result.rounding import round_result
from budgets.engine.result.rounding_arrays import round_results
from tests.engine.documents import (
    budget,
    errors_of,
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

NICKEL = load_document("samples/routine-nickel")
CURVE_ONLY = {name: part for name, part in NICKEL.items() if name != "range"}
GOOD = NICKEL["samples"][0]
# y = 10x − x², which turns at x = 5, y = 25.
BENT = {"name": "c", "fit": "quadratic", "x": [1, 1, 2, 2, 3, 3]}
BENT["y"] = [8.99, 9.01, 15.99, 16.01, 20.99, 21.01]


def samples_of(document, *samples):
    named = [{"id": str(index)} | sample for index, sample in enumerate(samples)]
    return result_of(document | {"samples": named}).samples


def one(document, **sample):
    return samples_of(document, sample)[0]


def random_budget(draw):
    curve = line(fit=draw.choice(["line", "origin", "quadratic"]))
    curve["weights"] = draw.choice([None, "1/x", "1/x2", "1/s2"])
    warmth = {"kind": "temperature", "half_range": 4, "expansion": 0.002}
    levels = [{"mean": x, "s": s, "n": 8} for x, s in ((1, 0.02), (3, 0.03), (5, 0.06))]
    precision = {"kind": "levels", "levels": levels, "averaged": 2}
    recovery = {"kind": "recovery", "recoveries": [0.9, 0.93], "u_spike": 0.01, "corrected": True}
    return budget(
        [draw.choice(["y = d * V / m * f", "y = sqrt(d) * V^2 / exp(m) * f"]), "d = c - b"],
        quantity("c", None, precision, reading={"curve": "c", "responses": [6.1, 6.2]}),
        quantity("b", reading={"curve": "c", "responses": [0.3], "is_blank": True}),
        quantity("V", 2, warmth, rectangular(0.02, shared="glass")),
        quantity("m", 1, standard(0.01, relative=True, dof=4), standard(0.004, shared="glass")),
        quantity("f", 1, replicates(s=0.01, n=5), *[recovery] * draw.randrange(2)),
        curves=[curve],
        correlations=[{"between": ["m", "f"], "r": draw.uniform(-0.5, 0.5)}] * draw.randrange(2),
        coverage=draw.choice([{"k": 2}, {"probability": 0.95}]),
        rounding={
            "digits": draw.choice([1, 2, "auto"]),
            "mode": draw.choice(["nearest", "up", "five_percent"]),
        },
        specification={
            "upper": draw.uniform(3, 6),
            "lower": draw.choice([None, 2]),
            "rule": draw.choice(["simple", "guarded", "non_binary"]),
            "guard": draw.choice([1, 3, -1]),
        },
    )


def random_sample(draw):
    sample = {"values": {s: draw.uniform(0.8, 2) for s in "Vm" if draw.random() < 0.7}}
    sample["responses"] = {"b": [draw.uniform(0, 0.5)]} if draw.random() < 0.5 else {}
    if draw.random() < 0.3:
        sample["values"]["c"] = draw.uniform(1.5, 4.5)
    else:
        sample["responses"]["c"] = [draw.uniform(3, 9) for _reading in range(draw.randint(1, 4))]
    return sample


def alone(document, sample):
    """The budget rewritten at a sample's inputs."""
    document = copy.deepcopy(document)
    for entry in document["quantities"]:
        symbol = entry["symbol"]
        if symbol in sample["responses"]:
            entry["reading"]["responses"] = sample["responses"][symbol]
        elif symbol in sample["values"] and "reading" in entry:
            entry["reading"] = {"curve": "c", "value": sample["values"][symbol], "count": 2}
        elif symbol in sample["values"]:
            entry["value"] = sample["values"][symbol]
    return result_of(document)


def numbers(row):
    acceptance = row.decision.acceptance
    ends = acceptance.lower or 0, acceptance.upper
    return row.value, row.u, row.dof, row.k, row.U, row.decision.probability, *ends


@pytest.mark.parametrize("seed", range(30))
def test_each_sample_equals_the_single_evaluation_at_its_inputs(seed):
    draw = random.Random(seed)
    document, samples = random_budget(draw), [random_sample(draw) for _sample in range(10)]
    for sample, row in zip(samples, samples_of(document, *samples), strict=True):
        expected = alone(document, sample)
        is_low = "below-quantification-limit" in [finding.code for finding in expected.findings]
        assert row.status == ("below_range" if is_low else "ok")
        if is_low:
            continue
        assert numbers(row) == pytest.approx(numbers(expected), rel=1e-9)
        assert row.reported.text == f"{expected.reported.value} ± {expected.reported.U}"
        assert row.decision.verdict == expected.decision.verdict


@pytest.mark.parametrize("mode", ["nearest", "up", "five_percent"])
@pytest.mark.parametrize("digits", [1, 2, "auto"])
def test_rounding_on_arrays_is_the_decimal_rounding(digits, mode):
    draw, size = np.random.default_rng(3), 5000
    decade = 10.0 ** draw.integers(-24, 17, size)
    noise = [0, 0, 2e-16, -2e-16, 3e-15, -3e-15, 5e-13, -5e-13, 5e-12, -5e-12, 1e-3]
    edges = [0, 100, 95, 995, 999.9999999995, 300, 250, 125, 100 / 0.95, 200 / 0.95]
    leading = np.where(
        draw.random(size) < 0.3, draw.choice(edges, size), 5 * draw.integers(1, 200, size)
    )
    expanded = leading * decade * (1 + draw.choice(noise, size))
    values = draw.integers(-3000, 3000, size) * 5 * 10.0 ** draw.choice([-3, 0, 1, 12], size)
    values *= decade * (1 + draw.choice(noise, size))
    expected = [round_result(*pair, digits, mode) for pair in zip(values, expanded, strict=True)]
    assert list(zip(*round_results(values, expanded, digits, mode), strict=True)) == expected


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        ({}, "no values"),
        ({"values": {"m": 0.25}}, "no value or responses for rho"),
        ({"values": {"rho": 2, "mass": 1}}, "“mass” is not an input"),
        ({"values": {"rho": 2, "f_stock": 1}}, "“f_stock” is not an input"),
        ({"values": {"rho": 2, "m": 0}}, "division by zero"),
        ({"values": {"rho": 2, "m": -0.25}}, "0 or negative"),
        ({"values": {"rho": 2, "V": 0}}, "0 or negative"),
        *(({"values": {"rho": 2, "m": bad}}, "values.m") for bad in ("1", True, None, [1], 1e101)),
        *(({"values": {"rho": 2, "m": bad}}, "values.m") for bad in (np.nan, np.inf, 10**400)),
        *(
            ({"responses": {"rho": bad}}, "responses.rho")
            for bad in ([], 0.1, [0.1, np.nan], ["1"])
        ),
        ({"responses": {"rho": [0.1], "m": [1]}}, "not read from a curve"),
        ({"responses": {"rho": [0.1]}, "values": {"rho": 2}}, "not both"),
        ({"value": {"rho": 2}}, "not known"),
        ({"values": [2]}, "wrong form"),
        ({"result": 0.05, "unit": "mg/L"}, "cannot be converted"),
        ({"result": 0.05, "unit": 1}, "must be text"),
        ({"result": 0.05, "dilution": 0.1}, "at least 1"),
        ({"result": 0.05, "values": {"m": 1}}, "or else"),
        ({"values": {"rho": 2}, "dilution": 10}, "belongs to a final result"),
        ({"values": {"rho": 2}, "unit": "mg/L"}, "belongs to a final result"),
        *(({"result": 0.05, "id": bad}, "id: ") for bad in (7, None, " ", "\ud800", "x" * 201)),
    ],
)
def test_a_faulty_sample_is_invalid_and_spoils_no_other(sample, words):
    document = NICKEL | {"specification": {"upper": 0.1}}
    before, faulty, after = samples_of(document, GOOD, sample, GOOD)
    assert before == after == one(document, **GOOD)
    assert (faulty.status, faulty.reported.text) == ("invalid", "")
    assert {faulty.value, faulty.u, faulty.k, faulty.U, faulty.decision} == {None}
    assert words in faulty.message


def test_a_sample_that_is_no_object_is_invalid_but_samples_that_are_no_list_are_refused():
    rows = result_of(NICKEL | {"samples": [None, GOOD]}).samples
    assert [row.status for row in rows] == ["invalid", "ok"]
    assert list(errors_of(NICKEL | {"samples": {"id": "A"}})) == ["samples"]


# At the budget's mass and volume, w is 0.04 % for each µg/mL; the standards run from 1 to 4.
@pytest.mark.parametrize(
    ("document", "sample", "status", "text"),
    [
        (NICKEL, {"values": {"rho": 0.499}}, "below_range", "< 0.02"),
        (NICKEL, {"values": {"rho": -0.1}}, "below_range", "< 0.02"),
        (NICKEL, {"values": {"rho": 4.01}}, "above_range", "> 0.16"),
        (NICKEL, {"values": {"rho": 4.01, "m": 0.3}}, "above_range", "> 0.133"),
        # 4 µg/mL × 99.99 mL / 0.25 g = 0.159984 %
        (NICKEL, {"values": {"rho": 4.01, "V": 99.99}}, "above_range", "> 0.159"),
        (NICKEL, {"values": {"rho": 3, "V": 500}}, "above_range", "> 0.5"),
        (NICKEL, {"result": 0.19, "dilution": 10}, "below_range", "< 0.2"),
        (NICKEL, {"result": 1.7, "dilution": 10}, "above_range", "> 1.6"),
        (CURVE_ONLY, {"values": {"rho": 0.99}}, "below_range", "< 0.04"),
        (CURVE_ONLY, {"values": {"rho": 0.99, "m": 0.3}}, "below_range", "< 0.0334"),
    ],
)
def test_outside_the_range_there_is_a_bound_and_no_u(document, sample, status, text):
    row = one(document, **sample)
    assert (row.status, row.reported.text, row.reported.U) == (status, text, "")
    assert {row.u, row.dof, row.k, row.U} == {None}


def test_the_ends_of_the_range_belong_to_it():
    ends = [{"values": {"rho": 0.5}}, {"values": {"rho": 4}}, {"result": 0.02}, {"result": 0.16}]
    assert {row.status for row in samples_of(NICKEL, *ends)} == {"ok"}


def test_a_much_diluted_sample_is_not_said_to_hold_less_than_can_be_detected():
    document = NICKEL | {"specification": {"upper": 0.03}}
    row = one(document, values={"rho": 0.01, "V": 2500})  # 1 % for each µg/mL
    detection = result_of(NICKEL).curves[0].detection_limit
    assert float(row.reported.text[2:]) == pytest.approx(detection, abs=0.001)
    assert (row.status, row.decision) == ("below_range", None)


@pytest.mark.parametrize(
    ("specification", "verdict"),
    [({"upper": 0.03}, "pass"), ({"upper": 0.01}, None), ({"lower": 0, "upper": 1}, None)],
)
def test_below_the_range_only_a_higher_upper_limit_is_passed(specification, verdict):
    decision = one(NICKEL | {"specification": specification}, result=0.001).decision
    assert (decision and decision.verdict) == verdict


def test_where_the_result_falls_with_the_reading_a_low_reading_does_not_pass():
    read = quantity("c", reading={"curve": "c", "responses": [6.1]})
    document = budget("y = 10 - c", read, curves=[line()], specification={"upper": 9.5})
    row = one(document, values={"c": 0.1})
    assert (row.status, row.reported.text, row.decision) == ("below_range", "> 9", None)


def test_a_second_reading_out_of_range_leaves_no_bound():
    c, b = (quantity(s, reading={"curve": "c", "responses": [y]}) for s, y in (("c", 8), ("b", 3)))
    document = budget("y = c - b", c, b, curves=[line()], specification={"upper": 1})
    row = one(document, values={"c": 4, "b": 0.1})
    assert (row.status, row.reported.text, row.decision) == ("below_range", "", None)


def test_a_final_result_gets_the_u_of_the_reading_that_gives_it():
    read = one(NICKEL, values={"rho": 2.5})
    final = [{"result": 0.1}, {"result": 1000, "unit": "mg/kg"}, {"result": 1, "dilution": 10}]
    for row, scale in zip(samples_of(NICKEL, *final), (1, 1, 10), strict=True):
        expected = 0.1 * scale, read.U * scale, read.dof
        assert (row.value, row.U, row.dof) == pytest.approx(expected, rel=1e-11)


def test_the_level_is_solved_through_a_curved_model():
    document = budget("y = ln(x)", quantity("x", 1, standard(0.1)))
    rows = samples_of(document, {"result": -8}, {"result": 0}, {"result": 4})
    assert [row.u for row in rows] == pytest.approx(0.1 / np.exp([-8, 0, 4]), rel=1e-9)
    square = budget("y = x^2", quantity("x", 1, standard(0.1)))
    assert "No value of x" in one(square, result=-1).message


def test_the_level_is_named_where_it_is_not_plain():
    x, f = quantity("x", 5, standard(0.3)), quantity("f", 1, standard(0.04))
    assert one(budget("y = x * f", x, f), result=10).u == pytest.approx(0.5)
    ratio = budget("y = x / m", x, quantity("m", 2, standard(0.08)))
    assert "“level”" in one(ratio, result=5).message
    assert one(ratio | {"level": "x"}, result=5).u == pytest.approx(0.25)
    assert list(errors_of(ratio | {"level": "y"})) == ["level"]


@pytest.mark.parametrize(
    ("column", "own", "at_level"),
    [
        ({"weights": [4, 4, 4, 4, 1, 1, 1, 1, 1, 1]}, {"weight": 99}, {"weight": 4}),
        ({"u_y": [0.01] * 4 + [0.02] * 6}, {"u_response": 9}, {"u_response": 0.01 / 2**0.5}),
    ],
)
def test_a_sample_takes_the_standards_scatter_at_its_level(column, own, at_level):
    row = one(read_from(line(**column), **own), responses={"y": [3.0, 3.2]})
    assert row.u == pytest.approx(result_of(read_from(line(**column), [3, 3.2], **at_level)).u)


def test_a_response_that_a_quadratic_never_reaches_is_above_the_range():
    row = one(read_from(BENT, [16]), responses={"y": [30]})
    assert (row.status, row.value, row.reported.text) == ("above_range", None, "> 3")


def test_the_budgets_own_unreadable_reading_spoils_no_sample():
    result = result_of(read_from(BENT, [30]) | {"samples": [{"id": "A", "values": {"y": 1.5}}]})
    assert result.samples[0].u == pytest.approx(result_of(read_from(BENT, [12.75])).u)
    assert "cannot be read from this curve" in result.findings[0].message
    assert list(errors_of(read_from(BENT, [30]))) == ["quantities[0].reading"]


def test_nor_does_it_when_the_reality_check_leaves_sampling_out():
    document = read_from(BENT, [30]) | {"performance": {}}
    document["quantities"][0]["sources"] = [standard(0.1, covers="sampling")]
    assert one(document, values={"y": 1.5}).status == "ok"


def test_samples_keep_their_order_across_blocks():
    samples = [{"id": str(n), "values": {"y": n or "none"}} for n in reversed(range(10_003))]
    rows = result_of(single(1, standard(0.5), samples=samples)).samples
    assert [row.value for row in rows] == [*range(10_002, 0, -1), None]


def test_too_many_samples_are_refused_by_name(monkeypatch):
    assert "limit is 100000" in errors_of(single(1, samples=[{}] * 100_001))["samples"]
    monkeypatch.setattr(limits, "SAMPLE_WORK", 100)
    assert "samples × errors" in errors_of(NICKEL)["samples"]


def test_the_json_is_the_dict_and_reads_back():
    result = evaluate_json(json.dumps(NICKEL | {"specification": {"upper": 0.1}}))
    assert json.loads(result.to_json()) == result.to_dict()
    assert TypeAdapter(Result).validate_json(result.to_json()) == result
    assert evaluate(single(1)).to_dict()["samples"] == []


def test_the_schemas_reach_down_to_a_sample():
    assert "dilution" in Document.model_json_schema()["$defs"]["Sample"]["properties"]
    result = TypeAdapter(Result).json_schema(mode="serialization")["$defs"]
    assert "below_range" in result["SampleResult"]["properties"]["status"]["enum"]

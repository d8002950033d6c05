"""No numerical routine raises out of the engine, on any processor."""

import decimal
import json
import random

import numpy as np
import pytest

from budgets.engine import Refusal, evaluate, evaluation, range_table
from tests.engine.documents import (
    budget,
    errors_of,
    line,
    quantity,
    read_from,
    replicates,
    result_of,
    single,
    standard,
)
from tests.engine.published import load_cases

# Beside 1e18, the other three are one point.
FAR_APART = {"name": "c", "x": [1e18, 1, 2, 3], "y": [1, 2, 3, 4]}


def fail(*args, **options):
    raise np.linalg.LinAlgError("Singular matrix")


def test_a_line_stands_where_its_trial_quadratic_has_no_solution():
    # The line joins (0, 3) and (1e18, 1).
    assert result_of(read_from(FAR_APART, [2])).value == pytest.approx(5e17)


def test_the_same_on_a_processor_that_finds_the_matrix_singular(monkeypatch):
    invert = np.linalg.inv

    def invert_only_lines(matrix):
        if len(matrix) == 3:
            fail()
        return invert(matrix)

    monkeypatch.setattr(np.linalg, "inv", invert_only_lines)
    assert result_of(read_from(line())).value == pytest.approx(3)


def test_a_quadratic_through_what_is_two_points_is_refused():
    document = read_from(FAR_APART | {"fit": "quadratic"}, None, at=2)
    assert "No curve can be fitted" in errors_of(document)["curves[0]"]


@pytest.mark.parametrize("routine", ["qr", "eigh", "eigvalsh"])
def test_failing_linear_algebra_refuses_the_budget(monkeypatch, routine):
    document = budget(
        "y = a * b * c",
        quantity("a", None, replicates([1, 2, 4], paired="p")),
        quantity("b", None, replicates([2, 3, 7], paired="p")),
        quantity("c", 1, standard(0.1)),
        correlations=[{"between": ["a", "c"], "r": 0.1}],
    )
    result_of(document)
    monkeypatch.setattr(np.linalg, routine, fail)
    assert list(errors_of(document)) == ["document"]


@pytest.mark.parametrize(
    "fault", [ValueError, decimal.InvalidOperation, FloatingPointError, IndexError]
)
def test_the_last_guard_refuses_and_logs(monkeypatch, caplog, fault):
    def raise_it(*args):
        raise fault

    monkeypatch.setattr(evaluation, "checked_first_order", raise_it)
    for outcome in (evaluate(single(1)), range_table(single(1))):
        assert isinstance(outcome, Refusal)
    assert [record.exc_info[0] for record in caplog.records] == [fault, fault]


def places_of_numbers(part):
    keys = part if isinstance(part, dict) else range(len(part))
    for key in keys:
        if isinstance(part[key], dict | list):
            yield from places_of_numbers(part[key])
        elif type(part[key]) in (int, float) and key != "format":
            yield part, key


def test_extreme_figures_never_need_the_last_guard(caplog):
    draw = random.Random(1)
    for case in [*load_cases().values(), *load_cases().values()]:
        places = list(places_of_numbers(case["document"]))
        for part, key in draw.choices(places, k=2) if places else []:
            part[key] = draw.choice([0, -1, 1e18, 1e-18, 1e100, -1e100, 1e-100])
        json.dumps(evaluate(case["document"], monte_carlo=False).to_dict(), allow_nan=False)
    assert caplog.records == []

import re
from itertools import pairwise

import numpy as np
import pytest

from budgets.engine import range_table
from tests.engine.documents import budget, line, quantity, read_from, result_of, single, standard
from tests.engine.published import load_document

NICKEL = load_document("samples/routine-nickel")
TWO_TERMS = standard(0.01), standard(0.03, relative=True)


def within(lower, upper):
    return {"range": {"lower": lower, "upper": upper}}


# Each with the ends that its table must have.
BUDGETS = {
    "nickel, cut at the top standard": (NICKEL, "0.02", "0.16"),
    "nickel, by its curve alone": (NICKEL | {"range": None}, "0.04", "0.16"),
    "nickel, k from t": (NICKEL | {"coverage": {"probability": 0.95}}, "0.02", "0.16"),
    "weighted": (read_from(line(weights="1/x2")), "1", "5"),
    "seven decades": (single(1, *TWO_TERMS, **within(0.001, 10_000)), "0.001", "10000"),
    "across zero": (single(1, *TWO_TERMS, **within(-1, 2.5)), "-1", "2.5"),
    "tiny": (single(1e-9, standard(1e-11), **within(1e-9, 3e-8)), "0.000000001", "0.00000003"),
    "falling": (
        budget("y = 10 / c", read_from(line())["quantities"][0] | {"symbol": "c"}, curves=[line()]),
        "2",
        "10",
    ),
}


@pytest.mark.parametrize("name", BUDGETS)
def test_every_result_finds_a_u_that_is_safe_and_within_a_tenth(name):
    document, first, last = BUDGETS[name]
    bands = range_table(document).to_dict()["bands"]
    assert (bands[0]["lower"], bands[-1]["upper"]) == (first, last)
    assert all(a["upper"] == b["lower"] for a, b in pairwise(bands))
    assert len(bands) <= 45
    for band in bands:
        assert all(re.fullmatch(r"-?\d+(\.\d+)?", band[key]) for key in ("lower", "upper", "U"))
        assert not band["relative"] or float(band["U"]) <= 100
        ends = float(band["lower"]), float(band["upper"])
        levels = np.append(np.random.default_rng(1).uniform(*ends, 700), ends)
        samples = [{"id": "S", "result": level} for level in levels.tolist()]
        true = np.array([row.U for row in result_of(document | {"samples": samples}).samples])
        found = float(band["U"]) * (levels / 100 if band["relative"] else 1)
        assert (found >= true * (1 - 1e-11)).all()
        assert (found <= true * 1.1).all()


@pytest.mark.parametrize("relative", [False, True])
def test_a_constant_u_needs_one_band(relative):
    table = range_table(single(1, standard(0.02, relative=relative), unit="g", **within(0, 50)))
    band = {"lower": "0", "upper": "50", "U": "4" if relative else "0.04", "relative": relative}
    assert table.to_dict() == {"unit": "g", "bands": [band]}


@pytest.mark.parametrize(
    ("document", "where", "words"),
    [
        (single(1, standard(1)), "range", "two ends"),
        (single(1, standard(1), **within(0, None)), "range", "two ends"),
        (single(1, **within(0, 1)), "range", "U is 0"),
        (NICKEL | within(0.2, 0.5), "range", "No result"),
        (budget("y = x^2", quantity("x", 1, standard(1)), **within(-1, 1)), "range", "no U at −1"),
        (budget("y = a * b", quantity("a", 2), quantity("b", 3), **within(1, 9)), "level", "Name"),
    ],
)
def test_a_table_that_cannot_be_made_is_refused(document, where, words):
    [problem] = range_table(document).errors
    assert problem.where == where
    assert words in problem.message

"""A reader with a calculator must get each figure from the numbers shown for it."""

import math
import re

import pytest

from tests.engine.documents import budget, line, quantity, read_from, result_of, standard
from tests.engine.published import load_cases

DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
NUMBER = r"−?[0-9.]+(?:×10[⁻⁰¹²³⁴-⁹]+)?"
# Of what occurs in the budgets below: a figure's unit, the result's, and the factor between them.
CONVERSIONS = {("mg", "g"): 1e-3, ("µL", "mL"): 1e-3}
FAR = line(x=[1e5 + x for x in line()["x"]], y=[y - 1e4 for y in line()["y"]])
DOCUMENTS = {
    name: case["document"] for name, case in load_cases().items() if "refused" not in case["expect"]
} | {
    "tiny": budget("y = a + b", *(quantity(s, 1e-6, standard(2e-7, dof=3)) for s in "ab")),
    "far from zero": read_from(FAR, [8.1 - 1e4]),
    "negative levels": read_from(line(x=[x - 9 for x in line()["x"]])),
    "nearly cancelling": budget(
        "y = a - b",
        quantity("a", 2, standard(0.123456, shared="s")),
        quantity("b", 1, standard(0.123123, shared="s")),
    ),
}


def calculate(text):
    """None unless the text is arithmetic on numbers alone."""
    text = re.sub(r"[⁻⁰¹²³⁴-⁹]+", lambda power: "**" + power[0].translate(DIGITS), text)
    text = re.sub(r"√([0-9]+)", r"√(\1)", text.replace(" [covariance]", ""))
    if not re.fullmatch(r"[-−0-9.+×*/()√ ]+", text):
        return None
    return eval(text.replace("×", "*").replace("−", "-").replace("√", "sqrt"), {"sqrt": math.sqrt})


def workings(result):
    yield from [(result.working.u, result.u), (result.working.U, result.U)]
    if result.dof:
        yield result.working.dof, result.dof
    for row in result.quantities:
        parts = row.sources + (row.reading.parts if row.reading else [])
        yield from ((part.working, part.u) for part in [row, *parts])
        if row.reading and row.reading.working.startswith("x ="):
            yield row.reading.working, row.value


def test_the_numbers_in_every_working_give_the_figure_it_ends_in():
    recalculated = 0
    for name, document in DOCUMENTS.items():
        for working, figure in workings(result_of(document, monte_carlo=False)):
            *sides, last = working.split(" = ")
            stated, unit = re.fullmatch(rf"({NUMBER}) ?(.*)", last).groups()
            assert calculate(stated) == pytest.approx(figure, rel=0.005, abs=0), (name, working)
            numbers, _space, own_unit = sides[-1].rpartition(" ")
            factor = CONVERSIONS.get((own_unit, unit))
            outcome = calculate(numbers) * factor if factor else calculate(sides[-1])
            if outcome is None:  # then no numbers are shown, or only the first twelve
                assert "…" in working or not re.search(r"[0-9] [/×]|[0-9]²", sides[-1]), working
            elif figure:
                assert outcome == pytest.approx(figure, rel=0.01, abs=0), (name, working)
                recalculated += 1
    assert recalculated > len(DOCUMENTS)


def test_a_part_of_a_reading_is_also_given_in_the_quantitys_unit():
    document = read_from(line(unit="mg/L")) | {"unit": "µg/L"}
    document["quantities"][0]["unit"] = "µg/L"
    scatter = result_of(document).quantities[0].reading.parts[1]
    assert scatter.working.endswith("= 0.01118 / (2 × √1) = 0.00559 mg/L = 5.59 µg/L")

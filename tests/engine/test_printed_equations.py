"""Formulas as standards print them. The expected figures are worked by hand."""

import math

import pytest

from budgets.engine import range_table
from budgets.engine.document import limits
from tests.engine.documents import budget, errors_of, quantity, result_of, standard


def printed(text, unit):
    return {"as_printed": text, "unit": unit}


def nickel(*equations, unit="%", **fields):
    """1.2 µg/mL in 100 mL from 0.25 g is 0.048 %. Only the concentration is uncertain, by 5 %."""
    return budget(
        list(equations) or [printed("y = rho * V * 1e-6 / m * 100", "%")],
        quantity("rho", 1.2, standard(60, unit="µg/L"), unit="µg/mL"),
        quantity("V", 100, unit="mL"),
        quantity("m", 0.25, unit="g"),
        unit=unit,
        **fields,
    )


def test_symbols_enter_as_bare_numbers_and_sources_are_still_converted():
    result = result_of(nickel())
    assert [result.value, result.u] == pytest.approx([0.048, 0.0024])


def test_the_left_side_is_converted_into_the_reported_unit():
    assert result_of(nickel(unit="mg/kg")).value == pytest.approx(480)


def test_a_printed_equation_feeds_a_converted_one():
    result = result_of(nickel("y = a / m", printed("a = rho * V / 1000", "mg")))
    [row] = result.intermediates
    assert (row.unit, row.value, row.u) == ("mg", pytest.approx(0.12), pytest.approx(0.006))
    assert result.value == pytest.approx(0.048)


def test_a_converted_intermediate_enters_in_the_unit_that_the_result_gives_it():
    result = result_of(nickel("a = rho * V", printed("y = a / m / 10000", "%")))
    [row] = result.intermediates
    assert (row.unit, row.value, result.value) == ("µg", pytest.approx(120), pytest.approx(0.048))


def test_monte_carlo_and_kragten_follow():
    result = result_of(nickel(monte_carlo={"trials": 100_000}))
    simulation = result.monte_carlo
    assert [simulation.mean, simulation.u] == pytest.approx([0.048, 0.0024], rel=0.01)
    assert result.kragten.u == pytest.approx(0.0024)


def test_samples_and_the_range_table_follow():
    samples = [
        {"id": "A", "values": {"rho": 2.4, "m": 0.2}},
        {"id": "B", "result": 960, "unit": "mg/kg"},
    ]
    document = nickel(level="rho", samples=samples, range={"lower": 0.01, "upper": 0.2})
    first, second = result_of(document).samples
    assert [first.value, first.u] == pytest.approx([0.12, 0.003])
    assert [second.value, second.u] == pytest.approx([0.096, 0.0024])
    [band] = range_table(document).bands
    assert 0.0048 <= float(band.U) <= 0.0048 * 1.1


def test_a_temperature_in_celsius_enters_as_its_number():
    document = budget(
        [printed("y = V * 273.15 / (273.15 + t)", "L")],
        quantity("V", 10, unit="L"),
        quantity("t", 26.85, standard(0.3), unit="°C"),
        unit="L",
    )
    result = result_of(document)
    assert math.isclose(result.value, 9.105)
    assert math.isclose(result.u, 0.009105)


@pytest.mark.parametrize(
    ("entry", "where", "advice"),
    [
        ({"as_printed": "y = rho"}, "equations[0].unit", "unit of the left side"),
        ({"unit": "%"}, "equations[0].as_printed", "required"),
        (printed(5, "%"), "equations[0].as_printed", "must be text"),
        (printed("y = rho", None), "equations[0].unit", "must be text"),
        (printed("y = rho", "mgg"), "equations[0].unit", "not known"),
        (printed("y = rho", "%") | {"units": "%"}, "equations[0].units", "not known"),
        (printed("y = rho *", "%"), "equations[0]", "ends too early"),
        (printed("y = rh0", "%"), "equations[0]", "neither a quantity"),
        (printed("y = rho", "mL"), "unit", "cannot be converted"),
        (printed("y = \ud800", "%"), "equations[0].as_printed", "broken character"),
        (["y = rho"], "equations[0]", "must be text"),
        (printed("y = rho" + " " * limits.EQUATION_CHARACTERS, "%"), "equations", "limit"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_faulty_entry_is_refused_once_and_at_its_place(entry, where, advice):
    errors = errors_of(nickel(entry))
    assert list(errors) == [where]
    assert advice in errors[where]


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("y = rho × V / (m × 10⁶) × 100%", "%", 0.048),
        ("y = 100 % × rho × V / m / 10⁶", "g/100 g", 0.048),
        ("y = rho × V / (m × 10⁶) × 100％ * 2", "%", 0.096),
        ("y = rho × V / (m × 10⁶) × 100%", "", 0.048),
        ("y = rho * V / m / 2·10^3 * 1e-7", "%", 0.024),
        ("y = rho * 10 - 3", "%", 9),
    ],
)
def test_a_printed_formula_is_taken_as_meant(text, unit, value):
    assert result_of(nickel(printed(text, unit))).value == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "unit", "advice"),
    [
        ("y = rho × V / m × 100%", "mg/kg", "gives a result in per cent"),
        ("y = rho / (100% - m)", "%", "100 - h for h in %"),
        ("y = rho / 100%", "%", "may be that number or a hundredth"),
        ("y = rho * 5 %", "%", "may be that number or a hundredth"),
        ("y = rho × V / m × 10-4", "%", "write 10^-4"),
        ("y = rho × V × 10 −6 / m", "%", "write 10^-6"),
        ("y = rho × 1·4007", "%", "For a decimal use a point"),
        ("y = rho / 6.022×10²³", "%", "Add brackets"),
    ],
)
def test_a_printed_formula_with_two_readings_is_refused(text, unit, advice):
    assert advice in errors_of(nickel(printed(text, unit)))["equations[0]"]

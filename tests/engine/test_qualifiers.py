"""A qualifier changes no size, and two different ones never meet. Figures are worked by hand."""

import pytest

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import conversion, parse_unit
from tests.engine.documents import budget, errors_of, line, quantity, result_of, single, standard


def of_two(equations, first, second, unit, **fields):
    a, b = quantity("a", 6, standard(0.1), unit=first), quantity("b", 2, unit=second)
    return budget(equations, a, b, unit=unit, **fields)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("mg N/L", "mg/L"),
        ("mg N/L", "mg/L as N"),
        ("mg NO3-N/L", "mg/L（以氮计）"),
        ("mg NO₃⁻/L", "mg/L NO3"),
        ("mg/kg dw", "mg/kg（干基）"),
        ("mg N/kg", "mg N/kg DM"),
        ("mg/Nm³", "mg/m3（标况）"),
    ],
)
def test_the_same_qualifier_or_none_converts_both_ways(one, other):
    assert conversion(parse_unit(one), parse_unit(other)) == 1
    assert conversion(parse_unit(other), parse_unit(one)) == 1


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("mg N/L", "mg NO3/L"),
        ("mg CO/L", "mg Co/L"),
        ("mg P/kg dw", "mg P2O5/kg dw"),
        ("mg P/kg dw", "mg P/kg ww"),
        ("mg/kg fat", "mg/kg dw"),
        ("mg N/kg", "mg/kg dw"),
        ("% LC", "% area"),
        ("mg/L（总量）", "mg/L（溶解态）"),
        ("mg/tablet", "mg/dose"),
        ("mg N/mg P", "mg P/mg N"),
    ],
)
def test_different_qualifiers_are_refused_with_the_way_to_change_one(one, other):
    with pytest.raises(Invalid, match="mark it as printed"):
        conversion(parse_unit(one), parse_unit(other))


@pytest.mark.parametrize(
    ("equations", "first", "second", "unit", "where"),
    [
        ("y = a + b", "mg N/L", "mg P/L", "mg/L", "equations[0]"),
        ("y = 0 * a + a + b", "mg/L", "mg P/L", "mg N/L", "unit"),
        ("y = a * 4.43", "mg N/L", "", "mg NO3/L", "unit"),
        ("y = a * b", "mg N/L", "mL", "µg P", "unit"),
        ("y = a / b", "mg/kg ww", "%", "mg/kg dw", "unit"),
        ("y = a / b", "mg N/L", "mg NO3/mg N", "mg NO3/L", "unit"),
        ("y = sqrt(a^2)", "mg/kg ww", "", "mg/kg dw", "unit"),
        (["z = a * b", "y = z / b"], "mg N/L", "mL", "mg P/L", "unit"),
    ],
)
def test_no_equation_turns_one_qualifier_into_another(equations, first, second, unit, where):
    errors = errors_of(of_two(equations, first, second, unit))
    assert "qualify a unit differently" in errors[where]


@pytest.mark.parametrize(
    ("equation", "first", "second", "unit", "value"),
    [
        ("y = a / b", "mg/kg", "%", "mg/kg dw", 300),
        ("y = a / b", "µg", "g dw", "mg/kg dw", 3),
        ("y = a / b", "mg N/L", "µg N/L", "% LC", 300_000),
        ("y = a + b", "mg NO3-N/L", "µg NO2-N/L", "mg N/L", 6.002),
        ("y = a * b", "mg N/L", "mg NO3/mg N", "mg NO3/L", 12),
        ([{"as_printed": "y = a * 4.43", "unit": "mg NO3/L"}], "mg N/L", "", "g NO3/m3", 26.58),
    ],
)
def test_a_qualifier_comes_and_goes_where_the_equation_says_so(
    equation, first, second, unit, value
):
    result = result_of(of_two(equation, first, second, unit))
    assert result.value == pytest.approx(value)
    assert unit in result.statement


@pytest.mark.parametrize(
    ("expression", "first", "second", "unit"),
    [
        ("a * b", "mg N/L", "%", "mg N/L"),
        ("a * b", "mg N/L", "mL", "mg as N"),
        ("a / b", "µg", "Nm³", "µg/m³ STP"),
        ("a / b", "mg N/L", "mg N/L", ""),
        ("a * b", "mg N/L", "mg NO3/mg N", "mg/L as NO3"),
    ],
)
def test_an_intermediate_shows_its_qualifier(expression, first, second, unit):
    [row] = result_of(of_two([f"z = {expression}", "y = 1"], first, second, "")).intermediates
    assert row.unit == unit


def test_a_source_with_another_qualifier_is_refused():
    assert result_of(single(5, standard(20, unit="µg/L"), unit="mg N/L")).u == pytest.approx(0.02)
    errors = errors_of(single(5, standard(2, unit="mg NO3/L"), unit="mg N/L"))
    assert list(errors) == ["quantities[0].sources[0].unit"]
    both = single(5, standard(2, unit="mg NO3/L"), standard(2, unit="mg N/L"), unit="mg/L")
    assert list(errors_of(both)) == ["quantities[0].sources[1].unit"]


@pytest.mark.parametrize(
    ("quantity_unit", "where"), [("mg NO3/L", "quantities[0].reading"), ("mg/L", "unit")]
)
def test_a_reading_keeps_the_qualifier_of_its_standards(quantity_unit, where):
    read = quantity("y", reading={"curve": "c", "responses": [6.1]}, unit=quantity_unit)
    document = budget([], read, curves=[line(unit="mg N/L")], unit="mg NO3/L")
    assert list(errors_of(document)) == [where]


def test_a_sample_with_another_qualifier_is_invalid():
    samples = [{"id": unit, "result": 2, "unit": unit} for unit in ("µg/L as N", "mg NO3/L")]
    alike, other = result_of(single(5, standard(0.1), unit="mg N/L", samples=samples)).samples
    assert (alike.value, other.status) == (pytest.approx(0.002), "invalid")


def test_samples_and_controls_meet_a_qualifier_that_the_results_unit_leaves_out():
    measured = quantity("x", 5, standard(0.1), unit="mg N/L")
    document = budget(["y = x"], measured, unit="mg/L")
    samples = [{"id": "A", "result": 2, "unit": "mg NO3/L"}]
    assert result_of(document | {"samples": samples}).samples[0].status == "invalid"
    controls = [{"observations": [22, 23, 21], "unit": "mg NO3/L"}]
    errors = errors_of(document | {"performance": {"controls": controls}})
    assert list(errors) == ["performance.controls[0].unit"]

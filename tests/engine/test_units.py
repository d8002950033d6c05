import pint
import pytest

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import conversion, convert, parse_unit
from budgets.engine.units.names import NAMED_UNITS
from tests.engine.documents import budget, errors_of, quantity, result_of, single, standard

PINT = pint.UnitRegistry()
BASES = {"mass": "kg", "length": "m", "time": "s", "amount": "mol"}
BASES |= {"temperature": "K", "current": "A"}
# Where pint has no such name, or means something else by it.
IN_PINT = {"°C": "delta_degC", "degC": "delta_degC", "°": "degree", "‰": "permille", "ppb": "nm/m"}
IN_PINT |= {"克": "g", "千克": "kg", "毫克": "mg", "微克": "ug", "纳克": "ng", "吨": "t", "升": "L"}
IN_PINT |= {"毫升": "mL", "微升": "uL", "摩尔": "mol", "毫摩尔": "mmol", "%": "percent"}
IN_PINT |= {"公斤": "kg", "分升": "dL", "微摩尔": "umol", "厘摩尔": "cmol", "米": "m", "分米": "dm"}
IN_PINT |= {"厘米": "cm", "毫米": "mm", "微米": "um", "纳米": "nm", "秒": "s", "分钟": "min"}
IN_PINT |= {"小时": "h", "天": "d", "公顷": "ha", "帕": "Pa", "千帕": "kPa", "千焦": "kJ"}
IN_PINT |= {"千卡": "kcal", "贝可": "Bq", "mcg": "ug", "dpm": "1/min"}
IN_PINT |= {"Da": "g/mol", "kDa": "kg/mol", "Torr": "torr", "mTorr": "mtorr"}


def factor(source, target):
    return conversion(parse_unit(source), parse_unit(target))


def test_every_physical_unit_has_the_size_and_dimension_that_pint_gives_it():
    physical = {name: u for name, u in NAMED_UNITS.items() if u.dimensions.keys() <= BASES.keys()}
    assert len(physical) > 100
    for name, unit in physical.items():
        base = "*".join(f"{BASES[kind]}**{power}" for kind, power in unit.dimensions.items())
        size = PINT.Quantity(1.0, IN_PINT.get(name, name)).to(base or "dimensionless").magnitude
        assert float(unit.scale) == pytest.approx(size, rel=1e-12, abs=0), name


@pytest.mark.parametrize(
    ("typed", "target", "expected"),
    [
        *((text, "mg/L", 0.001) for text in ("ug/L", "μg/l", "µg/L", "ng/mL", "mg/m3", "微克/升")),
        *((text, "g/L", 0.001) for text in ("mg L-1", "mg·L⁻¹", "mg.L-1", "mg*L^-1", "ｍｇ／Ｌ")),
        *((text, "g/kg", 10) for text in ("%", "% (m/m)", "%w/w", "wt%", "g/100g", "10⁻²", "％")),
        *((text, "mL/L", 10) for text in ("% (V/V)", "% v/v", "vol %")),
        ("% (w/v)", "g/L", 10),
        ("mol%", "mmol/mol", 10),
        ("mg/100 g", "mg/kg", 10),
        ("mg/100 cm2", "mg/dm²", 1),
        ("dm2", "cm²", 100),
        ("ppm", "mg/kg", 1),
        ("ppb", "µg/g", 0.001),
        ("‰", "%", 0.1),
        ("×10-6", "ppm", 1),
        ("1/K", "1/℃", 1),
        ("%/K", "ppm K-1", 10_000),
        ("mM", "mol/m3", 1),
        ("J/(mol·K)", "kJ/mol/K", 0.001),
        ("mL/min", "L/h", 0.06),
        ("µS/cm", "mS/m", 0.1),
        ("meq/L", "eq/m3", 1),
    ],
)
def test_units_are_read_as_chemists_type_them(typed, target, expected):
    assert factor(typed, target) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("ppt", "ng/kg"),
        ("N", "eq/L"),
        ("Mg/L", "did you mean mg"),
        ("ML", "Letter case"),
        ("°F", "cannot be read"),
        ("mgL", "not known"),
        *(
            (text, "cannot be read")
            for text in (
                *("mg/L·min", "mg/", "(mg", "mg/0 g", "m 2", "°C/100"),
                *("°K", "deg K", "mg%", "% V", "% (g/g)", "ppm(g/g)"),
            )
        ),
        ("((g99)99)99", "too high a power"),
        ("fg^20/g^20", "too high a power"),
        ("(fg^40)^0.5", "too high a power"),
    ],
)
def test_a_unit_in_doubt_is_refused_and_never_guessed(typed, advice):
    with pytest.raises(Invalid, match=advice):
        parse_unit(typed)


@pytest.mark.parametrize(
    ("source", "target", "advice"),
    [
        ("ppm", "mg/L", "For a solution write mg/L"),
        ("mg/kg", "mL/L", "different kinds of ratio"),
        ("mg/kg", "% (V/V)", "different kinds of ratio"),
        ("mL/L", "% (m/m)", "different kinds of ratio"),
        ("mmol/mol", "g/kg", "different kinds of ratio"),
        ("Abs", "", "cannot be converted"),
    ],
)
def test_unlike_things_are_not_converted(source, target, advice):
    with pytest.raises(Invalid, match=advice):
        factor(source, target)


def test_a_value_in_celsius_is_not_converted_like_a_difference():
    assert factor("°C", "mK") == 1000
    with pytest.raises(Invalid, match="all in °C or all in K"):
        convert(25, parse_unit("°C"), parse_unit("K"))


def temperatures(equation, first, second, unit):
    parts = quantity("a", 25, standard(0.5), unit=first), quantity("b", 20, unit=second)
    return budget(equation, *parts, unit=unit)


@pytest.mark.parametrize(
    ("equation", "first", "second", "unit", "value"),
    [
        ("y = a", "°C", "K", "K", 298.15),
        ("y = a", "(°C)", "K", "K", 298.15),
        ("y = a - b", "℃", "degC", "K", 5),
        ("y = a - b", "°C", "°C", "°C", 5),
        ("y = a + b", "°C", "mK", "°C", 25.02),
        ("y = b + a", "°C", "K", "K", 318.15),
    ],
)
def test_the_offset_goes_with_a_temperature_and_never_with_a_difference(
    equation, first, second, unit, value
):
    result = result_of(temperatures(equation, first, second, unit))
    assert [result.value, result.u] == pytest.approx([value, 0.5])


@pytest.mark.parametrize(
    ("equation", "first", "second", "where"),
    [
        ("y = 2 * a", "°C", "K", "equations[0]"),
        ("y = -a", "°C", "K", "equations[0]"),
        ("y = a + b", "°C", "°C", "equations[0]"),
        ("y = b - a", "°C", "K", "equations[0]"),
        ("y = a", "K", "K", "unit"),
        ("y = a - b", "K", "K", "unit"),
    ],
)
def test_a_temperature_with_two_readings_is_refused(equation, first, second, where):
    assert list(errors_of(temperatures(equation, first, second, "°C"))) == [where]


@pytest.mark.parametrize(
    ("equation", "unit", "value"),
    [
        ("y = 1 - x", "%", 0.96),
        ("y = sqrt(x)", "%", 0.2),
        ("y = 10^x", "%", 10**0.04),
        ("y = log10(x / 4)", "mg/kg", -6),
        ("y = sin(7.5 * x)", "°", 0.5),
    ],
)
def test_a_ratio_enters_a_function_or_a_sum_as_the_number_it_is(equation, unit, value):
    assert result_of(budget(equation, quantity("x", 4, unit=unit))).value == pytest.approx(value)


@pytest.mark.parametrize("equation", ["y = ln(x)", "y = 2^x", "y = x + 1", "y = x^n", "y = x^pi"])
def test_a_dimension_is_refused_where_only_a_number_makes_sense(equation):
    document = budget(equation, quantity("x", 4, unit="g"), quantity("n", 2))
    assert list(errors_of(document)) == ["equations[0]"]


@pytest.mark.parametrize(
    ("unit", "source_unit", "u"),
    [("g", "mg", 0.002), ("%", "%", 2), ("", "%", 0.02), ("%", "mg/kg", 0.0002), ("°C", "K", 2)],
)
def test_a_source_is_converted_into_its_quantitys_unit(unit, source_unit, u):
    assert result_of(single(5, standard(2, unit=source_unit), unit=unit)).u == pytest.approx(u)


@pytest.mark.parametrize("unit", ["mL", "mg/kg", "ppm", "‰", "% (m/m)"])
def test_percent_on_a_source_is_refused_where_it_may_mean_relative(unit):
    errors = errors_of(single(5, standard(2, unit="%"), unit=unit))
    assert "relative" in errors["quantities[0].sources[0].unit"]


@pytest.mark.parametrize(
    ("expression", "units", "unit", "value"),
    [
        ("a * b / c", ("µg/mL", "mL", "mL"), "µg/mL", 1.5),
        ("a * b / c", ("mg/L", "µL", "mL"), "mg/L", 0.0015),
        ("a * b / c", ("µg/L", "mL", "g"), "µg/g", 0.0015),
        ("a * b / c", ("g", "%", "L"), "g/L", 0.015),
        ("a * b", ("mol/L", "mL"), "mol", 0.006),
        ("a / b", ("mL", "L"), "", 2 / 3000),
        ("a + b", ("g", "mg"), "g", 2.003),
        ("a - b", ("°C", "°C"), "K", -1),
        ("a * b", ("cm", "mm"), "cm²", 0.6),
        ("a * b", ("mg/100 g", ""), "mg/100 g", 6),
        ("a^(1/3)", ("mg/100 mL",), "mg^0.333333/mL^0.333333", 0.02 ** (1 / 3)),
    ],
)
def test_an_intermediate_is_in_a_unit_a_chemist_would_choose(expression, units, unit, value):
    parts = [quantity("abc"[at], 2 + at, unit=text) for at, text in enumerate(units)]
    [row] = result_of(budget([f"z = {expression}", "y = 1"], *parts)).intermediates
    assert (row.unit, row.value) == (unit, pytest.approx(value))

"""Formulas of everyday methods, sound and with one slip. The factors are worked by hand."""

import pytest

from budgets.engine.document.parts import Document
from budgets.engine.model.factor_check import check_printed_equations
from tests.engine.documents import budget, findings_of, quantity, result_of, single, standard

CODES = {"factor-disagrees", "units-not-checked", "conversion-factor", "bare-number"}
NICKEL = "rho: µg/mL, V: mL, m: g"
TITRATION = "V: mL, V0: mL, c: mol/L, m: g"


def document_of(equations, units, unit):
    """`units` is like "m: g, f:", with nothing after the colon for a pure number."""
    pairs = [part.split(":") for part in units.split(",")]
    quantities = [
        quantity(symbol.strip(), 0.9 - index / 16, standard(0.0001), unit=text.strip())
        for index, (symbol, text) in enumerate(pairs)
    ]
    return budget(equations, *quantities, unit=unit)


def printed(expression, units, unit):
    return document_of([{"as_printed": f"y = {expression}", "unit": unit}], units, unit)


def found(document):
    return [finding for finding in result_of(document).findings if finding.code in CODES]


@pytest.mark.parametrize(
    ("expression", "units", "unit"),
    [
        ("(rho - rho0) × V × 1 000 / (m × 1 000)", NICKEL + ", rho0: mg/L", "mg/kg"),
        ("rho × V / (m × 10⁶) × 100%", NICKEL, "%"),
        ("rho * V * 1e-4 / m * f_rep * D", NICKEL + ", f_rep:, D:", "g/100 g"),
        ("rho * V / m / (R / 100) * P / 100", NICKEL + ", R: %, P: %", "mg/kg"),
        ("rho * V / m * P / R", NICKEL + ", R: %, P: %", "mg/kg"),
        ("(m1 - m2) / (m1 - m0) × 100", "m1: g, m2: g, m0: g", "%"),
        ("(1 - m2 / m1) × 100", "m1: g, m2: g", "%"),
        ("100 - a - b", "a: %, b: g/100 g", "%"),
        ("(m1 - m0 / 1000) / V × 10^6", "m1: g, m0: mg, V: mL", "mg/L"),
        ("(V - V0) * c * M / 1000 / m * 100", TITRATION + ", M: g/mol", "%"),
        ("A / As * Ws / W * P", "A:, As:, Ws: mg, W: mg, P: %", "%"),
        ("A / As * Ws * Wa / W / L * P", "A:, As:, Ws: mg, Wa: mg, W: mg, L: mg, P: %", "% LC"),
        ("x / (1 - h / 100)", "x: mg/kg ww, h: %", "mg/kg"),
        ("m / (Q * t) * 1000", "m: µg, Q: L/min, t: min", "µg/m³"),
        ("n / (t * 60) / e / V", "n: counts, t: min, e:, V: L", "Bq/L"),
        ("c * Q * 3600 / 10^6", "c: mg/Nm³, Q: Nm³/s", "kg/h"),
        ("q * 24", "q: g/h", "g/d"),
        ("C / (V * d)", "C:, V: mL, d:", "CFU/mL"),
        ("A / (e * l) * 10⁶", "A: Abs, e: L/(mol·cm), l: cm", "µmol/L"),
        ("m / (pi * d² / 4 * 4 / pi) * 100", "m: mg, d: mm", "mg/cm²"),
        ("sqrt(a² + b²)", "a: mg/L, b: µg/mL", "mg/L"),
        ("atan(b / a) * 180 / pi", "a: V, b: V", "°"),
        ("p + d", "p: pH, d:", "pH"),
        ("t + d", "t: °C, d: K", "°C"),
        ("Q / dt", "Q: J, dt: °C", "J/K"),
    ],
)
def test_a_sound_printed_formula_raises_nothing(expression, units, unit):
    assert found(printed(expression, units, unit)) == []


@pytest.mark.parametrize(
    ("expression", "units", "unit", "words"),
    [
        ("rho * V * 1e-3 / m * 100", NICKEL, "%", "1000 times too large"),
        ("rho * V / m", NICKEL, "µg/kg", "1000 times too small"),
        ("rho * V / m * 1000 × 100%", NICKEL, "", "times too large"),
        ("rho * V / m / R", NICKEL + ", R: %", "mg/kg", "100 times too small"),
        ("rho * V / m * P", NICKEL + ", P: %", "mg/kg", "100 times too large"),
        ("rho * V / m * P / 100", NICKEL + ", P:", "mg/kg", "100 times too small"),
        ("rho * V / (m * 106) * 100", NICKEL, "%", "need 10^6 where the formula has 106"),
        ("n / t / V", "n:, t: min, V: L", "Bq/L", "60 times too large"),
        ("(m1 - m0) / V * 10^6", "m1: g, m0: mg, V: mL", "mg/L", "factor of 1000"),
        ("(m1 - m0) * 1.4007", "m1: g, m0: mg", "%", "factor of 1000"),
        ("x * 6.25 / (1 - h)", "x: %, h: %", "%", "whose whole is 100"),
        ("x * 100 / (100 - h)", "x: mg/kg, h: g/kg", "mg/kg", "whose whole is 1000"),
        ("x * 100 / (100 - h)", "x: mg/kg, h:", "mg/kg", "whose whole is 1,"),
        ("(V - V0) * c / m * 100", TITRATION, "%", "no factor turns"),
        ("rho * V / m", "rho: ppm, V: mL, m: g", "mg/kg", "no factor turns"),
        ("m / V * 100", "m: g, V: mL", "%", "write % (m/V)"),
        ("m1 - m0 / 1000", "m1: g, m0: g", "g", "factor of 1000"),
        ("x * V1 / V2", "x: %, V1: mL, V2: mL", "g/kg", "10 times too small"),
        ("x * 1", "x: mg/kg", "µL/L", "no factor turns"),
        ("m + V", "m: g, V: mL", "g", "not of one kind"),
        ("a + b", "a: mg N/L, b: mg NO3/L", "mg/L", "not of one kind"),
        ("a", "a: mg N/L", "mg NO3/L", "only the unit is changed"),
        ("d * sin(a)", "d: mm, a: °", "mm", "factor of 57.296"),
        ("atan(b / a)", "a: V, b: V", "°", "57.296 times too small"),
        ("A * exp(-k * t)", "A: Bq, k: 1/d, t: h", "Bq", "factor of 24"),
        ("V * 273.15 / T", "V: L, T: °C", "L", "temperature in K"),
        ("V * 273 / (273 + t)", "V: L, t: K", "L", "in K already"),
        ("T - 273.15", "T: °C", "°C", "in °C already"),
        # The units cannot be checked, but a share in % has been put on without its 100.
        ("(V - V0) * c * 1.4007 / m / R", TITRATION + ", R: %", "%", "(R / 100)"),
        ("(V - V0) * c * 0.014 / m * 100 / R * f", TITRATION + ", R: %, f:", "%", "(R / 100)"),
        ("(V - V0) * c * 1.4007 / m * P", TITRATION + ", P: %", "%", "(P / 100)"),
        ("(V - V0) * c * 8000 / m / R", TITRATION + ", R: %", "mg/kg", "(R / 100)"),
        ("V * c * 88.06 / m * 100 / R", TITRATION + ", R: %", "mg/100 g", "(R / 100)"),
        ("V * c * 0.1802 / (m * w) * 100", TITRATION + ", w: %", "%", "(w / 100)"),
        ("N * 6.25 / R", "N: %, R: %", "%", "(R / 100)"),
        ("x * (21 - a) / (21 - b) / R", "x: mg/m3, a: %, b: %, R: %", "mg/m3", "(R / 100)"),
    ],
)
def test_a_slip_in_a_printed_formula_is_a_warning_with_its_factor(expression, units, unit, words):
    [finding] = found(printed(expression, units, unit))
    assert (finding.code, finding.severity) == ("factor-disagrees", "warning")
    assert (finding.where, finding.subject) == ("equations[0]", "y")
    assert words in finding.message


@pytest.mark.parametrize(
    ("expression", "units", "unit", "words"),
    [
        ("(V - V0) * c * 0.014 0 / m * 6.25 * 100", TITRATION, "g/100 g", "because of 0.014 0"),
        ("(V - V0) * c * 1.4007 / m / (R / 100)", TITRATION + ", R: %", "%", "1.4007"),
        ("(V - V0) * c * 0.014 / m * 100 / R * 100", TITRATION + ", R: %", "%", "R (%)"),
        ("V * c * 1.4007 / (m * (100 - h)) * 100", TITRATION + ", h: %", "%", "1.4007"),
        ("V * c * 8000 / m * 100 / R", TITRATION + ", R: %", "mg/kg", "8000"),
        ("A / As * P * 0.95", "A:, As:, P: %", "%", "0.95"),
        ("V * c * 0.1802 / (m * w) * 10⁴", TITRATION + ", w: %", "%", "0.1802"),
        ("V * c * 18.02 / (m * w / 100)", TITRATION + ", w: %", "%", "18.02"),
        ("C / ((n1 + 0.1 * n2) * d * V)", "C:, n1:, n2:, d:, V: mL", "CFU/mL", "because of 0.1"),
        ("a + 0.1 * b + 0.001 * c", "a: pg/g, b: pg/g, c: pg/g", "pg TEQ/g", "because of 0.1"),
        ("x * V1 / V2", "x: %, V1: mL, V2: mL", "g/100 g", "only the method links"),
        ("N * 6.25 * f", "N: %, f:", "%", "6.25"),
        ("C * 17.24", "C: %", "g/kg", "come to 17.24, where the units alone need 10"),
        ("17 * P + 37 * F", "P: g/100 g, F: g/100 g", "kJ/100 g", "37"),
        ("x * 86 / (100 - h)", "x: %, h: %", "%", "86"),
        ("x * (21 - 11) / (21 - O)", "x: mg/m3, O: %", "mg/m3", "because of 10"),
        ("x * 10 / (20.9 - O)", "x: mg/m3, O: %", "mg/m3", "20.9"),
        ("-lg(a)", "a: mol/L", "pH", "lg"),
        ("2 - lg(T)", "T: %", "Abs", "lg"),
        ("d * sin(a * pi / 180)", "d: mm, a: °", "mm", "sin"),
        ("t + 273.15", "t: °C", "K", "273.15"),
        ("t", "t: °C", "K", "links °C to K"),
        ("V * c * 1000 / V0", TITRATION, "meq/L", "only the method links"),
        ("x * f", "x: mg N/L, f:", "mg NO3/L", "links N to NO3"),
    ],
)
def test_a_formula_that_cannot_be_checked_gets_only_a_note(expression, units, unit, words):
    [finding] = found(printed(expression, units, unit))
    assert (finding.code, finding.severity) == ("units-not-checked", "note")
    assert words in finding.message


def test_a_wrong_whole_is_not_told_again_as_a_wrong_result():
    """Dividing by 1 - 0.8 in place of 1 - 0.008 is not a factor of 100."""
    [finding] = found(printed("x / (1 - h)", "x: mg/kg, h: %", "mg/kg"))
    assert "whose whole is 100" in finding.message
    assert "times too" not in finding.message


def test_a_left_side_without_a_unit_is_not_turned_into_per_cent_unseen():
    document = printed("(V - V0) * c * 1.4007 / m", TITRATION, "") | {"unit": "%"}
    [finding] = found(document)
    assert (finding.code, finding.size) == ("factor-disagrees", pytest.approx(2))


def test_a_factor_of_one_that_comes_out_in_mg_per_g_does_not_enter_unseen():
    equations = ["f = ms / Vs / cs", {"as_printed": "y = x * 4.43 * f", "unit": "mg/L"}]
    # 0.8375 mg in 0.775 mL, over 0.7125 g/L, is 1.5.
    document = document_of(equations, "x: mg/L, ms: mg, Vs: mL, cs: g/L", "mg/L")
    [finding] = found(document)
    assert "1000 times too large" in finding.message
    # In litres, it is a content of 1.5 mg/g.
    [finding] = found(document_of(equations, "x: mg/L, ms: mg, Vs: L, cs: g/L", "mg/L"))
    assert finding.code == "units-not-checked"


@pytest.mark.parametrize(
    ("expression", "unit", "is_open"),
    [
        ("rho * V * 10 / m", "mg/kg", False),
        ("rho * V * 100 / m", "mg/kg", True),
        ("rho * V / 10 / m", "mg/kg", True),
        ("rho * V * 10 / m", "mg/L", True),
    ],
)
def test_an_answer_covers_only_the_factor_that_it_was_given_for(expression, unit, is_open):
    [first] = found(printed("rho * V * 10 / m", NICKEL, "mg/kg"))
    assert first.size == pytest.approx(1)
    answer = {"code": first.code, "subject": "y", "text": "A dilution", "size": first.size}
    [finding] = found(printed(expression, NICKEL, unit) | {"answers": [answer]})
    assert (finding.answer is None) == is_open


def test_a_page_is_told_of_each_printed_equation_even_in_an_unfinished_document():
    texts = ["a = rho * V / 1000", "b = rho * V", "c = rho * 1.4", "d = rho * new", "e = rho *"]
    equations = ["y = a / m", *({"as_printed": text, "unit": "mg"} for text in texts)]
    document = document_of(equations, NICKEL, "%")
    validated = check_printed_equations(Document.model_validate(document))
    del document["quantities"][0]["value"], document["measurand"]
    checks = check_printed_equations(document)
    assert checks == validated
    assert {index: check.outcome for index, check in checks.items()} == {
        1: "agrees",
        2: "disagrees",
        3: "unchecked",
    }
    assert checks[2].sentence == (
        "The numbers come to 1, but the units need 0.001 to give mg, "
        "so the result is 1000 times too large."
    )


@pytest.mark.parametrize(
    ("equations", "units", "unit"),
    [
        ("y = c * V / m * 0.1", "c: mg/mL, V: mL, m: g", "%"),
        ("y = c * V / (10 * m) * 25 / R", "c: mg/mL, V: mL, m: g, R: %", "%"),
        (["z = c * V / m / 10", "y = z * f"], "c: mg/mL, V: mL, m: g, f:", "%"),
        ("y = f * C * 10", "C: %, f:", "g/kg"),
        ("y = n / t * 60", "n:, t: s", "1/min"),
        ("y = Q * t * 60", "Q: mL/s, t: min", "L"),
        ("y = c * Q * 3600", "c: g/m3, Q: m3/s", "g/h"),
        (["ts = t * 60", "y = n / ts / V"], "n:, t: min, V: L", "Bq/L"),
        ("y = a + b * 60", "a: s, b: min", "s"),
        ("y = exp(-k * t * 60)", "k: 1/s, t: min", ""),
        ("y = a / b × 10-3", "a: g, b: g", ""),
        ("y = a * 1·4007", "a: g", "g"),
    ],
)
def test_a_small_conversion_in_a_converted_equation_is_a_warning(equations, units, unit):
    [finding] = found(document_of(equations, units, unit))
    assert (finding.code, finding.where) == ("conversion-factor", "equations[0]")


@pytest.mark.parametrize(
    ("equation", "units", "unit"),
    [
        ("y = c * V * 10 / m / R", "c: mg/mL, V: mL, m: g, R: %", "%"),
        ("y = c * 10", "c: mg/L", "mg/L"),
        ("y = Q * t * 60", "Q: mL/min, t: min", "L"),
        ("y = a / b × 100%", "a: mg, b: g", "%"),
        ("y = x * (21 % - a) / (21 % - b)", "x: mg/m3, a: %, b: %", "mg/m3"),
        ("y = x / (1 - h) + 0", "x: mg/kg, h: %", "mg/kg"),
        ("y = 2 - a / b", "a: %, b: %", ""),
        ("y = 2 + a / b", "a: mL, b: L", ""),
        ("y = sin(pi / 2 - a)", "a: °", ""),
        ("y = a * 10 - 3", "a:", ""),
    ],
)
def test_a_sound_converted_equation_raises_nothing(equation, units, unit):
    assert found(document_of(equation, units, unit)) == []


@pytest.mark.parametrize(
    ("equation", "units", "words"),
    [
        ("y = 1 / (20.9 - O)", "O: %", "counts as 2090 %"),
        ("y = x * f - 0.5", "x: ppm, f:", "counts as 500000 ppm"),
        ("y = x + 2", "x: mg/g", "counts as 2000 mg/g"),
        ("y = sin(90 - a)", "a: °", "counts as 5156.6 °"),
    ],
)
def test_a_bare_number_beside_a_ratio_is_a_warning(equation, units, words):
    [finding] = found(document_of(equation, units, ""))
    assert (finding.code, finding.severity) == ("bare-number", "warning")
    assert words in finding.message


@pytest.mark.parametrize(
    ("value", "source", "unit", "count"),
    [
        (152_000, standard(1.2, unit="%"), "", 1),
        (-2.5, standard(1.2, unit="‰"), "", 1),
        (152_000, standard(50, unit="ppm"), "", 1),
        (2, standard(1.2, unit="%"), "", 0),
        (90, standard(1.2, unit="%"), "%", 0),
        (152_000, standard(0.012, relative=True), "", 0),
        (3, standard(1, unit="°"), "", 0),
        (
            2.5,
            {"kind": "replicates", "observations": [249, 251], "averaged": 1, "unit": "%"},
            "",
            0,
        ),
    ],
)
def test_per_cent_on_a_large_pure_number_is_a_warning(value, source, unit, count):
    findings = findings_of(single(value, source, unit=unit), "percent-of-what")
    assert [finding.where for finding in findings] == ["quantities[0].sources[0]"] * count

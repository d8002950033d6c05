import math
import random
from contextlib import suppress

import GTC
import pytest

from budgets.engine.problems import Invalid
from budgets.engine.sources.molar_mass import atoms_in
from tests.engine.documents import budget, errors_of, findings_of, quantity, result_of, single

PENTAHYDRATE = {"Cu": 1, "S": 1, "O": 9, "H": 10}
HEMIHYDRATE = {"Ca": 1, "S": 1, "O": 4.5, "H": 1}


def molar_mass(formula, **fields):
    return {"kind": "molar_mass", "formula": formula, **fields}


@pytest.mark.parametrize(
    ("formula", "atoms"),
    [
        *((f"CuSO4{dot}5H2O", PENTAHYDRATE) for dot in ("·", ".", "*", "•", " · ", "．", ". ")),
        ("CuSO₄·5H₂O", PENTAHYDRATE),
        ("ＣｕＳＯ４・５Ｈ２Ｏ", PENTAHYDRATE),
        *((f"CaSO4{water}H2O", HEMIHYDRATE) for water in ("·0.5", ".0.5", "·½", "·1/2", ".½")),
        ("Na2CO3.1.5H2O", {"Na": 2, "C": 1, "O": 4.5, "H": 3}),
        ("Na2CO3.10H2O", {"Na": 2, "C": 1, "O": 13, "H": 20}),
        ("K4[Fe(CN)6]·3H2O", {"K": 4, "Fe": 1, "C": 6, "N": 6, "H": 6, "O": 3}),
        ("（NH4）2SO4.FeSO4.6H2O", {"N": 2, "H": 20, "S": 2, "O": 14, "Fe": 1}),
        ("3CdSO4·8H2O", {"Cd": 3, "S": 3, "O": 20, "H": 16}),
        ("1/6 K2Cr2O7", {"K": 1 / 3, "Cr": 1 / 3, "O": 7 / 6}),
        ("½(H2C2O4·2H2O)", {"H": 3, "C": 1, "O": 3}),
        ("1/2(H2C2O4.2H2O)", {"H": 3, "C": 1, "O": 3}),
        ("C10H20", {"C": 10, "H": 20}),
        ("CoCO3", {"Co": 1, "C": 1, "O": 3}),
        ("(C)204(C)I", {"C": 205, "I": 1}),
    ],
)
def test_formulas_as_labels_print_them(formula, atoms):
    assert atoms_in(formula) == pytest.approx(atoms)


@pytest.mark.parametrize(
    ("reason", "formulas"),
    [
        ("two ways", "Al2O3.2SiO2|Fe0.95O|CuSO4 5H2O|CuSO45H2O|CuSO₄5H₂O|NaBr 2H2O|NaBr2H2O"),
        ("two ways", "C17H19NO3·HCl.1.5C2H6O|Ca(NO3)24H2O|CuSO45H2O·NH3|CaSO4½H2O|CuSO4.5H20"),
        ("zero in place", "Fe203|CaC03|CuSO4·5H20|H20|K2Cr207|Na0H"),
        ("small L", "NaCI|BaCI2"),
        ("charges", "SO4²⁻|SO42-|NH4+|NO3-N"),
        ("labelled", "13CO2|[2H5]C8H9|[13C]O2"),
        ("no element", "NACL|Tc|CD3OD|EtOH"),
        ("first part or", "1/2 H2C2O4·2H2O"),
        ("no multiple", "0NaCl|1/0NaCl|CuSO4·0H2O"),
        ("incomplete", "|Ca(OH|CuSO4·|5"),
        ("cannot be read", "nacl|Ca(OH]2|CuSO4·xH2O|NaCl)|氯化钠|¹³CO2"),
        ("million", "((C9999)9999)"),
        ("limit", "C" * 201),
    ],
)
def test_what_has_two_readings_or_none_is_refused(reason, formulas):
    for formula in formulas.split("|"):
        with pytest.raises(Invalid, match=reason):
            atoms_in(formula)


def test_any_text_is_read_or_refused():
    chance = random.Random(1)
    pieces = [*"CHON0125()[]./·½ ", "H2O", "Cl", "\ud800", "²"]
    for _text in range(5000):
        formula = "".join(chance.choices(pieces, k=chance.randrange(8)))
        with suppress(Invalid):
            assert min(atoms_in(formula).values()) > 0


@pytest.mark.parametrize(
    ("formula", "printed"),
    [("NaCl", 58.44), ("AgNO3", 169.87), ("1/6K2Cr2O7", 49.03), ("C10H14N2Na2O8·2H2O", 372.24)],
)
def test_the_value_is_that_on_the_bottle(formula, printed):
    assert round(result_of(single(None, molar_mass(formula), unit="g/mol")).value, 2) == printed


@pytest.mark.parametrize(("unit", "scale"), [("kg/mol", 0.001), ("mg/mmol", 1), ("mg/mol", 1000)])
def test_it_is_converted(unit, scale):
    result = result_of(single(None, molar_mass("O2"), unit=unit))
    assert (result.value, result.u) == pytest.approx((31.998 * scale, 0.002 * scale / math.sqrt(3)))


def test_an_element_partly_cancels_in_a_gravimetric_factor():
    weights = {"Ba": (137.327, 0.007), "S": (32.06, 0.02), "O": (15.999, 0.001)}
    barium, sulfur, oxygen = (GTC.ureal(x, a / math.sqrt(3)) for x, a in weights.values())
    expected = (sulfur + 4 * oxygen) / (barium + sulfur + 4 * oxygen)
    masses = [quantity(name, None, molar_mass(name), unit="g/mol") for name in ("SO4", "BaSO4")]
    result = result_of(budget("y = SO4 / BaSO4", *masses, monte_carlo={"trials": 100_000}))
    assert (result.value, result.u) == pytest.approx((expected.x, expected.u))
    assert result.monte_carlo.u == pytest.approx(expected.u, rel=0.01)


@pytest.mark.parametrize(
    ("value", "warns"), [(204.22, False), (204.2, False), (204.1, True), (0.2042, True)]
)
def test_a_value_of_its_own_is_used_and_held_against_the_formula(value, warns):
    document = single(value, molar_mass("KHC8H4O4"), unit="g/mol")
    assert result_of(document).value == value
    assert bool(findings_of(document, "molar-mass-differs")) == warns


@pytest.mark.parametrize(
    ("source", "unit", "place"),
    [
        (molar_mass("NaCl"), "g", "unit"),
        (molar_mass("NaCl"), "", "unit"),
        (molar_mass("Nacl"), "g/mol", "formula"),
        (molar_mass("NaCl", times=2), "g/mol", "times"),
        (molar_mass("NaCl", relative=True), "g/mol", "relative"),
        (molar_mass("NaCl", shared="salt"), "g/mol", "shared"),
    ],
)
def test_refusals(source, unit, place):
    assert list(errors_of(single(None, source, unit=unit))) == [f"quantities[0].sources[0].{place}"]

"""Units as laboratories type them. Each is held against pint, or refused with what to write."""

import pytest

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import conversion, parse_unit
from tests.engine.test_units import BASES, PINT

# The same size in pint's words, and the spellings of it.
PHYSICAL = {
    "mg/L": (
        *("mg/l", "mg per L", "毫克/升", "毫克每升", "mcg/mL", "g/m³", "ppm (w/v)"),
        *("mg N/L", "mgN/L", "mg-N/L", "mg N L-1", "mg N·L⁻¹", "mg(N)/L", "mg/L N", "mg as N/L"),
        *("mg NO3-N/L", "mg NH4+-N/L", "mg/L NO3-N", "mg NO₃⁻/L", "mg PO₄³⁻/L", "mg SO4/L"),
        *("mg O2/L", "mgO₂/L", "mg COD/L", "mg Cl2/L", "mg Cr(VI)/L", "mg Ca2+/L", "mg Pt/L"),
        *("mg K/L", "mg S/L", "mg V/L", "mg W/L", "mg U/L", "mg/L as K", "mg CuSO4·5H2O/L"),
        *("mg/L as CaCO3", "mg/L (as CaCO₃)", "mg CaCO3/L", "mg/L CaCO3", "mg/L as Ca(OH)2"),
        *("mg/L（以N计）", "mg/L(以CaCO3计)", "mg/L（以氮计）", "mg/L（总量）", "mg/L as phenol"),
    ),
    "mg/kg": (
        *("mg/kg dw", "mg/kg DW", "mg/kg d.w.", "mg/kg (dry weight)", "mg/kg dm", "mg/kg DM"),
        *("mg/kg TS", "mg kg-1 dw", "mg/kg ww", "mg/kg fresh weight", "mg/kg as received"),
        *("mg/kg（干基）", "mg/kg(干重)", "mg/kg 干基", "mg/kg干重", "mg/kg（以干基计）"),
        *("mg/kg fat", "µg/g creatinine", "mg P/kg dw", "mg/kg P2O5", "mg K2O/kg", "毫克/公斤"),
        *("ppmw", "ppm (m/m)", "wt ppm", "ppm dw", "ppm N", "g/t", "mg/kg as Sn (dw)"),
    ),
    "percent": (
        *("% LC", "%LC", "% of label claim", "% dw", "% DM", "% N", "%N", "% P2O5", "% as S"),
        *("%（干基）", "%（质量分数）", "%（体积分数）", "%（V/V）", "% vol", "%vol", "wt.%"),
        *("% (m/m) dw", "% area", "%RH", "% sat", "g/100 g", "克/百克", "% as lactic acid"),
        "%（按干燥品计）",
    ),
    "mg/g": ("mg KOH/g", "mgKOH/g", "mg GAE/g", "g/kg", "‰"),
    "g/(100*g)": ("g I2/100 g", "g/100g（以脂肪计）"),
    "pg/g": ("pg TEQ/g fat", "pg WHO-TEQ/g", "ng I-TEQ/kg"),
    "mg/m**3": ("mg/Nm³", "mg/Nm3", "mg Nm-3", "mg/m³（标况）", "毫克/立方米", "mg C/Nm³ dry"),
    "m**3/h": ("Nm³/h", "m3/hr"),
    "uL/L": ("ppmv", "ppm (v/v)", "ppm（V/V）"),
    "nL/L": ("ppbv", "ppb v/v"),
    "mg": ("mg/tablet", "mg per tablet", "mg/片", "mg/filter"),
    "mg/kg/day": ("mg/kg bw/day", "mg/kg/d"),
    "mg/dm**2": ("mg/dm²", "毫克/平方分米"),
    "kg/ha": ("kg/ha", "kg N/ha"),
    "dS/m": ("dS/m", "mS/cm", "mmho/cm", "mS/cm（25 ℃）"),
    "kcal/(100*g)": ("kcal/100 g", "千卡/100克"),
    "Bq/L": ("Bq/L", "mBq/mL", "贝可/升", "1/(s·L)"),
    "pCi/L": ("pCi/L",),
    "1/min": ("dpm", "/min", "min⁻¹"),
    "10**9/L": ("10⁹/L", "×10^9/L", "10*9/L", "x10^9/L", "109/L", "10³/µL"),
    "fL": ("fL",),
    "umol/L": ("µmol/L", "微摩尔/升", "uM"),
    "ukat/L": ("µkat/L",),
    "mmHg": ("mmHg", "mm Hg"),
    "kN": ("kN",),
    "MPa": ("N/mm²", "N/mm2", "N mm-2"),
    "mN/m": ("mN/m",),
    "mPa*s": ("cP", "mPa·s"),
    "mm**2/s": ("cSt",),
    "kg/mol": ("kDa",),
    "g/mL": ("g/cc", "克/立方厘米"),
    "delta_degC": ("° C", "deg C", "摄氏度"),
    "dimensionless": ("无量纲", "倍"),
}


@pytest.mark.parametrize(
    ("typed", "in_pint"), [(typed, size) for size, texts in PHYSICAL.items() for typed in texts]
)
def test_a_spelling_has_the_size_and_dimension_that_pint_gives_it(typed, in_pint):
    unit = parse_unit(typed)
    base = "*".join(f"{BASES[kind]}**{power}" for kind, power in unit.dimensions)
    size = (1.0 * PINT(in_pint)).to(base or "dimensionless").magnitude
    assert float(unit.scale) == pytest.approx(size, rel=1e-12, abs=0)
    assert str(unit) == typed


@pytest.mark.parametrize(
    ("typed", "target", "factor"),
    [
        ("CFU/g", "cfu/kg", 1000),
        ("CFU/100 mL", "CFU/mL", 0.01),
        ("10³ CFU/g", "CFU/g", 1000),
        ("CFU/cm²", "CFU/m2", 10_000),
        ("CFU/皿", "CFU/plate", 1),
        ("MPN/100mL", "MPN/L", 10),
        ("PFU/mL", "PFU/L", 1000),
        ("cells/µL", "cells/mL", 1000),
        ("copies/µL", "copies/mL", 1000),
        ("个/L", "个/mL", 0.001),
        ("fibres/mL", "fibers/cc", 1),
        ("log CFU/g", "lg(cfu/g)", 1),
        ("log₁₀ IU/mL", "log10 IU/ml", 1),
        ("U/L", "mU/mL", 1),
        ("kU/L", "U/mL", 1),
        ("U/mg protein", "U/g", 1000),
        ("µIU/mL", "mIU/L", 1),
        ("EU/mL", "EU/L", 1000),
        ("mEq/L", "meq/L", 1),
        ("meq O2/kg", "meq/g", 0.001),
        ("cmol(+)/kg", "meq/100 g", 1),
        ("cmolc/kg", "mmol+/kg", 10),
        ("cmol（+）/kg", "cmol⁺/kg", 1),
        ("mOsm/kg", "mosmol/kg", 1),
        ("pH units", "pH", 1),
        ("mV/pH", "V/pH", 0.001),
        ("°Brix", "°Bx", 1),
        ("cpm", "cps", 1 / 60),
        ("µSv/h", "mSv/d", 0.024),
        ("r/min", "rpm", 1),
        *((text, text, 1) for text in ("FNU", "°dH", "°T", "度", "Hazen", "PSU", "kGy")),
    ],
)
def test_what_is_counted_or_on_a_scale_converts_among_its_own(typed, target, factor):
    assert conversion(parse_unit(typed), parse_unit(target)) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("CFU/g", "MPN/g"),
        ("CFU/g", "1/g"),
        ("U/L", "IU/L"),
        ("pH", ""),
        ("FNU", "NTU"),
        ("°Bx", "%"),
        ("°T", "°"),
        ("log CFU/g", "CFU/g"),
        ("log CFU/100 mL", "log CFU/mL"),
        ("cmol(+)/kg", "cmol/kg"),
        ("cps", "Bq"),
        ("ppmv", "mg/kg"),
        ("mg K/L", "mg·K/L"),
    ],
)
def test_they_convert_into_nothing_else(one, other):
    with pytest.raises(Invalid):
        conversion(parse_unit(one), parse_unit(other))


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        *((text, "Check its spelling") for text in ("mgg", "mg/Ll", "mg Xx/L", "mg/kgdw", "gr")),
        *((text, "Check its spelling") for text in ("mg/dscm", "log", "mgN")),
        *((text, "cannot be read") for text in ("mg/kg dww", "mg/L as", "% WV", "mg/L as vinegar")),
        *((text, "Letter case") for text in ("mg/Kg", "Cfu/g", "PH", "PPM", "Kcal", "MG/L")),
        *((text, "relative") for text in ("% RSD", "%CV", "% FS", "% rel", "%（相对）")),
        *((text, "per 100 g or per 100 mL") for text in ("mg%", "g %")),
        *((text, "°C or K") for text in ("C", "oC", "°F")),
        *((text, "write “as ") for text in ("% S", "ppm K", "mg/L K")),
        *((text, "empty") for text in ("-", "/")),
        ("pptv", "ng/kg"),
        # A remark that changes the size must not be passed over.
        *(
            (text, "cannot be read|not known")
            for text in ("CFU/g（×10³）", "mg/L（10⁻³）", "%（g/100 mL）", "个/L（万）", "（干基）")
        ),
    ],
)
def test_a_spelling_in_doubt_is_refused_with_what_to_write(typed, advice):
    with pytest.raises(Invalid, match=advice):
        parse_unit(typed)


@pytest.mark.parametrize(
    ("typed", "target", "factor"),
    [
        ("J/(kg K)", "J/(g·K)", 0.001),
        ("J/（mol·K）", "kJ/mol/K", 0.001),
        ("mg K-1", "g/K", 0.001),
        ("g K", "kg·K", 0.001),
        ("g dm-3", "g/L", 1),
        ("g dm", "g·m", 0.1),
        ("mV S", "mA", 1),
    ],
)
def test_a_symbol_of_a_unit_is_otherwise_still_that_unit(typed, target, factor):
    assert conversion(parse_unit(typed), parse_unit(target)) == pytest.approx(factor)

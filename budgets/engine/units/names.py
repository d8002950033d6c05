"""The units that are known. The list is closed, so that `ppt` is never read as a picopint."""

import math
from fractions import Fraction
from typing import NamedTuple


class NamedUnit(NamedTuple):
    scale: Fraction
    dimensions: dict[str, int]
    # What a ratio of two such units is a fraction of.
    kind: str = ""


_PREFIXES = {"a": -18, "f": -15, "p": -12, "n": -9, "μ": -6, "u": -6, "m": -3, "c": -2, "d": -1}
_PREFIXES |= {"h": 2, "k": 3, "M": 6, "G": 9, "T": 12}
NAMED_UNITS: dict[str, NamedUnit] = {}


def _define(
    names: str, scale: str | float | Fraction, prefixes: str = "", kind: str = "", **dimensions: int
) -> None:
    """Register a unit under each of its names, alone and with each of its prefixes."""
    for name in names.split():
        NAMED_UNITS[name] = NamedUnit(Fraction(scale), dimensions, kind)
        for prefix in prefixes:
            size = Fraction(scale) * Fraction(10) ** _PREFIXES[prefix]
            NAMED_UNITS[prefix + name] = NamedUnit(size, dimensions, kind)


def _define_own(names: str, prefixes: str = "") -> str:
    """Register a unit that converts into no other. Returns its dimension: its first name."""
    dimension = names.split()[0]
    _define(names, 1, prefixes, "", **{dimension: 1})
    return dimension


_PRESSURE = {"mass": 1, "length": -1, "time": -2}
_ENERGY = {"mass": 1, "length": 2, "time": -2}

# Each unit takes only its usual prefixes: `Mg` and `ML` are slips, not megagrams and megalitres.
_define("g", "1e-3", "afpnμumcdk", "mass", mass=1)
_define("mcg", "1e-9", kind="mass", mass=1)
_define("t", "1e3", kind="mass", mass=1)
_define("L l", "1e-3", "fpnμumcdhk", "volume", length=3)
_define("cc", "1e-6", kind="volume", length=3)
_define("m", 1, "pnμumcdk", "volume", length=1)
_define("Å", "1e-10", kind="volume", length=1)
_define("ha", "1e4", kind="volume", length=2)
_define("mol", 1, "afpnμumcdk", "amount", amount=1)
_define("M", "1e3", "fpnμum", amount=1, length=-3)
_define("Da", "1e-3", "k", mass=1, amount=-1)  # as a molar mass, which is how chemists use it
_define("kat", 1, "pnμum", amount=1, time=-1)
_define("s", 1, "pnμum", time=1)
_define("sec", 1, time=1)
_define("min", 60, time=1)
_define("h hr", 3600, time=1)
_define("d day days", 86400, time=1)
_define("week", 7 * 86400, time=1)
_define("yr year", 365.25 * 86400, time=1)
_define("Hz", 1, "mkMG", time=-1)
_define("Bq", 1, "μumkMGT", time=-1)
_define("Ci", "3.7e10", "pnμum", time=-1)
_define("dpm", Fraction(1, 60), time=-1)
_define("K", 1, "m", temperature=1)
_define("°C degC", 1, temperature=1)
_define("Pa", 1, "μumhkMG", "", **_PRESSURE)
_define("bar", "1e5", "μum", "", **_PRESSURE)
_define("atm", 101325, "", "", **_PRESSURE)
_define("Torr torr", Fraction(101325, 760), "m", "", **_PRESSURE)
_define("mmHg", "133.322387415", "", "", **_PRESSURE)
_define("psi", "6894.757293168361", "", "", **_PRESSURE)
_define("cP", "1e-3", mass=1, length=-1, time=-1)
_define("cSt", "1e-6", length=2, time=-1)
_define("newton", 1, mass=1, length=1, time=-2)
_define("N", 1, "μumckM", mass=1, length=1, time=-2)
del NAMED_UNITS["N"]  # alone it may be normality
_define("J", 1, "μumkMG", "", **_ENERGY)
_define("cal", "4.184", "k", "", **_ENERGY)
_define("Wh", 3600, "mk", "", **_ENERGY)
_define("eV", "1.602176634e-19", "kM", "", **_ENERGY)
_define("W", 1, "nμumkM", mass=1, length=2, time=-3)
_define("A", 1, "fpnμumk", current=1)
_define("V", 1, "nμumk", mass=1, length=2, time=-3, current=-1)
_define("ohm Ω", 1, "μumkMG", mass=1, length=2, time=-3, current=-2)
_define("S mho", 1, "pnμumd", mass=-1, length=-2, time=3, current=2)
_define("rad", 1, "μum")
_define("° deg", math.pi / 180)
_define("%", "1e-2")
_define("‰", "1e-3")
_define("ppm", "1e-6")
_define("ppb", "1e-9")

# Instrument responses and conventional units convert into nothing else.
_define("Abs AU", 1, "μum", absorbance=1)
_define("counts count", 1, counts=1)
_define("cps", 1, "kM", counts=1, time=-1)
_define("cpm", Fraction(1, 60), counts=1, time=-1)
_define("eq Eq", 1, "μumc", equivalents=1)
_define("NTU", 1, turbidity=1)
_define("IU", 1, "μumk", international_units=1)
_define_own("U", "μumk")
_define_own("Osm osmol Osmol", "m")
_define_own("Sv", "nμum")
_define_own("Gy", "nμumk")
for _names in ("pH", "EU", "FNU", "FTU", "FAU", "PSU psu", "Hazen", "PCU", "TCU", "度", "dB"):
    _define_own(_names)
for _names in ("°Bx Brix", "°Bé", "°dH", "°T", "°Z", "rpm", "lx"):
    _define_own(_names)

# The dimensions of what is counted.
COUNTED = {
    _define_own(names)
    for names in (
        *("CFU cfu", "MPN mpn", "PFU pfu", "cells cell", "copies copy", "particles", "个"),
        *("fibres fibers", "spores", "oocysts"),
    )
}

_CHINESE = {"克": "g", "千克": "kg", "公斤": "kg", "毫克": "mg", "微克": "μg", "纳克": "ng"}
_CHINESE |= {"吨": "t", "升": "L", "分升": "dL", "毫升": "mL", "微升": "μL"}
_CHINESE |= {"摩尔": "mol", "毫摩尔": "mmol", "微摩尔": "μmol", "厘摩尔": "cmol"}
_CHINESE |= {"米": "m", "分米": "dm", "厘米": "cm", "毫米": "mm", "微米": "μm", "纳米": "nm"}
_CHINESE |= {"秒": "s", "分钟": "min", "小时": "h", "天": "d", "公顷": "ha"}
_CHINESE |= {"帕": "Pa", "千帕": "kPa", "千焦": "kJ", "千卡": "kcal", "贝可": "Bq"}
NAMED_UNITS |= {name: NAMED_UNITS[symbol] for name, symbol in _CHINESE.items()}

CELSIUS = {"°C", "degC"}

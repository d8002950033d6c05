"""The units that are known. The list is closed, so that `ppt` is never read as a picopint."""

import math
from fractions import Fraction
from typing import NamedTuple


class NamedUnit(NamedTuple):
    scale: Fraction
    dimensions: dict[str, int]
    # What a ratio of two such units is a fraction of.
    kind: str = ""


_PREFIXES = {"f": -15, "p": -12, "n": -9, "μ": -6, "u": -6, "m": -3, "c": -2, "d": -1}
_PREFIXES |= {"h": 2, "k": 3, "M": 6, "G": 9}
NAMED_UNITS: dict[str, NamedUnit] = {}


def _define(
    names: str, scale: str | float, prefixes: str = "", kind: str = "", **dimensions: int
) -> None:
    for name in names.split():
        NAMED_UNITS[name] = NamedUnit(Fraction(scale), dimensions, kind)
        for prefix in prefixes:
            size = Fraction(scale) * Fraction(10) ** _PREFIXES[prefix]
            NAMED_UNITS[prefix + name] = NamedUnit(size, dimensions, kind)


# Each unit takes only its usual prefixes: `Mg` and `ML` are slips, not megagrams and megalitres.
_define("g", "1e-3", "fpnμumk", "mass", mass=1)
_define("t", "1e3", kind="mass", mass=1)
_define("L l", "1e-3", "pnμumcd", "volume", length=3)
_define("m", 1, "pnμumcdk", "volume", length=1)
_define("mol", 1, "fpnμumck", "amount", amount=1)
_define("M", "1e3", "pnμum", amount=1, length=-3)
_define("s", 1, "nμum", time=1)
_define("min", 60, time=1)
_define("h", 3600, time=1)
_define("d", 86400, time=1)
_define("Hz", 1, "kMG", time=-1)
_define("Bq", 1, "mkM", activity=1)
_define("K", 1, "m", temperature=1)
_define("°C degC", 1, temperature=1)
_define("Pa", 1, "mhkM", mass=1, length=-1, time=-2)
_define("bar", "1e5", "m", mass=1, length=-1, time=-2)
_define("atm", 101325, mass=1, length=-1, time=-2)
_define("newton", 1, mass=1, length=1, time=-2)
_define("J", 1, "mkM", mass=1, length=2, time=-2)
_define("W", 1, "μumk", mass=1, length=2, time=-3)
_define("A", 1, "pnμum", current=1)
_define("V", 1, "μumk", mass=1, length=2, time=-3, current=-1)
_define("ohm Ω", 1, "μumkM", mass=1, length=2, time=-3, current=-2)
_define("S", 1, "μum", mass=-1, length=-2, time=3, current=2)
_define("rad", 1, "μum")
_define("° deg", math.pi / 180)
_define("%", "1e-2")
_define("‰", "1e-3")
_define("ppm", "1e-6")
_define("ppb", "1e-9")
# Instrument responses and conventional units convert into nothing else.
_define("Abs AU", 1, "m", absorbance=1)
_define("counts", 1, counts=1)
_define("cps", 1, "kM", counts=1, time=-1)
_define("eq", 1, "μum", equivalents=1)
_define("NTU", 1, turbidity=1)
_define("IU", 1, "m", international_units=1)

_CHINESE = {"克": "g", "千克": "kg", "毫克": "mg", "微克": "μg", "纳克": "ng", "吨": "t"}
_CHINESE |= {"升": "L", "毫升": "mL", "微升": "μL", "摩尔": "mol", "毫摩尔": "mmol"}
NAMED_UNITS |= {name: NAMED_UNITS[symbol] for name, symbol in _CHINESE.items()}

CELSIUS = {"°C", "degC"}

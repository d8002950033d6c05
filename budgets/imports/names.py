"""What the name or type of a solution says about its role and its nominal value."""

import re

from budgets.imports.choices import Role
from budgets.imports.numbers import Unreadable, normalise, read_number, shift_decimal
from budgets.imports.sheets import fold

_ROLES: dict[Role, str] = {
    "qc": r"qcs?|icv|ccv|lcs|lfb|lfm|lrb|icb|ccb|crm|srm|ak|cq|check|control|controle|kontrolle"
    r"|quality control|质控样?品?|标准物质",
    "blank": r"(?:cal(?:ib(?:ration)?)?\.? ?)?(?:blank|blk)|blanc|blanco|blindwert|blindprobe"
    r"|leerwert|(?:标准|校准)?空白",
    "standard": r"(?:cal(?:ib(?:ration)?)?\.? ?)?(?:standard|std)|cal|calibrant|calibrator"
    r"|calibration|kalibrierstandard|etalon|patron|estandar|标准(?:溶液|点|系列|品)?|标样|标液",
    "sample": r"sample|samp|sam|smp|unk|unknown|probe|echantillon|muestra|样品|试样|未知样?",
}
# Powers of ten of mg/L. In dilute solutions, ppm is taken as mg/L.
_SCALES = {
    "g/l": 3,
    "mg/ml": 3,
    "ppm": 0,
    "mg/l": 0,
    "ug/ml": 0,
    "ppb": -3,
    "ug/l": -3,
    "ng/ml": -3,
    "ppt": -6,
    "ng/l": -6,
}
_LEVEL = re.compile(rf"(?<![0-9.,])([0-9]+(?:[.,][0-9]+)*) ?({'|'.join(_SCALES)})(?![a-z])")


def _plain(text: str) -> str:
    return fold(text).replace("μ", "u")


def role_of_type(text: str) -> Role | None:
    """From a column that states the role."""
    key = fold(text).rstrip(".")
    found = (role for role, words in _ROLES.items() if re.fullmatch(rf"(?:{words})[ -]?\d*", key))
    return next(found, None)


def role_of_name(name: str) -> Role:
    """Where only the name tells. "Standard soil" and "Method blank" are samples."""
    key = _plain(name)
    if re.match(rf"(?:{_ROLES['qc']})(?![a-z])", key):
        return "qc"
    bare = re.sub(r"[-#:.,\d ()]+$", "", _LEVEL.sub("", key)).strip()
    return role_of_type(bare) or "sample"


def is_concentration_unit(unit: str) -> bool:
    return bool(re.fullmatch(r"%|pp[mbt]|[mnupk]?(?:g|mol) ?/ ?\w+|[mnu]m", _plain(unit)))


def level_in_name(name: str, unit: str | None) -> tuple[float, str] | None:
    """The one concentration that the name holds, in `unit` if there is one, and that unit."""
    levels = _LEVEL.findall(_plain(normalise(name)))
    # In "Std 1，5 ppm", the full-width comma is no decimal mark.
    if len(levels) != 1 or re.search("[0-9]，[0-9]", normalise(name)):
        return None
    text, named_unit = levels[0]
    unit = unit or named_unit.replace("u", "µ").replace("l", "L")
    scale = _SCALES.get(_plain(unit).replace(" ", ""))
    if scale is None:
        return None
    try:
        return shift_decimal(read_number(text), _SCALES[named_unit] - scale), unit
    except Unreadable:
        return None

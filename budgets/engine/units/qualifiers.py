"""What a unit is a measure of: the N of mg N/L, the dw of mg/kg dw. It changes no size.

A qualifier is named "kind:name", such as "substance:N" or "basis:dw". Spellings that mean the
same have one name, so mg/kg dw converts into mg/kg（干基）.
"""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from budgets.engine.units.names import NAMED_UNITS
from budgets.engine.units.spellings import plain_spelling

Qualifiers: TypeAlias = Iterable[tuple[str, int | Fraction]]

_ELEMENTS = (
    "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se "
    "Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy "
    "Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm"
)
_ATOMS = f"(?:(?:{'|'.join(_ELEMENTS.split())})(?:[1-9][0-9]?)?)+"
_FORMULA = re.compile(rf"{_ATOMS}(?:\({_ATOMS}\)[0-9]?(?:{_ATOMS})?)*(?:·[0-9]*H2O)?")
# They can be read as elements, but are a share of something or a slip for w/v.
_NO_FORMULAS = {"CV", "FS", "WV", "VW", "VV", "WW"}

# Each name, and its other spellings.
_SUBSTANCES = {
    "N": "氮, TN, TKN",
    "P": "磷, TP",
    "C": "碳, TOC, DOC",
    "O2": "氧",
    "CaCO3": "碳酸钙",
    "NO3": "硝酸根",
    "TEQ": "WHO-TEQ",
    "lactic acid": "乳酸",
    "citric acid": "柠檬酸",
    "acetic acid": "乙酸",
    "oleic acid": "油酸",
    "phenol": "苯酚",
}
_SUBSTANCES |= dict.fromkeys(
    ("I-TEQ", "NOx", "COD", "BOD", "TSS", "VSS", "GAE", "RE", "RAE", "FEU", "Pt-Co", "DNA"), ""
)
_BASES = {
    "dw": "DW, d.w., dm, DM, d.m., db, d.b., DS, TS, dry, dry wt, dry weight, dry matter, "
    "dry mass, dry basis, dried basis, 干基, 干重, 干物质, 干燥品",
    "ww": "WW, w.w., fw, FW, wb, w.b., wet, wet wt, wet weight, wet basis, fresh weight, "
    "as received, as is, 湿基, 湿重, 鲜重",
    "fat": "lipid, lw, 脂肪",
    "bw": "b.w., body weight, 体重",
    "creatinine": "creat, crea, 肌酐",
    "protein": "蛋白",
    "LC": "label claim, of label claim, of LC, 标示量",
    "anhydrous": "anhydrous basis, 无水物",
    "sat": "saturation",
    "area": "",
    "RH": "rh",
    "Hb": "",
    "soil": "",
}
_STATES = {"STP": "标况, 标态, 标准状态"}
# What a content may be stated per, with no quantity in the equation for it.
_ITEMS = {
    "tablet": "tab, 片",
    "capsule": "粒",
    "dose": "",
    "vial": "支",
    "serving": "份",
    "sample": "",
    "filter": "",
    "swab": "",
    "plate": "皿",
}


def _by_spelling(kind: str, names: dict[str, str]) -> dict[str, str]:
    spellings = {}
    for name, others in names.items():
        for spelling in filter(None, [name, *others.split(", ")]):
            spellings[spelling] = f"{kind}:{name}"
    return spellings


_SUBSTANCE_WORDS = _by_spelling("substance", _SUBSTANCES)
_ITEM_WORDS = _by_spelling("item", _ITEMS)
_CLOSING_WORDS = _by_spelling("basis", _BASES) | _by_spelling("state", _STATES)
_ANY_CLOSING_WORD = "|".join(map(re.escape, sorted(_CLOSING_WORDS, key=len, reverse=True)))

_BRACKETS = re.compile(r"(.+?)\s*(?:（([^（）]+)）|\(((?:[^()]|\([^()]*\))+)\))")
_WORD = re.compile(
    rf"(?:(?<=\S),?\s+|(?<=%)|(?<=\w)(?=[\u4e00-\u9fff]))({_ANY_CLOSING_WORD})(?=$|/)"
)
_AS = re.compile(r"(.+?),?\s+as\s+([^/]+)")
_PER_ITEM = re.compile(rf"(.+?)\s*(?:/|\sper\s)\s*({'|'.join(_ITEM_WORDS)})")
_NORMAL_VOLUME = re.compile(r"(?<![A-Za-z])N(?=m\^?-?3|m⁻?³|m?L\b)")
_AMOUNT = r"(?:[afpnμµumcdk]|mc)?(?:g|mol)|[μµum]?[eE]q|t"
_NUMERATOR = re.compile(
    rf"(?P<unit>(?P<amount>{_AMOUNT})|%|‰|pp[mb]|[μµum]?[LlM]|[mk]?Bq)"
    r"(?P<gap>\s+as\s+|\s*|-)(?P<substance>[A-Z(][^\s/·]*(?:·[0-9]*H[2₂]O)?)(?P<rest>.*)"
)
_AFTER_DIVISOR = re.compile(r"(.+/.+?|%\s*\(?[mwvV]/[mwvV]\)?)\s+([A-Z]\S*)")


def split_qualifiers(typed: str) -> tuple[str, list[tuple[str, int]]]:
    """Return the unit without its qualifiers, and the qualifiers with their powers.

    Text that is not known as a qualifier stays in the unit, to be read or refused there.
    """
    found: list[tuple[str, int]] = []
    text = typed.replace("％", "%").replace("／", "/")
    # They may close a unit in any order, as in mg/kg as N (dw) and mg/kg dw as N.
    previous = ""
    while text != previous:
        previous = text
        for take in (_take_brackets, _take_word, _take_as, _take_item):
            text = take(text, found)
    text = _take_substances(text, found)
    if _NORMAL_VOLUME.search(text):
        text = _NORMAL_VOLUME.sub("", text)
        found.append(("state:STP", 1))
    if not found:
        return typed, []
    # A basis belongs to what is divided by, so that mg over g dw gives mg/g dw.
    is_quotient = bool(re.search(r"[/%‰⁻-]|pp[mb]", text))
    powers = set()  # each once, even if it is said twice
    for name, power in found:
        if is_quotient and name.startswith(("basis:", "state:")):
            power = -1
        powers.add((name, power))
    return text, sorted(powers)


# Each _take function adds what it finds to `found`, and returns the text without it.


def _take_brackets(text: str, found: list[tuple[str, int]]) -> str:
    """Take closing brackets, as in mg/kg (dw) and mg/L（以N计）."""
    match = _BRACKETS.fullmatch(text)
    # After a sign, as in J/（mol·K）, the brackets are part of the unit.
    if not match or match[1][-1] in "/·*×.^":
        return text
    inside = " ".join(unicodedata.normalize("NFKC", match[2] or match[3]).split())
    if _says_the_size(inside):
        return text
    names = [_known_remark(part.strip()) for part in re.split("[,;、]", inside)]
    if all(names):
        # In g (K), K is still the kelvin.
        if match[3] and _is_unit(inside):
            return text
        found += [(name, 1) for name in names]
    elif match[2] or re.search(r"[\u4e00-\u9fff]", inside):
        # Full-width brackets, or Chinese within any, may hold a free remark.
        found.append((f"remark:{inside}", 1))
    else:
        return text
    return match[1]


def _says_the_size(remark: str) -> bool:
    """Return whether a remark may change the unit's size or kind, as (×10³) and (m/V) do.

    Such a remark must be read as part of the unit or refused, never passed over.
    """
    if _substance(remark):
        return False
    if re.match(
        r"[×x*]?\s*[0-9.^+−-]+$|[×*]|相对|rel|RSD|CV|FS|[质体][量积]分数|\+$|[百千万亿]+$", remark
    ):
        return True
    if re.fullmatch(r"(?i)[mwv]/[mwv]|wt|vol|[0-9.]+e[+-]?[0-9]+", remark):
        return True
    names = re.findall(r"°C|[%‰]|[^\W\d_]+", plain_spelling(remark))
    # A temperature is a condition, as in µS/cm（25 ℃）.
    if re.fullmatch(r"[0-9.]+\s*(?:°C|K)", remark) or remark in _CLOSING_WORDS:
        return False
    return all(name in NAMED_UNITS for name in names)


def _known_remark(remark: str) -> str:
    """Return the qualifier that a remark in brackets stands for, or empty text."""
    # 以N计 is “as N”, and 按干燥品计 “on the dried basis”.
    remark = re.sub(r"^as\s+(?!is$|received$)|^[以按]\s*|\s*计$", "", remark)
    return _CLOSING_WORDS.get(remark) or _substance(remark)


def _take_word(text: str, found: list[tuple[str, int]]) -> str:
    """Take a basis or a state, as in mg/kg dw."""
    match = _WORD.search(text)
    if not match:
        return text
    before = text[: match.start()]
    # In g dm and g/ dm, dm is the decimetre.
    if _is_unit(match[1]) and not re.search(r"/\s*\w*g$", before):
        return text
    found.append((_CLOSING_WORDS[match[1]], 1))
    return before + text[match.end() :]


def _take_as(text: str, found: list[tuple[str, int]]) -> str:
    """Take a substance after “as”, as in mg/L as CaCO3."""
    match = _AS.fullmatch(text)
    if not match or not _substance(match[2]):
        return text
    found.append((_substance(match[2]), 1))
    return match[1]


def _take_item(text: str, found: list[tuple[str, int]]) -> str:
    """Take what a content is stated per, as in mg/tablet."""
    match = _PER_ITEM.fullmatch(text)
    if not match:
        return text
    found.append((_ITEM_WORDS[match[2]], -1))
    return match[1]


def _take_substances(text: str, found: list[tuple[str, int]]) -> str:
    """Take a chemical formula after the numerator, as in mg N/L, and one after the divisor."""
    divisor_power = 1  # alone, as in mg/L CaCO3, it names what is measured
    match = _NUMERATOR.fullmatch(text)
    if match and _substance(match["substance"]) and _stands_as_substance(match):
        found.append((_substance(match["substance"]), 1))
        text = match["unit"] + match["rest"]
        divisor_power = -1  # as in mg NO3/mg N
    match = _AFTER_DIVISOR.fullmatch(text)
    if match and _substance(match[2]) and not _is_unit(match[2]):
        found.append((_substance(match[2]), divisor_power))
        text = match[1]
    return text


def _stands_as_substance(match: re.Match[str]) -> bool:
    """Return whether the letters after the numerator are a substance, and not another unit."""
    if _is_unit(match["substance"]) and "as" not in match["gap"]:
        return bool(match["amount"]) and match["rest"].lstrip().startswith("/")
    # mgN/L and %N are usual, but MN and mLI are other units or slips.
    return bool(match["gap"] or match["unit"] == "%" or (match["amount"] and match["rest"]))


def _is_unit(text: str) -> bool:
    return unicodedata.normalize("NFKC", text).strip("()0123456789") in NAMED_UNITS


def _substance(text: str) -> str:
    """Return the qualifier for a chemical formula or a listed substance, or empty text."""
    text = text.strip()
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    # A charge changes no mass.
    text = unicodedata.normalize("NFKC", re.sub(r"[²³⁴⁵⁶]?[⁺⁻](?![⁰¹²³⁴-⁹])", "", text))
    text = re.sub(r"^([A-Z][a-z]?)[2-6]\+$", r"\1", text).rstrip("+-")
    if text in _SUBSTANCE_WORDS:
        return _SUBSTANCE_WORDS[text]
    # NO3-N and NH4-N are both masses of nitrogen.
    species, _hyphen, element = text.rpartition("-")
    if element in _ELEMENTS.split() and _FORMULA.fullmatch(species.rstrip("+-")):
        text = element
    if _FORMULA.fullmatch(text) and text not in _NO_FORMULAS:
        return f"substance:{text}"
    return ""


def _by_kind(qualifiers: Qualifiers) -> dict[str, dict[str, int | Fraction]]:
    kinds: dict[str, dict[str, int | Fraction]] = {}
    for qualifier, power in qualifiers:
        kind, _colon, name = qualifier.partition(":")
        kinds.setdefault(kind, {})[name] = power
    return kinds


def clash(one: Qualifiers, other: Qualifiers) -> bool:
    """Return whether two units' qualifiers contradict each other.

    They do not if one only says less: mg N/kg may become mg N/kg dw.
    """
    fewer, more = sorted((_by_kind(one), _by_kind(other)), key=len)
    for kind, powers in fewer.items():
        if powers.keys() != more.get(kind, {}).keys():
            return True
        # mg N/mg P is not mg P/mg N.
        if kind == "substance" and powers != more[kind]:
            return True
    return False


def listed(qualifiers: Qualifiers) -> str:
    """List the qualifiers' names for a message."""
    names = []
    for qualifier, power in qualifiers:
        kind, _colon, name = qualifier.partition(":")
        if kind == "substance" and power != 1:
            name += f"^{power}"
        names.append(name)
    return ", ".join(names)


def suffix(qualifiers: Qualifiers) -> str:
    """Return the qualifiers as text that can be read back after a unit, or else empty text."""
    kinds = _by_kind(qualifiers)
    if any(len(powers) > 1 for powers in kinds.values()):
        return ""
    forms = {
        "item": "/{}",
        "substance": " as {}",
        "basis": " {}",
        "state": " {}",
        "remark": "（{}）",
    }
    text = ""
    for kind, form in forms.items():
        for name, power in kinds.get(kind, {}).items():
            if kind != "substance" or power == 1:
                text += form.format(name)
    return text

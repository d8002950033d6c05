"""Reading an analyte's name: "Lead (Pb)", "208Pb" and "铅" all name the element Pb.

A name is understood only if every part of it is. "Nitrate as N" is therefore no name of nitrogen.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from budgets.reference.tables import Element, elements

TOTAL = "total"

# Each form of an element, with the words for it.
_FORMS = {
    TOTAL: "total 总 总量 全量",
    "dissolved": "dissolved soluble 溶解态 溶解性 可溶性",
    "inorganic": "inorganic 无机",
    "organic": "organic 有机",
    "free": "free 游离",
    "available": "available 有效 有效态",
    "extractable": "extractable 可提取态",
    "recoverable": "recoverable",
    "II": "ii divalent 二价",
    "III": "iii trivalent 三价",
    "IV": "iv tetravalent 四价",
    "V": "pentavalent 五价",
    "VI": "vi hexavalent 六价",
    "VII": "vii",
}
_FORM_OF_WORD = {word: form for form, words in _FORMS.items() for word in words.split()}
_OXIDATION_STATES = dict(zip("1234567", ["I", "II", "III", "IV", "V", "VI", "VII"], strict=True))
_FILLERS = {"content", "含量", "元素", *"()[],:/"}

# In capitals these are formulas or usual abbreviations: carbon monoxide, total carbon, and so on.
_ONLY_AS_WRITTEN = {"Co", "No", "Hf", "Cn", "Nh", "Po", "Hs", "Np", "Pm", "Tc", "Th", "Ts", "Ds"}
# These are measured for their own activity, so their mass number is no mere instrument setting.
_RADIONUCLIDES = {
    "H": (3,),
    "C": (14,),
    "P": (32,),
    "S": (35,),
    "K": (40,),
    "Mn": (54,),
    "Fe": (55, 59),
    "Co": (57, 58, 60),
    "Ni": (59, 63),
    "Zn": (65,),
    "Sr": (89, 90),
    "Y": (90,),
    "Ru": (103, 106),
    "I": (125, 129, 131),
    "Cs": (134, 137),
    "Pb": (210, 212, 214),
    "Bi": (210, 212, 214),
    "Th": (228, 230, 234),
    "U": (233, 234, 235, 236),
}
# Series of compounds in which a letter or a number alone tells the members apart.
_FAMILIES = {
    "aflatoxin": "aflatoxin|黄曲霉毒素",
    "fumonisin": "fumonisin|伏马毒素",
    "vitamin": "vitamin|维生素",
    "PCB": "pcb|多氯联苯",
    "BDE": "p?bde",
}

_CHINESE_WORDS = sorted((w for w in (*_FORM_OF_WORD, *_FILLERS) if not w.isascii()), key=len)
_TOKEN = re.compile(
    "|".join([*reversed(_CHINESE_WORDS), r"[A-Za-z]+|[0-9]{1,9}(?:[.,][0-9]+)?|\S"])
)
_MATRIX = re.compile(r"(?P<name>.+?) in (?P<matrix>.+)", re.IGNORECASE)
_CHINESE_MATRIX = re.compile(r"(?P<matrix>.+)中的?(?P<name>.+)")
# What instruments write beside an element. The group in each pattern is kept.
_SETTINGS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"([0-9]) ?-> ?[0-9]+",  # the second mass of a tandem instrument
        r"(\S) ?[(\[] ?(?:he|hehe|no ?gas) ?[)\]]",
        r"(\S) ?\[ ?(?:h2|o2|nh3|n2o|ch4) ?\]",  # in round brackets, these could be species
        r"(\S) ?[(\[] ?(?:\w+-)*(?:sq|tq|ked|drc|cct|std|istd|[lmh]r)(?:[- ]\w+)* ?[)\]]",
        r"(\S) ?[(\[]? ?\b(?:ked|drc|axial|radial)\b ?[)\]]?",
        r"([0-9]) ?(?:nm\b|\{[0-9]+\})",  # a wavelength's unit, or its order
        r"([0-9]\.[0-9]+) [ar]$",  # the view of the plasma
        r"([a-z] )II? (?=[0-9]{3}\.[0-9])",  # an atom's or an ion's line, as in Fe II 259.940
    )
]


class Identity(NamedTuple):
    """What a name was understood to mean."""

    substance: str  # an element's symbol, or a member of a family such as "PCB 28"
    forms: frozenset[str] = frozenset()
    matrix: str = ""  # of a name such as "Lead in soil"


def normalised(name: str) -> str:
    """Return the name with full-width and raised characters as plain ones, and single spaces."""
    plain = unicodedata.normalize("NFKC", name).translate(str.maketrans("‐–−【】", "---[]"))
    return " ".join(plain.split())


@lru_cache(maxsize=4096)
def identify(name: str) -> Identity | None:
    """Return what the name means, or None unless it is an element or a member of a known family."""
    text, matrix = normalised(name), ""
    for pattern in (_MATRIX, _CHINESE_MATRIX):
        if match := pattern.fullmatch(text):
            text, matrix = match["name"].strip(), match["matrix"].casefold()
            break
    identity = _as_family_member(text) or _as_element(text)
    if identity is None:
        return None
    return identity._replace(matrix=matrix)


def element_named(word: str) -> Element | None:
    """Return the element that has this one word as its symbol or name."""
    element = elements().get(word.casefold())
    if element is None or word == element.symbol:
        return element
    if word.capitalize() in _ONLY_AS_WRITTEN:
        return None
    return element


def _as_family_member(text: str) -> Identity | None:
    for family, spellings in _FAMILIES.items():
        pattern = rf"(?:{spellings})[ #-]*([a-z]?) ?([0-9]*)"
        match = re.fullmatch(pattern, text, re.IGNORECASE)
        # A letter alone may be a plural, as in PCBs, or a group, as in vitamin D.
        if match and match[2]:
            return Identity(f"{family} {match[1].upper()}{match[2]}")
    return None


def _as_element(text: str) -> Identity | None:
    text, forms = _take_oxidation_state(text)
    for setting in _SETTINGS:
        text = setting.sub(r"\1 ", text).strip()
    # A hyphen within the name only joins its parts. At the end it is a charge, as in Cl-.
    tokens = _TOKEN.findall(re.sub(r"(?<=\w)[-_](?=\w)", " ", text))
    named: list[Element] = []
    numbers = []
    for token in tokens:
        word = token.casefold()
        if word in _FILLERS or (word == "as" and named and token != "As"):  # "Iron as Fe"
            continue
        if word in _FORM_OF_WORD:
            forms.add(_FORM_OF_WORD[word])
        elif re.match("[0-9]", token):
            numbers.append(float(token.replace(",", ".")))
        elif element := element_named(token):
            named.append(element)
        else:
            return None
    if len(set(named)) != 1 or len(numbers) > 1:
        return None
    element = named[0]
    for number in numbers:
        if _is_radionuclide(element, number):
            forms.add(f"{number:g}{element.symbol}")
        elif not _is_mass_or_wavelength(element, number):
            return None
    return Identity(element.symbol, frozenset(forms))


def _take_oxidation_state(text: str) -> tuple[str, set[str]]:
    """Return the text without a state written as 6+, +6, (V) or (I), and that state."""
    if match := re.search(r"(?<![0-9])([1-7])\+|\+([1-7])(?![0-9])", text):
        state = _OXIDATION_STATES[match[1] or match[2]]
        return text.replace(match[0], " ", 1), {state}
    if match := re.fullmatch(r"(.+?) ?\(([IV])\)(.*)", text, re.IGNORECASE):
        before, letter, after = match[1], match[2].upper(), match[3]
        last_word = _TOKEN.findall(before)[-1]
        # In "Vanadium (V)" and "碘(I)" the letter is the symbol. In "V(V)" it is the state.
        if last_word.upper() == letter or element_named(last_word) != element_named(letter):
            return f"{before} {after}", {letter}
    return text, set()


def _is_radionuclide(element: Element, number: float) -> bool:
    if number in _RADIONUCLIDES.get(element.symbol, ()):
        return True
    # These have no stable isotope. Thorium 232 and uranium 238 stand for the natural element.
    is_unstable = element.number in (43, 61) or element.number > 83
    is_natural = (element.symbol, number) in (("Th", 232), ("U", 238))
    return is_unstable and not is_natural and number.is_integer() and _is_mass(element, number)


def _is_mass(element: Element, number: float) -> bool:
    """Whether an isotope could have this mass. H2, B12 and C12 are compounds."""
    if element.symbol in ("H", "C"):
        return False
    if element.symbol == "B":
        return round(number) in (10, 11)
    return 2 * element.number <= round(number) <= 2.65 * element.number


def _is_mass_or_wavelength(element: Element, number: float) -> bool:
    if element.symbol == "K" and 160 <= number < 400:
        return False  # K232 and K270 are the absorbances of an oil
    # In nm, or in ångströms as in Pb2203.
    is_wavelength = 160 <= number <= 900 or (number.is_integer() and 1600 <= number <= 9000)
    return is_wavelength or _is_mass(element, number)


def short_name(channel: str) -> str:
    """Return the symbol for an instrument's "208 Pb [ He ]". Any other name stays as it is."""
    identity = identify(channel)
    if identity is None or identity.forms or identity.matrix:
        return channel
    if element_named(identity.substance) and re.search("[0-9]", channel):
        return identity.substance
    return channel

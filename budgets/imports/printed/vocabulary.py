"""The words that stand beside printed figures, in English and Chinese, as patterns.

# stands for a number with its unit. Case matters only for symbols: U is not u.
"""

import re
from typing import Any


def _symbol(pattern: str) -> str:
    return rf"(?<![A-Za-z_])(?:{pattern})(?![A-Za-z_])"


def _name(names: str, symbol: str) -> str:
    """The name, the symbol, or the one after the other. A symbol may say of what: U(m)."""
    marked = _symbol(symbol) + r"(?:[(（][^\W\d]\w{0,9}[)）])?"
    return rf"(?:(?i:{names})\s*[:,]?\s*(?:{marked})?|{marked})"


COVERAGE_FACTOR = r"(?:(?:(?i:coverage factor)|包含因子)\s*(?:[kK]\s*)?[=:]?|(?<![A-Za-z])[kK]\s*=)"
PROBABILITY = r"(?:(?<![A-Za-z])p\s*=|置信(?:概率|水平|度)\s*[=:为]?|包含概率\s*[=:为]?)"
CONFIDENCE = r"(?i:confidence(?: level| interval)?|coverage|CI\b|置信(?:概率|水平|区间|度))"
DEGREES_OF_FREEDOM = r"(?:(?<![A-Za-z])(?:[νv]_?(?:eff)?|dof|df)\s*=|自由度\s*[νv]?\s*[=:为]?)"
MEAN_OF = (
    r"(?i:(?:the )?(?:mean|average) of)\s*#",
    r"#\s*(?:次|片|粒|个|份)[^,，;#]{0,6}?(?:平均值?|均值)",
)
DISTRIBUTIONS = {
    "rectangular": (
        r"(?i:rectangular|\brect\b\.?|\buniform\b)(?: distribution)?|(?:均匀|矩形)(?:分布|(?!性))"
    ),
    "triangular": r"(?i:triangular|\btri\b\.?)(?: distribution)?|三角形?分布|三角(?![瓶烧])",
    "arcsine": r"(?i:arcsine|U-shaped)(?: distribution)?|反正弦(?:分布)?",
    "normal": r"(?i:\bnormal\b|gaussian)(?: distribution)?|正态(?:分布)?",
}

VERIFICATION_INTERVAL = r"(?:检定分度值\s*e?\s*[=:为]?|(?<![A-Za-z])e\s*=)"
_ROMAN = r"(?<![A-Za-z])(?:IIII|IV|III|II|I)(?![A-Za-z])"
ACCURACY_CLASS = (
    rf"(?i:class\s*)?{_ROMAN}\s*(?:等?级)?|[一二三四①②③④]级|特种准确度|高准确度|中准确度"
)
_CLASSES = {"I": "一①特", "II": "二②高", "III": "三③中", "IIII": "四④"}


def accuracy_class_in(text: str) -> str:
    """The class that a match of `ACCURACY_CLASS` names."""
    if roman := re.search(_ROMAN, text):
        return roman[0].replace("IV", "IIII")
    return next(name for name, signs in _CLASSES.items() if text[0] in signs)


_LIMITS = (
    r"maximum permissible error|tolerance|linearity|\blimits?\b|half-width|systematic error|"
    r"(?:in)?accuracy|示值误差|"
    r"最大允许误差|允许误差|允许差|允差|线性误差|半宽度?"
)
_DEVIATION = (
    r"random error|imprecision|standard deviation|std\.? ?dev\.?|repeatability(?! limit)"
    r"|(?:重复性)?标准偏?差|重复性(?!限)"
)
_REL = r"_?\(?(?:rel|r)\)?"
# The kind of each figure, whether it is relative, and its names. The longer names come first.
FIGURES: list[tuple[Any, bool, str]] = [
    ("expanded", True, _name("relative expanded uncertainty|相对扩展不确定度", f"U{_REL}")),
    ("standard", True, _name("relative standard uncertainty|相对标准不确定度", f"uc?{_REL}")),
    (
        "deviation",
        True,
        _name("relative standard deviation|相对标准偏?差|变异系数", "(?:RSD|rsd|CV)(?:_?[rRI]w?)?"),
    ),
    ("expanded", False, _name("expanded uncertainty|扩展不确定度", "U")),
    ("standard", False, _name("standard uncertainty|标准不确定度", "u|u_?c")),
    ("deviation", False, _name(_DEVIATION, "sd|SD|σ|[sS](?:_?[rRI]w?)?")),
    ("limits", False, _name(_LIMITS, "MPE")),
    (
        "resolution",
        False,
        _name(
            "resolution|readability|readable to|graduated (?:in|to)|(?:实际)?分度值|分辨[力率]", "d"
        ),
    ),
    (None, True, "(?i:relative uncertainty|相对不确定度)"),
    (None, False, "(?i:uncertainty|不确定度)"),
]
LIMITS = f"(?i:{_LIMITS})|MPE"
RELATIVE = r"(?i:\brel(?:ative)?\b\.?|of (?:the )?(?:reading|value)|\brdg\b|相对值?|读数的?|示值的)"
PRECISION_LIMIT = (
    r"(?:(?:(?i:(?:repeatability|reproducibility) limit)|(?:重复|再现)性限)\s*[rR]?"
    r"|(?i:repeatability|reproducibility) [rR](?![A-Za-z]))"
)
# What stands on a certificate beside its figures, and changes none.
NO_FIGURE = (
    r"(?:(?i:\b(?:lot|batch|serial|cert(?:ificate)?\.?)(?: no\.?| number)?)|批号|证书编?号|编号)"
    r"\s*[:#]?\s*[A-Za-z-]*[0-9][0-9A-Za-z/-]*|(?:\bat |在)2[05] ?°C"
    r"|\b(?:ISO|EN|GB(?:/T)?|HJ|ASTM|AOAC|EPA|JJ[FG])[ -]?[A-Z]?[0-9][0-9.:-]*"
)
# After a figure, only these words bring in the value.
BEFORE_A_VALUE = (
    r"(?i:\b(?:at|for|on|mean|average|value|certified|purity)\b(?: of)?|均值|标准值|纯度|水平)"
    r"[\s:=为]*"
)
FULL_SCALE = r"(?:F\.?S\.?(?![A-Za-z])|(?i:full[ -]scale)|满?量程)"
DIGITS = r"(?i:digits?|\bdgt\b|counts?|个?字)"
STARTS_A_FIGURE = "|".join(
    [
        "±",
        VERIFICATION_INTERVAL,
        PRECISION_LIMIT,
        "≤",
        r"[0-9%]\s*[~～]\s*[0-9]|[0-9%] ?[–-] ?[0-9.]+ ?%",  # a range
        *(rf"{name}\s*(?:[=:≤<]|of|is|为)?\s*[0-9.(]" for _kind, _relative, name in FIGURES),
    ]
)

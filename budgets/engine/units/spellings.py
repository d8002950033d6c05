"""Rewrites everyday spellings of units into the one that is parsed, and advises on the rest."""

import re
import unicodedata

from budgets.engine.translation import gettext as _
from budgets.engine.units.names import NAMED_UNITS

_SIGNS = str.maketrans({"−": "-", "–": "-", "⋅": "·", "•": "·", "∙": "·", "∕": "/", "º": "°"})
# Read letter by letter, % (m/m) would be metres per metre and % (V/V) volts per volt.
_KIND_OF_RATIO = re.compile(
    r"(?P<ratio>%|pp[mb])\s*\(?(?P<kind>[mwv]/[mwv]|wt|vol|mol|质量分数|体积分数)\.?\)?"
    r"|(?P<kind_first>wt|vol|mol|mass)\.?[\s-]*(?P<ratio_last>%|pp[mb])"
    r"|(?P<short_ratio>pp[mb])(?P<letter>[vw])",
    re.IGNORECASE,
)
_KINDS = {"wt": "m/m", "mass": "m/m", "w": "m/m", "质量分数": "m/m"}
_KINDS |= {"vol": "v/v", "v": "v/v", "体积分数": "v/v"}
_RATIOS = {
    "%": {
        "m/m": "g/100 g",
        "v/v": "mL/100 mL",
        "m/v": "g/100 mL",
        "v/m": "mL/100 g",
        "mol": "mol/100 mol",
    },
    "ppm": {"m/m": "mg/kg", "v/v": "μL/L", "m/v": "mg/L", "mol": "μmol/mol"},
    "ppb": {"m/m": "μg/kg", "v/v": "nL/L", "m/v": "μg/L", "mol": "nmol/mol"},
}
_REWRITTEN = [
    (r"\s+per\s+|每", "/"),
    (r"^/", "1/"),
    (r"^(?:无量纲|倍)$", "1"),
    (r"^x?10\*(?=[0-9])|^x10\^", "10^"),  # 10*9/L is how clinical systems write 10⁹/L
    # 109/L is 10⁹/L after a copy that lost the superscript.
    (r"^10([2-9]|1[0-5])(?=\s*(?:/|CFU|cfu|个|cells|copies))", r"10^\1"),
    (r"(?:°\s+|deg\s+)C\b|摄氏度", "°C"),
    (r"°\s*Brix", "°Bx"),
    (r"^pH\s*(?:units?|单位)$", "pH"),
    (r"^r/min$", "rpm"),
    (r"\bmm\s+Hg\b", "mmHg"),
    (r"mol(?:\s?\(\+\)|\^?\+(?![0-9])|_?c\b)", "eq"),  # moles of charge, as in cmol(+)/kg
    (r"^N(?=\s*[/·*. ]\s*[0-9]*\s*[mc]?m(?![a-zA-Z]))", "newton"),  # N/mm² is no normality
    (r"立方([分厘毫]?米)", r"\g<1>3"),
    (r"平方([分厘毫]?米)", r"\g<1>2"),
    (r"/百(?=克|毫升)", "/100 "),
]
_LOGARITHM = re.compile(r"(?:log|lg)(?:10)?\s*(?:\((.+)\)|(.+))")


def plain_spelling(text: str) -> str:
    """Return the unit in the spelling that is parsed, such as mg·L^-1 for mg⋅L⁻¹."""
    # A ^ goes before each superscript first, or 10⁶ would become 106.
    marked = re.sub(r"(?<![⁻⁺⁰¹²³⁴-⁹])(?=[⁻⁺⁰¹²³⁴-⁹])", "^", text.translate(_SIGNS))
    # NFKC turns ℃ into °C, µ into μ, ² into 2 and full-width letters into plain ones.
    plain = unicodedata.normalize("NFKC", marked).translate(_SIGNS).lstrip("×")
    if match := _KIND_OF_RATIO.fullmatch(plain):
        ratio = match["ratio"] or match["ratio_last"] or match["short_ratio"]
        kind = (match["kind"] or match["kind_first"] or match["letter"]).lower()
        kind = _KINDS.get(kind, kind).replace("w", "m")
        return _RATIOS[ratio.lower()].get(kind, plain)
    for pattern, replacement in _REWRITTEN:
        plain = re.sub(pattern, replacement, plain)
    return plain


def logarithmic_scale(text: str) -> str:
    """Return one spelling for log CFU/g, lg(CFU/g) and log₁₀ cfu/g; empty text for other units."""
    match = _LOGARITHM.fullmatch(unicodedata.normalize("NFKC", text))
    if not match:
        return ""
    inside = (match[1] or match[2]).replace(" ", "").replace("cfu", "CFU").replace("ml", "mL")
    if re.fullmatch(r"(?:CFU|MPN|PFU|IU|copies|cells)(?:/(?:100)?(?:g|mL|L|cm2))?", inside):
        return f"lg({inside})"
    return ""


def advice_on(text: str) -> str:
    """Return advice on what to write in place of a refused unit or name. It may be empty."""
    plain = plain_spelling(text)
    if plain in ("ppt", "pptv"):
        return _("It may mean thousandths or trillionths: write ‰, ng/kg or ng/L.")
    if plain == "N":
        return _("Write eq/L for normality, or newton for force.")
    if plain in ("C", "oC", "°F", "°K"):
        return _("Give a temperature in °C or K.")
    if plain in ("-", "—", "1/"):
        return _("Leave the unit empty for a pure number.")
    if re.fullmatch(r"[mμu]?g\s*%", plain):
        return _("It may mean per 100 g or per 100 mL: write mg/100 g, mg/dL or the like.")
    if re.fullmatch(r"%\s*\(?(?:RSD|CV|FS|rel\w*\.?|相对\w*)\)?", plain):
        return _("For a share of the value, mark the source as relative.")
    if match := re.search(r"(?:%|pp[mb]|/\w+)\s+([KSVWU])$", plain):
        message = _("%(symbol)s is also a unit. For the element, write “as %(symbol)s”.")
        return message % {"symbol": match[1]}
    alike = [known for known in NAMED_UNITS if known.lower() == plain.lower() and known != plain]
    if alike and plain not in NAMED_UNITS:
        return _("Letter case matters: did you mean %s?") % " / ".join(alike)
    return ""

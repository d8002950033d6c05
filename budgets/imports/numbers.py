"""Numbers as people type and paste them. What can be read in two ways is asked about."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from budgets.engine.document import limits
from budgets.engine.translation import gettext as _

_SIGNS = str.maketrans({"−": "-", "–": "-", "。": ".", "’": "'", "\u200b": None, "\ufeff": None})
# NFKC would turn 10² into 102, ①10.5 into 110.5, and a full-width comma into a decimal mark.
_KEPT = re.compile("([⁰¹²³⁴-⁹⁺⁻₀-₉①-⒛⓪㉑-㉟㊱-㊿，]+)")
_WIDE_COMMAS = str.maketrans("﹐︐", "，，")
_POWER_OF_TEN = re.compile(r"\s*[×x*]\s*10(?:\^([+-]?[0-9]+)|([⁺⁻]?[⁰¹²³⁴-⁹]+))$")
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<mark>[{group} '])[0-9]{{3}}(?:(?P=mark)[0-9]{{3}})*"
    fraction = rf"[{decimal}][0-9]+"
    return re.compile(rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:{fraction})?|{fraction}){_EXPONENT}")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}

State = Literal["ok", "missing", "below", "over"]
# What instruments and analysts write in place of a result.
_NO_RESULT: dict[State, str] = {
    "below": r"[<≤].*|n\.? ?[dn]\.?|n/d|b?[dq]l|b?lo[dq]|not detected|未检出|低于检出限",
    "over": r"[>≥].*|over(?: ?range|flow)?|or|s|sat(?:urated)?\.?|超量程|超出量程",
    "missing": r"|#.*|n\.? ?[ab]\.?|n/a|nan|-?inf|null|none|-+|—+|/|未测",
}
_STATES = re.compile("|".join(f"(?P<{s}>{p})" for s, p in _NO_RESULT.items()), re.IGNORECASE)


class Unreadable(ValueError):
    """Text that is not a number, or not one for certain."""


def normalise(text: str) -> str:
    """Full-width digits, the Unicode minus and the like into their plain forms."""
    if text.isascii():
        return text.strip()
    pieces = _KEPT.split(text.translate(_WIDE_COMMAS))
    pieces[::2] = [unicodedata.normalize("NFKC", piece) for piece in pieces[::2]]
    return "".join(pieces).translate(_SIGNS).strip()


def state_of(text: str) -> State | None:
    """What `text` says in place of a result, if that is what it does."""
    match = _STATES.fullmatch(normalise(text))
    return next(state for state in _NO_RESULT if match[state] is not None) if match else None


def readings_of(text: str) -> dict[str, float]:
    """The number that `text` is under each decimal mark that fits it."""
    text = normalise(text)
    if "，" in text:
        return _with_wide_commas(text)
    if power := _POWER_OF_TEN.search(text[-40:]):
        exponent = unicodedata.normalize("NFKC", power[1] or power[2]).translate(_SIGNS)
        text = f"{text.removesuffix(power[0])}e{exponent}"
    readings = {}
    for decimal, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            exact = Decimal(text.replace(match["mark"] or " ", "").replace(",", "."))
            if not exact or limits.SMALLEST <= abs(float(exact)) <= limits.LARGEST:
                readings[decimal] = float(exact) + 0.0
    return readings


def _with_wide_commas(text: str) -> dict[str, float]:
    """A full-width comma is no decimal mark, and marks thousands only beyond doubt: 1，234.5."""
    readings = readings_of(text.replace("，", ","))
    if list(readings) != ["."] or are_alike(re.split("[,，]", text)):
        return {}
    return readings


def are_alike(texts: list[str], within: float = 3) -> bool:
    """Whether all are numbers of about one size, as readings of one thing are."""
    numbers = [readings_of(text).get(".") for text in texts]
    sizes = [abs(number) for number in numbers if number is not None]
    if len(sizes) < len(texts):
        return False
    return max(sizes) == 0 or max(sizes) < within * min(sizes)


def may_be_several(text: str) -> bool:
    """Whether what reads as one number is as likely a few readings: 1230,1290 or 718,720,722."""
    text = normalise(text)
    if not re.fullmatch(r"[1-9][0-9]{2,}(,[1-9][0-9]{2,})+(\.[0-9]+)?", text):
        return False
    return len(readings_of(text)) == 1 and are_alike(text.split(","), within=1.5)


def is_slip(text: str) -> bool:
    """A mistyped number, such as O.054, l25 or ①10, which must not pass for a heading."""
    return bool(re.fullmatch(r".?[0-9]*(?:[.,，][0-9]+)+.?|[l①-⒛][0-9]+", normalise(text)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these cells settle between them, or None if someone must say."""
    proven: set[str] = set()
    doubtful: set[str] = set()
    needs_proof: set[str] = set()
    groups_by_comma = False
    for cell in cells:
        readings = readings_of(cell)
        if may_be_several(cell):
            needs_proof |= readings.keys()
        elif len(readings) == 1:
            proven |= readings.keys()
            groups_by_comma |= "." in readings and "," in normalise(cell)
        elif len(set(readings.values())) == 2:
            doubtful.add("," if "," in normalise(cell) else ".")
    if needs_proof - proven or ("." in needs_proof and not groups_by_comma):
        return None
    # A point is a decimal point unless something speaks against it. A comma needs proof.
    marks = proven | (doubtful & {"."})
    if len(marks) > 1 or (doubtful - marks and not groups_by_comma):
        return None
    return marks.pop() if marks else "."


def read_number(text: str, decimal: str | None = None) -> float:
    readings = readings_of(text)
    shown = text.strip()[:40]
    if not readings:
        if re.search("[0-9]，[0-9]", normalise(text)):
            raise Unreadable(wide_comma_message(shown))
        raise Unreadable(_("“%s” is not a number.") % shown)
    if decimal is None and may_be_several(text):
        message = _("Is “%(text)s” one number or several? If it is one, write %(number)s.")
        [number] = readings.values()
        raise Unreadable(message % {"text": shown, "number": write_number(number)})
    decimal = decimal or decimal_mark([text])
    if decimal is None:
        one, other = (write_number(number) for number in sorted(readings.values(), key=abs))
        message = _("Is “%(text)s” %(one)s or %(other)s?")
        raise Unreadable(message % {"text": shown, "one": one, "other": other})
    if decimal not in readings:
        raise Unreadable(_("“%s” does not use the chosen decimal mark.") % shown)
    return readings[decimal]


def wide_comma_message(text: str) -> str:
    message = _(
        "“%s” is not one number: a full-width comma is never a decimal mark. "
        "Write a point, or give each number its own place."
    )
    return message % text[:40]


def write_number(number: float) -> str:
    """Text that `read_number` reads back as the very same number."""
    exact = Decimal(repr(number)).normalize()
    return f"{exact:f}" if -10 < exact.adjusted() < 15 else repr(float(number))


def shift_decimal(number: float, places: int) -> float:
    """0.7 % as 0.007, where dividing by 100 gives 0.006999999999999999."""
    return float(Decimal(repr(number)).scaleb(places))

"""Reads a chemical formula as a label prints it, and refuses one that has two readings."""

import re
from fractions import Fraction
from typing import TypeAlias

from budgets.engine.problems import Invalid
from budgets.engine.sources.atomic_weights import ATOMIC_WEIGHTS
from budgets.engine.translation import gettext as _

_Atoms: TypeAlias = dict[str, Fraction]
LONGEST_FORMULA = 200
_MOST_ATOMS = 10**6
_CLOSING = {"(": ")", "[": "]", "{": "}"}

# Not Unicode's own normalisation, which would make the charge of SO₄²⁻ part of a count of 42.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
_PLAIN |= str.maketrans("₀₁₂₃₄₅₆₇₈₉【】〔〕⁄", "0123456789[][]/")
_DOTS = re.compile("[*•∙⋅・･‧]")
_FRACTIONS = {"½": "1/2", "⅓": "1/3", "¼": "1/4", "⅕": "1/5", "⅙": "1/6"}

_MULTIPLE = r"[0-9]+(?:[./][0-9]+)?"
_WATER_AFTER_A_STOP = re.compile(rf"\.(?=(?:{_MULTIPLE})?H2O(?![A-Za-z0-9]))")
# In NaBr2H2O the 2 may count the bromine or the water. Carbon is spared, for C2H2O and the like.
_WATER_WITHOUT_A_DOT = re.compile(r"(?:[ABD-Za-z)\]}][0-9]+|C[0-9]{2,})H2O(?![A-Za-z0-9])")
_PART = re.compile(rf"({_MULTIPLE})?")
_ELEMENT = re.compile(r"[A-Z][a-z]*")
_COUNT = re.compile(r"[0-9]*")
_ISOTOPE = re.compile(
    r"(?:^|[(\[{])(?:1[34]C|15N|1[78]O|34S|37Cl)(?![a-z])|[(\[{][23]H[0-9]*[)\]}]"
)


def atoms_in(formula: str) -> dict[str, float]:
    """Return how many atoms of each element the formula holds, in the order of their first use.

    Raises Invalid if it cannot be read, or could be read in two ways.
    """
    if len(formula) > LONGEST_FORMULA:
        raise Invalid(
            _("The limit is %(max_length)s characters.") % {"max_length": LONGEST_FORMULA}
        )
    text = _with_dots(_plain(formula))
    _refuse_slips(text)
    reader = _FormulaReader(text)
    atoms = reader.compound()
    if reader.position < len(text):
        raise reader.fault()
    if max(atoms.values()) > _MOST_ATOMS:
        raise Invalid(_("This formula has more than a million atoms of one element."))
    return {element: float(count) for element, count in atoms.items()}


def _plain(formula: str) -> str:
    """Return the formula in plain characters, without spaces."""
    text = _DOTS.sub("·", formula.translate(_PLAIN))
    for sign, fraction in _FRACTIONS.items():
        text = text.replace(sign, f" {fraction}")  # the space keeps it apart from a count
    # Closing the gap in "CuSO4 5H2O" would give 45 oxygens, and in "NaBr 2H2O" two bromines.
    if re.search(r"[0-9A-Za-z)\]}]\s+[0-9]", text):
        raise _dot_is_needed()
    return "".join(text.split())


def _dot_is_needed() -> Invalid:
    return Invalid(
        _(
            "This formula can be read in two ways. Counts of atoms are whole numbers, "
            "and a raised dot or * joins the parts of a compound: CuSO4·5H2O."
        )
    )


def _with_dots(text: str) -> str:
    """Return the formula with a raised dot for each full stop that joins two parts."""
    parts = []
    for part in text.split("·"):
        # A part may begin with a decimal multiple, as in ·0.5H2O.
        multiple = _PART.match(part)
        assert multiple
        rest = _WATER_AFTER_A_STOP.sub("·", part[multiple.end() :], count=1)
        compound, dot, water = rest.partition("·")
        if re.search(r"[0-9]\.[0-9]", compound):
            raise _dot_is_needed()
        parts.append(multiple[0] + compound.replace(".", "·") + dot + water)
    return "·".join(parts)


def _refuse_slips(text: str) -> None:
    """Refuse what would be read without fault, but hardly as it was meant."""
    if re.search(r"[-+−⁺⁻^]", text):
        raise Invalid(_("Write the formula without charges or bonds: SO4 for sulfate."))
    if _ISOTOPE.search(text):
        raise Invalid(_("Standard atomic weights do not hold for a compound with labelled atoms."))
    if _WATER_WITHOUT_A_DOT.search(text):
        raise _dot_is_needed()
    if re.search(r"[A-Za-z)\]}]0|[A-Za-z][0-9]0[0-9]|(?:^|·)[0-9./]*H20$", text):
        message = _(
            "This formula seems to have a zero in place of the letter O. "
            "If a count such as 204 is meant, put its element in brackets: (C)204."
        )
        raise Invalid(message)
    if re.search(r"CI(?![a-z])", text):
        raise Invalid(_("Chlorine is Cl, with a small L. For carbon and iodine, write (C)I."))


class _FormulaReader:
    """Reads a formula in plain characters from left to right."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0

    def compound(self) -> _Atoms:
        """Read parts that are joined by dots, each with its own multiple: 3CdSO4·8H2O."""
        multiple = self._multiple()
        atoms: _Atoms = {}
        _add(atoms, self._groups(), multiple)
        while self._next() == "·":
            if multiple.denominator > 1:
                message = _(
                    "The fraction may apply to the first part or to the whole formula. "
                    "For the whole, use brackets: 1/2(H2C2O4·2H2O)."
                )
                raise Invalid(message)
            self.position += 1
            further_multiple = self._multiple()
            _add(atoms, self._groups(), further_multiple)
        return atoms

    def _multiple(self) -> Fraction:
        text = self._take(_PART)
        if not text:
            return Fraction(1)
        if re.fullmatch(r"[0.]+(/.*)?|.*/0+", text):
            raise Invalid(_("“%s” is no multiple of a formula.") % text)
        return Fraction(text)

    def _groups(self) -> _Atoms:
        """Read elements and brackets, each with its count, up to a dot or a closing bracket."""
        atoms: _Atoms = {}
        while group := self._group():
            _add(atoms, group, Fraction(self._take(_COUNT) or 1))
        if not atoms:
            raise self.fault()
        return atoms

    def _group(self) -> _Atoms | None:
        """Read one element or one pair of brackets. Returns None if neither comes next."""
        if closing := _CLOSING.get(self._next()):
            self.position += 1
            atoms = self.compound()
            if self._next() != closing:
                raise self.fault()
            self.position += 1
            return atoms
        symbol = self._take(_ELEMENT)
        if not symbol:
            return None
        if symbol not in ATOMIC_WEIGHTS:
            message = _(
                "“%s” is no element with a standard atomic weight. "
                "Mind the capitals, as in NaCl, and write out abbreviations."
            )
            raise Invalid(message % symbol)
        return {symbol: Fraction(1)}

    def _next(self) -> str:
        return self.text[self.position : self.position + 1]

    def _take(self, pattern: re.Pattern[str]) -> str:
        match = pattern.match(self.text, self.position)
        if match is None:
            return ""
        self.position = match.end()
        return match[0]

    def fault(self) -> Invalid:
        """Return the fault of a formula that cannot be read beyond the present position."""
        rest = self.text[self.position :].encode(errors="replace").decode()
        if not rest:
            message = _("The formula is incomplete. Write it like KHC8H4O4 or Ca(NO3)2·4H2O.")
            return Invalid(message)
        message = _("The formula cannot be read from “%s” on. Write it like Ca(NO3)2·4H2O.")
        return Invalid(message % rest)


def _add(atoms: _Atoms, more: _Atoms, multiple: Fraction) -> None:
    for element, count in more.items():
        atoms[element] = atoms.get(element, 0) + count * multiple

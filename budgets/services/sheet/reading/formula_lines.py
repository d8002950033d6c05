"""The lines of a formula as standards print them, with their units and numbering."""

import re
from typing import NamedTuple

from django.utils.translation import gettext as _

from budgets.engine.model.expressions import FUNCTIONS, Equation
from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import parse_unit
from budgets.imports.printed.amounts import is_of_kind
from budgets.services.drafting import formulas

_NUMBERING = re.compile(r"(?:[…⋯·.\-]{2,}\s*|\s{2,})[(（][A-Z]?\.?[0-9.]+[)）]\s*$")
_LEFT_SIDE = re.compile(
    r"(?P<name>[^=＝]+?)\s*(?:[(（\[,](?P<note>.+?)[)）\]]?|/\(?(?P<over>.+?)\)?)?"
)
_UNIT_AT_THE_END = re.compile(r"[\s,，]*(?:\sin\s|[,，\s]unit:|单位[:：为]?)\s*(.+?)[.。]?$")
_PERHAPS_A_UNIT = re.compile(r"\s*[,，]\s*([^,，]+?)[.。]?$|\s+[(（\[]([^()（）]+)[)）\]]$")
_OF_A_SUBSTANCE = re.compile(r"(?<![\w.])([^\W\d]\w*)[(（]([A-Z][A-Za-z0-9]+)[)）]")


class FormulaLine(NamedTuple):
    equation: Equation
    text: str
    unit: str | None  # as the line states it
    is_marked: bool  # as printed, by a semicolon and its unit


def read_lines(text: str, measurand: str) -> list[FormulaLine]:
    lines = []
    typed = [line.strip() for line in text.splitlines() if line.strip()]
    for number, line in enumerate(typed, 1):
        if len(typed) == 1 and not re.search("[=＝]", line):
            line = f"{measurand} = {line}"
        try:
            lines.append(_read_line(line))
        except Invalid as fault:
            if len(typed) == 1:
                raise
            message = _("Line %(line)s: %(fault)s") % {"line": number, "fault": fault.message}
            raise Invalid(message) from None
    return lines


def _read_line(line: str) -> FormulaLine:
    """Standards name the unit on the left, or after the formula, and number the line."""
    line, unit = _NUMBERING.sub("", line), None
    if match := _UNIT_AT_THE_END.search(line):
        line, unit = line[: match.start()], read_unit(match[1])
    left, equals, right = line.replace("＝", "=").partition("=")
    match = _PERHAPS_A_UNIT.search(right)
    # In brackets, (a/b) is a unit only where no sign joins it to the formula.
    is_apart = match and not re.search(r"[-+*/×·÷−^(]$", right[: match.start()])
    if match and is_apart and _is_a_unit_of_a_result(match[1] or match[2]):
        right, unit = right[: match.start()], read_unit(match[1] or match[2])
    if equals:
        symbol, unit_on_the_left = _read_left_side(left.strip())
        line = f"{symbol} = {_with_plain_symbols(right.strip())}"
        if unit is None:
            unit = unit_on_the_left
    equation, entry = formulas.read_line(line)
    if isinstance(entry, str):
        return FormulaLine(equation, entry, unit, is_marked=False)
    return FormulaLine(equation, entry["as_printed"], entry["unit"], is_marked=True)


def _read_left_side(text: str) -> tuple[str, str | None]:
    """The symbol and unit in “X (mg/kg)”, “w/%” or “% moisture”. ρ(NO2-N) is just ρ."""
    match = _LEFT_SIDE.fullmatch(text)
    if match is None:
        return text, None
    name, note, unit = match["name"], match["note"] or match["over"], None
    words = name.split()
    for index, word in enumerate(words if match["over"] else []):
        if is_of_kind(word, "g") or is_of_kind(word, "mol"):
            # As in “COD as mg O2/L” and “mg SO4/L”, where the unit starts before the stroke.
            before = [other for other in words[:index] if other not in ("as", "in")]
            name, note = " ".join(before or words[index + 1 :]) or "y", f"{word}/{note}"
            break
    if note and _is_a_unit_of_a_result(note):
        unit = read_unit(note)
    elif match["over"] or (note and re.search("[/%]", note)):
        unit = read_unit(note)  # which says what is wrong with it
    if name.strip("% ") != name:
        name, unit = name.strip("% "), "%"
    return "_".join(name.split()), unit


def _is_a_unit_of_a_result(text: str) -> bool:
    """Not the K of w(K), which is potassium."""
    try:
        parse_unit(text.replace("％", "%"))
    except Invalid:
        return False
    return not re.fullmatch(r"[A-Z][a-z]?", text.strip())


def _with_plain_symbols(expression: str) -> str:
    """c(HCl) as c_HCl, and an x between two terms as ×."""

    def joined(match: re.Match[str]) -> str:
        is_a_symbol_itself = len(re.findall(rf"\b{match[2]}\b(?![)）])", expression)) > 0
        if match[1] in FUNCTIONS or is_a_symbol_itself or re.fullmatch("[A-Z][0-9]+", match[2]):
            return match[0]
        return f"{match[1]}_{match[2]}"

    expression = _OF_A_SUBSTANCE.sub(joined, expression)
    return re.sub(r"(?<=[\w)）\]]) [xX] (?=[\w(（\[])", " × ", expression)


def read_unit(text: str) -> str:
    return parse_unit(text.replace("％", "%")).text

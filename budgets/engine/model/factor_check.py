"""Whether the numbers in an equation as printed are the ones that its units need."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import ValidationError

from budgets.engine.document import limits
from budgets.engine.document.parts import Document, PrintedEquation
from budgets.engine.model.equations import CompiledEquation, compile_equations
from budgets.engine.model.expressions import symbols_in
from budgets.engine.model.factor_faults import (
    compare_kinds,
    describe_factors,
    describe_qualifiers,
    find_faults,
    has_needed_numbers,
)
from budgets.engine.model.terms import (
    Analysis,
    analyse,
    symbol_term,
)
from budgets.engine.problems import Invalid, Problems, Refused
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, parse_unit
from budgets.engine.units.qualifiers import clash

_MOST_FAULTS_TOLD = 3


class FactorCheck(NamedTuple):
    outcome: Literal["agrees", "disagrees", "unchecked"]
    sentence: str
    # Of a disagreement: log10 of its factor, summed if there are several.
    decades: float | None = None


def check_printed_equations(document: Document | Mapping[str, Any]) -> dict[int, FactorCheck]:
    """Check each equation as printed, and return the outcomes by their index in `equations`.

    The document may be plain JSON and unfinished, since only its equations and the quantities'
    units are read. An equation that is faulty, or has a symbol with no unit yet, is left out.
    """
    if isinstance(document, Document):
        equations = document.equations
        unit_texts = {quantity.symbol: quantity.unit for quantity in document.quantities}
    else:
        try:
            limits.check_size(dict(document))
        except Refused:
            return {}
        equations = [_entry(entry) for entry in document.get("equations", [])]
        unit_texts = {q["symbol"]: q.get("unit", "") for q in document.get("quantities", [])}
    if not any(isinstance(entry, PrintedEquation) for entry in equations):
        return {}
    units = {}
    for symbol, text in unit_texts.items():
        with suppress(Invalid):
            units[symbol] = parse_unit(text)
    with np.errstate(all="ignore"):
        compiled = compile_equations(equations, set(unit_texts), units, Problems())
    units |= {equation.symbol: equation.unit for equation in compiled}
    indexes = {f"equations[{index}]": index for index in range(len(equations))}
    return {
        indexes[equation.where]: check_factors(equation, units)
        for equation in compiled
        if equation.as_printed
    }


def _entry(entry: object) -> str | PrintedEquation:
    """Read one entry of `equations`. A malformed one becomes empty text, to keep the indexes."""
    if isinstance(entry, str):
        return entry
    try:
        return PrintedEquation.model_validate(entry)
    except ValidationError:
        return ""


def check_factors(equation: CompiledEquation, units: Mapping[str, Unit]) -> FactorCheck:
    """Say whether the equation's numbers agree with its units, disagree, or cannot be checked."""
    symbols = {name: symbol_term(name, units[name]) for name in symbols_in(equation.expression)}
    analysis = analyse(equation.expression, symbols)
    faults = list(dict.fromkeys(find_faults(analysis, equation.unit)))
    if faults:
        # All of them count, so that an answer to one does not cover another that comes later.
        decades = math.copysign(sum(abs(fault.decades) for fault in faults), faults[0].decades)
        sentences = " ".join(fault.sentence for fault in faults[:_MOST_FAULTS_TOLD])
        return FactorCheck("disagrees", sentences, decades)
    if reason := _why_unchecked(analysis, equation.unit):
        return FactorCheck("unchecked", reason)
    return FactorCheck("agrees", _("The factors agree with the units."))


def _why_unchecked(analysis: Analysis, left: Unit) -> str:
    """Return why the units cannot be checked, or empty text if they can."""
    term = analysis.term
    if term.value is not None:
        return _("The units cannot be checked, because the equation holds no symbol.")
    likeness = compare_kinds(term.unit, left)
    if term.doubt and not has_needed_numbers(term, left):
        if likeness == "alike" and not term.obstacle:
            message = _(
                "The units cannot be checked, because of %(part)s: "
                "the numbers come to %(given)s, where the units alone need %(needed)s."
            )
            return message % (describe_factors(term, left) | {"part": term.doubt[:60]})
        return _("The units cannot be checked, because of %s.") % term.doubt[:60]
    pairs = [(term.unit, left)]
    for terms in analysis.sums:
        first, *others = (term.unit for term in terms if term.value is None)
        pairs += [(first, other) for other in others]
    message = _("The units cannot be checked, because only the method links %(one)s to %(other)s.")
    for one, other in pairs:
        if compare_kinds(one, other) == "unknown":
            return message % {"one": one, "other": other}
        if clash(one.qualifiers, other.qualifiers):
            return message % describe_qualifiers(one, other)
    # Between °C and K a difference needs no offset, but a temperature does.
    if term.unit.celsius != left.celsius and not analysis.sums and len(term.symbols) == 1:
        return message % {"one": term.unit, "other": left}
    return ""

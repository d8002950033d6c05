"""Findings on equations as printed, in which nothing is converted."""

import math
from collections.abc import Iterator, Mapping

from budgets.engine.model.equations import CompiledEquation, MeasurementModel
from budgets.engine.model.expressions import symbols_in
from budgets.engine.model.factor_check import FactorCheck, check_factors
from budgets.engine.model.factor_faults import factor_text
from budgets.engine.model.terms import decades_of
from budgets.engine.propagation.budget import CheckedBudget
from budgets.engine.result.parts import Finding
from budgets.engine.review.findings.review import Review, note, warning
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit

_MOST_SYMBOLS_LISTED = 12


def units_of(budget: CheckedBudget) -> dict[str, Unit]:
    """Return the unit of every quantity and of every equation's left side, by symbol."""
    units = {item.symbol: item.unit for item in budget.inputs}
    return units | {equation.symbol: equation.unit for equation in budget.model.equations}


def printed_factors(review: Review) -> Iterator[Finding]:
    """Warn if a printed equation's numbers do not suit its units, and note if that is unknown."""
    model, units = review.budget.model, units_of(review.budget)
    for equation in model.equations:
        if not equation.as_printed or equation.symbol not in model.used:
            continue
        check = check_factors(equation, units)
        if check.outcome == "unchecked":
            doubt = _factor_with_a_scale(review, equation) or _unit_left_out(model, equation)
            check = doubt or check
        names = {"symbol": equation.symbol, "sentence": check.sentence}
        names["units"] = _units_that_enter(equation, units)
        if check.outcome == "disagrees":
            message = _(
                "The equation for %(symbol)s is taken as printed. %(sentence)s Check that these "
                "are the units that the formula is written for: %(units)s. Enter a real factor, "
                "such as a dilution, as a quantity."
            )
            where, size = equation.where, check.decades
            yield warning("factor-disagrees", where, message % names, equation.symbol, size)
        elif check.outcome == "unchecked":
            message = _(
                "The equation for %(symbol)s is taken as printed. %(sentence)s Check that these "
                "are the units that the formula is written for: %(units)s. Its numbers count as "
                "exact, so enter an aliquot or a flask as a quantity."
            )
            yield note("units-not-checked", equation.where, message % names, equation.symbol)


def _units_that_enter(equation: CompiledEquation, units: Mapping[str, Unit]) -> str:
    symbols = [equation.symbol, *symbols_in(equation.expression)]
    listed = [f"{symbol} ({units[symbol]})" for symbol in symbols[:_MOST_SYMBOLS_LISTED]]
    if len(symbols) > _MOST_SYMBOLS_LISTED:
        listed.append("…")
    return ", ".join(listed)


def _factor_with_a_scale(review: Review, equation: CompiledEquation) -> FactorCheck | None:
    """Find a factor of 1 that a converted equation gives as 1000 mg/g, and so enters as 1000."""
    symbols = symbols_in(equation.expression)
    for other in review.budget.model.equations:
        if other.symbol not in symbols or other.as_printed or not other.unit.is_scaled_ratio:
            continue
        value = float(review.evaluation.linearisation.values[other.symbol])
        decades = -decades_of(other.unit)
        is_about_one = value > 0 and abs(math.log10(value) - decades) < math.log10(2)
        # One in % is seen by the check itself.
        if is_about_one and decades > 2.5:
            message = _(
                "%(symbol)s is about 1, but comes out in %(unit)s, "
                "so it enters %(factor)s times too large."
            )
            message %= {"symbol": other.symbol, "unit": other.unit, "factor": factor_text(decades)}
            return FactorCheck("disagrees", message, decades)
    return None


def _unit_left_out(model: MeasurementModel, equation: CompiledEquation) -> FactorCheck | None:
    """Find a formula that may give per cent, though its left side is marked as a pure number."""
    is_result = equation.symbol == model.measurand
    if not is_result or not equation.unit.is_plain or not model.unit.is_scaled_ratio:
        return None
    message = _(
        "Its left side has no unit, so it is multiplied by %(factor)s to be reported in %(unit)s; "
        "if the formula gives %(unit)s already, give it that unit."
    )
    decades = -decades_of(model.unit)
    names = {"factor": factor_text(decades), "unit": model.unit}
    return FactorCheck("disagrees", message % names, decades)


CHECKS = (printed_factors,)

"""Findings on a value that does not suit its certificate or its formula."""

from collections.abc import Iterator

from budgets.engine.result.parts import Finding
from budgets.engine.result.rounding import as_given, figure, with_unit
from budgets.engine.review.findings import sizes
from budgets.engine.review.findings.review import Review, warning
from budgets.engine.sources.by_level import ByLevel
from budgets.engine.sources.molar_mass import MolarMass
from budgets.engine.translation import gettext as _

# A standard's molar mass is rounded, and may rest on older atomic weights.
_ROUNDING_OF_A_MOLAR_MASS = 2e-4


def outside_certificate(review: Review) -> Iterator[Finding]:
    for item, component in review.budget.used_components:
        source = component.source
        if not isinstance(source, ByLevel) or not source.is_outside(item.value, item.unit):
            continue
        levels, _expanded = source.table
        level = float(source.level_of(item.value, item.unit))
        end = min(max(level, levels[0]), levels[-1])
        unit = source.unit or item.quantity.unit
        message = _(
            "%(symbol)s is %(value)s, but its certificate ends at %(end)s, so its U is "
            "extrapolated. Check the value and its unit, or use an instrument calibrated there."
        )
        message %= {
            "symbol": item.symbol,
            "value": with_unit(figure(level, 6), unit),
            "end": with_unit(as_given(end), unit),
        }
        size = sizes.beyond(level, end, max(abs(levels[0]), abs(levels[-1])))
        yield warning("outside-certificate", component.where, message, item.symbol, size)


def molar_mass_differs(review: Review) -> Iterator[Finding]:
    for item, component in review.budget.used_components:
        source = component.source
        if not isinstance(source, MolarMass):
            continue
        expected = source.value_in(item.unit)
        limits = sum(source.half_widths.values()) / source.grams_per_mole
        difference = item.value / expected - 1
        if abs(difference) <= max(limits, _ROUNDING_OF_A_MOLAR_MASS):
            continue
        message = _(
            "%(symbol)s is given as %(value)s, but the molar mass of %(formula)s is %(expected)s. "
            "The given value is used. Correct the formula, or leave the value empty."
        )
        message %= {
            "symbol": item.symbol,
            "value": with_unit(figure(item.value, 8), item.quantity.unit),
            "formula": source.formula,
            "expected": with_unit(figure(expected, 6), item.quantity.unit),
        }
        yield warning("molar-mass-differs", component.where, message, item.symbol, difference)

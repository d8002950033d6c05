"""The unit in which a chemist would state the outcome of an equation."""

from collections.abc import Iterable
from dataclasses import replace

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import PURE, Exponent, Powers, Unit, parse_unit, spell
from budgets.engine.units.qualifiers import suffix


def customary_unit(unit: Unit, inputs: list[Unit]) -> Unit:
    """Return the usual form of a product of units. `inputs` are the units that went into it.

    µg/mL·mL/mL gives µg/mL, µg/L·mL/g gives µg/g, and mL/L of two volumes a pure number.
    """
    if unit.text or unit.is_plain:
        return unit
    try:
        chosen = _choose(unit, inputs)
    except Invalid:
        chosen = None
    if chosen is None or chosen.dimensions != unit.dimensions:
        chosen = PURE
        if unit.dimensions:
            chosen = _product_of(unit.names)
    return replace(
        chosen,
        text=_qualified_text(chosen, unit.qualifiers, inputs),
        kinds=unit.kinds,
        temperature_difference=unit.temperature_difference,
        qualifiers=unit.qualifiers,
    )


def _qualified_text(chosen: Unit, qualifiers: Powers, inputs: list[Unit]) -> str:
    """Return the unit's text with its qualifiers, spelt as an input spells it if one does."""
    if not chosen.text or chosen.qualifiers == qualifiers:
        return chosen.text
    for candidate in inputs:
        if candidate.factors == chosen.factors and candidate.qualifiers == qualifiers:
            return candidate.text
    [(bare, _power)] = chosen.factors
    return bare + suffix(qualifiers)


def _choose(unit: Unit, inputs: Iterable[Unit]) -> Unit:
    """Choose the written unit that is left over, else an input's unit, else a product of names."""
    factors = _cancel_alike(unit.factors)
    with_names = [(text, power) for text, power in factors if not _is_bare_ratio(text)]
    factors = tuple(with_names) or factors
    if len(factors) == 1 and factors[0][1] == 1:
        return parse_unit(factors[0][0])
    if not unit.dimensions:
        if not with_names:
            return PURE
        return _fraction_of(unit.names)
    for candidate in inputs:
        if candidate.dimensions == unit.dimensions and candidate.text and not candidate.celsius:
            return candidate
    names = tuple((name, power) for name, power in unit.names if not _is_bare_ratio(name))
    return parse_unit(spell(_cancel_alike(names)))


def _product_of(names: Powers) -> Unit:
    """Multiply named units. The 100 of mg/100 g is left out, as the spelling could not show it."""
    unit = PURE
    for name, power in names:
        unit *= parse_unit(name) ** power
    return replace(unit, text="")


def _is_bare_ratio(text: str) -> bool:
    """Return whether the unit is %, ppm or the like, which does not say what it is a ratio of."""
    unit = parse_unit(text)
    return not unit.dimensions and not unit.kinds


def _cancel_alike(powers: Powers) -> Powers:
    """Merge units of one dimension into the one that is left over."""
    families: dict[object, list[tuple[str, Exponent]]] = {}
    for text, power in powers:
        unit = parse_unit(text)
        families.setdefault(unit.dimensions or unit.kinds, []).append((text, power))
    merged = []
    for family in families.values():
        net = sum(power for _text, power in family)
        if net:
            # The first unit on the side of the fraction that has more of them.
            left_over = next(text for text, power in family if power * net > 0)
            merged.append((left_over, net))
    return tuple(merged)


def _fraction_of(names: Powers) -> Unit:
    """Return a content such as µg/g for a small mass in a larger one, and else a pure number."""
    masses = {power: name for name, power in names if parse_unit(name).kinds == {"mass"}}
    if masses.keys() == {1, -1}:
        content = parse_unit(spell(((masses[1], 1), (masses[-1], -1))))
        if content.scale < 1:
            return content
    return PURE

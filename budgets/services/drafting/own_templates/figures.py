"""Which of a budget's figures belong to its method, and so may go into a template.

Everything here is a positive list: a kind of source or a field that it does not name is left out.
A typed figure may be a constant or a measurement, and only the analyst knows. Those are offered.
"""

from collections.abc import Iterator
from typing import NamedTuple

from django.utils.translation import gettext as _
from pydantic import TypeAdapter, ValidationError

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given, figure, with_unit
from budgets.engine.sources.base import BaseSource
from budgets.engine.sources.kinds import AnySource
from budgets.models import Glassware, Laboratory, Quantity, Source
from budgets.models.choices import (
    BalanceChoices,
    GlasswareChoices,
    QuantitySettings,
    SourceChoices,
    ToleranceChoices,
)
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.plausibility import looks_like_a_factor
from budgets.services.evaluating.source_rows import sources_of

# The fields of each kind of source that a template can keep.
_ALWAYS_KEPT = {
    "glassware": set(GlasswareChoices.model_fields),
    "balance": set(BalanceChoices.model_fields),
    "instrument": set(BalanceChoices.model_fields),
    "molar_mass": {"formula"},
    "tolerance": set(ToleranceChoices.model_fields),
}
_TOLERANCES = {
    "limits": {"half_width", "distribution"},
    "resolution": {"step"},
    "temperature": {"half_range", "expansion", "probability"},
}
_STATED_UNCERTAINTIES = {
    "standard": {"u", "type"},
    "expanded": {"U", "k", "probability"},
    "by_level": {"k", "a", "b", "points"},
}
_FIELDS_BY_KIND = _ALWAYS_KEPT | _TOLERANCES | _STATED_UNCERTAINTIES
# The evidence is dropped when the source is kept: it cites what held for the original.
_FIELDS_OF_ANY_KIND = {"label", "unit", "relative", "covers", "times", "shared", "dof", "evidence"}

_ROLES_OF_EQUIPMENT = (Quantity.Role.WEIGHING, Quantity.Role.VOLUME, Quantity.Role.INSTRUMENT)
_ROLES_OF_A_SET_VALUE = (Quantity.Role.OTHER, Quantity.Role.FACTOR, Quantity.Role.VOLUME)
_ANY_SOURCE: TypeAdapter[BaseSource] = TypeAdapter(AnySource)


class OfferedFigure(NamedTuple):
    key: str
    text: str
    is_suggested: bool


def key_of(row: Quantity | Source) -> str:
    """With the version in it, a choice does not cover a figure that was changed meanwhile."""
    return f"{row._meta.model_name}-{row.pk}-{row.version}"


def offered_figures(draft: Draft) -> Iterator[OfferedFigure]:
    """Yield the typed values and sources that the analyst may choose to keep."""
    for quantity in draft.quantities:
        name = quantity.symbol
        if quantity.label:
            name = f"{quantity.local_label} ({quantity.symbol})"
        if quantity.value is not None and may_keep_value(quantity):
            value = with_unit(as_given(quantity.value), quantity.unit)
            yield OfferedFigure(key_of(quantity), f"{name} = {value}", _looks_set(quantity))
        for source in quantity.source_list:
            if may_keep_source(source):
                text = f"{name}: {_with_its_size(source, draft.laboratory)}"
                yield OfferedFigure(key_of(source), text, _looks_like_a_tolerance(source))


def is_a_factor_of_one(quantity: Quantity) -> bool:
    if quantity.value != 1 or quantity.unit or quantity.symbol == quantity.budget.measurand:
        return False
    return looks_like_a_factor(quantity.symbol) or QuantitySettings.of(quantity).is_factor


def may_keep_value(quantity: Quantity) -> bool:
    """Whether its value is offered. One that is known to be measured is not."""
    budget = quantity.budget
    if quantity.curve or quantity.symbol in (budget.measurand, budget.chosen.level):
        return False
    if is_a_factor_of_one(quantity):  # it is kept in any case
        return False
    if _is_a_correction_of_zero(quantity):
        return True
    if quantity.role not in _ROLES_OF_A_SET_VALUE:
        return False
    return not any(_shows_a_measurement(source) for source in quantity.source_list)


def _is_a_correction_of_zero(quantity: Quantity) -> bool:
    return quantity.value == 0 and quantity.role in (Quantity.Role.FACTOR, Quantity.Role.INSTRUMENT)


def _shows_a_measurement(source: Source) -> bool:
    if source.glassware:
        return source.glassware.kind in (Glassware.Kind.BURETTE, Glassware.Kind.FINE_BURETTE)
    if source.kind == "molar_mass":
        return False
    if source.kind == "tolerance":  # most often a burette's
        return True
    return not may_keep_source(source)


def _looks_set(quantity: Quantity) -> bool:
    """Whether a value is most likely set by the method: 6.25 or 50 mL, but not 0.5012 g."""
    if _is_a_correction_of_zero(quantity) or _is_a_molar_mass(quantity):
        return True
    if quantity.role == Quantity.Role.VOLUME:
        return float(f"{quantity.value:.2g}") == quantity.value
    is_exact = quantity.role == Quantity.Role.OTHER and not quantity.source_list
    return is_exact and float(f"{quantity.value:.3g}") == quantity.value


def _is_a_molar_mass(quantity: Quantity) -> bool:
    return quantity.unit == "g/mol"


def is_always_kept(source: Source) -> bool:
    return source.kind in _ALWAYS_KEPT and _has_only_known_fields(source)


def may_keep_source(source: Source) -> bool:
    """Whether this typed source is offered. One that sums up the original's results is not."""
    if source.kind not in _TOLERANCES and source.kind not in _STATED_UNCERTAINTIES:
        return False
    is_from_results = SourceChoices.as_stored(source).get("type") == "A"
    if is_from_results or SourceChoices.of(source).covers in ("precision", "bias", "sampling"):
        return False
    return _has_only_known_fields(source)


def _has_only_known_fields(source: Source) -> bool:
    """Less one field a source would give another u, so it is kept whole or not at all."""
    known = _FIELDS_BY_KIND[source.kind] | _FIELDS_OF_ANY_KIND
    return SourceChoices.as_stored(source).keys() <= known


def _looks_like_a_tolerance(source: Source) -> bool:
    quantity = source.quantity
    if quantity.role in _ROLES_OF_EQUIPMENT or _is_a_molar_mass(quantity):
        return True
    # The limits of a purity belong to one lot.
    return source.kind in _TOLERANCES and quantity.role != Quantity.Role.REFERENCE


def name_of(source: Source, laboratory: Laboratory) -> str:
    """Return the source's label, or else what its kind is called."""
    if source.label:
        return source.local_label
    if parsed := _parsed(source, laboratory):
        return parsed.label or parsed.default_label()
    return _("Source")


def _with_its_size(source: Source, laboratory: Laboratory) -> str:
    name, parsed = name_of(source, laboratory), _parsed(source, laboratory)
    if parsed is None or source.kind == "by_level":  # that has no one size
        return name
    u = parsed.estimate().u
    if parsed.proportional:
        return f"{name}, u = {figure(100 * u)} %"
    return f"{name}, u = {with_unit(figure(u), parsed.unit or source.quantity.unit)}"


def _parsed(source: Source, laboratory: Laboratory) -> BaseSource | None:
    """Return the first source that this row gives the document, or None if it is at fault."""
    try:
        for fields in sources_of(source, source.quantity, laboratory).sources:
            return _ANY_SOURCE.validate_python(fields)
    except (Invalid, ValidationError):
        pass
    return None

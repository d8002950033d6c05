"""Flasks, pipettes and burettes."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given
from budgets.engine.sources.by_level import ByLevel
from budgets.engine.units.algebra import convert, parse_unit
from budgets.imports.printed.amounts import Amount
from budgets.models import AuditEntry, Glassware, Laboratory, Quantity, Source
from budgets.models.choices import GlasswareChoices, VolumeChoices
from budgets.reference.liquids import expansion_of
from budgets.services.fields import Fields
from budgets.services.record_kinds.base import Notice, Parts, Picked, Use, listed
from budgets.services.record_kinds.equipment import EquipmentKind, certificate_sources, shared_error

_FILLING_FIELDS = {"filling_s_ml", "filling_count", "filling_limit_ml"}
# The field that holds the size of each kind of source that glassware gives in a unit.
_SIZES = {"limits": "half_width", "expanded": "U", "standard": "u", "replicates": "s"}


class GlasswareKind(EquipmentKind[Glassware]):
    model = Glassware
    slug = "glassware"
    source_kinds = ("glassware",)
    relation = part_field = "glassware"
    other_routes = (
        "quantities__steps__pipette",
        "quantities__steps__flask",
        "quantities__sources__solutions__steps__pipette",
        "quantities__sources__solutions__steps__flask",
    )
    unreported = EquipmentKind.unreported | {"maker", "tolerance_confirmed"}

    def describe(self, item: Glassware) -> str:
        accuracy_class = item.accuracy_class and _("class %s") % item.accuracy_class
        return listed([item.description, accuracy_class, item.standard, item.serial_number])

    def sources(self, source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
        [item] = source.records_in(self.relation)
        if quantity.value == 1 and not quantity.unit:
            return _on_a_factor(item, GlasswareChoices.of(source), laboratory)
        one_ml = convert(1.0, parse_unit("mL"), parse_unit(quantity.unit))
        if quantity.value is not None and (fault := item.volume_fault(quantity.value / one_ml)):
            raise Invalid(fault)
        picked = volume_sources(item, VolumeChoices.of(source), laboratory)
        # How much a burette or a graduated pipette delivered is for the analyst to say.
        if item.kind in Glassware.FILLED_TO_A_MARK:
            picked.value = item.nominal_ml * one_ml
        return picked

    def notices(self, record: Glassware) -> Iterator[Notice]:
        yield from super().notices(record)
        if uses_tolerance(record) and not record.tolerance_confirmed:
            message = _("The tolerance of %s is not confirmed. Check it against the marking.")
            yield Notice("tolerance-unconfirmed", "note", record.code, message % record.code)

    def is_reported(self, record: Glassware, parts: Parts, entry: AuditEntry, name: str) -> bool:
        if name == "tolerance_ml":
            return uses_tolerance(record)
        if name in _FILLING_FIELDS:
            return _uses_filling(record)
        return super().is_reported(record, parts, entry, name)


def _on_a_factor(item: Glassware, choices: GlasswareChoices, laboratory: Laboratory) -> Picked:
    """The item's terms as fractions of the volume that it measures."""
    volume_ml = choices.volume_ml or item.nominal_ml
    if fault := item.volume_fault(volume_ml):
        raise Invalid(fault)
    picked = volume_sources(item, choices, laboratory)
    picked.sources = [as_fraction_of(volume_ml, source) for source in picked.sources]
    for term in picked.sources:
        if choices.divides and "shared" in term:
            term["opposite"] = True
    return picked


def uses_tolerance(item: Glassware) -> bool:
    """True until a certificate gives a figure for the item's own calibration."""
    certificate = item.certificate
    return not (certificate and (certificate.has_u or certificate.has_max_error))


def _uses_filling(item: Glassware) -> bool:
    """A certificate's repeatability takes the place of the laboratory's own filling test."""
    return not (item.certificate and item.certificate.repeatability)


def volume_sources(item: Glassware, choices: VolumeChoices, laboratory: Laboratory) -> Picked:
    """Tolerance, filling and temperature (QUAM, example A1).

    A graduated item has the tolerance of its full size, whatever volume it measures.
    """
    if item.is_type:  # each use is another item
        choices = choices.model_copy(update={"independent": True})
    picked = Picked([], [Use(item)])
    if uses_tolerance(item):
        tolerance = {
            "label": _("Tolerance"),
            "kind": "limits",
            "half_width": item.tolerance_ml,
            "unit": "mL",
            "distribution": choices.distribution,
        }
        picked.sources.append(tolerance | shared_error(item, "MPE", choices))
    picked.sources += certificate_sources(item, choices)
    if _uses_filling(item) and (filling := _filling_figures(item)):
        picked.sources.append({"label": _("Filling"), "unit": "mL", "covers": "step", **filling})
    if choices.temperature != "none":
        add_temperature(picked, choices, laboratory)
    return picked


def _filling_figures(item: Glassware) -> Fields:
    if item.filling_s_ml and item.filling_count:
        return {
            "kind": "replicates",
            "s": item.filling_s_ml,
            "n": item.filling_count,
            "averaged": 1,
        }
    if item.filling_s_ml:
        return {"kind": "standard", "u": item.filling_s_ml}
    if item.filling_limit_ml:
        return {
            "kind": "limits",
            "half_width": item.filling_limit_ml,
            "distribution": "rectangular",
        }
    return {}


def add_temperature(picked: Picked, choices: VolumeChoices, laboratory: Laboratory) -> None:
    half_range, liquid = choices.half_range, choices.liquid
    if half_range is None:
        half_range = laboratory.temperature_half_range
        picked.laboratory_settings.append("temperature_half_range")
    if liquid is None:
        liquid = laboratory.liquid
        picked.laboratory_settings.append("liquid")
    source = {
        "label": _("Temperature"),
        "kind": "temperature",
        "half_range": half_range,
        "expansion": expansion_of(liquid),
    }
    if choices.temperature == "normal":
        source["probability"] = 0.95
    picked.sources.append(source)


def as_fraction_of(volume_ml: float, source: Fields) -> Fields:
    """Return a volume's source as a relative one, with the division in its label."""
    if "unit" not in source:  # it is in proportion to the volume already
        return dict(source)
    if source["kind"] == "by_level":
        source = _at_volume(volume_ml, source)
    term, name = dict(source), _SIZES[source["kind"]]
    size = Amount(term[name], term.pop("unit"))
    term[name] = float(f"{size.in_unit('mL') / volume_ml:.15g}")
    term["relative"] = True
    term["label"] += f" ({size} / {as_given(volume_ml)} mL)"
    return term


def _at_volume(volume_ml: float, source: Fields) -> Fields:
    """Return the plain U that a certificate's formula or table gives for this volume."""
    by_level, millilitre = ByLevel.model_validate(source), parse_unit("mL")
    if by_level.is_outside(volume_ml, millilitre):
        raise Invalid(_("The certificate's table does not reach %s mL.") % as_given(volume_ml))
    kept = {name: value for name, value in source.items() if name not in ("a", "b", "points")}
    return kept | {"kind": "expanded", "U": float(by_level.expanded_at(volume_ml, millilitre))}

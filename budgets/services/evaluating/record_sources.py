"""A picked record, with the analyst's choices, as the sources of a budget document."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import convert, parse_unit
from budgets.imports.numbers import shift_decimal
from budgets.models import (
    CertifiedValue,
    Glassware,
    Instrument,
    Laboratory,
    Quantity,
    Record,
    Source,
)
from budgets.models.reference_material import in_fixed_order
from budgets.reference.liquids import expansion_of
from budgets.services.evaluating.evidence import evidence_of, uses_tolerance
from budgets.services.evaluating.recovery import gives_the_value, mean_recovery
from budgets.services.record_kinds.series_sources import (
    SERIES_KINDS,
    period_in_words,
    series_source,
    shortfalls,
)

Fields = dict[str, Any]
Choices = Mapping[str, Any]


@dataclass
class Picked:
    sources: list[Fields]
    records: list[Record] = field(default_factory=list)
    # What the quantity takes if it has no value of its own, in its unit.
    value: float | None = None
    shortfalls: list[str] = field(default_factory=list)  # where the data are too few
    doubts: list[tuple[str, str]] = field(default_factory=list)  # warnings: code and message

    def __post_init__(self) -> None:
        if self.records and self.sources:
            self.sources[0]["evidence"] = [evidence_of(record) for record in self.records]


def sources_of(source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
    """Raises `Invalid` if the record cannot serve."""
    if source.kind in _EXPANDERS:
        picked = _EXPANDERS[source.kind](source, quantity, laboratory)
    else:
        label = {"label": source.local_label} if "label" in source.figures else {}
        kind = "expanded" if source.kind == "control_limit" else source.kind
        picked = Picked([{"kind": kind, **source.figures, **label}])
    if gives_the_value(source, quantity):
        picked.value, picked.sources = mean_recovery(picked.sources[0], quantity.unit)
    return picked


def _shared(name: str, choices: Choices) -> Fields:
    """One item has one calibration error, however often it is used."""
    return {} if choices.get("independent") else {"shared": name}


def _error_of(item: Instrument | Glassware, term: str) -> str:
    """The code is for the reader. A balance and a flask may have the same, so the id decides."""
    return f"{item.code} ({item._meta.model_name} {item.pk}): {term}"


def _certificate_sources(
    item: Instrument | Glassware, choices: Choices, times: int = 1
) -> list[Fields]:
    certificate = item.certificate
    if certificate is None:
        return []

    def calibration(label: str, term: str, **fields: Any) -> Fields:
        repeated = {"times": times} if times > 1 else {}
        return {"label": label, **fields, **repeated, **_shared(_error_of(item, term), choices)}

    def as_printed(name: str, figure: float) -> Fields:
        if certificate.is_relative and choices.get("percent_of") != "points":
            return {name: shift_decimal(figure, -2), "relative": True}
        return {name: figure, "unit": certificate.unit}

    sources = []
    if certificate.expanded_u:
        fields = as_printed("U", certificate.expanded_u) | {"k": certificate.k}
        fields |= {"dof": certificate.dof} if certificate.dof else {}
        sources.append(calibration(_("Calibration certificate"), "U", kind="expanded", **fields))
    if certificate.max_error:
        fields = as_printed("half_width", certificate.max_error)
        fields["distribution"] = choices.get("distribution", "rectangular")
        sources.append(calibration(_("Maximum permissible error"), "MPE", kind="limits", **fields))
    if certificate.deviation:
        fields = as_printed("u", abs(certificate.deviation))
        sources.append(calibration(_("Error found, not corrected"), "E", kind="standard", **fields))
    if certificate.repeatability:
        # A repeatability test already zeroes before each reading, so it counts once.
        fields = as_printed("u", certificate.repeatability)
        sources.append(
            {"label": _("Repeatability"), "kind": "standard", "covers": "step", **fields}
        )
    return sources


def volume_sources(item: Glassware, choices: Choices, laboratory: Laboratory) -> Picked:
    """Tolerance, filling and temperature. A graduated item keeps the limit of its full size."""
    if item.is_type:
        choices = {**choices, "independent": True}
    sources = _certificate_sources(item, choices)
    if uses_tolerance(item):
        tolerance = {
            "label": _("Tolerance"),
            "kind": "limits",
            "half_width": item.tolerance_ml,
            "unit": "mL",
        }
        tolerance["distribution"] = choices.get("distribution", "rectangular")
        sources.insert(0, tolerance | _shared(_error_of(item, "MPE"), choices))
    if not (item.certificate and item.certificate.repeatability):
        sources += _filling(item)
    if (temperature := choices.get("temperature", "rectangular")) != "none":
        half_range = choices.get("half_range", laboratory.temperature_half_range)
        expansion = expansion_of(choices.get("liquid", laboratory.liquid))
        source = {
            "label": _("Temperature"),
            "kind": "temperature",
            "half_range": half_range,
            "expansion": expansion,
        }
        sources.append(source | ({"probability": 0.95} if temperature == "normal" else {}))
    return Picked(sources, [item], item.nominal_ml)


def _filling(item: Glassware) -> list[Fields]:
    common: Fields = {"label": _("Filling"), "unit": "mL", "covers": "step"}
    if item.filling_s_ml and item.filling_count:
        return [
            common
            | {"kind": "replicates", "s": item.filling_s_ml, "n": item.filling_count, "averaged": 1}
        ]
    if item.filling_s_ml:
        return [common | {"kind": "standard", "u": item.filling_s_ml}]
    if item.filling_limit_ml:
        return [
            common
            | {"kind": "limits", "half_width": item.filling_limit_ml, "distribution": "rectangular"}
        ]
    return []


def _glassware(source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
    item = source.glassware
    assert item
    into_unit = convert(1.0, parse_unit("mL"), parse_unit(quantity.unit))
    if quantity.value is not None and (fault := item.volume_fault(quantity.value / into_unit)):
        raise Invalid(fault)
    picked = volume_sources(item, source.figures, laboratory)
    # How much a burette or graduated pipette delivered is for the analyst to say.
    picked.value = item.nominal_ml * into_unit if item.kind in Glassware.ONE_MARK else None
    return picked


def _instrument(source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
    item = source.instrument
    assert item
    times = 2 if source.figures.get("by_difference") else 1
    sources = _certificate_sources(item, source.figures, times)
    if not sources:
        raise Invalid(
            _("%s has no current certificate with figures. Add one to its record.") % item.code
        )
    if source.kind == "balance" and item.readability_mg:
        step = {
            "label": _("Readability"),
            "kind": "resolution",
            "step": item.readability_mg,
            "unit": "mg",
        }
        sources.append(step | {"times": times})
    picked = Picked(sources, [item])
    # On a moisture of 12 %, a certificate's 0.2 % may be 0.2 or 0.024.
    is_relative = item.certificate and item.certificate.is_relative
    if is_relative and is_in_percent(quantity.unit) and "percent_of" not in source.figures:
        message = _(
            "The certificate of %(item)s is in per cent, and so is %(symbol)s. Its figures are "
            "taken as per cent of the reading. Say whether they are percentage points instead."
        )
        names = {"item": item.code, "symbol": quantity.symbol}
        picked.doubts.append(("percent-of-what", message % names))
    return picked


def is_in_percent(unit: str) -> bool:
    return unit.strip().startswith(("%", "％"))


def _run(source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
    run = source.run
    assert run
    fields = {
        "label": run.local_title,
        "kind": "replicates",
        **run.document_fields(),
        **source.figures,
    }
    fields |= {"unit": run.unit} if run.unit else {}
    return Picked([fields], [run, *filter(None, [run.instrument])])


def certified_source(certified: CertifiedValue, choices: Choices, *, as_factor: bool) -> Picked:
    """`as_factor`: the quantity has another value or unit, so only the relative u carries over."""
    fields: Fields = {"label": certified.material.code_and_lot}
    fields |= _shared(
        f"{certified.material.code}: {certified.analyte[:20]} #{certified.pk}", choices
    )
    spread = certified.absolute_spread
    if certified.stated_as == "deviation":
        fields |= {"kind": "reference_set", "materials": [_material(certified)]}
        return Picked([fields], [certified.material], certified.value)
    if certified.stated_as == "purity" and not as_factor:
        fields["unit"] = "%"
    elif certified.spread_is_percent and certified.stated_as != "purity":
        spread, fields["relative"] = shift_decimal(certified.spread or 0, -2), True
    elif as_factor:
        spread, fields["relative"] = spread / certified.value, True
    if certified.stated_as == "expanded":
        fields |= {"kind": "expanded", "U": spread, "k": certified.k}
    else:
        fields |= {"kind": "limits", "half_width": spread, "distribution": "rectangular"}
    return Picked([fields], [certified.material], certified.value)


def _material(certified: CertifiedValue) -> Fields:
    spread = certified.absolute_spread
    by_statement: dict[str, Fields] = {
        "expanded": {"U": spread, "k": certified.k},
        "deviation": {"s": spread, "n": certified.n},
    }
    uncertainty = by_statement.get(certified.stated_as, {"u": spread / 3**0.5})
    return {"label": certified.material.code_and_lot, "value": certified.value, **uncertainty}


def _certified_value(source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
    [certified] = source.certified_values.all()
    if certified.stated_as == "purity":
        as_factor = quantity.unit not in ("", "%")
    else:
        as_factor = quantity.value is not None or quantity.unit != certified.unit
    picked = certified_source(certified, source.figures, as_factor=as_factor)
    if quantity.value is None:
        picked.value = convert(
            certified.value, parse_unit(certified.unit), parse_unit(quantity.unit)
        )
    return picked


def _certified_values(source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
    values = in_fixed_order(source.certified_values.all())
    fields = {"kind": "reference_set", "materials": [_material(value) for value in values]}
    return Picked([fields], [value.material for value in values])


def _series(source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
    runs, choices = sorted(source.series.all(), key=lambda run: run.pk), source.figures
    # It must not become the mean of a control sample.
    if quantity.value is None and not gives_the_value(source, quantity):
        raise Invalid(_("Enter its value."))
    fields = series_source(source.kind, runs, choices, quantity.unit)
    values = [run.certified_value for run in runs if source.kind == "series_crm"]
    records: list[Record] = [*runs, *(value.material for value in values if value)]
    picked = Picked([fields], records, shortfalls=shortfalls(source.kind, runs, choices))
    for run, evidence in zip(runs, fields["evidence"], strict=False):
        about = filter(None, [evidence["description"], period_in_words(run, choices)])
        evidence["description"] = ", ".join(about)[:500]
    return picked


_EXPANDERS: dict[str, Callable[[Source, Quantity, Laboratory], Picked]] = {
    "glassware": _glassware,
    "balance": _instrument,
    "instrument": _instrument,
    "run": _run,
    "certified_value": _certified_value,
    "certified_values": _certified_values,
    **dict.fromkeys(SERIES_KINDS, _series),
}

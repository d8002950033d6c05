"""Reference materials. A source picks their certified values."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import Max, Q, prefetch_related_objects
from django.utils.translation import gettext as _

from budgets.engine.units.algebra import convert, parse_unit
from budgets.imports.numbers import shift_decimal
from budgets.models import (
    AuditEntry,
    CertifiedValue,
    Laboratory,
    Quantity,
    ReferenceMaterial,
    Source,
    Versioned,
)
from budgets.models.choices import ItemChoices
from budgets.models.reference_material import in_fixed_order
from budgets.services.fields import Fields
from budgets.services.record_kinds.base import (
    Notice,
    Parts,
    Picked,
    RecordKind,
    State,
    Use,
    fill_foreign_key,
    listed,
)

_ROUTES_TO_A_VALUE = (
    "quantities__sources__certified_values",
    "quantities__sources__series__certified_value",
    "quantities__sources__solutions__stock",
    "quantities__stock",
)


class MaterialKind(RecordKind[ReferenceMaterial]):
    """Its `parts` are the ids of the certified values that were used."""

    model = ReferenceMaterial
    slug = "reference-materials"
    source_kinds = ("certified_value", "certified_values")
    relation = "certified_values"
    part_model, part_field = CertifiedValue, "material"

    def routes_to(self, row: Versioned) -> list[Q]:
        if isinstance(row, CertifiedValue):
            return [Q(**{route: row}) for route in _ROUTES_TO_A_VALUE]
        return [Q(**{f"{route}__material": row}) for route in _ROUTES_TO_A_VALUE]

    def load_related(self, picked: Sequence[CertifiedValue]) -> None:
        fill_foreign_key(picked, "material")

    def sources(self, source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
        values = in_fixed_order(source.records_in(self.relation))
        if source.kind == "certified_values":
            materials = [_as_member_of_a_set(value) for value in values]
            uses = [use_of(value) for value in values]
            return Picked([{"kind": "reference_set", "materials": materials}], uses)

        [certified] = values
        if certified.stated_as == "purity":
            as_factor = quantity.unit not in ("", "%")
        else:
            as_factor = quantity.value is not None or quantity.unit != certified.unit
        picked = certified_source(certified, ItemChoices.of(source), as_factor=as_factor)
        if quantity.value is None:
            units = parse_unit(certified.unit), parse_unit(quantity.unit)
            picked.value = convert(certified.value, *units)
        return picked

    def evidence(self, record: ReferenceMaterial) -> Fields:
        return {
            "record": record.code_and_lot,
            "description": record.translated(record.name),
            "certificate": record.certificate_number,
            "issuer": record.producer,
            "valid_until": record.expires_on,
        }

    def valid_until(self, record: ReferenceMaterial) -> date | None:
        return record.expires_on

    def notices(self, record: ReferenceMaterial) -> Iterator[Notice]:
        yield from super().notices(record)
        is_an_example = record.is_phrase(record.name)
        if record.lot or record.certificate_number or is_an_example:
            return
        missing = [_("lot"), _("certificate number")]
        if record.expires_on is None:
            missing.append(_("expiry date"))
        message = _("The record of %(record)s lacks: %(missing)s. Complete it when you can.")
        message %= {"record": record.code, "missing": listed(missing)}
        yield Notice("record-incomplete", "note", record.code, message)

    def candidates_for_due(self, horizon: date) -> Sequence[ReferenceMaterial]:
        return list(ReferenceMaterial.objects.filter(retired=False, expires_on__lte=horizon))

    def states(self, records: Sequence[ReferenceMaterial]) -> list[State]:
        prefetch_related_objects(list(records), "values")
        in_service = ReferenceMaterial.objects.filter(retired=False).order_by()
        newest_lots = dict(in_service.values_list("code").annotate(Max("id")))
        states = super().states(records)
        for material, state in zip(records, states, strict=True):
            state["newest_lot"] = newest_lots.get(material.code, 0)
            for value in sorted(material.values.all(), key=lambda value: value.pk):
                state["edits"].append(value.version)
        return states

    def events(self, record: ReferenceMaterial, then: State, now: State) -> Iterator[str]:
        yield from super().events(record, then, now)
        if now["newest_lot"] > max(then["newest_lot"], record.pk):
            yield _("A new lot replaces %s.") % record

    def is_reported(
        self, record: ReferenceMaterial, parts: Parts, entry: AuditEntry, name: str
    ) -> bool:
        return entry.kind != "certifiedvalue" or parts is None or entry.row_id in parts

    def revisions_concerned(self, record: ReferenceMaterial, is_new: bool) -> Q:
        """All: a new lot outdates other lots, and a value may be that of a control sample."""
        return Q()


def use_of(certified: CertifiedValue) -> Use:
    return Use(certified.material, [certified.pk])


def certified_source(certified: CertifiedValue, choices: ItemChoices, *, as_factor: bool) -> Picked:
    """`as_factor`: the quantity has another value or unit, so only the relative u carries over."""
    material = certified.material
    fields: Fields = {"label": material.code_and_lot}
    if not choices.independent:
        fields["shared"] = f"{material.code}: {certified.analyte[:20]} #{certified.pk}"
    if certified.stated_as == "deviation":
        fields |= {"kind": "reference_set", "materials": [_as_member_of_a_set(certified)]}
        return Picked([fields], [use_of(certified)], certified.value)

    spread = certified.absolute_spread
    if certified.stated_as == "purity" and not as_factor:
        fields["unit"] = "%"
    elif certified.spread_is_percent and certified.stated_as != "purity":
        spread = shift_decimal(certified.spread or 0, -2)
        fields["relative"] = True
    elif as_factor:
        spread /= certified.value
        fields["relative"] = True
    if certified.stated_as == "expanded":
        fields |= {"kind": "expanded", "U": spread, "k": certified.k}
    else:  # limits with no k are rectangular (GUM 4.3.7)
        fields |= {"kind": "limits", "half_width": spread, "distribution": "rectangular"}
    return Picked([fields], [use_of(certified)], certified.value)


def _as_member_of_a_set(certified: CertifiedValue) -> Fields:
    fields: Fields = {"label": certified.material.code_and_lot, "value": certified.value}
    spread = certified.absolute_spread
    if certified.stated_as == "expanded":
        return fields | {"U": spread, "k": certified.k}
    if certified.stated_as == "deviation":
        return fields | {"s": spread, "n": certified.n}
    return fields | {"u": spread / 3**0.5}

"""The laboratory's records as JSON."""

from typing import Any

from rest_framework import serializers

from budgets.api.fields import (
    ExternalId,
    Flag,
    Link,
    Number,
    RowSerializer,
)
from budgets.models import (
    Certificate,
    CertifiedValue,
    Glassware,
    Instrument,
    Method,
    ReferenceMaterial,
)
from budgets.models.equipment import MOST_LOADS

_VERSIONING = ["version", "updated_by"]
_BOOKKEEPING = [*_VERSIONING, "phrases"]


class RecordSerializer(RowSerializer):
    external_id = ExternalId()
    retired = Flag(required=False, help_text="Budgets can no longer pick a retired record.")


class MethodSerializer(RecordSerializer):
    class Meta:
        model = Method
        exclude = _BOOKKEEPING


class EquipmentSerializer(RecordSerializer):
    certificate = serializers.SerializerMethodField()

    def get_certificate(self, item: Instrument | Glassware) -> int | None:
        """The one that budgets use: the latest that is issued and not retired."""
        return item.certificate.pk if item.certificate else None


class InstrumentSerializer(EquipmentSerializer):
    class Meta:
        model = Instrument
        exclude = _BOOKKEEPING


class GlasswareSerializer(EquipmentSerializer):
    def get_fields(self) -> dict[str, Any]:
        text = "If left out, it is looked up from the standard, kind, class and size."
        validators = Glassware._meta.get_field("tolerance_ml").validators
        tolerance = Number(required=False, validators=validators, help_text=text)
        return super().get_fields() | {"tolerance_ml": tolerance}

    class Meta:
        model = Glassware
        exclude = _BOOKKEEPING


class CertificateSerializer(RecordSerializer):
    """Of either an instrument or an item of glassware, which cannot be changed later."""

    instrument = Link(queryset=Instrument.objects.all(), required=False, allow_null=True)
    glassware = Link(queryset=Glassware.objects.all(), required=False, allow_null=True)
    u_by_load = serializers.ListField(
        child=serializers.ListField(child=Number(), min_length=2, max_length=2),
        required=False,
        max_length=MOST_LOADS,
        help_text="Pairs of a load in `load_unit` and its U in `unit`, in order of load.",
    )
    checked = Flag(
        write_only=True,
        required=False,
        help_text="Accepts a renewal that drops a figure, or is ten times off the last one.",
    )

    class Meta:
        model = Certificate
        exclude = [*_BOOKKEEPING, "scan"]


class MaterialValueSerializer(RowSerializer):
    class Meta:
        model = CertifiedValue
        exclude = [*_VERSIONING, "material"]


class CertifiedValueSerializer(RowSerializer):
    material = Link(queryset=ReferenceMaterial.objects.all())

    class Meta:
        model = CertifiedValue
        exclude = _VERSIONING


class MaterialChangeSerializer(RecordSerializer):
    """Its values are changed one by one, at `certified-values`."""

    class Meta:
        model = ReferenceMaterial
        exclude = [*_BOOKKEEPING, "scan"]


class ReferenceMaterialSerializer(MaterialChangeSerializer):
    """One lot, with its certified values."""

    values = serializers.ListSerializer[Any](
        child=MaterialValueSerializer(), allow_empty=False, max_length=1000
    )

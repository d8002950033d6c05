"""Serializers as strict as the budget document: no "0.1" for a number, and no unknown field."""

from collections.abc import Iterator
from typing import Any

from django.db import models
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.serializers import ValidationError

from budgets.engine.document import limits

Schema = dict[str, Any]


class Text(serializers.CharField):
    def to_internal_value(self, data: Any) -> str:
        if not isinstance(data, str):
            raise ValidationError(_("This must be text."))
        return super().to_internal_value(data)


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        # Not isinstance(), which takes true and false for numbers.
        if type(data) not in (int, float):
            raise ValidationError(_("This must be a number, written without quotation marks."))
        if data and not limits.SMALLEST <= abs(data) <= limits.LARGEST:
            raise ValidationError(_("A figure must be 0 or lie between 1e-100 and 1e100 in size."))
        return float(data)


def _whole(data: Any, most: int) -> int:
    """Return a whole number from 1 to `most`. JSON does not tell 2 from 2.0, so both pass."""
    if type(data) not in (int, float) or data != int(data) or not 1 <= data <= most:
        message = _("Give a whole number from %(least)s to %(most)s.")
        raise ValidationError(message % {"least": 1, "most": most})
    return int(data)


class Count(serializers.IntegerField):
    def __init__(self, **options: Any) -> None:
        options.setdefault("min_value", 1)
        options["max_value"] = 10**9
        super().__init__(**options)

    def to_internal_value(self, data: Any) -> int:
        return _whole(data, 10**9)


class Flag(serializers.BooleanField):
    def to_internal_value(self, data: Any) -> bool:
        if not isinstance(data, bool):
            raise ValidationError(_("This must be true or false."))
        return data


class Link(serializers.PrimaryKeyRelatedField[Any]):
    def run_validation(self, data: Any = serializers.empty) -> Any:
        # DRF alone would take "" for null and `true` for 1.
        if data is not None and data is not serializers.empty:
            data = _whole(data, 2**63 - 1)
        return super().run_validation(data)


class ExternalId(Text):
    def __init__(self) -> None:
        text = "The LIMS's own id. Unique within this kind, unless empty."
        super().__init__(max_length=200, required=False, allow_blank=True, help_text=text)


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def list_of(schema: Schema) -> Schema:
    return {"type": "array", "items": schema}


def passed_on(schema: Schema, **options: Any) -> "serializers.Field[Any, Any, Any, Any]":
    """Return a field for JSON that the engine checks or made.

    DRF does not look inside it, so its size costs nothing.
    """
    is_list = schema.get("type") == "array"

    @extend_schema_field(schema)
    class PassedOn(serializers.Field[Any, Any, Any, Any]):
        def to_internal_value(self, data: Any) -> Any:
            if is_list and not isinstance(data, list):
                raise ValidationError(_("This must be a list."))
            if not is_list and not isinstance(data, dict):
                raise ValidationError(_("This has the wrong form."))
            return data

        def to_representation(self, value: Any) -> Any:
            return value

    return PassedOn(**options)


def from_context(schema: Schema) -> serializers.ReadOnlyField:
    """Return a field whose value the view passes in the context, under the field's name."""

    @extend_schema_field(schema)
    class FromContext(serializers.ReadOnlyField):
        def get_attribute(self, instance: Any) -> Any:
            return self.context[str(self.field_name)]

    return FromContext()


class Strict(serializers.Serializer[Any]):
    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, dict):
            return super().to_internal_value(data)  # which refuses it
        refused = {}
        for name in data:
            if name not in self.fields:
                message = _("This field is not known. Check its spelling and its place.")
                refused[name[:100]] = [message]
            elif self.fields[name].read_only:
                refused[name] = [_("This field cannot be written.")]
        if refused:
            raise ValidationError(refused)
        return super().to_internal_value(data)


class RowSerializer(Strict, serializers.ModelSerializer[Any]):
    serializer_related_field = Link
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.BooleanField: Flag,
        models.CharField: Text,
        models.FloatField: Number,
        models.PositiveIntegerField: Count,
        models.TextField: Text,
    }

    def get_unique_together_constraints(self, model: Any) -> Iterator[Any]:
        """Return none: the services check these, and give the model's own message."""
        return iter(())

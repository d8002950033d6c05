"""Runs as JSON. The entries of a series go in and out as its `readings`."""

from typing import Any

from rest_framework import serializers

from budgets.api.fields import list_of, passed_on, ref
from budgets.api.record_serializers import RecordSerializer
from budgets.models import Run
from budgets.models.run import load_entries


class RunListSerializer(serializers.ListSerializer[Any]):
    def to_representation(self, data: Any) -> Any:
        runs = list(data)
        load_entries(runs)
        return super().to_representation(runs)


class RunSerializer(RecordSerializer):
    """Its kind cannot be changed later. Runs of the kind `samples` are read-only."""

    kind = serializers.ChoiceField(Run.Kind.choices)
    readings = passed_on(list_of(ref("run.Reading")), required=False)
    summary = passed_on(
        ref("document.CurveSummary"),
        required=False,
        allow_null=True,
        help_text="In place of readings, where only the printout of a straight line survives.",
    )
    samples = passed_on(list_of(ref("run.Row")), read_only=True)

    class Meta:
        model = Run
        list_serializer_class = RunListSerializer
        exclude = [
            "version",
            "updated_by",
            "phrases",
            "source_file",
            "imported_digest",
            "instrument_fit",
        ]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        kind = attrs.get("kind") or getattr(self.instance, "kind", "")
        if kind in Run.SERIES and "readings" in attrs:
            attrs["entries"] = attrs.pop("readings")
        return attrs

    def to_representation(self, run: Run) -> dict[str, Any]:
        shown: dict[str, Any] = super().to_representation(run)
        if run.is_series:
            shown["readings"] = run.entries
        return shown

"""Budgets, revisions, samples and the audit trail as JSON."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from budgets.api.fields import (
    Count,
    ExternalId,
    Flag,
    Link,
    Number,
    RowSerializer,
    Strict,
    Text,
    from_context,
    list_of,
    passed_on,
    ref,
)
from budgets.models import AuditEntry, Batch, Budget, OwnTemplate, Revision, Run, Signature
from budgets.models.base import validate_unit
from budgets.models.choices import BudgetSettings
from budgets.reference.method_templates import METHOD_TEMPLATES, OPTIONS, STANDARDS
from budgets.services.drafting.budget_entry import Settings
from budgets.services.routine.samples import Basis

_DESCRIPTION = [
    "external_id",
    "title",
    "method",
    "analyte",
    "matrix",
    "measurand_description",
    "notes",
    "settings",
]


class BudgetSerializer(RowSerializer):
    external_id = ExternalId()
    settings = passed_on(ref("document.Settings"), required=False)
    number = serializers.CharField(read_only=True)
    status = serializers.ChoiceField(Budget.Status.choices, read_only=True)
    approved_revision = serializers.IntegerField(
        read_only=True, allow_null=True, help_text="The number of the revision that stands."
    )
    report = serializers.HyperlinkedIdentityField("api-budget-report")

    class Meta:
        model = Budget
        read_only_fields = ["measurand", "unit"]
        fields = [
            "id",
            "number",
            *_DESCRIPTION,
            *read_only_fields,
            "status",
            "approved_revision",
            "created_at",
            "updated_at",
            "report",
        ]

    def to_representation(self, budget: Budget) -> dict[str, Any]:
        """Show only the settings that PATCH can change. The rest are part of the document."""
        stored = BudgetSettings.as_stored(budget)
        settings = {name: stored[name] for name in stored if name in Settings.model_fields}
        return super().to_representation(budget) | {"settings": settings}


class NewBudgetSerializer(RowSerializer):
    """From a `document`, or else from a `template` or an `own_template` with a `title`."""

    external_id = ExternalId()
    settings = passed_on(ref("document.Settings"), required=False)
    document = passed_on(ref("document.Document"), required=False)
    template = serializers.ChoiceField(list(METHOD_TEMPLATES), required=False)
    own_template = Text(
        required=False, max_length=200, help_text="The name of one of the laboratory's templates."
    )
    options = serializers.ListField(
        child=serializers.ChoiceField([*OPTIONS, *STANDARDS]), required=False, max_length=20
    )
    unit = Text(required=False, max_length=100, validators=[validate_unit])
    typical_result = Number(required=False, help_text="Of a top-down budget: where U is stated.")

    class Meta:
        model = Budget
        fields = [
            *_DESCRIPTION,
            "document",
            "template",
            "own_template",
            "options",
            "unit",
            "typical_result",
        ]
        extra_kwargs = {"title": {"required": False}}

    def validate_own_template(self, name: str) -> OwnTemplate:
        template = OwnTemplate.objects.filter(name=name).first()
        if template is None:
            raise serializers.ValidationError(_("The laboratory has no template of this name."))
        return template

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        if len(given.keys() & {"document", "template", "own_template"}) != 1:
            raise serializers.ValidationError(_("Give either a document or a template."))
        if "document" in given and (extra := given.keys() & {"options", "unit", "typical_result"}):
            raise serializers.ValidationError({min(extra): _("This goes with a template.")})
        if "own_template" in given and (extra := given.keys() & {"options", "unit"}):
            message = _("This does not go with “%s”.") % given["own_template"]
            raise serializers.ValidationError({min(extra): message})
        return given


class SignatureSerializer(serializers.ModelSerializer[Signature]):
    class Meta:
        model = Signature
        fields = ["meaning", "name", "signed_at", "on_own_work", "comment"]


class RevisionSerializer(serializers.ModelSerializer[Revision]):
    status = serializers.ChoiceField(Revision.Status.choices)
    reason = serializers.CharField(source="submission.reason", allow_blank=True)
    content_hash = serializers.CharField(source="submission.content_hash")
    signatures = SignatureSerializer(source="submission.signatures", many=True)
    report = serializers.HyperlinkedIdentityField("api-revision-report")

    class Meta:
        model = Revision
        exclude = ["submission", "method", "analyte", "matrix", "is_top_down"]


class BasisSerializer(serializers.Serializer[Any]):
    """What the figures rest on."""

    budget = serializers.IntegerField(source="budget.pk")
    revision = serializers.IntegerField(source="revision.number", allow_null=True)
    report_number = serializers.CharField(source="name", help_text="Such as MU-0007-R2.")
    draft = serializers.SerializerMethodField()
    stale = serializers.SerializerMethodField()
    stale_reasons = serializers.ListField(child=serializers.CharField())

    def get_draft(self, basis: Basis) -> bool:
        """Nobody has approved these figures."""
        return basis.revision is None

    def get_stale(self, basis: Basis) -> bool:
        """The revision is replaced, withdrawn or due for review, or rests on what has changed."""
        return bool(basis.stale_reasons)


class BudgetResultSerializer(BasisSerializer):
    result = from_context(ref("result.Result"))


class RangeTableSerializer(BasisSerializer):
    unit = from_context({"type": "string"})
    bands = from_context(list_of(ref("result.RangeBand")))


class SamplesSerializer(Strict):
    samples = passed_on(
        list_of(ref("document.Sample")),
        help_text="A faulty sample comes back as `invalid`, and spoils no other.",
    )
    revision = Count(required=False, help_text="Its number. The approved one if not given.")
    draft = Flag(required=False, help_text="The draft, which is never used unless asked for.")
    curves = passed_on(list_of(ref("document.DayCurve")), required=False)
    run = Link(
        queryset=Run.objects.all(),
        required=False,
        help_text="A stored calibration run as the day's curve, in place of `curves`.",
    )
    specification = passed_on(
        ref("document.Specification"),
        required=False,
        help_text="In place of the budget's. An empty object means none.",
    )

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        if not given["samples"]:
            raise serializers.ValidationError({"samples": _("This is required.")})
        if "run" in given and "curves" in given:
            raise serializers.ValidationError({"run": _("Give a run or curves, not both.")})
        if "run" in given and given["run"].retired:
            raise serializers.ValidationError({"run": _("%s has been retired.") % given["run"]})
        curves = given.get("curves", [])
        if not all(isinstance(curve, dict) for curve in curves):
            raise serializers.ValidationError({"curves": _("This has the wrong form.")})
        for index, curve in enumerate(curves):
            if not isinstance(curve.get("unit", ""), str):
                raise serializers.ValidationError(
                    {f"curves[{index}].unit": _("This must be text.")}
                )
        # A missing name comes out as "None". Only a single curve may go without one.
        names = {str(curve.get("name")) for curve in curves}
        if len(curves) > 1 and len(names - {"None"}) < len(curves):
            raise serializers.ValidationError({"curves": _("Name each curve, and only once.")})
        return given


class EvaluationSerializer(BasisSerializer):
    unit = from_context({"type": "string", "description": "Of every value and U."})
    specification = from_context({"anyOf": [ref("document.Specification"), {"type": "null"}]})
    findings = from_context(list_of(ref("result.Finding")) | {"description": "On the day's curve."})
    samples = from_context(list_of(ref("result.SampleResult")))


class NewBatchSerializer(SamplesSerializer):
    budget = Link(queryset=Budget.objects.all())
    title = Text(max_length=200)
    external_id = ExternalId()


class StoredEvaluationSerializer(EvaluationSerializer):
    id = from_context({"type": "integer", "description": "Of the batch."})
    number = from_context({"type": "string"})


class BatchSerializer(serializers.ModelSerializer[Batch]):
    number = serializers.CharField()
    revision = serializers.IntegerField(source="revision.number", allow_null=True)
    report_number = serializers.CharField(source="revision.report_number", allow_null=True)
    revision_status = serializers.ChoiceField(
        Revision.Status.choices, source="revision.status", allow_null=True, help_text="Today's."
    )
    draft = serializers.SerializerMethodField()
    cautions = serializers.ListField(
        child=serializers.CharField(),
        help_text="When it was stored: why the revision was stale, and findings on the curve.",
    )

    class Meta:
        model = Batch
        exclude = ["version", "updated_by", "updated_at", "document", "results"]

    def get_draft(self, batch: Batch) -> bool:
        return batch.revision is None


class WholeBatchSerializer(BatchSerializer):
    unit = from_context({"type": "string"})
    specification = from_context({"anyOf": [ref("document.Specification"), {"type": "null"}]})
    samples = from_context(list_of(ref("result.SampleResult")))


class AuditEntrySerializer(serializers.ModelSerializer[AuditEntry]):
    user = serializers.CharField(
        source="user.username", allow_null=True, help_text="Null: a command on the server."
    )
    changes = serializers.SerializerMethodField()

    class Meta:
        model = AuditEntry
        fields = ["id", "at", "user", "action", "kind", "row_id", "label", "owner", "changes"]

    @extend_schema_field(list_of(ref("Change")))
    def get_changes(self, entry: AuditEntry) -> list[dict[str, Any]]:
        return [{"field": field, "old": old, "new": new} for field, old, new in entry.changes]

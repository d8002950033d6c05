"""Query parameters. One that is misspelt, empty or repeated is refused, not ignored.

An ignored filter would answer with every budget, and a LIMS would take the first.
"""

from datetime import datetime
from typing import Any

from django.db.models import Q, QuerySet
from django.http import QueryDict
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.pagination import PageNumberPagination

from budgets.api.fields import Strict
from budgets.models import AuditEntry, Budget, CertifiedValue, Glassware, Instrument, Revision, Run
from budgets.services.submissions.content import LANGUAGES


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        """DRF's own says `nullable`, which OpenAPI 3.1 does not know."""
        link = {"type": ["string", "null"], "format": "uri"}
        parts = {"count": {"type": "integer"}, "next": link, "previous": link, "results": schema}
        return {"type": "object", "properties": parts, "required": list(parts)}

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        return []  # `Filter` describes them, with their bounds


class Query(Strict):
    @classmethod
    def read(cls, parameters: QueryDict) -> dict[str, Any]:
        for name, values in parameters.lists():
            if len(values) > 1 or not values[0].strip():
                raise serializers.ValidationError({name[:100]: [_("Give exactly one value.")]})
        query = cls(data=parameters.dict())
        query.is_valid(raise_exception=True)
        return dict(query.validated_data)


class Moment(serializers.DateTimeField):
    def enforce_timezone(self, value: datetime) -> datetime:
        """Refuse the years 1 and 9999, which can overflow when converted to UTC."""
        if not 1 < value.year < 9999:
            self.fail("overflow")
        return super().enforce_timezone(value)


def _text(**options: Any) -> serializers.CharField:
    return serializers.CharField(required=False, max_length=500, **options)


def _id(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(required=False, min_value=1, max_value=2**31 - 1, **options)


def _flag(text: str) -> serializers.BooleanField:
    return serializers.BooleanField(required=False, help_text=text)


def _choice(choices: Any, text: str | None = None) -> serializers.ChoiceField:
    return serializers.ChoiceField(list(choices), required=False, help_text=text)


class Filter(Query):
    """A parameter matches the field of its name, unless there is a method `by_<name>`."""

    page = _id()
    page_size = serializers.IntegerField(
        required=False, min_value=1, max_value=Pages.max_page_size, help_text="100 if not given."
    )
    changed_since = Moment(required=False, help_text="Inclusive. Such as 2025-06-03T08:00:00Z.")

    def narrow(self, rows: QuerySet[Any], given: dict[str, Any]) -> QuerySet[Any]:
        for name in given.keys() - {"page", "page_size"}:
            if condition_for := getattr(self, f"by_{name}", None):
                rows = rows.filter(condition_for(given[name]))
            else:
                rows = rows.filter(**{name: given[name]})
        return rows

    def by_changed_since(self, moment: datetime) -> Q:
        return Q(updated_at__gte=moment)


def _having(model: Any, condition: Q) -> Q:
    """Return the condition as a subquery: a join would list a row once for each of its parts."""
    return Q(pk__in=model.objects.filter(condition).values("pk"))


class RecordFilter(Filter):
    external_id = _text()
    status = _choice(["active", "retired"])

    def by_status(self, status: str) -> Q:
        return Q(retired=status == "retired")


class MethodFilter(RecordFilter):
    analyte = _text()


class InstrumentFilter(RecordFilter):
    code = _text()
    kind = _choice(Instrument.Kind.values)


class GlasswareFilter(RecordFilter):
    code = _text()
    kind = _choice(Glassware.Kind.values)


class CertificateFilter(RecordFilter):
    instrument = _id()
    glassware = _id()
    number = _text()


class MaterialFilter(RecordFilter):
    code = _text()
    lot = _text()
    analyte = _text()

    def by_analyte(self, analyte: str) -> Q:
        return Q(pk__in=CertifiedValue.objects.filter(analyte=analyte).values("material"))

    def by_changed_since(self, moment: datetime) -> Q:
        # Only the audit trail knows of a certified value that has been deleted.
        entries = AuditEntry.objects.filter(kind="certifiedvalue", at__gte=moment)
        owners = set(entries.values_list("owner", flat=True))
        material_ids = [int(owner.partition(":")[2]) for owner in owners]
        return Q(updated_at__gte=moment) | Q(pk__in=material_ids)


class ValueFilter(Filter):
    material = _id()
    analyte = _text()


class RunFilter(RecordFilter):
    kind = _choice(Run.Kind.values)
    method = _id()
    analyte = _text()
    instrument = _id()


class BudgetFilter(Filter):
    external_id = _text()
    status = _choice(Budget.Status.values, "Of the work on its latest revision.")
    approved = _flag("Whether an approved revision stands, even while the next is drafted.")
    method = _id()
    analyte = _text(help_text="The budget's own, or else its method's.")

    def by_approved(self, approved: bool) -> Q:
        return Q(approved_revision__isnull=not approved)

    def by_analyte(self, analyte: str) -> Q:
        # A budget made from a document has no method record, and keeps the method in its settings.
        imported = Budget.objects.filter(method=None, analyte="").values_list("pk", "settings")
        named = [pk for pk, kept in imported if kept.get("method", {}).get("analyte") == analyte]
        of_method = Q(method__analyte=analyte) | Q(pk__in=named)
        return Q(analyte=analyte) | (Q(analyte="") & of_method)

    def by_changed_since(self, moment: datetime) -> Q:
        return Q(updated_at__gte=moment) | _having(Budget, Q(submissions__updated_at__gte=moment))


class RevisionFilter(Filter):
    budget = _id()
    status = _choice(Revision.Status.values)

    def by_status(self, status: str) -> Q:
        standing = Q(pk__in=Revision.objects.standing().values("pk"))
        withdrawn = _having(Revision, Q(submission__signatures__meaning="withdrawn"))
        if status == "approved":
            return standing
        if status == "withdrawn":
            return withdrawn
        return ~standing & ~withdrawn

    def by_changed_since(self, moment: datetime) -> Q:
        signed = _having(Revision, Q(submission__signatures__signed_at__gte=moment))
        return Q(issued_at__gte=moment) | Q(successor__issued_at__gte=moment) | signed


class BatchFilter(Filter):
    external_id = _text()
    budget = _id()


class AuditFilter(Filter):
    kind = _text(help_text="Such as certificate or budget.")
    row_id = _id()
    owner = _text(help_text="A budget or record with all its parts, such as budget:7.")
    user = _text(help_text="A username.")
    action = _choice(AuditEntry.Action.values)

    def by_user(self, username: str) -> Q:
        return Q(user__username=username)

    def by_changed_since(self, moment: datetime) -> Q:
        return Q(at__gte=moment)


class Language(serializers.ChoiceField):
    def to_internal_value(self, data: Any) -> str:
        return super().to_internal_value(data.lower())


class LanguageQuery(Query):
    lang = Language(LANGUAGES, required=False, help_text="The user's language if not given.")


class FileQuery(LanguageQuery):
    draft = _flag("The draft, even if a revision stands.")


class BasisQuery(Query):
    revision = _id(help_text="A revision's number. The approved one if not given.")
    draft = _flag("The draft, which is never used unless asked for.")


class SenaiteQuery(BasisQuery):
    service = _text(help_text="The analysis service's title. The analyte if not given.")


class ReplacementQuery(Query):
    unlink = _flag("Accept that the draft stops following the records that it links to.")


class ScanQuery(Query):
    name = serializers.CharField(required=False, max_length=255, help_text="The file's name.")

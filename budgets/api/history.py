"""Routes for what is only ever read: revisions and the audit trail."""

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.api import budget_serializers, queries
from budgets.api.base import PDF, Readable
from budgets.api.fields import ref
from budgets.models import AuditEntry, Revision
from budgets.services.reporting.files import in_language, revision_file
from budgets.services.routine.results import basis_on_record, result_of


class Revisions(Readable):
    queryset = (
        Revision.objects.select_related("submission", "successor")
        .defer("submission__content")
        .prefetch_related("submission__signatures")
    )
    serializer_class = budget_serializers.RevisionSerializer
    queries = {"list": queries.RevisionFilter, "report": queries.LanguageQuery}

    @extend_schema(responses={200: ref("document.Document")})
    @action(detail=True, url_path="document/")
    def document(self, request: Request, pk: int) -> HttpResponse:
        """The budget document as it was signed."""
        return revision_file(self.get_object(), "json").as_response()

    @extend_schema(responses=budget_serializers.BudgetResultSerializer)
    @action(detail=True, url_path="result/")
    def result(self, request: Request, pk: int) -> Response:
        """The result as it was issued, and whether it is stale today."""
        basis = basis_on_record(self.get_object())
        context = {"result": result_of(basis)}
        return Response(budget_serializers.BudgetResultSerializer(basis, context=context).data)

    @extend_schema(responses=PDF)
    @action(detail=True, url_path="report.pdf")
    def report(self, request: Request, pk: int) -> HttpResponse:
        """The report, byte for byte as it was issued."""
        with in_language(self.language):
            return revision_file(self.get_object(), "pdf").as_response()


class AuditTrail(Readable):
    queryset = AuditEntry.objects.select_related("user")
    serializer_class = budget_serializers.AuditEntrySerializer
    queries = {"list": queries.AuditFilter}

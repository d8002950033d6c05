"""Routes for budgets."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.api import budget_serializers, queries
from budgets.api.base import PDF, WORKBOOK, Writable
from budgets.api.bodies import read_json
from budgets.api.errors import blaming_the_budget
from budgets.api.fields import ref
from budgets.api.samples import basis_for, evaluated_from, evaluation_answer
from budgets.services.drafting import budget_entry, drafts, listing
from budgets.services.drafting.documents import draft_from
from budgets.services.drafting.saving import refuse_if_issued
from budgets.services.reporting.files import budget_file, in_language
from budgets.services.routine import samples
from budgets.services.routine.results import document_file, result_of
from labunc.pacing import paced

_STALE = OpenApiParameter("Revision-Stale", bool, OpenApiParameter.HEADER, response=[200])


class Budgets(Writable):
    serializer_class = budget_serializers.BudgetSerializer
    evaluations = ("evaluate",)
    queries = {
        "list": queries.BudgetFilter,
        "report": queries.FileQuery,
        "workbook": queries.FileQuery,
        "document": queries.BasisQuery,
        "put_document": queries.ReplacementQuery,
        "result": queries.BasisQuery,
        "range_table": queries.BasisQuery,
        "senaite": queries.SenaiteQuery,
    }

    def get_queryset(self) -> Any:
        return listing.with_approved_revision()

    def state_of(self, row: Any) -> Any:
        return super().state_of(row), row.status, row.approved_revision

    @extend_schema(request=budget_serializers.NewBudgetSerializer)
    def create(self, request: Request) -> HttpResponse:
        """Start a draft. A document's curves become calibration runs."""
        return self.create_once(self._prepare_new_budget)

    def _prepare_new_budget(self) -> Callable[[], Response]:
        given = self.given(budget_serializers.NewBudgetSerializer)
        draft = None
        if "document" in given:
            draft = budget_entry.draft_from_request(given.pop("document"), user=self.user)

        def save() -> Response:
            if draft:
                budget = budget_entry.create_from_draft(
                    draft=draft, description=given, user=self.user
                )
            elif "own_template" in given:
                budget = budget_entry.create_from_own_template(
                    template=given.pop("own_template"),
                    level=given.pop("typical_result", None),
                    description=given,
                    user=self.user,
                )
            else:
                budget = budget_entry.create_from_template(
                    template=given.pop("template"),
                    options=set(given.pop("options", [])),
                    unit=given.pop("unit", ""),
                    level=given.pop("typical_result", None),
                    description=given,
                    user=self.user,
                )
            return self.as_stored(budget)

        return save

    def partial_update(self, request: Request, pk: int) -> Response:
        """Change a draft's description and settings. An issued budget takes only `external_id`."""
        with self.changing() as budget:
            given = self.given(budget_serializers.BudgetSerializer, budget)
            budget_entry.describe_budget(budget=budget, description=given, user=self.user)
            return self.as_stored(budget)

    def destroy(self, request: Request, pk: int) -> Response:
        """Delete a draft that has no signatures and no stored samples."""
        with self.changing() as budget:
            drafts.delete_budget(budget=budget, user=self.user)
        return Response(status=204)

    @extend_schema(responses={200: ref("document.StoredDocument")})
    @action(detail=True, url_path="document/")
    def document(self, request: Request, pk: int) -> HttpResponse:
        """The budget document, of the approved revision unless another is asked for."""
        number, draft = self.query.get("revision"), self.query.get("draft", False)
        with blaming_the_budget():
            file = document_file(self.get_object(), revision_number=number, draft=draft)
        return file.as_response()

    @extend_schema(request={"application/json": ref("document.Document")})
    @document.mapping.put
    def put_document(self, request: Request, pk: int) -> Response:
        """Replace the draft's content. 409 names the records that it would stop following."""
        # What would refuse any document is said before this one is evaluated.
        refuse_if_issued(self.unchanged_object().submissions.defer("content").last())
        document = read_json(self.body)
        imported = draft_from(document, author=self.user)
        with self.changing() as budget:
            budget_entry.replace_content(
                budget=budget,
                imported=imported,
                document=document,
                unlink=self.query.get("unlink", False),
                user=self.user,
            )
            return self.as_stored(budget)

    @extend_schema(responses=budget_serializers.BudgetResultSerializer)
    @action(detail=True, url_path="result/")
    def result(self, request: Request, pk: int) -> Response:
        """The result as it was issued, or the draft's as it is now."""
        basis = basis_for(self.get_object(), self.query)
        with blaming_the_budget():
            context = {"result": result_of(basis)}
        return Response(budget_serializers.BudgetResultSerializer(basis, context=context).data)

    @extend_schema(
        request=budget_serializers.SamplesSerializer,
        responses=budget_serializers.EvaluationSerializer,
    )
    @action(detail=True, methods=["post"], url_path="evaluate/")
    def evaluate(self, request: Request, pk: int) -> Response:
        """Give each sample its uncertainty and verdict. Nothing is stored."""
        budget, given = self.get_object(), self.given(budget_serializers.SamplesSerializer)
        with paced():
            return evaluation_answer(
                budget_serializers.EvaluationSerializer, evaluated_from(budget, given)
            )

    @extend_schema(responses=budget_serializers.RangeTableSerializer)
    @action(detail=True, url_path="range-table/")
    def range_table(self, request: Request, pk: int) -> Response:
        """U in gap-free bands, each conservative and within 10 % of the true U."""
        basis = basis_for(self.get_object(), self.query)
        with blaming_the_budget():
            table = samples.range_table(basis)
        return Response(budget_serializers.RangeTableSerializer(basis, context=table).data)

    @extend_schema(responses=WORKBOOK, parameters=[_STALE])
    @action(detail=True, url_path="senaite.xlsx")
    def senaite(self, request: Request, pk: int) -> HttpResponse:
        """The range table as SENAITE's set-up sheet."""
        basis = basis_for(self.get_object(), self.query)
        with blaming_the_budget():
            response = samples.senaite_sheet(basis, self.query.get("service", "")).as_response()
        response.headers[_STALE.name] = "true" if basis.stale_reasons else "false"
        return response

    @extend_schema(responses=PDF)
    @action(detail=True, url_path="report.pdf")
    def report(self, request: Request, pk: int) -> HttpResponse:
        """The approved revision's report as issued. Without one, the draft's, marked as such."""
        return self._file("pdf")

    @extend_schema(responses=WORKBOOK)
    @action(detail=True, url_path="workbook.xlsx")
    def workbook(self, request: Request, pk: int) -> HttpResponse:
        """The budget as a workbook with live formulas, chosen like the report."""
        return self._file("xlsx")

    def _file(self, extension: str) -> HttpResponse:
        with in_language(self.language), blaming_the_budget():
            file = budget_file(self.get_object(), extension, draft=self.query.get("draft", False))
        return file.as_response()

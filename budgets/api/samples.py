"""Routes that evaluate: a whole document, and batches of samples that are kept."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from budgets import engine
from budgets.api import budget_serializers, queries
from budgets.api.base import PDF, WORKBOOK, Creatable, Routes
from budgets.api.errors import blaming_the_budget
from budgets.api.fields import ref
from budgets.engine.problems import Refused
from budgets.models import Batch, Budget
from budgets.services.calculation import calculate_json
from budgets.services.recording.external_ids import claim_external_id
from budgets.services.reporting.files import in_language
from budgets.services.routine import samples
from budgets.services.routine.batches import batch_file, sheet_of
from labunc.pacing import paced


def basis_for(budget: Budget, given: dict[str, Any]) -> samples.Basis:
    with blaming_the_budget():
        return samples.basis_of(
            budget, revision_number=given.get("revision"), draft=given.get("draft", False)
        )


def evaluated_from(budget: Budget, given: dict[str, Any]) -> samples.Evaluated:
    basis = basis_for(budget, given)
    curves = given.get("curves")
    if run := given.get("run"):
        curves = [samples.curve_from_run(basis, run)]
    return samples.evaluate_samples(
        basis=basis,
        samples=given["samples"],
        curves=curves,
        specification=given.get("specification"),
    )


def _unit_and_specification(document: dict[str, Any]) -> dict[str, Any]:
    return {"unit": document.get("unit", ""), "specification": document.get("specification")}


def evaluation_answer(
    serializer: type[Serializer[Any]], evaluated: samples.Evaluated, **more: Any
) -> Response:
    figures = {"findings": evaluated.findings, "samples": evaluated.samples}
    context = _unit_and_specification(evaluated.document) | figures | more
    return Response(serializer(evaluated.basis, context=context).data)


class Documents(Routes):
    evaluations = ("evaluate",)

    @extend_schema(
        operation_id="evaluate",
        request={"application/json": ref("document.Document")},
        responses={200: ref("result.Result")},
    )
    def evaluate(self, request: Request) -> Response:
        """The result of a budget document. Nothing is stored."""
        outcome = calculate_json(self.body)
        if isinstance(outcome, engine.Refusal):
            raise Refused(*outcome.errors)
        return Response(outcome.to_dict())


class Batches(Creatable):
    queryset = Batch.objects.defer("document", "results").prefetch_related(
        "revision__successor", "revision__submission__signatures"
    )
    serializer_class = budget_serializers.BatchSerializer
    queries = {
        "list": queries.BatchFilter,
        "sheet": queries.LanguageQuery,
        "workbook": queries.LanguageQuery,
    }

    @extend_schema(
        request=budget_serializers.NewBatchSerializer,
        responses={201: budget_serializers.StoredEvaluationSerializer},
    )
    def create(self, request: Request) -> HttpResponse:
        """Evaluate samples, and keep them with their inputs and the revision used."""

        def evaluate() -> Callable[[], Response]:
            given = self.given(budget_serializers.NewBatchSerializer)
            with paced():
                evaluated = evaluated_from(given["budget"], given)
            return lambda: self._store(evaluated, given["title"], given.get("external_id", ""))

        return self.create_once(evaluate)

    def _store(self, evaluated: samples.Evaluated, title: str, external_id: str) -> Response:
        claim_external_id(Batch(external_id=external_id))
        batch = samples.store_batch(
            evaluated=evaluated, title=title, external_id=external_id, user=self.user
        )
        return evaluation_answer(
            budget_serializers.StoredEvaluationSerializer,
            evaluated,
            id=batch.pk,
            number=batch.number,
        )

    @extend_schema(responses=budget_serializers.WholeBatchSerializer)
    def retrieve(self, request: Request, pk: int) -> Response:
        """With its results as they were stored."""
        batch = self.get_object()
        sheet = sheet_of(batch)
        context = _unit_and_specification(sheet.document) | {"samples": sheet.results}
        return Response(budget_serializers.WholeBatchSerializer(batch, context=context).data)

    @extend_schema(responses={200: ref("document.StoredDocument")})
    @action(detail=True, url_path="document/")
    def document(self, request: Request, pk: int) -> HttpResponse:
        """Its inputs: the budget document with the samples and the day's curve."""
        return self._file("json")

    @extend_schema(responses=PDF)
    @action(detail=True, url_path="results.pdf")
    def sheet(self, request: Request, pk: int) -> HttpResponse:
        """The results sheet."""
        return self._file("pdf")

    @extend_schema(responses=WORKBOOK)
    @action(detail=True, url_path="results.xlsx")
    def workbook(self, request: Request, pk: int) -> HttpResponse:
        """The results as a workbook."""
        return self._file("xlsx")

    def _file(self, extension: str) -> HttpResponse:
        with in_language(self.language):
            return batch_file(self.get_object(), extension).as_response()

from typing import Any

from django.http import HttpResponse
from rest_framework import generics, serializers
from rest_framework.exceptions import NotFound
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from budgets import engine
from budgets.api.errors import error_response
from budgets.engine import limits
from budgets.models import Budget
from budgets.services.reporting import budget_file, in_language


class Evaluate(APIView):
    def post(self, request: Request) -> Response:
        # The engine reads the JSON itself: it refuses repeated keys and names a fault's place.
        body = request.stream.read(limits.JSON_BYTES + 1) if request.stream else b""
        outcome = engine.evaluate_json(body)
        if isinstance(outcome, engine.Refusal):
            return error_response(outcome.errors, 413 if len(body) > limits.JSON_BYTES else 400)
        return Response(outcome.to_dict())


class BudgetSerializer(serializers.ModelSerializer[Budget]):
    report = serializers.HyperlinkedIdentityField("api-report")

    class Meta:
        model = Budget
        fields = ["id", "number", "title", "method", "measurand", "unit", "updated_at", "report"]


class BudgetList(generics.ListAPIView[Budget]):
    queryset = Budget.objects.order_by("id")
    serializer_class = BudgetSerializer


class ErrorsAsJson(DefaultContentNegotiation):
    """A client that asks for a PDF must not be refused because errors are JSON."""

    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> Any:
        return renderers[0], renderers[0].media_type


class Report(APIView):
    content_negotiation_class = ErrorsAsJson

    def get(self, request: Request, pk: int) -> HttpResponse:
        budget = generics.get_object_or_404(Budget.objects.all(), pk=pk)
        language = request.query_params.get("lang") or getattr(request.user, "language", "")
        with in_language(language):
            return budget_file(
                budget, "pdf", draft=request.query_params.get("draft") == "1"
            ).as_response()


class Unknown(APIView):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        raise NotFound

"""One shape for every error: {"errors": [{"where": ..., "message": ...}]}."""

from typing import Any

from rest_framework.response import Response
from rest_framework.views import exception_handler

from budgets.engine import Problem, Refusal
from budgets.engine.problems import Refused
from budgets.services.refusals import Forbidden, NotAllowed


def error_response(problems: list[Problem], status: int) -> Response:
    return Response(Refusal(problems).to_dict(), status)


def handle_exception(exception: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(exception, Refused):
        return error_response(exception.problems, 409)
    if isinstance(exception, NotAllowed):
        status = 403 if isinstance(exception, Forbidden) else 400 if exception.field else 409
        return error_response([Problem(exception.field or "request", str(exception))], status)
    response = exception_handler(exception, context)
    if response is not None:
        response.data = Refusal([Problem("request", str(response.data["detail"]))]).to_dict()
    return response

"""One shape for every error: {"errors": [{"where": ..., "message": ...}]}."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from django.core.exceptions import SuspiciousOperation
from django.db import IntegrityError, OperationalError
from django.http import Http404
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from budgets.engine import Problem, Refusal
from budgets.engine.problems import MOST_PROBLEMS, Refused
from budgets.services.recording.external_ids import Taken
from budgets.services.refusals import Busy, Forbidden, NotAllowed
from budgets.services.retries import KeyReused

logger = logging.getLogger(__name__)


class Outdated(NotAllowed):
    def __init__(self) -> None:
        super().__init__(_("This has changed since you read it. Read it again."), "If-Match")


class NotReady(Refused):
    """The fault is in the stored budget, not in the request."""


_STATUSES: dict[type[NotAllowed], int] = {Forbidden: 403, Taken: 409, Outdated: 412, KeyReused: 422}


@contextmanager
def blaming_the_budget() -> Iterator[None]:
    try:
        yield
    except Refused as refused:
        raise NotReady(*refused.problems) from None


def handle_exception(exception: Exception, context: dict[str, Any]) -> Response:
    if isinstance(exception, Refused):
        return _response(exception.problems, 409 if isinstance(exception, NotReady) else 400)
    if isinstance(exception, Busy):
        return _try_again(str(exception))
    if isinstance(exception, NotAllowed):
        status = _STATUSES.get(type(exception), 400 if exception.field else 409)
        return _response([Problem(exception.field or "request", str(exception))], status)
    if isinstance(exception, ValidationError):
        return _response(list(islice(_problems(exception.detail, ""), MOST_PROBLEMS)), 400)
    if isinstance(exception, Http404):
        return _said(_("The address is wrong, or someone has removed what was here."), 404)
    if isinstance(exception, SuspiciousOperation):
        return _said(_("This has the wrong form."), 400)
    if isinstance(exception, IntegrityError):
        return _said(_("Someone changed a related entry just now. Check this and save again."), 409)
    if response := exception_handler(exception, context):
        response.data = Refusal([Problem("request", str(response.data["detail"]))]).to_dict()
        return response
    logger.error("%s failed", context["request"].path, exc_info=exception)
    if isinstance(exception, OperationalError):
        return _try_again(_("The database is busy or out of reach. Try again."))
    return _said(_("The server failed. Its log has the details."), 500)


def _response(problems: list[Problem], status: int) -> Response:
    return Response(Refusal(problems).to_dict(), status)


def _said(message: str, status: int) -> Response:
    return _response([Problem("request", message)], status)


def _try_again(message: str) -> Response:
    response = _said(message, 503)
    response.headers["Retry-After"] = "5"
    return response


def _problems(detail: Any, where: str) -> Iterator[Problem]:
    """DRF nests its messages as the data were nested."""
    if isinstance(detail, dict):
        for name, inner in detail.items():
            step = f"[{name}]" if isinstance(name, int) else f".{name}"
            yield from _problems(inner, where if name == "non_field_errors" else where + step)
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _problems(inner, where if isinstance(inner, str) else f"{where}[{index}]")
    else:
        yield Problem(where.removeprefix(".") or "request", str(detail))

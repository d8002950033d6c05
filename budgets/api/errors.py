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
    """Turn a refusal into `NotReady`, so that it is answered with 409 rather than 400."""
    try:
        yield
    except Refused as refused:
        raise NotReady(*refused.problems) from None


def handle_exception(exception: Exception, context: dict[str, Any]) -> Response:
    """Return the response for any exception that a route raises."""
    if isinstance(exception, NotReady):
        return _response(exception.problems, 409)
    if isinstance(exception, Refused):
        return _response(exception.problems, 400)
    if isinstance(exception, Busy):
        return _try_again(str(exception))
    if isinstance(exception, NotAllowed):
        problem = Problem(exception.field or "request", str(exception))
        return _response([problem], _status_of(exception))
    if isinstance(exception, ValidationError):
        return _response(list(islice(_problems(exception.detail, ""), MOST_PROBLEMS)), 400)
    if isinstance(exception, Http404):
        return _one_error(_("The address is wrong, or someone has removed what was here."), 404)
    if isinstance(exception, SuspiciousOperation):
        return _one_error(_("This has the wrong form."), 400)
    if isinstance(exception, IntegrityError):
        return _one_error(
            _("Someone changed a related entry just now. Check this and save again."), 409
        )
    if response := exception_handler(exception, context):
        response.data = Refusal([Problem("request", str(response.data["detail"]))]).to_dict()
        return response
    logger.error("%s failed", context["request"].path, exc_info=exception)
    if isinstance(exception, OperationalError):
        return _try_again(_("The database is busy or out of reach. Try again."))
    return _one_error(_("The server failed. Its log has the details."), 500)


def _status_of(refusal: NotAllowed) -> int:
    if type(refusal) in _STATUSES:
        return _STATUSES[type(refusal)]
    # A refusal that names no field is about what is stored, not about the request.
    if refusal.field:
        return 400
    return 409


def _response(problems: list[Problem], status: int) -> Response:
    return Response(Refusal(problems).to_dict(), status)


def _one_error(message: str, status: int) -> Response:
    return _response([Problem("request", message)], status)


def _try_again(message: str) -> Response:
    response = _one_error(message, 503)
    response.headers["Retry-After"] = "5"
    return response


def _problems(detail: Any, where: str) -> Iterator[Problem]:
    """Flatten DRF's nested messages into problems with a path such as `values[0].unit`."""
    if isinstance(detail, dict):
        for name, inner in detail.items():
            if name == "non_field_errors":
                yield from _problems(inner, where)
            elif isinstance(name, int):
                yield from _problems(inner, f"{where}[{name}]")
            else:
                yield from _problems(inner, f"{where}.{name}")
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            if isinstance(inner, str):  # one of a field's messages, not an entry of a list
                yield from _problems(inner, where)
            else:
                yield from _problems(inner, f"{where}[{index}]")
    else:
        yield Problem(where.removeprefix(".") or "request", str(detail))

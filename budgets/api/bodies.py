"""Reading a request's body."""

import math
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from pydantic_core import PydanticSerializationError, to_json
from rest_framework.exceptions import APIException
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request

from budgets.engine.document import limits
from budgets.engine.document.checks import load_json
from budgets.engine.problems import Problem, Refused

_SUSPECT = (b"\\u0000", b"NaN", b"Infinity")


class BodyTooLarge(APIException):
    status_code = 413
    default_detail = gettext_lazy("The request is over the limit of 20 MB.")


class AlwaysJson(DefaultContentNegotiation):
    """A client that asks for a PDF must not be refused because errors are JSON."""

    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> Any:
        return renderers[0], renderers[0].media_type


def read_bytes(request: Request) -> bytes:
    body = request.stream.read(limits.JSON_BYTES + 1) if request.stream else b""
    if len(body) > limits.JSON_BYTES:
        raise BodyTooLarge
    return body


def read_json(body: bytes) -> Any:
    """By the engine's reader, which refuses repeated keys, and with nothing unstorable in it."""
    parsed = load_json(body)
    try:
        # Writing it out again is many times quicker than visiting every sample.
        text = to_json(parsed)
        if not any(sign in text for sign in _SUSPECT):
            return parsed
    except PydanticSerializationError:
        pass
    if fault := next(_unstorable(parsed, "", 0), None):
        raise Refused(fault)
    return parsed


def _unstorable(part: Any, where: str, depth: int) -> Iterator[Problem]:
    place = where.removeprefix(".") or "request"
    if depth > limits.NESTING:
        yield Problem("request", _("The limit is %s levels of nesting.") % limits.NESTING)
    elif isinstance(part, float) and not math.isfinite(part):
        yield Problem(place, _("This must be a finite number."))
    elif isinstance(part, str) and ("\0" in part or part != part.encode(errors="replace").decode()):
        yield Problem(place, _("This text holds a broken character. Type it again."))
    elif isinstance(part, list):
        for index, entry in enumerate(part):
            yield from _unstorable(entry, f"{where}[{index}]", depth + 1)
    elif isinstance(part, dict):
        for name, entry in part.items():
            yield from _unstorable(name, where, depth)
            yield from _unstorable(entry, f"{where}.{name[:100]}", depth + 1)

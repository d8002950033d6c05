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

# JSON without any of these needs no closer look. With one, it may still be sound.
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
    if not request.stream:
        return b""
    body: bytes = request.stream.read(limits.JSON_BYTES + 1)
    if len(body) > limits.JSON_BYTES:
        raise BodyTooLarge
    return body


def read_json(body: bytes) -> Any:
    """Parse the body. Raise `Refused` for a repeated key, or a value that cannot be stored."""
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


def _has_broken_character(text: str) -> bool:
    # PostgreSQL stores no NUL in text, and half a surrogate pair has no UTF-8.
    return "\0" in text or text != text.encode(errors="replace").decode()


def _unstorable(part: Any, where: str, depth: int) -> Iterator[Problem]:
    """Yield a problem for each NaN, infinity or broken character, and for too deep a nesting."""
    place = where.removeprefix(".") or "request"
    if depth > limits.NESTING:
        yield Problem("request", _("The limit is %s levels of nesting.") % limits.NESTING)
    elif isinstance(part, float) and not math.isfinite(part):
        yield Problem(place, _("This must be a finite number."))
    elif isinstance(part, str) and _has_broken_character(part):
        yield Problem(place, _("This text holds a broken character. Type it again."))
    elif isinstance(part, list):
        for index, entry in enumerate(part):
            yield from _unstorable(entry, f"{where}[{index}]", depth + 1)
    elif isinstance(part, dict):
        for name, entry in part.items():
            yield from _unstorable(name, where, depth)
            yield from _unstorable(entry, f"{where}.{name[:100]}", depth + 1)

"""What every route shares: rights, query parameters, ETags and retries."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from rest_framework import mixins
from rest_framework.permissions import SAFE_METHODS
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer
from rest_framework.viewsets import GenericViewSet

from budgets.api.bodies import read_bytes, read_json
from budgets.api.errors import Outdated
from budgets.api.queries import Filter, Query
from budgets.models import ApiToken, User
from budgets.services.access.tokens import require_writing
from budgets.services.hashing import sha256
from budgets.services.refusals import NotAllowed
from budgets.services.retries import ApiAnswer, Attempt
from budgets.services.transactions import writing

PDF = {(200, "application/pdf"): OpenApiTypes.BINARY}
WORKBOOK = {
    (200, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"): OpenApiTypes.BINARY
}


class Routes(GenericViewSet[Any]):
    lookup_value_converter = "int"
    queries: dict[str, type[Query]] = {}  # by action; an action that is not here takes none
    evaluations: tuple[str, ...] = ()  # actions that are POSTed to but store nothing

    @property
    def writes(self) -> bool:
        return self.request.method not in SAFE_METHODS and self.action not in self.evaluations

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    @property
    def language(self) -> str:
        return str(self.query.get("lang", self.user.language))

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not self.action:  # DRF goes on to refuse the method
            return
        if self.writes:
            assert isinstance(request.auth, ApiToken)
            require_writing(request.auth)
        self.query = self.queries.get(self.action, Query).read(request.query_params)

    @cached_property
    def body(self) -> bytes:
        return read_bytes(self.request)

    def given(self, serializer: type[BaseSerializer[Any]], row: Any = None) -> dict[str, Any]:
        """Validate the body and return its fields. With a row, any field may be left out."""
        checked = serializer(row, data=read_json(self.body), partial=row is not None)
        if not isinstance(checked.initial_data, dict):
            raise NotAllowed(_("The body must be a JSON object."), "request")
        checked.is_valid(raise_exception=True)
        return dict(checked.validated_data)


class Readable(mixins.ListModelMixin, Routes):
    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        parameters = self.queries.get(self.action, Query)()
        if isinstance(parameters, Filter):
            queryset = parameters.narrow(queryset, self.query)
        return queryset.order_by("id")  # new rows then never shift a page that is being read

    def retrieve(self, request: Request, pk: int) -> Response:
        return Response(self.get_serializer(self.get_object()).data)


class Creatable(Readable):
    def create_once(self, prepare: Callable[[], Callable[[], Response]]) -> HttpResponse:
        """Create a row, or repeat the first answer if the Idempotency-Key has been used before.

        `prepare` does the slow work, which needs no lock, and returns the function that stores.
        """
        attempt = self._attempt()
        if attempt and (earlier := attempt.earlier_answer()):
            return _created(earlier)

        save = prepare()

        def work() -> ApiAnswer:
            response = save()
            headers = {
                **response.headers,
                "Content-Type": "application/json",
                "Location": self.request.build_absolute_uri(f"{response.data['id']}/"),
            }
            return ApiAnswer(headers, JSONRenderer().render(response.data))

        with writing():
            if attempt:
                answer = attempt.run_once(work)
            else:
                answer = work()
        return _created(answer)

    def _attempt(self) -> Attempt | None:
        """Return what identifies a repeat of this request, or None if it has no key."""
        fingerprint = sha256(f"{self.request.path}\n".encode() + self.body)
        key = self.request.headers.get("Idempotency-Key")
        if key is None:
            return None
        if not re.fullmatch("[ -~]{1,255}", key):
            raise NotAllowed(_("Give from 1 to 255 ASCII characters."), "Idempotency-Key")
        return Attempt(self.user, key, fingerprint)


def _created(answer: ApiAnswer) -> HttpResponse:
    headers = dict(answer.headers)
    if answer.is_replayed:
        headers["Idempotent-Replayed"] = "true"
    return HttpResponse(answer.body, status=201, headers=headers)


class Writable(Creatable):
    def state_of(self, row: Any) -> Any:
        """Return a value that changes with any change to the row or its parts."""
        return row.version, row.updated_at.timestamp()

    def etag(self, row: Any) -> str:
        state = (row._meta.model_name, row.pk, self.state_of(row))
        return f'"{sha256(repr(state))[:20]}"'

    def tagged(self, row: Any) -> Response:
        return Response(self.get_serializer(row).data, headers={"ETag": self.etag(row)})

    def as_stored(self, row: Any) -> Response:
        """Read the row again, and return it with its new ETag."""
        return self.tagged(self.get_queryset().get(pk=row.pk))

    def retrieve(self, request: Request, pk: int) -> Response:
        return self.tagged(self.get_object())

    def unchanged_object(self) -> Any:
        """Return the row. Raise `Outdated` if If-Match names another state of it."""
        row = self.get_object()
        expected = self.request.headers.get("If-Match", "*")
        # A proxy that compresses answers marks their tags as weak.
        tags = {tag.strip().removeprefix("W/") for tag in expected.split(",")}
        if not tags & {"*", self.etag(row)}:
            raise Outdated
        return row

    @contextmanager
    def changing(self) -> Iterator[Any]:
        """Yield the row, and hold the write turn from the check of If-Match to the commit."""
        self.body  # noqa: B018 (a slow upload must not hold the turn)
        with writing():
            yield self.unchanged_object()

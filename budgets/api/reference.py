"""The OpenAPI description and the page that shows it, for a token or a signed-in user."""

from functools import cache
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import translation
from drf_spectacular.generators import SchemaGenerator
from rest_framework.authentication import SessionAuthentication
from rest_framework.exceptions import NotAuthenticated
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.views import APIView

from budgets.api.authentication import BearerAuthentication
from labunc.middleware import content_policy


@cache
def openapi_json() -> bytes:
    with translation.override("en"):
        description = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
        return bytes(JSONRenderer().render(description))


class Reference(APIView):
    authentication_classes = [BearerAuthentication, SessionAuthentication]
    schema = None


class Schema(Reference):
    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(openapi_json(), "application/json")


class Page(Reference):
    def get(self, request: Request) -> HttpResponse:
        response = render(request._request, "api/reference.html")
        # Swagger UI's style sheet holds its icons.
        response.headers["Content-Security-Policy"] = content_policy(images="'self' data:")
        return response

    def handle_exception(self, exc: Exception) -> Any:
        accepted = self.request.headers.get("Accept", "")
        if isinstance(exc, NotAuthenticated) and "text/html" in accepted:
            return redirect_to_login(self.request.get_full_path())
        return super().handle_exception(exc)

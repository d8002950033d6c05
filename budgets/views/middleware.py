from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils import timezone, translation

from budgets.models import Laboratory

Handler = Callable[[HttpRequest], HttpResponse]


def refuse_fragments_when_signed_out(get_response: Handler) -> Handler:
    """A part of a page must not be replaced by the sign-in form, nor the page be left."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        is_redirected = response.status_code == 302 and "HX-Request" in request.headers
        return HttpResponse(status=401) if is_redirected and request.user.is_anonymous else response

    return middleware


def local_language_and_time(get_response: Handler) -> Handler:
    """The user's own language, if they have chosen one, and the laboratory's time zone."""

    def middleware(request: HttpRequest) -> HttpResponse:
        language = getattr(request.user, "language", "") or translation.get_language()
        with translation.override(language), timezone.override(Laboratory.current().time_zone):
            response = get_response(request)
        response.headers.setdefault("Content-Language", language)
        return response

    return middleware

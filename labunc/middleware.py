"""Guards that come before any user is known."""

from collections.abc import Callable

from django.conf import settings
from django.db import DatabaseError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse

from labunc.pacing import paced

Handler = Callable[[HttpRequest], HttpResponse]


def content_policy(images: str = "'self'") -> str:
    return (
        f"default-src 'none'; script-src 'self'; style-src 'self'; img-src {images}; "
        "font-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    )


def health(get_response: Handler) -> Handler:
    """First of all, so that a probe needs no host name, no HTTPS and no user."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path != "/health/":
            return get_response(request)
        try:
            with connection.cursor() as cursor:
                cursor.execute("SELECT 1")
        except DatabaseError:
            return HttpResponse("The database is out of reach.\n", "text/plain", status=503)
        return HttpResponse("ok\n", "text/plain")

    return middleware


def pace_reading(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method != "GET":
            return get_response(request)
        with paced():
            return get_response(request)

    return middleware


def private_pages(get_response: Handler) -> Handler:
    """Pages load nothing from outside, and Back never shows a figure that has since changed."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        policy = content_policy()
        if response.get("Content-Disposition", "").startswith("attachment"):
            policy += "; sandbox"  # an upload is inert even if a browser should show it
        response.headers.setdefault("Content-Security-Policy", policy)
        response.headers.setdefault("Cache-Control", "private, no-store")
        return response

    return middleware


def refuse_unfit_requests(get_response: Handler) -> Handler:
    """Before an upload is written to disk, and before PostgreSQL is asked for a NUL."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH") or "0"
        if not length.isdecimal() or len(length) > 12 or int(length) > settings.MOST_REQUEST_BYTES:
            return _refusal(request, "The request is too large. A file may have 20 MB.", 413)
        for where, texts in [("request", [request.path]), *request.GET.lists()]:
            if any("\0" in text for text in texts):
                return _refusal(request, "The address holds a NUL character.", 400, where[:100])
        return get_response(request)

    return middleware


def _refusal(
    request: HttpRequest, message: str, status: int, where: str = "request"
) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"errors": [{"where": where, "message": message}]}, status=status)
    return HttpResponse(message, "text/plain", status=status)

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone, translation
from django.utils.deprecation import MiddlewareMixin

from budgets.models import Laboratory, User
from budgets.services.access.sessions import keep_alive
from budgets.services.refusals import Busy, TookTooLong
from budgets.views.interrupted import keep_form
from budgets.views.problems import too_busy, too_slow
from labunc.middleware import Handler


def lose_nothing_when_signed_out(get_response: Handler) -> Handler:
    """A form is kept until its user has signed in again. A part of a page is refused, so that
    the sign-in form does not replace it and the page is not left."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if response.status_code != 302 or not request.user.is_anonymous:
            return response
        if "HX-Request" in request.headers:
            return HttpResponse(status=401)
        if request.method == "POST":
            keep_form(request)
        return response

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


class SignedIn(MiddlewareMixin):
    """Keeps a session alive, and holds back a user whose password someone else chose."""

    _BEFORE_A_NEW_PASSWORD = ("password", "sign-out", "sign-in", "language")

    def process_view(self, request: HttpRequest, *view: object) -> HttpResponse | None:
        if not isinstance(request.user, User):
            return None
        keep_alive(request.session)
        route = request.resolver_match and request.resolver_match.url_name
        if request.user.must_change_password and route not in self._BEFORE_A_NEW_PASSWORD:
            return redirect("password")
        return None


class TryAgainWhenBusy(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, Busy):
            return too_busy(request, str(error))
        if isinstance(error, TookTooLong):
            return too_slow(request, str(error))
        return None

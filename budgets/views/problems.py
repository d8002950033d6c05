"""Pages that say why a request was not met, and give back whatever was typed."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from budgets.models import Role
from budgets.services.permissions import require
from budgets.services.refusals import Forbidden
from budgets.views.editing import user_of
from budgets.views.interrupted import TYPIST_FIELD


def _with_typed_text(request: HttpRequest, heading: str, advice: str, status: int) -> HttpResponse:
    hidden = ("csrf", "password", "opened_version", "kept_scan", TYPIST_FIELD)
    typed = [
        (name, text)
        for name, text in request.POST.items()
        if text and not any(w in name for w in hidden)
    ]
    return render(
        request,
        "problem.html",
        {"heading": heading, "advice": advice, "typed": typed},
        status=status,
    )


def not_found(request: HttpRequest, exception: Any = None) -> HttpResponse:
    advice = _("The address is wrong, or someone has removed what was here.")
    return _with_typed_text(request, _("Not found"), advice, 404)


def form_expired(request: HttpRequest, reason: str = "") -> HttpResponse:
    advice = _("Nothing was saved. Go back, reload the page and try again.")
    return _with_typed_text(request, _("This form has expired"), advice, 403)


def too_busy(request: HttpRequest, advice: str) -> HttpResponse:
    response = _with_typed_text(request, _("Please try again"), advice, 503)
    response.headers["Retry-After"] = "5"
    return response


def too_slow(request: HttpRequest, advice: str) -> HttpResponse:
    return _with_typed_text(request, _("This takes too long"), advice, 409)


def needs(role: Role, view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """The services enforce roles. This spares a user a form that they could not save."""

    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        try:
            require(user_of(request), role)
        except Forbidden as refusal:
            return _with_typed_text(request, _("Your role does not allow this"), str(refusal), 403)
        return view(request, **arguments)

    return guarded

"""Submitting forms so that nothing typed is lost, whatever goes wrong."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar

from django.contrib import messages
from django.db import IntegrityError
from django.http import HttpRequest, HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from budgets.forms.base import RowForm, Sectioned
from budgets.models import Role, User, Versioned
from budgets.services.permissions import require
from budgets.services.refusals import Conflict, Forbidden, NotAllowed

Saved = TypeVar("Saved")


def user_of(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user


def id_in(text: str) -> int:
    """0, which no row has, if the text is no id."""
    return int(text) if text.isdecimal() and len(text) < 19 else 0


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def submit(forms: Sequence[Sectioned], save: Callable[[], Saved | None]) -> Saved | None:
    """What `save` returns; None if nothing was saved, and then the forms say why."""
    if not all([form.is_valid() for form in forms]):  # noqa: C419 (every form must be checked)
        return None
    try:
        return save()
    except Conflict as conflict:
        forms[0].add_error(None, str(conflict))
        if conflict.current:
            forms[0].add_error(
                None, _("Your entries are kept below. Save again to replace theirs.")
            )
            forms[0].conflicts = [difference for form in forms for difference in form.differences()]
            for form in forms:
                if isinstance(form, RowForm):
                    form.accept_current_version()
    except NotAllowed as refusal:
        forms[0].add_error(
            refusal.field if refusal.field in forms[0].fields else None, str(refusal)
        )
    except IntegrityError:
        forms[0].add_error(
            None, _("Someone changed a related entry just now. Check this and save again.")
        )
    return None


def confirm(
    request: HttpRequest,
    row: Versioned,
    *,
    question: str,
    detail: str = "",
    act: Callable[[], None],
    back: str,
    then: str = "",
) -> HttpResponse:
    """Ask before something is deleted. A row that has changed since is not deleted."""
    if request.method != "POST":
        context = {"question": question, "detail": detail, "row": row, "back": back}
        return render(request, "confirm.html", context)
    return act_on(request, row, act, back, then)


def act_on(
    request: HttpRequest, row: Versioned, act: Callable[[], None], back: str, then: str = ""
) -> HttpResponse:
    row.version = id_in(request.POST.get("opened_version", ""))
    try:
        act()
    except NotAllowed as refusal:
        messages.error(request, str(refusal))
        return redirect(back)
    return redirect(then or back)


def _with_typed_text(request: HttpRequest, heading: str, advice: str, status: int) -> HttpResponse:
    hidden = ("csrf", "password", "opened_version", "kept_scan")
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


def needs(role: Role, view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """The services enforce roles. This spares a user a form that they could not save."""

    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        try:
            require(user_of(request), role)
        except Forbidden as refusal:
            return _with_typed_text(request, _("Not for your role"), str(refusal), 403)
        return view(request, **arguments)

    return guarded

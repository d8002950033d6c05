"""Submitting forms so that nothing typed is lost, whatever goes wrong."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from django.contrib import messages
from django.db import IntegrityError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from budgets.forms.base import RowForm, Sectioned
from budgets.models import User, Versioned
from budgets.services.refusals import Conflict, NotAllowed
from budgets.views.interrupted import RESTORED_FIELD, restored_entries

Saved = TypeVar("Saved")


def user_of(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user


def id_in(text: str) -> int:
    """Return the id in the text, or 0, which no row has, if it holds none."""
    if text.isdecimal() and len(text) < 19:  # a longer one may overflow the database's integers
        return int(text)
    return 0


def posted(request: HttpRequest) -> QueryDict | None:
    """Return what was sent, or what had been typed here when the user's sign-in expired."""
    if request.method == "POST":
        return request.POST
    return restored_entries(request)


def submit(forms: Sequence[Sectioned], save: Callable[[], Saved | None]) -> Saved | None:
    """Call `save` if the forms are valid, and return what it returns.

    Return None if nothing was saved. The forms then say why.
    """
    first = forms[0]  # it shows the errors that belong to no one form
    is_valid = all([form.is_valid() for form in forms])  # noqa: C419 (every form must be checked)
    if first.is_bound and (restored := first.data.get(RESTORED_FIELD)):
        message = _(
            "Your sign-in had expired, so this is not saved yet. Check it and send it again."
        )
        first.add_error(None, message)
        if restored == "files":
            first.add_error(None, _("Choose the file again."))
        return None
    if not is_valid:
        return None
    try:
        return save()
    except Conflict as conflict:
        first.add_error(None, str(conflict))
        if conflict.current:
            first.add_error(None, _("Your entries are kept below. Save again to replace theirs."))
            first.conflicts = [difference for form in forms for difference in form.differences()]
            for form in forms:
                if isinstance(form, RowForm):
                    form.accept_current_version()
    except NotAllowed as refusal:
        first.add_error_beside(refusal.field, str(refusal))
    except IntegrityError:
        first.add_error(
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
    action: str = "",
) -> HttpResponse:
    """Ask before something is deleted, or another `action` that cannot be undone.

    Nothing is done to a row that has changed since.
    """
    if request.method != "POST":
        context = {"question": question, "detail": detail, "row": row, "back": back}
        context["action"] = action or _("Delete")
        return render(request, "confirm.html", context)
    return act_on(request, row, act, back, then)


def act_on(
    request: HttpRequest, row: Versioned, act: Callable[[], None], back: str, then: str = ""
) -> HttpResponse:
    """Call `act` for the version of the row that the user saw, and redirect.

    A refusal is shown as a message on the page `back`.
    """
    row.version = id_in(request.POST.get("opened_version", ""))
    try:
        act()
    except NotAllowed as refusal:
        messages.error(request, str(refusal))
        return redirect(back)
    return redirect(then or back)

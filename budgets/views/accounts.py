"""First-run set-up, the laboratory's settings, and one's own password."""

from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from budgets.examples import load_examples
from budgets.forms.accounts import PasswordForm, SetupForm, SignInForm
from budgets.forms.records import LaboratoryForm
from budgets.models import Laboratory
from budgets.services import accounts
from budgets.services.storage import store
from budgets.views.editing import posted, submit, user_of

sign_in = LoginView.as_view(
    template_name="accounts/sign_in.html",
    form_class=SignInForm,
    extra_context={"awaits_setup": lambda: accounts.setup_key() is not None},
)


@login_not_required
def set_up(request: HttpRequest, key: str) -> HttpResponse:
    expected = accounts.setup_key()
    if expected is None:
        return redirect("home")
    if not constant_time_compare(key, expected):
        raise Http404
    form = SetupForm(posted(request))
    user = submit(
        [form],
        lambda: accounts.create_first_administrator(
            user=form.save(commit=False), laboratory_name=form.cleaned_data["laboratory"]
        ),
    )
    if user is None:
        return render(request, "accounts/set_up.html", {"forms": [form]})
    if form.cleaned_data["examples"]:
        load_examples(user=user)
    login(request, user)
    return redirect("home")


def laboratory_settings(request: HttpRequest) -> HttpResponse:
    form = LaboratoryForm(posted(request), instance=Laboratory.current())
    if submit([form], lambda: store(form.row(), user=user_of(request))):
        messages.success(request, _("Saved. Drafts use these settings from now on."))
        return redirect("settings")
    return render(request, "form_page.html", {"title": _("Laboratory settings"), "forms": [form]})


def change_password(request: HttpRequest) -> HttpResponse:
    form = PasswordForm(user_of(request), posted(request))
    if submit([form], form.save):
        update_session_auth_hash(request, user_of(request))
        messages.success(request, _("Your password is changed."))
        return redirect("home")
    return render(request, "form_page.html", {"title": _("Change your password"), "forms": [form]})

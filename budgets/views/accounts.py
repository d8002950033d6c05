"""First-run set-up, one's own account, the users, and the laboratory's settings."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView
from django.http import Http404, HttpRequest, HttpResponse
from django.http.request import split_domain_port
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.crypto import constant_time_compare
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django.views.i18n import set_language

from budgets.examples import load_examples
from budgets.forms.accounts import LaboratoryForm, PasswordForm, SetupForm, SignInForm, UserForm
from budgets.models import Laboratory, Role, User
from budgets.services.access import accounts
from budgets.services.transactions import queued
from budgets.views.editing import posted, submit, user_of
from budgets.views.interrupted import has_kept_forms


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"
    form_class = SignInForm

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        host, _port = split_domain_port(self.request.get_host())
        return super().get_context_data(**context) | {
            "awaits_setup": accounts.setup_key() is not None,
            "has_kept_forms": has_kept_forms(self.request),
            "is_unencrypted": not self.request.is_secure() and host not in settings.LOOPBACK_HOSTS,
        }

    @queued()
    def form_valid(self, form: Any) -> HttpResponse:
        return super().form_valid(form)


@login_not_required
def set_up(request: HttpRequest, key: str) -> HttpResponse:
    expected = accounts.setup_key()
    if expected is None:
        return redirect("home")
    if not constant_time_compare(key, expected):
        raise Http404
    form = SetupForm(posted(request), instance=User(language=get_language()))

    def save() -> User:
        return accounts.create_first_administrator(
            user=form.save(commit=False),
            laboratory_name=form.cleaned_data["laboratory"],
            time_zone=form.cleaned_data["time_zone"],
        )

    user = submit([form], save)
    if user is None:
        return render(request, "accounts/set_up.html", {"forms": [form]})
    if form.cleaned_data["examples"]:
        load_examples(user=user)
    login(request, user)
    return redirect("home")


@login_not_required
@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    """Keep the language in a cookie, and with the user if someone is signed in."""
    language = request.POST.get("language")
    if isinstance(request.user, User) and language in dict(settings.LANGUAGES):
        accounts.choose_language(user=request.user, language=str(language))
    return set_language(request)


def change_password(request: HttpRequest) -> HttpResponse:
    form = PasswordForm(user_of(request), posted(request))

    def save() -> User:
        return accounts.change_password(
            user=user_of(request),
            old_password=form.cleaned_data["old_password"],
            new_password=form.cleaned_data["new_password1"],
        )

    if changed := submit([form], save):
        update_session_auth_hash(request, changed)
        messages.success(request, _("Your password is changed."))
        return redirect("home")
    context = {"title": _("Change your password"), "forms": [form]}
    if user_of(request).must_change_password:
        context["intro"] = _(
            "An administrator chose your password. You sign with it, so "
            "choose one that only you know."
        )
    return render(request, "form_page.html", context)


def laboratory_settings(request: HttpRequest) -> HttpResponse:
    form = LaboratoryForm(posted(request), request.FILES or None, instance=Laboratory.current())
    if submit(
        [form], lambda: accounts.save_laboratory(laboratory=form.row(), user=user_of(request))
    ):
        messages.success(request, _("Saved. Drafts use these settings from now on."))
        return redirect("settings")
    return render(request, "form_page.html", {"title": _("Laboratory settings"), "forms": [form]})


def user_list(request: HttpRequest) -> HttpResponse:
    return render(
        request, "accounts/users.html", {"users": User.objects.order_by("-is_active", "username")}
    )


def user_edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    if pk is None:
        account = User(role=Role.ANALYST)
        title = _("New user")
    else:
        account = get_object_or_404(User, pk=pk)
        title = _("Edit %s") % account
    form = UserForm(posted(request), instance=account)
    if submit([form], lambda: accounts.save_user(account=form.row(), user=user_of(request))):
        if account == request.user:
            update_session_auth_hash(request, account)
            if not account.can_administer:  # they have just given up the right to list users
                return redirect("home")
        return redirect("users")
    return render(
        request, "form_page.html", {"title": title, "forms": [form], "back": reverse("users")}
    )

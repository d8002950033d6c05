"""Creating and revoking tokens for the API."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from budgets.forms.tokens import TokenForm
from budgets.services.access import tokens
from budgets.views.editing import act_on, posted, submit, user_of


def token_list(request: HttpRequest) -> HttpResponse:
    """A new secret is shown in the answer itself: a redirect would have to store it."""
    user, form = user_of(request), TokenForm(posted(request))
    if not user.can_edit:
        form.offer_reading_only()
    secret = submit(
        [form],
        lambda: tokens.create_token(
            owner=user,
            name=form.cleaned_data["name"],
            can_write=form.cleaned_data["access"] == "write",
            expires_on=form.cleaned_data["expires_on"],
            user=user,
        ),
    )
    context = {"forms": [form], "secret": secret, "tokens": tokens.tokens_shown_to(user)}
    return render(request, "accounts/tokens.html", context)


@require_POST
def token_revoke(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    token = get_object_or_404(tokens.tokens_shown_to(user), pk=pk)
    return act_on(
        request, token, lambda: tokens.revoke_token(token=token, user=user), reverse("tokens")
    )

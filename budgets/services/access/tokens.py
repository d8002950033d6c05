"""Tokens for the API. One acts as its user, with that user's role at the time of the request."""

import secrets
from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from budgets.models import ApiToken, Role, TokenUse, User
from budgets.services.hashing import sha256
from budgets.services.permissions import require
from budgets.services.refusals import Forbidden, NotAllowed
from budgets.services.storage import store
from budgets.services.transactions import writing


@writing()
def create_token(
    *, owner: User, name: str, can_write: bool, expires_on: date | None = None, user: User | None
) -> str:
    """The secret, which cannot be had again. A token is made by its owner, or on the server."""
    if user not in (None, owner):
        raise Forbidden(_("You can create tokens only for yourself."))
    if can_write:
        require(owner, Role.ANALYST)
    secret = f"labunc_{secrets.token_urlsafe(32)}"
    token = ApiToken(
        user=owner, digest=sha256(secret), name=name, can_write=can_write, expires_on=expires_on
    )
    if token.has_expired:
        raise NotAllowed(_("This date is in the past."), "expires_on")
    TokenUse.objects.create(token=store(token, user=user, role=Role.VIEWER))
    return secret


def revoke_token(*, token: ApiToken, user: User) -> None:
    token.revoked = True
    store(token, user=user, role=Role.VIEWER if token.user == user else Role.ADMINISTRATOR)


def tokens_shown_to(user: User) -> QuerySet[ApiToken]:
    tokens = ApiToken.objects.select_related("user", "use").order_by("revoked", "-id")
    if user.can_administer:
        return tokens
    return tokens.filter(user=user)


def working_token(secret: str) -> ApiToken | None:
    token = ApiToken.objects.select_related("user").filter(digest=sha256(secret)).first()
    if token is None or not token.works:
        return None
    return token


def require_writing(token: ApiToken) -> None:
    if not token.can_write:
        raise Forbidden(_("This token is read-only."))
    require(token.user, Role.ANALYST)

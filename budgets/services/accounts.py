"""The first administrator, and tokens for the API."""

import hashlib
import secrets

from django.db import transaction
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from budgets.models import ApiToken, Laboratory, User
from budgets.services.storage import NotAllowed, store


def setup_key() -> str | None:
    """The secret in the set-up link. There is none once an administrator exists."""
    if User.objects.filter(is_superuser=True).exists():
        return None
    return salted_hmac("labunc.setup", "", algorithm="sha256").hexdigest()[:40]


@transaction.atomic
def create_first_administrator(*, user: User, laboratory_name: str) -> User:
    laboratory = Laboratory.current()
    laboratory.name = laboratory_name
    store(laboratory, user=None)  # also makes a second, simultaneous set-up wait and fail
    if setup_key() is None:
        raise NotAllowed(_("This installation already has an administrator."))
    user.is_superuser = True
    user.save()
    return user


def create_token(*, user: User) -> str:
    token = f"labunc_{secrets.token_urlsafe(32)}"
    ApiToken.objects.create(user=user, digest=_digest(token))
    return token


def user_of_token(token: str) -> User | None:
    return User.objects.filter(tokens__digest=_digest(token), is_active=True).first()


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()

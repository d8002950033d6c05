"""Users and the laboratory's settings."""

from django.db import transaction
from django.db.models import F
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from budgets.models import Laboratory, Role, User
from budgets.services.content import void_outdated_submissions
from budgets.services.refusals import NotAllowed
from budgets.services.storage import store


def take_turn() -> None:
    """Call in a transaction: others that do the same wait until it ends."""
    Laboratory.objects.filter(pk=Laboratory.current().pk).update(version=F("version"))


def setup_key() -> str | None:
    """The secret in the set-up link. There is none once an administrator exists."""
    if User.objects.filter(role=Role.ADMINISTRATOR).exists():
        return None
    return salted_hmac("labunc.setup", "", algorithm="sha256").hexdigest()[:40]


@transaction.atomic
def create_first_administrator(*, user: User, laboratory_name: str, time_zone: str) -> User:
    take_turn()
    if setup_key() is None:
        raise NotAllowed(_("This installation already has an administrator."))
    user.role = Role.ADMINISTRATOR
    store(user, user=None)
    laboratory = Laboratory.current()
    laboratory.name, laboratory.time_zone = laboratory_name, time_zone
    save_laboratory(laboratory=laboratory, user=user)
    return user


@transaction.atomic
def save_laboratory(*, laboratory: Laboratory, user: User) -> Laboratory:
    store(laboratory, user=user, role=Role.ADMINISTRATOR)
    void_outdated_submissions(user=user)
    return laboratory


@transaction.atomic
def save_user(*, account: User, user: User) -> User:
    """Users are deactivated, never deleted: their name stays on what they did."""
    take_turn()
    store(account, user=user, role=Role.ADMINISTRATOR)
    if not User.objects.filter(role=Role.ADMINISTRATOR, is_active=True).exists():
        raise NotAllowed(_("The laboratory must keep one active administrator."))
    return account


def change_own_account(
    *, user: User, language: str | None = None, password: str | None = None
) -> User:
    account = User.objects.get(pk=user.pk)
    if language is not None:
        account.language = language
    if password is not None:
        account.set_password(password)
    return store(account, user=user, role=Role.VIEWER)

"""Users and the laboratory's settings."""

from django.contrib.auth.hashers import make_password
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from budgets.models import Laboratory, Role, User
from budgets.services.access.passwords import confirm_password, forget_attempts
from budgets.services.access.sessions import end_sessions_of
from budgets.services.refusals import NotAllowed
from budgets.services.storage import store
from budgets.services.submissions.voiding import void_submissions_changed_by
from budgets.services.transactions import writing


def setup_key() -> str | None:
    """The secret in the set-up link. There is none once an administrator exists."""
    if User.objects.filter(role=Role.ADMINISTRATOR).exists():
        return None
    return salted_hmac("labunc.setup", "", algorithm="sha256").hexdigest()[:40]


@writing()
def create_first_administrator(*, user: User, laboratory_name: str, time_zone: str) -> User:
    if setup_key() is None:
        raise NotAllowed(_("This installation already has an administrator."))
    user.role = Role.ADMINISTRATOR
    store(user, user=None)
    laboratory = Laboratory.current()
    laboratory.name, laboratory.time_zone = laboratory_name, time_zone
    save_laboratory(laboratory=laboratory, user=user)
    return user


@writing()
def save_laboratory(*, laboratory: Laboratory, user: User) -> Laboratory:
    store(laboratory, user=user, role=Role.ADMINISTRATOR)
    void_submissions_changed_by(laboratory, user=user)
    return laboratory


@writing()
def save_user(*, account: User, user: User) -> User:
    """Users are deactivated, never deleted: their name stays on what they did."""
    stored_password = User.objects.filter(pk=account.pk).values_list("password", flat=True).first()
    if account.password != stored_password:
        account.must_change_password = account != user
        forget_attempts(account.username)
    store(account, user=user, role=Role.ADMINISTRATOR)
    if not account.is_active:  # for good: making the user active again revives neither
        end_sessions_of(account)
        for token in account.tokens.filter(revoked=False):
            token.revoked = True
            store(token, user=user)
    if not User.objects.filter(role=Role.ADMINISTRATOR, is_active=True).exists():
        raise NotAllowed(_("The laboratory must keep one active administrator."))
    return account


@writing()
def choose_language(*, user: User, language: str) -> User:
    account = User.objects.get(pk=user.pk)
    account.language = language
    return store(account, user=user, role=Role.VIEWER)


def change_password(*, user: User, old_password: str, new_password: str) -> User:
    """The user's other sessions end with the old password."""
    confirm_password(user, old_password, "old_password")
    if new_password == old_password:
        raise NotAllowed(_("Choose a password other than the old one."), "new_password1")
    hashed = make_password(new_password)  # slow, so before the turn to write
    with writing():
        account = User.objects.get(pk=user.pk)
        account.password, account.must_change_password = hashed, False
        return store(account, user=user, role=Role.VIEWER)

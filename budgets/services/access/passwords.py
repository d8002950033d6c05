"""Limiting guesses at a password: for each user, since a laboratory shares one address."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from budgets.models import PasswordAttempts, User
from budgets.services.refusals import NotAllowed
from budgets.services.transactions import writing

MOST_ATTEMPTS = 5
PAUSE = timedelta(minutes=15)

logger = logging.getLogger(__name__)


def _key(username: str) -> str:
    """Hashed, because people type their password where the name belongs."""
    return salted_hmac("labunc.attempts", username, algorithm="sha256").hexdigest()


@contextmanager
def attempt(username: str) -> Iterator[None]:
    """Check the password inside, and raise if it is wrong. Use it outside any transaction.

    An attempt is counted before it is tried, so that many at once gain nothing. A name that no
    user has is treated alike, so that the limit tells nobody which names exist.
    """
    now = timezone.now()
    with writing():
        PasswordAttempts.objects.filter(latest__lte=now - PAUSE).delete()
        attempts = PasswordAttempts.objects.filter(key=_key(username)).first()
        attempts = attempts or PasswordAttempts(key=_key(username))
        if attempts.count >= MOST_ATTEMPTS:
            if User.objects.filter(username=username).exists():
                logger.warning("Refused %r after too many wrong passwords.", username)
            message = _(
                "Too many wrong passwords. Try again in %s min, or ask an administrator "
                "for a new one."
            )
            raise NotAllowed(message % math.ceil((attempts.latest + PAUSE - now).seconds / 60))
        attempts.count, attempts.latest = attempts.count + 1, now
        attempts.save()
    yield
    forget_attempts(username)


@writing()
def forget_attempts(username: str) -> None:
    PasswordAttempts.objects.filter(key=_key(username)).delete()


def confirm_password(user: User, password: str, field: str = "password") -> None:
    """Of someone who is signed in: to sign, or to change the password."""
    with attempt(user.username):
        if not user.check_password(password):
            raise NotAllowed(_("That is not your password."), field)

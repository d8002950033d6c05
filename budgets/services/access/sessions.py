"""Sign-ins. They are in the database, which workers share, and end after a time without use."""

import copy
import time

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.backends import db
from django.contrib.sessions.backends.base import SessionBase
from django.contrib.sessions.models import Session

from budgets.models import User
from budgets.services.transactions import queued, write_unless_busy


class SessionStore(db.SessionStore):
    as_renewed: dict[str, object] | None = None

    def save(self, must_create: bool = False) -> None:
        if not must_create and dict(self.items()) == self.as_renewed:
            # Only its renewal is new, and the next request will try that again.
            write_unless_busy(super().save)
            return
        with queued():
            super().save(must_create)

    @queued()
    def delete(self, session_key: str | None = None) -> None:
        super().delete(session_key)

    def cycle_key(self) -> None:
        """Signing in is the occasion to clear away what has expired."""
        with queued():
            self.clear_expired()
        super().cycle_key()


def keep_alive(session: SessionBase) -> None:
    """Renewed only now and then: to do it each time would make every read a write."""
    now = int(time.time())
    if now - session.get("renewed_at", 0) >= settings.SESSION_COOKIE_AGE / 50:
        is_otherwise_unchanged = not session.modified
        session["renewed_at"] = now
        if is_otherwise_unchanged and isinstance(session, SessionStore):
            session.as_renewed = copy.deepcopy(dict(session.items()))


def end_sessions_of(user: User) -> None:
    for session in Session.objects.all():
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()

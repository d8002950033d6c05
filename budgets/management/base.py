"""Base classes of the commands."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError

from budgets.models import User
from budgets.services.access.passwords import forget_attempts
from budgets.services.audit import record_change
from budgets.services.refusals import NotAllowed
from budgets.services.schema import update_database


@contextmanager
def _in_plain_words() -> Iterator[None]:
    try:
        yield
    except NotAllowed as refusal:
        raise CommandError(str(refusal)) from None
    except OSError as error:
        raise CommandError(f"Cannot use {error.filename or 'a file'}: {error.strerror}.") from None
    except DatabaseError as error:
        name = "LABUNC_DATA_DIR"
        if os.environ.get("DATABASE_URL"):
            name = "DATABASE_URL"
        raise CommandError(f"The database of {name} cannot be used: {error}") from None


class PlainCommand(BaseCommand):
    """Says what went wrong in a sentence, not a traceback."""

    requires_system_checks = []  # they would load every page's code first

    def execute(self, *args: Any, **options: Any) -> str | None:
        with _in_plain_words():
            return super().execute(*args, **options)


class DatabaseCommand(PlainCommand):
    """Brings the database up to date first, so that it works on a new data folder."""

    def execute(self, *args: Any, **options: Any) -> str | None:
        with _in_plain_words():
            update_database()
        return super().execute(*args, **options)


class AuditedUserCommand(DatabaseCommand):
    """Puts on the audit trail what Django's own commands change, as they save users directly."""

    def handle(self, *args: Any, **options: Any) -> str | None:
        before = {user.pk: user for user in User.objects.all()}
        outcome = super().handle(*args, **options)
        for user in User.objects.all():
            if user.pk not in before or user.password != before[user.pk].password:
                record_change(before.get(user.pk), user, None)
                forget_attempts(user.username)
        return outcome

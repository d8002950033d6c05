from typing import Any

from django.core.management import BaseCommand, call_command

from budgets.models import User
from budgets.services.audit import record_change


class DatabaseCommand(BaseCommand):
    """Brings the database up to date first, so that it works on a new data folder."""

    def execute(self, *args: Any, **options: Any) -> str | None:
        call_command("migrate", verbosity=0, interactive=False)
        return super().execute(*args, **options)


class AuditedUserCommand(DatabaseCommand):
    """Django's own commands save users directly; what they change still goes on the trail."""

    def handle(self, *args: Any, **options: Any) -> str | None:
        before = {user.pk: user for user in User.objects.all()}
        outcome = super().handle(*args, **options)
        for user in User.objects.all():
            if user.pk not in before or user.password != before[user.pk].password:
                record_change(before.get(user.pk), user, None)
        return outcome

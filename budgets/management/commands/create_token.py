from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from budgets.management.base import DatabaseCommand
from budgets.models import User
from budgets.services.accounts import create_token


class Command(DatabaseCommand):
    help = "Create a token for the API. It is the last line printed, and is shown only now."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user", metavar="USER")

    def handle(self, *args: Any, user: str, **options: Any) -> None:
        owner = User.objects.filter(username=user, is_active=True).first()
        if owner is None:
            raise CommandError(
                f"There is no active user “{user}”. `labunc serve` sets up the first one."
            )
        self.stdout.write(f"Send this as `Authorization: Bearer TOKEN`. It acts as {user}.")
        self.stdout.write(create_token(user=owner))

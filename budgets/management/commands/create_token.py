from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.core.management import CommandError

from budgets.management.base import DatabaseCommand
from budgets.models import User
from budgets.services.access.tokens import create_token


class Command(DatabaseCommand):
    help = "Create a token for the API. It is the last line printed, and is shown only now."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user", metavar="USER")
        parser.add_argument("--name", default="create-token", help="As the tokens page lists it.")
        parser.add_argument("--read-only", action="store_true", help="A viewer's always is.")
        parser.add_argument(
            "--expires", type=date.fromisoformat, metavar="YYYY-MM-DD", help="Its last valid day."
        )

    def handle(self, *args: Any, user: str, name: str, **options: Any) -> None:
        owner = User.objects.filter(username=user, is_active=True).first()
        if owner is None:
            raise CommandError(
                f"There is no active user “{user}”. `labunc serve` sets up the first one."
            )
        if not 0 < len(name.strip()) <= 100:
            raise CommandError("--name takes from 1 to 100 characters.")
        can_write = owner.can_edit and not options["read_only"]
        secret = create_token(
            owner=owner, name=name, can_write=can_write, expires_on=options["expires"], user=None
        )
        access = "reads and writes" if can_write else "reads"
        self.stdout.write(f"Send this as `Authorization: Bearer TOKEN`. It {access} as {user}.")
        self.stdout.write(secret)

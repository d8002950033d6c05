from typing import Any

from django.core.management import BaseCommand, call_command


class DatabaseCommand(BaseCommand):
    """Brings the database up to date first, so that it works on a new data folder."""

    def execute(self, *args: Any, **options: Any) -> str | None:
        call_command("migrate", verbosity=0, interactive=False)
        return super().execute(*args, **options)

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from budgets.management.base import PlainCommand
from budgets.services.backups.restoring import restore


class Command(PlainCommand):
    help = "Fill an empty installation, on either database, from a backup, and verify it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        manifest = restore(file)
        self.stdout.write(
            f"Restored as of {manifest.made_at:%Y-%m-%d %H:%M} UTC: {manifest.summary()}."
        )
        call_command("verify", stdout=self.stdout)

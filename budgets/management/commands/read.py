import io
import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from budgets.imports import command


class Command(BaseCommand):
    help = (
        "Show what is understood of an instrument's export or a table. Needs no database. "
        "Exits with 1 if the file is refused or a question is open."
    )
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        command.add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        text, status = command.run(options)
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A console that cannot show µ or Chinese must not stop the command.
            sys.stdout.reconfigure(errors="replace")
        self.stdout.write(text)
        if status:
            sys.exit(status)

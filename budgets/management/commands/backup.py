from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from budgets.management.base import PlainCommand
from budgets.services.backups.backing_up import back_up


class Command(PlainCommand):
    help = "Write the whole laboratory to one archive. The server may be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="an earlier backup is replaced")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        self.stdout.write(f"Wrote {file}: {back_up(file).summary()}.")

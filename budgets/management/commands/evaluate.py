import io
import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from budgets import engine
from budgets.engine.document import limits
from budgets.reports.plain_text import as_plain_text


class Command(BaseCommand):
    help = "Evaluate budget documents. Needs no database. Exits with 1 if any is refused."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "files", metavar="FILE", nargs="+", help="a document, or - for standard input"
        )
        parser.add_argument(
            "--json", action="store_true", help="one result, or its errors, to a line"
        )

    def handle(self, *args: Any, files: list[str], **options: Any) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A console that cannot show µ or Chinese must not stop the command.
            sys.stdout.reconfigure(errors="replace")
        refused = False
        for name in files:
            outcome = _evaluate_file(name)
            if isinstance(outcome, engine.Refusal):
                refused = True
            if options["json"]:
                self.stdout.write(json.dumps(outcome.to_dict(), allow_nan=False))
            else:
                self.stdout.write(f"{name}\n{as_plain_text(outcome)}\n\n")
        if refused:
            sys.exit(1)


def _evaluate_file(name: str) -> engine.Result | engine.Refusal:
    try:
        with sys.stdin.buffer if name == "-" else Path(name).open("rb") as file:
            # One byte over the limit is enough for the engine to refuse it.
            content = file.read(limits.JSON_BYTES + 1)
    except OSError as error:
        return engine.Refusal(
            [engine.Problem("document", f"Cannot read {name}: {error.strerror}.")]
        )
    return engine.evaluate_json(content)

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from budgets.services.refusals import NotAllowed
from budgets.services.reporting.files import in_language
from budgets.services.reporting.software_validation import validation_report
from budgets.services.submissions.content import LANGUAGES
from budgets.software_validation import CASES, validate


class Command(BaseCommand):
    help = "Rerun the published examples and write a report. Exits with 1 on a difference."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--pdf", type=Path, default=Path("labunc-validation.pdf"), metavar="FILE"
        )
        parser.add_argument("--lang", choices=LANGUAGES, default="en")
        parser.add_argument(
            "--cases", type=Path, default=CASES, metavar="FOLDER", help="your own cases instead"
        )

    def handle(self, *args: Any, pdf: Path, lang: str, cases: Path, **options: Any) -> None:
        try:
            validation = validate(cases)
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise CommandError(
                f"A case in {cases} needs a `document` and an `expect`: {error!r}"
            ) from None
        for outcome in validation.differing:
            for check in outcome.checks:
                if not check.agrees:
                    self.stdout.write(
                        f"{outcome.name}: {check.figure} is {check.computed}, not {check.expected}"
                    )
        total = len(validation.outcomes)
        self.stdout.write(f"{total - len(validation.differing)} of {total} cases agree.")
        try:
            with in_language(lang):
                pdf.write_bytes(validation_report(validation).content)
        except (OSError, NotAllowed) as error:
            raise CommandError(f"Cannot write {pdf}: {error}") from None
        self.stdout.write(f"The report is in {pdf}.")
        if not validation.passes:
            raise CommandError("This installation does not give the known answers.")

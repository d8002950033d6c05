from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from budgets.management.base import DatabaseCommand
from budgets.models import Seal
from budgets.services.signing.chain import alterations


class Command(DatabaseCommand):
    help = "Check signatures, issued revisions and stored files. Exits with 1 if any was altered."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--link", type=int, metavar="N", help="print this link, not the last")

    def handle(self, *args: Any, link: int | None, **options: Any) -> None:
        found = list(alterations())
        for alteration in found:
            self.stdout.write(alteration)
        if found:
            raise CommandError("The stored records are not as they were written.")
        if link is None:
            shown = Seal.objects.last()
        else:
            shown = Seal.objects.filter(position=link).last()
            if shown is None:
                raise CommandError(f"The chain has no link {link}.")
        self.stdout.write("Nothing is altered.")
        if shown:
            self.stdout.write(f"Link {shown.position} of the chain: {shown.digest}")

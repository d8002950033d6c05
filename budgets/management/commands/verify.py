from typing import Any

from django.core.management import CommandError

from budgets.management.base import DatabaseCommand
from budgets.models import Seal
from budgets.services.chain import alterations


class Command(DatabaseCommand):
    help = "Check signatures, issued revisions and stored files. Exits with 1 if any was altered."

    def handle(self, *args: Any, **options: Any) -> None:
        found = list(alterations())
        for alteration in found:
            self.stdout.write(alteration)
        if found:
            raise CommandError("The stored records are not as they were written.")
        head = Seal.objects.last()
        self.stdout.write("Nothing is altered.")
        if head:
            self.stdout.write(f"The chain ends at link {head.position}: {head.digest}")

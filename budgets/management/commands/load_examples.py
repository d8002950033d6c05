from typing import Any

from budgets.examples import load_examples
from budgets.management.base import DatabaseCommand


class Command(DatabaseCommand):
    help = "Add the published budgets with their records. Those already there are left alone."

    def handle(self, *args: Any, **options: Any) -> None:
        added = load_examples(user=None)
        for budget in added:
            self.stdout.write(f"{budget.number}  {budget.title}")
        if not added:
            self.stdout.write("The examples are already there.")

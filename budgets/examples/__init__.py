"""Published budgets, built from records through the same services as the pages."""

from budgets.examples import ammonium, gold, lead, nickel, selenium
from budgets.examples.builder import Builder
from budgets.models import Budget, User
from budgets.services.transactions import writing

_EXAMPLES = {
    "gold": gold.build,
    "nickel": nickel.build,
    "selenium": selenium.build,
    "lead": lead.build,
    "ammonium": ammonium.build,
}


@writing()
def load_examples(*, user: User | None) -> list[Budget]:
    """Those that were not there yet."""
    present = set(Budget.objects.values_list("example", flat=True))
    return [build(Builder(key, user)) for key, build in _EXAMPLES.items() if key not in present]

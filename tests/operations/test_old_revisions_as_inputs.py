"""Revisions that release 0.1.0 issued, as inputs of a new budget."""

import pytest

from budgets.models import Budget, Quantity, Revision
from budgets.services.drafting.feeding import take_from_budget
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.evaluation import evaluate_draft
from budgets.services.evaluating.loading import load_draft
from tests.operations.test_upgrades import restore  # noqa: F401 (a fixture)

pytestmark = pytest.mark.django_db(transaction=True)


def fed(draft, revision):
    row = draft.add(Quantity(budget=draft.budget, symbol="fed", role="other"))
    take_from_budget(draft, row, revision)
    return evaluate_draft(draft)


def test_each_example_gives_its_issued_figures_and_shares_its_records_errors(restore):  # noqa: F811
    restore("upgrades/0.1.0-faults.zip")
    revisions = Revision.objects.exclude(budget__example="")
    assert len(revisions) == 5
    for revision in revisions:
        issued = revision.edition("en").parsed("result")
        budget = Budget(pk=999, title="New", measurand="fed", unit=issued["unit"])
        result = fed(Draft.new(budget), revision).result
        assert (result.value, result.u) == pytest.approx((issued["value"], issued["u"]))

    # Beside the very rows that it was issued from, each of its shared errors is found again.
    nickel = revisions.get(budget__example="nickel")
    draft = load_draft(nickel.budget_id)
    draft.budget.pk = 999
    *own, added = fed(draft, nickel).document["quantities"]
    shared = {source.get("shared") for row in own for source in row["sources"]} - {None}
    assert len(shared) > 2
    assert set(added["sources"][0]["common"].values()) == shared

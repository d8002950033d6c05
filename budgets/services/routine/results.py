"""A budget's document and result as data, from a revision or from the draft."""

from django.utils import translation
from django.utils.translation import gettext as _

from budgets.models import Budget, Revision
from budgets.reports.files import File
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.fields import Fields
from budgets.services.reporting.files import budget_file, presentable, revision_file
from budgets.services.routine.samples import Basis, basis_of


def document_file(budget: Budget, *, revision_number: int | None, draft: bool) -> File:
    """Return the document of a revision, or of the draft even if that is unfinished."""
    if draft and revision_number is None:
        return budget_file(budget, "json", draft=True)
    revision = basis_of(budget, revision_number=revision_number, draft=draft).revision
    assert revision
    return revision_file(revision, "json")


def basis_on_record(revision: Revision) -> Basis:
    """Return the basis of any revision, even a withdrawn one. Evaluate no samples with it."""
    document = revision.edition(translation.get_language()).parsed("document")
    basis = Basis(revision.budget, revision, document)
    if revision.withdrawal:
        basis.stale_reasons = [_("%s has been withdrawn.") % revision]
    return basis


def result_of(basis: Basis) -> Fields:
    """Return a revision's result as issued, or the draft's. Raise `Refused` if it has none."""
    if basis.revision:
        issued: Fields = basis.revision.edition(translation.get_language()).parsed("result")
        return issued
    return presentable(evaluate_budget(basis.budget.pk, monte_carlo=True)).result.to_dict()

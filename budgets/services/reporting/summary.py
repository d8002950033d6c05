"""The budgets of one method, side by side."""

from collections.abc import Hashable, Iterator

from django.utils import timezone, translation
from django.utils.translation import gettext as _

from budgets.models import Budget, Laboratory, Method
from budgets.reports.files import File
from budgets.reports.pdf import printable
from budgets.reports.summary import SummaryRow, summary_workbook
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.reporting.files import pdf_of, presentation_of


def _budgets_by_analyte(method: Method) -> Iterator[Budget]:
    """Yield them in alphabetical order, but those of one analyte together whatever they call it."""
    analytes = Laboratory.current().analytes
    named = [(budget.analyte or method.analyte, budget) for budget in method.budgets.order_by("id")]
    groups: dict[Hashable, list[Budget]] = {}
    for name, budget in sorted(named, key=lambda pair: pair[0].casefold()):
        groups.setdefault(analytes.key(name), []).append(budget)
    for budgets in groups.values():
        yield from budgets


def summary_rows(method: Method) -> Iterator[SummaryRow]:
    """Yield a row for each budget: as issued where a revision stands, else from the draft."""
    for budget in _budgets_by_analyte(method):
        names = (budget.described("analyte"), budget.described("matrix"))
        if revision := budget.revisions.standing().first():
            result = presentation_of(revision.edition(translation.get_language())).result
            yield SummaryRow(
                budget.pk, *names, revision.report_number, str(revision.status.label), result
            )
        else:
            evaluation = evaluate_budget(budget.pk)
            if evaluation.result is None or evaluation.omissions:
                status = _("Unfinished")
            else:
                status = _("Draft: not approved")
            yield SummaryRow(
                budget.pk, *names, budget.number, status, evaluation.result, is_approved=False
            )


def summary_file(method: Method, extension: str) -> File:
    rows, laboratory = list(summary_rows(method)), Laboratory.current().local_name
    if extension == "xlsx":
        return File("summary.xlsx", summary_workbook(str(method), laboratory, rows))
    context = {
        "method": method,
        "rows": rows,
        "laboratory": laboratory,
        "made_at": timezone.localtime(),
        "all_approved": all(row.is_approved for row in rows),
    }
    return File("summary.pdf", pdf_of(printable("report/summary.html", context)))

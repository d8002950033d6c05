"""Evaluated samples as a results sheet, and a stored batch's files."""

import json

from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.imports.sample_table import MOST_SAMPLES
from budgets.models import Batch, Laboratory, Revision
from budgets.reports.files import File
from budgets.reports.pdf import printable
from budgets.reports.results_sheet import ResultsSheet, results_workbook
from budgets.services.refusals import NotAllowed
from budgets.services.reporting.files import pdf_of
from budgets.services.routine.samples import Evaluated


def _basis_in_words(revision: Revision | None) -> str:
    if revision:
        return revision.report_number
    return _("Draft: not approved")


def sheet_of_evaluated(evaluated: Evaluated) -> ResultsSheet:
    basis = _basis_in_words(evaluated.basis.revision)
    return ResultsSheet(evaluated.document, evaluated.samples, basis, evaluated.cautions)


def sheet_of(batch: Batch) -> ResultsSheet:
    """Return the results as they were stored, with a caution if the revision is now withdrawn."""
    cautions = list(batch.cautions)
    if batch.revision and batch.revision.withdrawal:
        cautions.insert(0, _("%s has been withdrawn.") % batch.revision)
    return ResultsSheet(
        json.loads(batch.document),
        json.loads(batch.results),
        _basis_in_words(batch.revision),
        cautions,
    )


def batch_file(batch: Batch, extension: str) -> File:
    name, laboratory = f"{batch.number}.{extension}", Laboratory.current().local_name
    if extension == "json":
        return File(name, batch.document.encode())
    sheet = sheet_of(batch)
    if extension == "xlsx":
        return File(name, results_workbook(sheet, f"{batch.number} · {batch}", laboratory))
    if batch.sample_count > MOST_SAMPLES:
        raise NotAllowed(_("A PDF takes %s samples. Download the workbook.") % MOST_SAMPLES)
    context = {
        "batch": batch,
        "sheet": sheet,
        "lines": sheet.lines(),
        "laboratory": laboratory,
        "made_at": timezone.localtime(batch.created_at),
    }
    return File(name, pdf_of(printable("report/samples.html", context), batch.document.encode()))

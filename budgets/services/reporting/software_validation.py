"""The report on the validation of the software, as a PDF."""

from django.utils import timezone

from budgets.reports.files import File
from budgets.reports.pdf import printable
from budgets.services.reporting.files import pdf_of
from budgets.software_validation import Validation


def validation_report(validation: Validation, laboratory: str = "") -> File:
    context = {"validation": validation, "laboratory": laboratory, "made_at": timezone.localtime()}
    return File("labunc-validation.pdf", pdf_of(printable("report/validation.html", context)))

"""A method's analytes side by side."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from budgets.models import Method
from budgets.services.reporting.summary import summary_file, summary_rows
from budgets.views.downloads import download


def method_analytes(request: HttpRequest, pk: int) -> HttpResponse:
    method = get_object_or_404(Method, pk=pk)
    return render(
        request, "records/analytes.html", {"method": method, "rows": list(summary_rows(method))}
    )


def method_summary(request: HttpRequest, pk: int, extension: str) -> HttpResponse:
    method = get_object_or_404(Method, pk=pk)
    return download(
        request, lambda: summary_file(method, extension), reverse("method-analytes", args=[pk])
    )

"""A method's analytes side by side, and the laboratory's synonyms of analytes."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from budgets.forms.accounts import SynonymsForm
from budgets.models import Laboratory, Method
from budgets.services.access.accounts import save_laboratory
from budgets.services.reporting.summary import summary_file, summary_rows
from budgets.views.downloads import download
from budgets.views.editing import posted, submit, user_of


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


def synonyms(request: HttpRequest) -> HttpResponse:
    form = SynonymsForm(posted(request), instance=Laboratory.current())
    if submit([form], lambda: save_laboratory(laboratory=form.row(), user=user_of(request))):
        messages.success(request, _("Saved. Drafts use these synonyms from now on."))
        return redirect("synonyms")
    return render(request, "accounts/synonyms.html", {"forms": [form]})

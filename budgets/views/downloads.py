"""Reports, workbooks and documents, of a budget or of one revision."""

from collections.abc import Callable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from budgets.engine.problems import Refused
from budgets.models import Budget, Revision
from budgets.reports.files import File
from budgets.services.refusals import NotAllowed
from budgets.services.reporting.files import budget_file, in_language, revision_file


def of_budget(request: HttpRequest, pk: int, extension: str) -> HttpResponse:
    budget = get_object_or_404(Budget, pk=pk)
    draft = request.GET.get("draft") == "1"
    return download(
        request, lambda: budget_file(budget, extension, draft=draft), reverse("budget", args=[pk])
    )


def of_revision(request: HttpRequest, pk: int, extension: str) -> HttpResponse:
    revision = get_object_or_404(Revision, pk=pk)
    return download(
        request, lambda: revision_file(revision, extension), reverse("revision", args=[pk])
    )


def download(request: HttpRequest, make: Callable[[], File], back: str) -> HttpResponse:
    try:
        with in_language(request.GET.get("lang")):
            return make().as_response()
    except Refused as refusal:
        messages.error(
            request, _("There is no result to report yet. %s") % refusal.problems[0].message
        )
    except NotAllowed as refusal:
        messages.error(request, str(refusal))
    return redirect(back)

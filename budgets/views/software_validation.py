from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from budgets.models import Laboratory
from budgets.services.heavy_work import helpers
from budgets.services.reporting.software_validation import validation_report
from budgets.software_validation import validate
from budgets.views.downloads import download


def validation_page(request: HttpRequest) -> HttpResponse:
    validation = helpers.run(validate) if "run" in request.GET else None
    return render(request, "validation.html", {"validation": validation})


def validation_pdf(request: HttpRequest) -> HttpResponse:
    return download(
        request,
        lambda: validation_report(helpers.run(validate), Laboratory.current().local_name),
        reverse("validation"),
    )

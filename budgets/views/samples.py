"""A day's samples against a budget, stored batches, and the range table."""

import json
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from budgets.engine.problems import Refused
from budgets.forms.samples import SamplesForm
from budgets.models import Batch, Budget
from budgets.reports.files import File
from budgets.services.refusals import NotAllowed
from budgets.services.routine import batches, samples
from budgets.views.downloads import download
from budgets.views.editing import posted, submit, user_of
from budgets.views.listing import searched_page
from budgets.views.workbench import budget_context, evaluated

_ON_A_PAGE = 500


def _basis(request: HttpRequest, budget: Budget) -> samples.Basis:
    return samples.basis_of(budget, draft=request.GET.get("draft") == "1")


def samples_page(request: HttpRequest, pk: int) -> HttpResponse:
    context = budget_context(request, evaluated(pk))
    budget = context["budget"]
    stored = budget.batches.select_related("revision", "updated_by").defer("document", "results")
    context["page"] = searched_page(request, stored, ["title", "external_id"])
    try:
        basis = _basis(request, budget)
    except (NotAllowed, Refused):
        return render(request, "samples/evaluate.html", context)
    form = SamplesForm(posted(request), request.FILES or None, basis=basis)

    def evaluate() -> Batch | None:
        try:
            outcome = form.evaluate()
        except Refused as refusal:
            form.add_error(None, [problem.message for problem in refusal.problems[:10]])
            return None
        context["sheet"] = sheet = batches.sheet_of_evaluated(outcome)
        context.update(lines=sheet.lines(), seen=outcome.digest)
        # Only what has been on the screen is stored.
        if request.POST.get("store") != outcome.digest:
            return None
        title = form.cleaned_data["title"]
        return samples.store_batch(evaluated=outcome, title=title, user=user_of(request))

    if batch := submit([form], evaluate):
        return redirect("batch", batch.pk)
    context |= {"basis": basis, "form": form, "sample_forms": [form]}
    return render(request, "samples/evaluate.html", context)


def batch_page(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch, pk=pk)
    sheet = batches.sheet_of(batch)
    page = Paginator(range(batch.sample_count), _ON_A_PAGE).get_page(request.GET.get("page"))
    lines = sheet.lines(max(page.start_index() - 1, 0), page.end_index())
    context = {"batch": batch, "budget": batch.budget, "sheet": sheet, "lines": lines, "page": page}
    return render(request, "samples/batch.html", context)


def batch_download(request: HttpRequest, pk: int, extension: str) -> HttpResponse:
    batch = get_object_or_404(Batch, pk=pk)
    return download(
        request, lambda: batches.batch_file(batch, extension), reverse("batch", args=[pk])
    )


def range_page(request: HttpRequest, pk: int) -> HttpResponse:
    context: dict[str, Any] = budget_context(request, evaluated(pk))
    try:
        context["basis"] = basis = _basis(request, context["budget"])
        context["table"] = samples.range_table(basis)
    except NotAllowed as refusal:
        context["faults"] = [str(refusal)]
    except Refused as refusal:
        context["faults"] = [problem.message for problem in refusal.problems]
    return render(request, "samples/range_table.html", context)


def range_download(request: HttpRequest, pk: int, extension: str) -> HttpResponse:
    budget = get_object_or_404(Budget, pk=pk)

    def make() -> File:
        basis = _basis(request, budget)
        if extension == "xlsx":
            return samples.senaite_sheet(basis)
        table = {"basis": basis.name, **samples.range_table(basis)}
        return File(f"{basis.name}-ranges.json", json.dumps(table, ensure_ascii=False).encode())

    return download(request, make, reverse("budget-ranges", args=[pk]))

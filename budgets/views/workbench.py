"""A budget's pages. Each is evaluated from the records as they are now."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from budgets.models import Budget, Submission
from budgets.services.evaluating.evaluation import Evaluation, evaluate_budget
from budgets.services.evaluating.performance import is_comparable, series_about, series_of_method
from budgets.services.heavy_work import helpers
from budgets.services.refusals import TookTooLong
from budgets.services.signing.staleness import stale_revisions
from budgets.views.editing import user_of


def evaluated(pk: int, *, monte_carlo: bool = False) -> Evaluation:
    try:
        return evaluate_budget(pk, monte_carlo=monte_carlo)
    except Budget.DoesNotExist:
        raise Http404 from None


def budget_context(request: HttpRequest, evaluation: Evaluation) -> dict[str, Any]:
    """What the frame and the side panel of every page of a budget show."""
    budget, status = evaluation.budget, evaluation.draft.status
    is_closed = status.value in Submission.CLOSED
    context = {
        "evaluation": evaluation,
        "budget": budget,
        "result": evaluation.result,
        "shown": evaluation.shown,
        "submission": evaluation.draft.submission,
        "status": status,
        "can_edit": user_of(request).can_edit and not is_closed,
        "which": "" if status == Budget.Status.APPROVED else "draft=1",
        "stale": [],
        # Templates ask for these at every finding, and a missing name is slow to look up.
        "is_preview": None,
        "only": "",
    }
    if is_closed:
        context["stale"] = stale_revisions(budget.revisions.all())
    return context


def results(request: HttpRequest, pk: int) -> HttpResponse:
    context = budget_context(request, evaluated(pk))
    budget = context["budget"]
    context["series"] = [
        (run, is_comparable(run.unit, budget.unit)) for run in series_about(budget)
    ]
    others = series_of_method(budget).exclude(analyte="").values_list("analyte", flat=True)
    context["other_analytes"] = [] if context["series"] else sorted(set(others))
    return render(request, "budgets/results.html", context)


def simulation(request: HttpRequest, pk: int) -> HttpResponse:
    """Fetched after the page, so that Monte Carlo never holds up an edit."""
    context: dict[str, Any] = {"in_full": "in_full" in request.GET, "pk": pk}
    if helpers.are_all_busy:
        return render(request, "budgets/simulating.html", context | {"again": True})
    try:
        evaluation = evaluated(pk, monte_carlo=True)
    except TookTooLong as refusal:
        return render(request, "budgets/simulation_stopped.html", {"message": str(refusal)})
    return render(request, "budgets/simulation.html", budget_context(request, evaluation) | context)

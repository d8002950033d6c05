"""A budget's pages. Each is evaluated from the records as they are now."""

from collections.abc import Callable, Sequence
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from budgets.forms.base import Sectioned
from budgets.models import Budget, Quantity, Submission
from budgets.services.evaluating.assembly import assemble
from budgets.services.evaluating.evaluation import Evaluation, evaluate_budget
from budgets.services.evaluating.performance import is_comparable, series_about, series_of_method
from budgets.services.heavy_work import helpers
from budgets.services.signing.staleness import stale_revisions
from budgets.services.transactions import rehearsal
from budgets.templatetags.links import link
from budgets.views.cards import curve_cards, quantity_cards
from budgets.views.editing import submit, user_of
from budgets.views.guide import top_down_guide


def evaluated(pk: int, *, monte_carlo: bool = False) -> Evaluation:
    try:
        return evaluate_budget(pk, monte_carlo=monte_carlo)
    except Budget.DoesNotExist:
        raise Http404 from None


def budget_context(request: HttpRequest, evaluation: Evaluation) -> dict[str, Any]:
    budget = evaluation.budget
    submission = budget.submissions.defer("content").last()
    status = Budget.status_after(submission.state if submission else None)
    is_closed = status.value in Submission.CLOSED
    return {
        "evaluation": evaluation,
        "budget": budget,
        "result": evaluation.result,
        "shown": evaluation.shown,
        "submission": submission,
        "status": status,
        "can_edit": user_of(request).can_edit and not is_closed,
        "which": "" if status == Budget.Status.APPROVED else "draft=1",
        "stale": stale_revisions(budget.revisions.all()) if is_closed else [],
    }


def workbench(request: HttpRequest, pk: int) -> HttpResponse:
    evaluation = evaluated(pk)
    context = {
        "cards": quantity_cards(evaluation),
        "curves": curve_cards(evaluation),
        "guide": top_down_guide(evaluation),
        "roles": Quantity.Role.choices,
    }
    return render(request, "budgets/workbench.html", budget_context(request, evaluation) | context)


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
    return render(
        request,
        "budgets/simulation.html",
        budget_context(request, evaluated(pk, monte_carlo=True)) | context,
    )


def editor(
    request: HttpRequest,
    budget: Budget,
    title: str,
    forms: Sequence[Sectioned],
    save: Callable[[], str | None],
    **context: Any,
) -> HttpResponse:
    """A form beside the live result. `save` returns where to go next: an address or a #place."""
    if "preview" in request.POST:
        with rehearsal():
            is_preview = submit(forms, save) is not None
            evaluation = evaluated(budget.pk)
            context |= budget_context(request, evaluation) | _outcome(
                evaluation, context.get("edited") if is_preview else None
            )
            response = render(
                request,
                "budgets/preview.html",
                context
                | {
                    "is_preview": is_preview,
                    "faults": [fault for form in forms for fault in form.faults_in_what_is_typed()],
                },
            )
        return response
    if destination := submit(forms, save):
        if "next" in request.POST and destination.startswith("#"):
            destination = _next_to_do(budget) or destination
        return redirect(
            reverse("budget", args=[budget.pk]) + destination
            if destination[0] == "#"
            else destination
        )
    evaluation = evaluated(budget.pk)
    context |= budget_context(request, evaluation) | _outcome(evaluation, context.get("edited"))
    return render(request, "budgets/editor.html", context | {"title": title, "forms": forms})


def _outcome(evaluation: Evaluation, edited: object) -> dict[str, Any]:
    """The cards of what is being edited."""
    if edited is None:
        return {}
    curve = getattr(edited, "curve", edited)
    return {
        "cards": quantity_cards(evaluation, only=edited),
        "pictured": [
            part
            for given in (evaluation.shown.inputs if evaluation.shown else [])
            for part in given.components
            if given.row.symbol == getattr(edited, "symbol", None) and part.picture
        ],
        "curves": [card for card in curve_cards(evaluation) if card.curve == curve],
    }


def _next_to_do(budget: Budget) -> str | None:
    return next((link(gap.row) for gap in assemble(budget.pk).gaps if gap.row), None)

"""The page on which a part of a draft is edited, beside the live result."""

from collections.abc import Callable, Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from budgets.forms.base import Sectioned
from budgets.models import Budget, Curve, Quantity, Source, Versioned
from budgets.services.drafting.saving import preview_edit, save_edit
from budgets.services.evaluating.assembly import assemble
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.evaluation import Evaluation, evaluate_draft
from budgets.services.evaluating.loading import keep_draft
from budgets.templatetags.links import link
from budgets.views.cards import curve_cards, quantity_cards
from budgets.views.editing import submit, user_of
from budgets.views.workbench import budget_context, evaluated
from labunc.pacing import paced

# Makes the change that valid forms describe. It may return the draft's row that it changed.
Edit = Callable[[Draft], Versioned | None]


def editor(
    request: HttpRequest,
    budget: Budget,
    title: str,
    forms: Sequence[Sectioned],
    edit: Edit,
    place: str | Callable[[Any], str],
    **context: Any,
) -> HttpResponse:
    """Show the forms, preview them, or save them. A preview and a save run the same `edit`.

    `place` is where to go after a save: a #place on the budget's page, or an address. It may be a
    function of the saved row.
    """
    if "preview" in request.POST:
        with paced():  # it is posted, but only reads
            return _preview(request, budget, forms, edit, context)

    def save() -> str:
        saved = save_edit(budget, edit, user=user_of(request))
        return place(saved) if callable(place) else place

    if destination := submit(forms, save):
        return redirect(_address_after_saving(request, budget.pk, destination))
    evaluation = evaluated(budget.pk)
    keep_draft(evaluation.draft)
    context |= budget_context(request, evaluation) | cards_of(context.get("edited"), evaluation)
    if forms[0].is_bound:  # the form shows what was typed, and the result does not
        context["is_preview"] = False
    return render(request, "budgets/editor.html", context | {"title": title, "forms": forms})


def _preview(
    request: HttpRequest,
    budget: Budget,
    forms: Sequence[Sectioned],
    edit: Edit,
    context: dict[str, Any],
) -> HttpResponse:
    """If the forms have faults, it lists them beside the result as it was last saved."""
    applied = submit(forms, lambda: preview_edit(budget, edit, user=user_of(request)))
    if applied is None:
        evaluation = evaluated(budget.pk)
    else:
        draft, changed_row = applied
        evaluation = evaluate_draft(draft)
        context |= cards_of(changed_row, evaluation)
    context |= budget_context(request, evaluation)
    context["is_preview"] = applied is not None
    context["faults"] = [fault for form in forms for fault in form.faults_in_what_is_typed()]
    return render(request, "budgets/preview.html", context)


def cards_of(edited: Versioned | None, evaluation: Evaluation) -> dict[str, Any]:
    """The cards and pictures of the quantity or curve that is being edited."""
    if isinstance(edited, Source):
        edited = edited.quantity
    if isinstance(edited, Curve):
        return {"curves": [card for card in curve_cards(evaluation) if card.curve == edited]}
    if not isinstance(edited, Quantity):
        return {}
    shown: dict[str, Any] = {"cards": quantity_cards(evaluation, only=edited)}
    if edited.curve:
        shown |= cards_of(edited.curve, evaluation)
    if evaluation.shown:
        shown["pictured"] = evaluation.shown.pictured_sources_of(edited.symbol)
    return shown


def _address_after_saving(request: HttpRequest, budget_id: int, destination: str) -> str:
    if not destination.startswith("#"):
        return destination
    if "next" in request.POST:
        for gap in assemble(budget_id).gaps:
            if gap.row:
                return link(gap.row)
    return reverse("budget", args=[budget_id]) + destination

"""Editing a budget's model, settings, curves, correlations, checklist and answers."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from budgets.forms.base import RowForm
from budgets.forms.budgets import (
    AnswerForm,
    CorrelationForm,
    DescriptionForm,
    DismissalForm,
)
from budgets.forms.equations import EquationsForm
from budgets.forms.settings import ClaimForm, CurveForm, ReportingForm
from budgets.models import Answer, Budget, ChecklistItem, Correlation, Curve, Quantity
from budgets.services.drafting import drafts, quantities
from budgets.services.drafting.saving import save_edit
from budgets.services.evaluating.draft import Draft, Part
from budgets.services.refusals import NotAllowed
from budgets.templatetags.links import link
from budgets.views.editing import act_on, confirm, posted, user_of
from budgets.views.editor import editor
from budgets.views.workbench import evaluated


def _edit_budget(
    request: HttpRequest, pk: int, form_class: type[RowForm[Budget]], title: str, **context: Any
) -> HttpResponse:
    form = form_class(posted(request), instance=get_object_or_404(Budget, pk=pk))
    return editor(
        request,
        form.instance,
        title,
        [form],
        lambda draft: draft.put(form.row()),
        "#top",
        **context,
    )


def description(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit_budget(request, pk, DescriptionForm, _("Title, method and notes"))


def model(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit_budget(request, pk, EquationsForm, _("Measurement model"), shows_model=True)


def reporting(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit_budget(request, pk, ReportingForm, _("Coverage, rounding and checks"))


def claim(request: HttpRequest, pk: int) -> HttpResponse:
    intro = _(
        "Enter the figures from an old spreadsheet or a paper, in the unit of the result. To find "
        "where the two differ, do the same on the form of each quantity."
    )
    return _edit_budget(request, pk, ClaimForm, _("Check an old budget"), intro=intro)


def _edit_part(
    request: HttpRequest, form: RowForm[Any], title: str, place: str, **context: Any
) -> HttpResponse:
    budget = form.instance.budget
    return editor(
        request, budget, title, [form], lambda draft: draft.put(form.row()), place, **context
    )


def curve_edit(request: HttpRequest, pk: int) -> HttpResponse:
    curve = get_object_or_404(Curve, pk=pk)
    title = _("Curve %s") % curve
    return _edit_part(
        request, CurveForm(posted(request), instance=curve), title, f"#curve-{pk}", edited=curve
    )


def correlation_new(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit_correlation(request, Correlation(budget=get_object_or_404(Budget, pk=pk)))


def correlation_edit(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit_correlation(request, get_object_or_404(Correlation, pk=pk))


def _edit_correlation(request: HttpRequest, pair: Correlation) -> HttpResponse:
    intro = _(
        "Only for a correlation known from elsewhere. One item used twice, or "
        "one curve read twice, is already counted."
    )
    removal = pair.pk and reverse("correlation-remove", args=[pair.pk])
    form = CorrelationForm(posted(request), instance=pair)
    return _edit_part(
        request, form, _("Correlation"), "#correlations", intro=intro, removal=removal
    )


def confirm_removal(request: HttpRequest, part: Part, name: object) -> HttpResponse:
    return confirm(
        request,
        part,
        question=_("Remove %s from the budget?") % name,
        act=lambda: drafts.remove_part(part=part, user=user_of(request)),
        back=reverse("budget", args=[part.budget.pk]),
    )


def correlation_remove(request: HttpRequest, pk: int) -> HttpResponse:
    pair = get_object_or_404(Correlation, pk=pk)
    return confirm_removal(request, pair, pair)


def curve_remove(request: HttpRequest, pk: int) -> HttpResponse:
    curve = get_object_or_404(Curve, pk=pk)
    return confirm_removal(request, curve, curve)


@require_POST
def checklist_include(request: HttpRequest, pk: int) -> HttpResponse:
    item = get_object_or_404(ChecklistItem.objects.exclude(key=""), pk=pk)

    def edit(draft: Draft) -> Quantity:
        return quantities.include_usual_source(draft, item)

    try:
        quantity = save_edit(item.budget, edit, user=user_of(request))
    except NotAllowed as refusal:
        messages.error(request, str(refusal))
        return redirect("budget", item.budget_id)
    return redirect(link(quantity))


def checklist_new(request: HttpRequest, pk: int) -> HttpResponse:
    return _dismiss(request, ChecklistItem(budget=get_object_or_404(Budget, pk=pk)))


def checklist_dismiss(request: HttpRequest, pk: int) -> HttpResponse:
    return _dismiss(request, get_object_or_404(ChecklistItem, pk=pk))


def _dismiss(request: HttpRequest, item: ChecklistItem) -> HttpResponse:
    form = DismissalForm(posted(request), instance=item)

    def edit(draft: Draft) -> None:
        quantities.dismiss_usual_source(draft, form.row())

    title, intro = _("A source judged negligible"), ""
    if item.key:
        title = _("Leave out: %s") % item
    if item.quantity:
        intro = _("This also takes %s out of the model.") % item.quantity
    return editor(request, item.budget, title, [form], edit, "#checklist", intro=intro)


@require_POST
def checklist_remove(request: HttpRequest, pk: int) -> HttpResponse:
    item = get_object_or_404(ChecklistItem, pk=pk, key="")
    back = reverse("budget", args=[item.budget_id]) + "#checklist"
    return act_on(request, item, lambda: drafts.remove_part(part=item, user=user_of(request)), back)


def answer(request: HttpRequest, pk: int) -> HttpResponse:
    code, subject = request.GET.get("code", ""), request.GET.get("subject", "")
    if not 0 < len(code) <= 100 or len(subject) > 500 or "\0" in code + subject:
        raise Http404
    evaluation = evaluated(
        pk, monte_carlo=code.startswith("monte-carlo") and request.method == "GET"
    )
    budget = evaluation.budget
    row = budget.answers.filter(code=code, subject=subject).first() or Answer(
        budget=budget, code=code, subject=subject
    )
    size = evaluation.size_of(code, subject)
    form = AnswerForm(posted(request), instance=row, initial={"size": size})

    def edit(draft: Draft) -> None:
        given = form.row()
        if given.size is None:
            given.size = size
        drafts.put_answer(draft, given)

    about = [
        r.finding.message
        for r in evaluation.remarks
        if (r.finding.code, r.finding.subject) == (code, subject)
    ]
    return editor(
        request, budget, _("Answer a finding"), [form], edit, "#top", intro=" ".join(about)
    )

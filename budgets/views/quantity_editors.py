"""Editing a budget's quantities and their sources."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from budgets.forms.origins import OriginForms
from budgets.forms.series_picks import SERIES_FORMS
from budgets.forms.source_forms import pick_forms, source_forms, typed_forms
from budgets.forms.top_down import TOP_DOWN_FORMS
from budgets.models import Budget, Quantity, Source
from budgets.services.drafting import quantities
from budgets.services.drafting.saving import save_edit
from budgets.services.evaluating.draft import Draft
from budgets.views.budget_editors import confirm_removal
from budgets.views.cards import source_name
from budgets.views.editing import confirm, posted, user_of
from budgets.views.editor import editor


def quantity_new(request: HttpRequest, pk: int) -> HttpResponse:
    budget = get_object_or_404(Budget, pk=pk)
    quantity = quantities.new_quantity(
        budget, _role(request, "factor"), request.GET.get("symbol", "")
    )
    return _edit_quantity(request, quantity, _("New quantity"))


def quantity_edit(request: HttpRequest, pk: int) -> HttpResponse:
    quantity = get_object_or_404(Quantity, pk=pk)
    intro = ""
    if kept := [source for source in quantity.source_list if source != quantity.main_source]:
        intro = _("It also keeps these sources: %s.") % "; ".join(map(source_name, kept))
    quantities.change_role(quantity, _role(request, quantity.role))
    return _edit_quantity(request, quantity, quantity.local_label or quantity.symbol, intro)


def _role(request: HttpRequest, default: str) -> str:
    role = request.GET.get("role", default)
    if role not in Quantity.Role.values:
        raise Http404
    return role


def _edit_quantity(
    request: HttpRequest, quantity: Quantity, title: str, intro: str = ""
) -> HttpResponse:
    forms = OriginForms(posted(request), quantity)

    def edit(draft: Draft) -> Quantity:
        forms.complete_quantity()
        return quantities.put_quantity(draft, forms.quantity.row(), forms.origin(), forms.operator)

    def place(saved: Quantity) -> str:
        if saved.role == Quantity.Role.FACTOR and not saved.source_list:
            return reverse("source-kinds", args=[saved.pk])
        return f"#quantity-{saved.pk}"

    return editor(
        request,
        quantity.budget,
        title,
        forms.all,
        edit,
        place,
        edited=quantity,
        intro=intro,
        roles=Quantity.Role.choices,
        removal=quantity.pk and reverse("quantity-remove", args=[quantity.pk]),
    )


def quantity_remove(request: HttpRequest, pk: int) -> HttpResponse:
    quantity = get_object_or_404(Quantity, pk=pk)

    def edit(draft: Draft) -> None:
        quantities.remove_quantity(draft, quantity)

    return confirm(
        request,
        quantity,
        question=_("Remove %s from the budget?") % quantity,
        detail=_("Its sources and correlations are removed too. Its records and runs are kept."),
        act=lambda: save_edit(quantity.budget, edit, user=user_of(request)),
        back=reverse("budget", args=[quantity.budget_id]),
    )


def _sourced_quantity(pk: int) -> Quantity:
    return get_object_or_404(Quantity.objects.exclude(role=Quantity.Role.DILUTION), pk=pk)


def source_kinds(request: HttpRequest, pk: int) -> HttpResponse:
    quantity = _sourced_quantity(pk)
    groups = [
        (heading, [(kind, form.title, form.hint) for kind, form in forms.items()])
        for heading, forms in (
            (_("Typed in"), typed_forms()),
            (_("From the records"), pick_forms()),
            (_("From quality-control series"), SERIES_FORMS),
            (_("Quality-control data, typed in"), TOP_DOWN_FORMS),
        )
    ]
    return render(
        request,
        "budgets/source_kinds.html",
        {"quantity": quantity, "budget": quantity.budget, "groups": groups},
    )


def source_new(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    if kind not in source_forms() or kind == "budget":  # that comes only with a document
        raise Http404
    return _edit_source(request, Source(quantity=_sourced_quantity(pk), kind=kind))


def source_edit(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit_source(request, get_object_or_404(Source, pk=pk))


def _edit_source(request: HttpRequest, source: Source) -> HttpResponse:
    quantity = source.quantity
    form = source_forms()[source.kind](posted(request), instance=source, quantity=quantity)
    return editor(
        request,
        quantity.budget,
        f"{quantity.local_label or quantity.symbol}: {form.title}",
        [form],
        lambda draft: quantities.put_source(draft, form.row()),
        f"#quantity-{quantity.pk}",
        intro=form.hint,
        edited=quantity,
        removal=source.pk and reverse("source-remove", args=[source.pk]),
    )


def source_remove(request: HttpRequest, pk: int) -> HttpResponse:
    source = get_object_or_404(Source, pk=pk)
    return confirm_removal(request, source, f"“{source_name(source)}”")

"""The list of budgets, and starting, importing, copying and deleting one."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from budgets.engine.problems import Refused
from budgets.forms.budgets import CopyForm, ImportForm, StartForm
from budgets.models import Budget, Method
from budgets.reference.method_templates import DEFAULT_TEMPLATE
from budgets.services.drafting import drafts, listing
from budgets.services.drafting.documents import import_document
from budgets.services.drafting.own_templates.starting import start_from_own_template
from budgets.views.editing import confirm, id_in, posted, submit, user_of
from budgets.views.listing import searched_page

_SEARCHED = [
    "title",
    "analyte",
    "matrix",
    "method__name",
    "method__analyte",
    "method__matrix",
    "method__standard",
]


def budget_list(request: HttpRequest) -> HttpResponse:
    budgets = listing.with_approved_revision().select_related("method", "author")
    if request.GET.get("status") in Budget.Status.values:
        budgets = budgets.filter(status=request.GET["status"])
    if method := id_in(request.GET.get("method", "")):
        budgets = budgets.filter(method=method)
    if request.GET.get("author") == "me":
        budgets = budgets.filter(author=user_of(request))
    context = {
        "page": searched_page(request, budgets, _SEARCHED),
        "methods": Method.objects.filter(budgets__isnull=False).distinct(),
        "statuses": Budget.Status.choices,
        "has_examples": Budget.objects.exclude(example="").exists(),
    }
    return render(request, "budgets/list.html", context)


def budget_new(request: HttpRequest) -> HttpResponse:
    form = StartForm(
        posted(request), initial={"template": request.GET.get("template", DEFAULT_TEMPLATE)}
    )
    if budget := submit([form], lambda: _start(request, form)):
        return redirect("budget", budget.pk)
    context = {
        "title": _("New budget"),
        "forms": [form],
        "action": _("Start"),
        "back": reverse("budgets"),
    }
    return render(request, "budgets/new.html", context)


def _start(request: HttpRequest, form: StartForm) -> Budget:
    level, user = form.cleaned_data["level"], user_of(request)
    own_template = form.own_template()
    if own_template is None:
        return drafts.start_budget(
            budget=form.budget(),
            template=form.cleaned_data["template"],
            options=form.options(),
            level=level,
            user=user,
        )
    started = start_from_own_template(
        budget=form.budget(), template=own_template, level=level, user=user
    )
    if started.out_of_service:
        message = _("These records of the template are retired or deleted, so select others: %s.")
        messages.warning(request, message % "; ".join(started.out_of_service))
    return started.budget


def budget_import(request: HttpRequest) -> HttpResponse:
    form = ImportForm(posted(request), request.FILES or None)
    try:
        if budget := submit(
            [form], lambda: import_document(document=form.document(), user=user_of(request))
        ):
            return redirect("budget", budget.pk)
    except Refused as refusal:
        form.add_error(
            "file", [f"{problem.where}: {problem.message}" for problem in refusal.problems[:50]]
        )
    context = {
        "title": _("Import a budget"),
        "intro": _(
            "A budget document, as exported here or attached to a report, "
            "becomes a draft that you can edit."
        ),
        "forms": [form],
        "action": _("Import"),
        "back": reverse("budgets"),
    }
    return render(request, "form_page.html", context)


def budget_copy(request: HttpRequest, pk: int) -> HttpResponse:
    original = get_object_or_404(Budget, pk=pk)
    initial = {
        "title": _("Copy of %s") % original.title[:480],
        "analyte": original.analyte,
        "matrix": original.matrix,
        "measurand_description": original.measurand_description,
    }
    form = CopyForm(posted(request), initial=initial)
    if copy := submit(
        [form],
        lambda: drafts.copy_budget(original=original, user=user_of(request), **form.cleaned_data),
    ):
        message = _(
            "The copy still uses the original's runs and materials. Select those of the new "
            "analyte or matrix."
        )
        messages.warning(request, message)
        return redirect("budget", copy.pk)
    context = {
        "title": _("Copy the budget"),
        "forms": [form],
        "action": _("Copy"),
        "back": reverse("budget", args=[pk]),
    }
    return render(request, "form_page.html", context)


def budget_delete(request: HttpRequest, pk: int) -> HttpResponse:
    budget = get_object_or_404(Budget, pk=pk)
    return confirm(
        request,
        budget,
        question=_("Delete “%s”?") % budget,
        detail=_("Its records and runs are kept."),
        act=lambda: drafts.delete_budget(budget=budget, user=user_of(request)),
        back=reverse("budget", args=[pk]),
        then=reverse("budgets"),
    )

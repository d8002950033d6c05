"""The laboratory's own templates: the list, and saving, renaming and deleting one."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from budgets.forms.own_templates import NewTemplateForm, TemplateNameForm
from budgets.models import Budget, OwnTemplate
from budgets.services.drafting.own_templates import saving
from budgets.services.drafting.own_templates.figures import offered_figures
from budgets.services.evaluating.loading import load_draft
from budgets.views.editing import confirm, posted, submit, user_of


def template_list(request: HttpRequest) -> HttpResponse:
    templates = OwnTemplate.objects.defer("content").select_related("updated_by")
    return render(request, "budgets/own_templates.html", {"templates": templates})


def template_new(request: HttpRequest, pk: int) -> HttpResponse:
    draft = load_draft(get_object_or_404(Budget, pk=pk).pk)
    form = NewTemplateForm(
        posted(request),
        offered=list(offered_figures(draft)),
        initial={"name": str(draft.budget)[:200]},
    )

    def save() -> OwnTemplate:
        name, kept = form.cleaned_data["name"], set(form.cleaned_data.get("kept", []))
        return saving.save_as_template(draft=draft, name=name, kept=kept, user=user_of(request))

    if template := submit([form], save):
        messages.success(request, _("New budgets can now start from “%s”.") % template)
        return redirect("budget", pk)
    context = {
        "title": _("Save as a template"),
        "intro": _(
            "A template keeps the formula, labels, settings, glassware, instruments and the "
            "reasons for leaving sources out. It keeps no weighing, reading, curve, replicate "
            "or reference material."
        ),
        "forms": [form],
        "back": reverse("budget", args=[pk]),
    }
    return render(request, "form_page.html", context)


def template_rename(request: HttpRequest, pk: int) -> HttpResponse:
    form = TemplateNameForm(posted(request), instance=get_object_or_404(OwnTemplate, pk=pk))
    if submit([form], lambda: saving.rename_template(template=form.row(), user=user_of(request))):
        return redirect("templates")
    context = {"title": _("Rename the template"), "forms": [form], "back": reverse("templates")}
    return render(request, "form_page.html", context)


def template_delete(request: HttpRequest, pk: int) -> HttpResponse:
    template = get_object_or_404(OwnTemplate, pk=pk)
    return confirm(
        request,
        template,
        question=_("Delete “%s”?") % template,
        detail=_("Budgets that were started from it stay as they are."),
        act=lambda: saving.delete_template(template=template, user=user_of(request)),
        back=reverse("templates"),
    )

"""Adding and editing records, on a page or in a dialog over a budget's form."""

import json
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from budgets.forms.base import RowForm
from budgets.forms.pasting import LAYOUTS, PasteForm
from budgets.forms.records import CertificateForm, CertifiedValueForm, GlasswareForm
from budgets.forms.series import SeriesPaste
from budgets.forms.solutions import SolutionForm
from budgets.imports.numbers import write_number
from budgets.models import CertifiedValue, Glassware, Run, Versioned
from budgets.services.record_kinds import usage
from budgets.services.recording import records
from budgets.services.recording.solutions import save_solution
from budgets.templatetags.links import link
from budgets.views.editing import confirm, id_in, posted, submit, user_of
from budgets.views.record_pages import RecordPages, pages_of


def record_new(request: HttpRequest, slug: str) -> HttpResponse:
    kind = pages_of(slug)
    if not kind.new_title:
        raise Http404
    record: Versioned = _blank_record(request, kind)
    in_dialog = "HX-Request" in request.headers
    auto_id = "id_%s"
    if in_dialog:  # its fields share a page with the form under it
        auto_id = "new_%s"
    form = kind.form_for(record)(
        posted(request), request.FILES or None, instance=record, auto_id=auto_id
    )
    forms: list[RowForm[Any]] = [form]
    if kind.part_form and kind.model is not Glassware:
        forms.append(_first_part(request, kind.part_form, record, auto_id))

    def save() -> Versioned:
        part = next((other.row() for other in forms[1:] if other.cleaned_data), None)
        _save(request, form, part)
        if isinstance(part, CertifiedValue):  # menus list the values, not their materials
            return part
        return record

    saved = submit(forms, save)
    title = kind.new_title
    if isinstance(record, Run):
        title = record.get_kind_display()
    if in_dialog:
        if saved:
            is_type = isinstance(saved, Glassware) and saved.is_type
            event = {"record-added": {"value": saved.pk, "label": str(saved), "is_type": is_type}}
            return HttpResponse(headers={"HX-Trigger": json.dumps(event)})
        return render(request, "records/dialog.html", {"title": title, "forms": forms})
    if saved:
        return redirect(link(record))
    return render(request, "form_page.html", {"title": title, "forms": forms, "kind": kind})


def _save(request: HttpRequest, form: RowForm[Any], first_part: Versioned | None = None) -> None:
    if isinstance(form, SolutionForm):
        save_solution(solution=form.row(), steps=form.steps, user=user_of(request))
    else:
        records.save_record(record=form.row(), first_part=first_part, user=user_of(request))


def _blank_record(request: HttpRequest, kind: RecordPages) -> Any:
    record, wanted = kind.model(), request.GET.get("kind", "")
    if wanted in dict(kind.kinds):
        record.kind = wanted
    if isinstance(record, Run) and not record.is_series:
        if wanted == Run.Kind.CALIBRATION:
            record.kind = Run.Kind.CALIBRATION
        else:
            record.kind = Run.Kind.REPLICATES
        record.measured_on, record.analyst = timezone.localdate(), str(request.user)
    return record


def _first_part(
    request: HttpRequest, form_class: type[RowForm[Any]], record: Versioned, auto_id: str
) -> RowForm[Any]:
    """Return the form for a material's first value, or an instrument's optional certificate."""
    optional = form_class is not CertifiedValueForm
    form = form_class(
        posted(request),
        request.FILES or None,
        prefix="part",
        auto_id=auto_id,
        empty_permitted=optional,
        use_required_attribute=False,
    )
    records.attach(form.instance, record)
    return form


def _edit(request: HttpRequest, form: RowForm[Any], title: str, back: Versioned) -> HttpResponse:
    def save() -> bool:
        _save(request, form)
        return True

    in_use = list(usage.budgets_using(back)[:20])
    way_back = link(back)
    for budget in in_use:
        if str(budget.pk) == request.GET.get("budget"):  # the user came from this budget
            way_back = reverse("budget", args=[budget.pk])
    if submit([form], save):
        return redirect(way_back)
    return render(
        request,
        "form_page.html",
        {"title": title, "forms": [form], "back": way_back, "in_use": in_use},
    )


def record_edit(request: HttpRequest, slug: str, pk: int) -> HttpResponse:
    kind = pages_of(slug)
    record = get_object_or_404(kind.model, pk=pk)
    title = _("Edit %s") % record
    form = kind.form_for(record)(posted(request), request.FILES or None, instance=record)
    return _edit(request, form, title, getattr(record, "item", record))


def part_new(request: HttpRequest, slug: str, pk: int) -> HttpResponse:
    kind = pages_of(slug)
    if kind.part_form is None:
        raise Http404
    owner = get_object_or_404(kind.model, pk=pk)
    part = kind.part_form._meta.model()
    records.attach(part, owner)
    form = kind.part_form(posted(request), request.FILES or None, instance=part)
    if kind.part_form is CertifiedValueForm:
        title = _("New certified value of %s") % owner
    else:
        title = _("New certificate of %s") % owner
    return _edit(request, form, title, owner)


def value_edit(request: HttpRequest, pk: int) -> HttpResponse:
    value = get_object_or_404(CertifiedValue, pk=pk)
    title = _("Edit %s") % value
    return _edit(
        request, CertifiedValueForm(posted(request), instance=value), title, value.material
    )


def value_delete(request: HttpRequest, pk: int) -> HttpResponse:
    value = get_object_or_404(CertifiedValue, pk=pk)
    return confirm(
        request,
        value,
        question=_("Delete “%s”?") % value,
        act=lambda: records.delete_record(record=value, user=user_of(request)),
        back=link(value.material),
    )


def tolerance(request: HttpRequest) -> JsonResponse:
    """Look up the tabulated tolerance for what has been typed into a glassware form so far."""
    form = GlasswareForm(request.GET)
    form.is_valid()  # only to clean the fields: the form need not be complete
    found = form.tabulated()
    if found is None:
        return JsonResponse(
            {"hint": _("The table has no such item. Give the tolerance marked on it.")}
        )
    limit = write_number(found.limit_ml)
    hint = _("The table gives ± %s mL. Check that against the marking.") % limit
    return JsonResponse(
        {
            "hint": hint,
            "tolerance_ml": limit,
            "filling_s_ml": found.random_ml and write_number(found.random_ml),
        }
    )


@require_POST
def printed_figure(request: HttpRequest, slug: str) -> JsonResponse:
    """Say what is understood of a form's figure as printed, and which fields that fills in."""
    for form_class in (CertificateForm, CertifiedValueForm):
        if form_class.printed_slug == slug:
            form = form_class(request.POST, prefix=request.GET.get("prefix"))
            return JsonResponse(
                {
                    "said": form.printed.fault or form.fields["as_printed"].help_text,
                    "is_fault": bool(form.printed.fault),
                    "fields": {
                        form.add_prefix(name): text for name, text in form.filled_in.items()
                    },
                }
            )
    raise Http404


@require_POST
def paste_preview(request: HttpRequest) -> HttpResponse:
    purpose = request.GET.get("purpose", "")
    if purpose not in LAYOUTS:
        raise Http404
    paste = PasteForm(request.POST, prefix=request.GET.get("prefix"), purpose=purpose)
    return render(request, "forms/understood.html", {"paste": paste})


@require_POST
def series_preview(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in Run.SERIES:
        raise Http404
    run = Run.objects.filter(kind=kind, pk=id_in(request.GET.get("run", ""))).first()
    stored, unit = (run or Run(kind=kind)).entries, request.POST.get("unit", "")
    paste = SeriesPaste(request.POST, prefix="paste", kind=kind, stored=stored, unit=unit)
    return render(request, "forms/series_understood.html", {"paste": paste})

"""Lists and pages of the laboratory's records."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from django.db import models
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from budgets.engine.result.rounding import as_given
from budgets.forms.fields import latest_runs
from budgets.forms.import_choices import ROLES
from budgets.forms.pasting import PasteForm
from budgets.forms.series import SeriesPaste
from budgets.models import (
    Certificate,
    Glassware,
    Record,
    ReferenceMaterial,
    Run,
    Solution,
    certificate_wording,
)
from budgets.services.audit import owner_of
from budgets.services.evaluating.single_runs import evaluate_series, fit_run
from budgets.services.record_kinds import usage
from budgets.services.record_kinds.registry import notices_about
from budgets.services.recording import records
from budgets.templatetags.links import link
from budgets.views.editing import act_on, confirm, user_of
from budgets.views.listing import searched, searched_page
from budgets.views.record_pages import pages_of


def record_list(request: HttpRequest, slug: str) -> HttpResponse:
    kind = pages_of(slug)
    rows = kind.model.objects.prefetch_related(*kind.prefetch)
    if request.GET.get("status") != "all":
        rows = rows.filter(retired=request.GET.get("status") == "retired")
    if request.GET.get("kind") in dict(kind.kinds):
        rows = rows.filter(kind=request.GET["kind"])
    page = searched_page(request, rows, kind.search)
    if kind.annotate:
        kind.annotate(page.object_list)
    table = []
    for record in page:
        cells = [_shown(record, cell(record)) for _title, cell in kind.columns]
        table.append((record, cells))
    return render(request, "records/list.html", {"kind": kind, "page": page, "table": table})


def run_choices(request: HttpRequest) -> JsonResponse:
    """Return the runs that match a search, for a menu that lists only the latest."""
    runs = Run.objects.filter(kind=request.GET.get("kind", ""), retired=False)
    found = searched(request, runs, [*pages_of("runs").search, "measured_on"])
    choices = [[run.pk, str(run)] for run in latest_runs(found)]
    return JsonResponse({"choices": choices})


def _shown(record: Record, value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, float):
        return as_given(value)
    return record.translated(str(value))


def record_page(request: HttpRequest, slug: str, pk: int) -> HttpResponse:
    kind = pages_of(slug)
    record = get_object_or_404(kind.model, pk=pk)
    notices = []
    if isinstance(record, Certificate):
        if record == record.item.certificate:
            notices = [n for n in notices_about(record.item) if n.code == "record-incomplete"]
    elif slug != "methods":
        notices = list(notices_about(record))
    context: dict[str, Any] = {
        "kind": kind,
        "record": record,
        "facts": list(_facts(record)),
        "budgets": usage.budgets_using(record),
        "solutions": _solutions_made_with(record),
        "revisions": usage.revisions_using(record)
        .select_related("budget", "submission", "successor")
        .defer("submission__content")
        .prefetch_related("submission__signatures"),
        "owner": owner_of(record),
        "in_use": usage.is_in_use(record),
        "notices": notices,
    }
    if isinstance(record, Run) and record.is_series:
        context["series"] = SeriesPaste(kind=record.kind, stored=record.entries, unit=record.unit)
        context["evaluated"] = evaluate_series(record)
    elif isinstance(record, Run):
        context["fitted"] = None
        if record.kind == Run.Kind.CALIBRATION:
            context["fitted"] = fit_run(record)
        context["paste"] = record.readings and PasteForm(
            purpose=record.kind, readings=record.readings
        )
        context["rows"] = [(sample, ROLES[sample["role"]]) for sample in record.samples[:2000]]
    return render(request, "records/record.html", context)


def _solutions_made_with(record: Record) -> models.QuerySet[Solution]:
    if isinstance(record, ReferenceMaterial):
        return Solution.objects.filter(stock__material=record)
    if isinstance(record, Glassware):
        in_a_step = models.Q(steps__pipette=record) | models.Q(steps__flask=record)
        return Solution.objects.filter(in_a_step).distinct()
    return Solution.objects.none()


def _facts(record: Record) -> Iterator[tuple[str, str]]:
    """Yield the label and value of each editable field that is filled in, long texts last."""
    fields = sorted(record._meta.fields, key=lambda field: isinstance(field, models.TextField))
    for field in fields:
        if display := getattr(record, f"get_{field.name}_display", None):
            value = display()
        else:
            value = getattr(record, field.name)
        if isinstance(record, Certificate) and field.name == "u_by_load":
            value = certificate_wording.load_table(record)
        if field.name == "load_unit" or (field.name == "robust" and not value):
            continue
        if field.editable and not field.primary_key and value not in (None, ""):
            yield str(capfirst(field.verbose_name)), _shown(record, value)


def record_scan(request: HttpRequest, slug: str, pk: int) -> FileResponse:
    record = get_object_or_404(pages_of(slug).model, pk=pk)
    if not getattr(record, "scan", None) or not record.scan.storage.exists(record.scan.name):
        raise Http404
    # Named for what it was found to be, whatever its own name claimed.
    name = PurePath(record.scan_name).stem + PurePath(record.scan.name).suffix
    return FileResponse(record.scan.open("rb"), as_attachment=True, filename=name)


@require_POST
def record_retire(request: HttpRequest, slug: str, pk: int) -> HttpResponse:
    record = get_object_or_404(pages_of(slug).model, pk=pk)
    retired = not record.retired
    return act_on(
        request,
        record,
        lambda: records.set_retired(record=record, retired=retired, user=user_of(request)),
        link(record),
    )


def record_delete(request: HttpRequest, slug: str, pk: int) -> HttpResponse:
    record = get_object_or_404(pages_of(slug).model, pk=pk)
    return confirm(
        request,
        record,
        question=_("Delete “%s”?") % record,
        act=lambda: records.delete_record(record=record, user=user_of(request)),
        back=link(record),
        then=reverse("records", args=[slug]),
    )

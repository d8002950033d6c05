"""From a dropped file, through its preview, to runs and budgets."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from budgets.forms.import_choices import ROLES, ChoicesForm, MappingForm, UploadForm
from budgets.forms.import_plan import AnalyteForm, PlanForm
from budgets.forms.register import read_register, register_template
from budgets.imports.calibrations import Calibration, calibrations_of
from budgets.imports.choices import FileChoices
from budgets.imports.problems import column_letters
from budgets.imports.understanding import Understanding, read_file
from budgets.models import Budget, ImportedFile, Run, SavedMapping
from budgets.reports.files import File
from budgets.services import uploads
from budgets.services.importing import run_import
from budgets.services.record_kinds.registry import slug_of
from budgets.services.recording import records
from budgets.templatetags.links import link
from budgets.views.editing import act_on, id_in, posted, submit, user_of

_SHOWN_ROWS, _SHOWN_COLUMNS = 25, 30


def upload(request: HttpRequest, then: str) -> HttpResponse:
    """Hold the file, which is no record yet, and go on to the preview that `then` names."""
    form = UploadForm(posted(request), request.FILES or None)
    if digest := submit([form], lambda: uploads.hold(form.cleaned_data["file"])):
        query = {name: request.GET[name] for name in ("budget", "run") if name in request.GET}
        query["name"] = form.cleaned_data["file"].name
        return redirect(f"{reverse(then, args=[digest])}?{urlencode(query)}")
    context = {
        "forms": [form],
        "of_register": then == "register-preview",
        "mappings": SavedMapping.objects.all(),
    }
    return render(request, "imports/upload.html", context)


@dataclass
class Preview:
    """An uploaded file that is being held, and the user's choices for reading it."""

    name: str
    content: bytes
    choices_form: ChoicesForm
    mapping_form: MappingForm
    choices: FileChoices

    @classmethod
    def of(cls, request: HttpRequest, digest: str) -> "Preview":
        content = uploads.held(digest)
        if content is None:
            raise Http404
        choices_form, mapping_form = ChoicesForm(request.GET), MappingForm(request.GET)
        name = "".join(filter(str.isprintable, request.GET.get("name", "")))[-255:] or digest[:12]
        return cls(name, content, choices_form, mapping_form, choices_form.choices(mapping_form))


def _target(request: HttpRequest, model: Any) -> Any:
    """Return the budget or run that the address names to import into, or None."""
    pk = request.GET.get(model._meta.model_name, "")
    if not pk:
        return None
    return get_object_or_404(model, pk=id_in(pk))


def _calibrations(understood: Understanding) -> list[Calibration]:
    """Return the file's calibrations, or none until it is settled how the file is read."""
    if not understood.settled:
        return []
    return calibrations_of(understood.rows)


def _sheet_names(understood: Understanding) -> list[str]:
    if understood.book is None:
        return []
    return [sheet.name for sheet in understood.book.sheets]


def preview(request: HttpRequest, digest: str) -> HttpResponse:
    held = Preview.of(request, digest)
    understood = read_file(held.content, held.choices)
    held.choices_form.offer_sheets(_sheet_names(understood))
    needs_mapping = understood.layout in (None, "mapped") and any(
        q.field == "mapping" for q in understood.questions
    )
    context = {
        "held": held,
        "understood": understood,
        "choices_forms": [held.choices_form],
        "mapping_forms": [held.mapping_form],
        "is_mapping": needs_mapping or held.choices.mapping or held.mapping_form.errors,
        "calibrations": _calibrations(understood),
        "rows": [(row, ROLES[row.role]) for row in understood.rows[:200]],
        "budget": _target(request, Budget),
        "run": _target(request, Run),
        "earlier": Run.objects.filter(source_file__file__contains=digest)[:10],
        "next_step": reverse("import-plan", args=[digest]),
    }
    return render(request, "imports/preview.html", context | _grid(understood, held.choices))


def _grid(understood: Understanding, choices: FileChoices) -> dict[str, Any]:
    """Return the context that shows the top left of the sheet as a spreadsheet would."""
    if understood.book is None:
        return {}
    sheet_name = None
    if choices.sheet in _sheet_names(understood):
        sheet_name = choices.sheet
    sheet = understood.book.sheet(sheet_name)
    columns = range(1, min(sheet.width, _SHOWN_COLUMNS) + 1)
    grid = []
    for line in sheet.lines[:_SHOWN_ROWS]:
        grid.append((line.number, [line.text(column)[:40] for column in columns]))
    return {"letters": [column_letters(column) for column in columns], "grid": grid}


def plan(request: HttpRequest, digest: str) -> HttpResponse:
    held, budget, run = Preview.of(request, digest), _target(request, Budget), _target(request, Run)
    understood = read_file(held.content, held.choices)
    back = f"{reverse('import-preview', args=[digest])}?{request.GET.urlencode()}"
    calibrations = _calibrations(understood)
    wanted = request.GET.getlist("analyte")
    analytes = [
        AnalyteForm(posted(request), prefix=f"a{position}", calibration=calibration)
        for position, calibration in enumerate(calibrations)
        if str(position) in wanted
    ]
    if run and len(analytes) != 1:
        messages.error(request, _("Choose one analyte."))
        return redirect(back)
    if not analytes:
        messages.error(request, _("Choose at least one analyte."))
        return redirect(back)
    form = PlanForm(
        posted(request),
        analytes=analytes,
        budget=budget,
        run=run,
        is_mapped=understood.layout == "mapped",
        initial={"analyst": str(request.user)},
    )

    def save() -> run_import.Imported:
        planned = run_import.Plan(
            held.name, held.content, held.choices, understood, **form.plan_fields()
        )
        return run_import.import_runs(plan=planned, user=user_of(request))

    if "refit" in request.POST:
        # Only the curves are fitted again, so the unanswered questions are no faults yet.
        form.errors.clear()
    elif imported := submit([form, *analytes], save):
        return _done(request, imported)
    refits = []
    for analyte in analytes:
        refit = None
        if analyte.rows and form.wants_curve:
            refit = analyte.refit()
        refits.append((analyte, refit))
    context = {
        "held": held,
        "forms": [form],
        "analytes": refits,
        "notes": understood.notes,
        "budget": budget,
        "run": run,
        "back": back,
    }
    return render(request, "imports/plan.html", context)


def _done(request: HttpRequest, imported: run_import.Imported) -> HttpResponse:
    count = len(imported.runs)
    messages.success(
        request, ngettext("%s run is imported.", "%s runs are imported.", count) % count
    )
    for caution in imported.cautions:
        messages.warning(request, caution)
    if len(imported.budgets) > 1:
        return redirect("method-analytes", imported.budgets[0].method_id)
    if imported.budgets:
        return redirect("budget", imported.budgets[0].pk)
    if count == 1:
        return redirect(link(imported.runs[0]))
    return redirect("records", "runs")


def original_file(request: HttpRequest, pk: int) -> FileResponse:
    original = get_object_or_404(ImportedFile, pk=pk)
    if not original.file.storage.exists(original.file.name):
        raise Http404
    name = PurePath(original.name).name
    return FileResponse(
        original.file.open("rb"),
        as_attachment=True,
        filename=name,
        content_type="application/octet-stream",
    )


@require_POST
def forget_mapping(request: HttpRequest, pk: int) -> HttpResponse:
    mapping = get_object_or_404(SavedMapping, pk=pk)
    return act_on(
        request,
        mapping,
        lambda: run_import.forget_mapping(mapping=mapping, user=user_of(request)),
        reverse("import"),
    )


def register_preview(request: HttpRequest, digest: str) -> HttpResponse:
    held = Preview.of(request, digest)
    register = read_register(held.content, held.choices)
    is_sound = not (register.errors or register.question)

    def save() -> bool:
        records.import_register(entries=register.entries, user=user_of(request))
        return True

    if request.method == "POST" and is_sound and submit([held.choices_form], save):
        count = len(register.entries)
        messages.success(
            request, ngettext("%s record is imported.", "%s records are imported.", count) % count
        )
        return redirect("records", slug_of(register.entries[0][0]))
    fields = held.choices_form.fields
    del fields["sheet"], fields["saved"]  # every sheet is read, by the template's headings
    if register.book and register.book.container != "text":
        del fields["encoding"], fields["separator"]
    context = {
        "held": held,
        "register": register,
        "is_sound": is_sound,
        "choices_forms": [held.choices_form],
    }
    return render(request, "imports/register.html", context)


def register_template_file(request: HttpRequest) -> HttpResponse:
    return File("register.xlsx", register_template()).as_response()

"""The sheet: its page, and the requests that its script makes."""

from typing import Any

from django.db import IntegrityError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from budgets.forms.sheet import CellEditForm, ShownForm
from budgets.models import Budget, Quantity, Submission
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.evaluation import Evaluation, evaluate_draft
from budgets.services.evaluating.loading import keep_draft
from budgets.services.refusals import Busy, NotAllowed
from budgets.services.sheet import editing, finding
from budgets.services.sheet.questions import Unanswered
from budgets.services.sheet.snapshots import snapshot, token_of
from budgets.templatetags.figures import share
from budgets.views import sheet_parts
from budgets.views.editing import confirm, id_in, user_of
from budgets.views.editor import cards_of
from budgets.views.sheet_rows import shown_rows
from budgets.views.workbench import budget_context, evaluated


class _Sheet:
    """A budget as it is stored now, ready to be drawn."""

    def __init__(self, request: HttpRequest, pk: int, draft: Draft | None = None) -> None:
        """A `draft` that was just stored spares loading it again."""
        evaluation = evaluate_draft(draft) if draft else evaluated(pk)
        self.context = _context(request, evaluation)
        if self.context["can_edit"]:
            keep_draft(evaluation.draft)
        parts = snapshot(evaluation.draft)
        self.tokens = {name: token_of(state) for name, state in parts.items()}
        shown = shown_rows(evaluation)
        self.context["unfinished"] = [row for row in shown if row.is_unfinished]
        self.shares = {f"row {r.symbol}": share(r.share) for r in shown if r.share and r.u}
        self.rows = [sheet_parts.row_fragment(row) for row in shown]
        self.others = [
            sheet_parts.head_fragment(evaluation),
            sheet_parts.checklist_fragment(evaluation, parts),
            sheet_parts.extras_fragment(evaluation, parts),
            sheet_parts.findings_fragment(evaluation),
        ]

    def changes_from(self, fingerprints: dict[str, str]) -> dict[str, Any]:
        """What a page that shows these fragments needs, to be up to date."""
        changed = {}
        for fragment in self.rows + self.others:
            if fingerprints.get(fragment.key) != fragment.fingerprint(self.context["can_edit"]):
                changed[fragment.key] = fragment.render(self.context)
        return {
            "fragments": changed,
            "rows": [fragment.key for fragment in self.rows],
            "shares": self.shares,
            "side": render_to_string("budgets/side.html", self.context),
            "tokens": self.tokens,
        }


def _context(request: HttpRequest, evaluation: Evaluation) -> dict[str, Any]:
    context = budget_context(request, evaluation)
    is_being_signed = evaluation.draft.pending_submission is not None
    context["may_reopen"] = context["can_edit"] and is_being_signed
    context["can_edit"] = context["can_edit"] and not is_being_signed
    return context | {"on_sheet": True, "forms": None}


def sheet_page(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = _Sheet(request, pk)
    drawn: dict[str, Any] = {part.key: part.render(sheet.context) for part in sheet.others}
    drawn["rows"] = [fragment.render(sheet.context) for fragment in sheet.rows]
    return render(request, "sheet/page.html", sheet.context | drawn | {"tokens": sheet.tokens})


@require_POST
def sheet_changes(request: HttpRequest, pk: int) -> HttpResponse:
    """Posted only because the list of what the page shows may be long. It changes nothing."""
    form = ShownForm(request.POST)
    if not form.is_valid():
        return JsonResponse({"errors": form.errors}, status=400)
    return JsonResponse(_Sheet(request, pk).changes_from(form.cleaned_data["shown"]))


@require_POST
def edit_cell(request: HttpRequest, pk: int) -> HttpResponse:
    """Answers with the sheet's changes, and with a question or a fault if nothing was saved."""
    budget = get_object_or_404(Budget, pk=pk)
    form = CellEditForm(request.POST)
    if not form.is_valid():
        return JsonResponse({"errors": form.errors}, status=400)
    outcome: dict[str, Any] = {}
    draft = None
    try:
        saved = editing.edit_sheet(budget, form.edit(), user=user_of(request))
        outcome = {"saved": True, "undo": saved.undo_step, "moved": saved.tokens}
        draft = saved.draft
    except Unanswered as unanswered:
        outcome = _notice(question=unanswered.question)
    except Busy:
        raise  # the script sends it again
    except NotAllowed as refusal:
        outcome = _notice(fault=str(refusal))
    except IntegrityError:
        message = _("Someone changed a related entry just now. Check this and save again.")
        outcome = _notice(fault=message)
    changes = _Sheet(request, pk, draft).changes_from(form.cleaned_data["shown"])
    return JsonResponse(changes | outcome, json_dumps_params={"ensure_ascii": False})


def _notice(**context: Any) -> dict[str, Any]:
    return {"saved": False, "notice": render_to_string("sheet/notice.html", context)}


def find(request: HttpRequest, pk: int) -> HttpResponse:
    draft = Draft.new(get_object_or_404(Budget, pk=pk))
    text, unit = (request.GET.get(name, "").replace("\0", "")[:101] for name in ("text", "unit"))
    matches = finding.suggestions(draft, text, unit)
    return JsonResponse({"matches": [match._asdict() for match in matches]})


def row_details(request: HttpRequest, pk: int) -> HttpResponse:
    """What a row opens to: its sources with their working, and the links to their forms."""
    evaluation = evaluated(pk)
    symbol = request.GET.get("symbol", "")
    quantity = next((row for row in evaluation.draft.quantities if row.symbol == symbol), None)
    if quantity is None and symbol not in evaluation.undefined:
        raise Http404
    context = _context(request, evaluation) | cards_of(quantity, evaluation)
    context |= {"symbol": symbol, "quantity": quantity, "roles": Quantity.Role.choices}
    return render(request, "sheet/details.html", context)


def reopen_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    budget = get_object_or_404(Budget, pk=pk)
    submission = budget.submissions.defer("content").last() or Submission(budget=budget)
    # The page sends back this "version", so that a later submission is not voided unseen.
    submission.version = submission.pk or 0
    seen = id_in(request.POST.get("opened_version", ""))
    return confirm(
        request,
        submission,
        question=_("Reopen “%s”?") % budget,
        detail=_("The signatures given so far become void, and it must be submitted again."),
        act=lambda: editing.reopen(budget=budget, submission_id=seen, user=user_of(request)),
        back=reverse("budget", args=[pk]),
        action=_("Reopen it"),
    )

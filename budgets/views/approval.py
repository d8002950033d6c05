"""Submitting, reviewing and approving a budget, and its issued revisions."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from budgets.forms.approval import ReportCheckForm, ReturnForm, SignForm, SubmitForm, WithdrawalForm
from budgets.models import Budget, Revision, Submission
from budgets.services.drafting.feeding import movable_feeds, move_to_current_revisions
from budgets.services.drafting.saving import save_edit
from budgets.services.evaluating.evaluation import Evaluation
from budgets.services.evaluating.loading import load_draft
from budgets.services.record_kinds.usage import users_of
from budgets.services.refusals import NotAllowed
from budgets.services.reporting.files import presentation_of, replacement_of, stored_replacement
from budgets.services.signing import approval, issuing
from budgets.services.signing.staleness import stale_revisions
from budgets.services.uploads import read_upload
from budgets.views.editing import posted, submit, user_of
from budgets.views.workbench import budget_context, evaluated


def approval_page(request: HttpRequest, pk: int) -> HttpResponse:
    evaluation = evaluated(pk, monte_carlo=True)
    budget, user = evaluation.budget, user_of(request)
    context = budget_context(request, evaluation)
    latest: Submission | None = context["submission"]
    context["obstacles"] = list(approval.obstacles(evaluation))
    signing: dict[str, Any] | None = {}
    if latest and latest.state in Submission.PENDING:
        context["bar"] = approval.bar_to_signing(latest, evaluation.assembly, user)
        if not context["bar"]:
            signing = _sign(request, latest)
    elif context["status"] == Budget.Status.DRAFT and user.can_edit:
        signing = _submit(request, evaluation)
    elif request.method == "POST":
        messages.error(request, _("Nothing was signed: this no longer awaits your signature."))
    if signing is None:
        return redirect("budget-approval", pk)
    replaces = None
    if latest is None or latest.state not in Submission.CLOSED:
        replaces = replacement_of(evaluation)
    context |= {
        "revisions": budget.revisions.select_related("submission", "successor").reverse(),
        "replaces": replaces,
        "users": users_of(budget.revisions.all()),
        "newer_inputs": sorted({str(row) for _source, row in movable_feeds(evaluation.draft)}),
        "can_return": user.has_role("reviewer"),
    }
    return render(request, "approval/approval.html", context | signing)


def _submit(request: HttpRequest, evaluation: Evaluation) -> dict[str, Any] | None:
    """Handle the author's signature. Return the form's context, or None once it is signed."""
    budget = evaluation.budget
    form = SubmitForm(posted(request), initial={"seen_hash": approval.draft_hash(evaluation.draft)})
    if submit(
        [form], lambda: approval.submit(budget=budget, user=user_of(request), **form.cleaned_data)
    ):
        messages.success(request, _("Submitted for review."))
        return None
    return _shown_again(form) | {
        "action": _("Sign and submit"),
        "meaning": _("I prepared this budget."),
    }


def _sign(request: HttpRequest, submission: Submission) -> dict[str, Any] | None:
    """Handle a review or an approval. Return the form's context, or None once it is signed."""
    is_review = submission.state == Submission.State.SUBMITTED
    # The step is part of what was seen, so that a form to review can never approve.
    form = SignForm(
        posted(request), prefix=submission.state, initial={"seen_hash": submission.content_hash}
    )

    def sign() -> str:
        if is_review:
            approval.review(submission=submission, user=user_of(request), **form.cleaned_data)
            return _("Reviewed. It now awaits approval.")
        revision = approval.approve(
            submission=submission, user=user_of(request), **form.cleaned_data
        )
        return _("%s is issued.") % revision

    if done := submit([form], sign):
        messages.success(request, done)
        return None
    if is_review:
        return _shown_again(form) | {
            "action": _("Sign as reviewed"),
            "meaning": _("I have reviewed this budget."),
        }
    return _shown_again(form) | {
        "action": _("Sign and issue"),
        "meaning": _("I approve this budget for issue."),
    }


def _shown_again(form: SignForm) -> dict[str, Any]:
    """Return the form's context, with the hash of the budget as the page now shows it."""
    if form.is_bound:
        form.resubmit_with("seen_hash", form.initial["seen_hash"])
    return {"signing": [form]}


def send_back(request: HttpRequest, pk: int) -> HttpResponse:
    submission, form = get_object_or_404(Submission, pk=pk), ReturnForm(posted(request))
    back = reverse("budget-approval", args=[submission.budget_id])

    def save() -> bool:
        approval.send_back(submission=submission, user=user_of(request), **form.cleaned_data)
        return True

    if submit([form], save):
        return redirect(back)
    context = {
        "title": _("Return “%s” to its author") % submission.budget,
        "action": _("Return it"),
        "back": back,
    }
    return render(request, "form_page.html", context | {"forms": [form]})


@require_POST
def start_revision(request: HttpRequest, pk: int) -> HttpResponse:
    """Reopen the budget if it is issued, and move its inputs to their current revisions."""
    budget, user = get_object_or_404(Budget, pk=pk), user_of(request)
    approval.start_revision(budget=budget, user=user)
    # Even a save that changes nothing would void a pending submission.
    if movable_feeds(load_draft(pk)):
        try:
            for revision in save_edit(budget, move_to_current_revisions, user=user):
                messages.success(request, _("The draft now uses %s.") % revision)
        except NotAllowed as refusal:
            messages.error(request, str(refusal))
    return redirect("budget", pk)


def revision_page(request: HttpRequest, pk: int) -> HttpResponse:
    revision = get_object_or_404(Revision, pk=pk)
    edition = revision.edition(get_language())
    shown = presentation_of(edition)
    context = {
        "revision": revision,
        "budget": revision.budget,
        "shown": shown,
        "result": shown.result,
        "findings": edition.parsed("findings"),
        "replaces": stored_replacement(edition),
        "stale": stale_revisions(Revision.objects.filter(pk=pk)),
        "users": users_of(Revision.objects.filter(pk=pk)),
    }
    return render(request, "approval/revision.html", context)


def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    revision, form = get_object_or_404(Revision, pk=pk), WithdrawalForm(posted(request))
    back = reverse("revision", args=[pk])

    def save() -> bool:
        approval.withdraw(revision=revision, user=user_of(request), **form.cleaned_data)
        return True

    if submit([form], save):
        return redirect(back)
    intro = _("The revision is kept, but is no longer valid. This cannot be undone.")
    context = {
        "title": _("Withdraw %s") % revision,
        "intro": intro,
        "action": _("Sign and withdraw"),
        "back": back,
    }
    return render(request, "form_page.html", context | {"forms": [form]})


def check_report(request: HttpRequest) -> HttpResponse:
    """Say whether an uploaded PDF is an issued report, and whether its revision is stale."""
    form = ReportCheckForm(posted(request), request.FILES or None)
    context: dict[str, Any] = {"forms": [form], "checked": None, "revision": None, "stale": None}
    if pdf := submit([form], lambda: read_upload(form.cleaned_data["file"])):
        context["checked"] = form.cleaned_data["file"].name
        if edition := issuing.edition_of(pdf):
            context["revision"] = edition.revision
            context["stale"] = stale_revisions(Revision.objects.filter(pk=edition.revision_id))
    return render(request, "approval/check.html", context)

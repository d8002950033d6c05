from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from budgets.examples import load_examples
from budgets.models import Budget, Glassware, Revision, Submission
from budgets.services.drafting.listing import with_status
from budgets.services.record_kinds.glassware import uses_tolerance
from budgets.services.record_kinds.usage import coming_due
from budgets.services.signing import staleness_checks
from budgets.services.signing.approval import awaiting
from budgets.services.signing.staleness import Stale
from budgets.views.editing import user_of
from budgets.views.workbench import evaluated

_LISTED = 6
_CHECKED_AT_ONCE, _CHECKED_AFTERWARDS = 3, 50  # revisions


def home(request: HttpRequest) -> HttpResponse:
    drafts = with_status().filter(status=Budget.Status.DRAFT)
    listed = list(drafts.filter(author=user_of(request))[:_LISTED])
    listed += drafts.exclude(pk__in=[draft.pk for draft in listed])[: _LISTED - len(listed)]
    returned = drafts.filter(state=Submission.State.RETURNED, submissions__authors=request.user)
    unconfirmed = Glassware.objects.filter(retired=False, tolerance_confirmed=False)
    context = {
        "drafts": listed,
        "has_budgets": Budget.objects.exists(),
        "awaiting": awaiting(user_of(request)),
        "returned": returned.distinct(),
        "due": coming_due(),
        "unconfirmed": [
            item
            for item in unconfirmed.prefetch_related("certificates")[:20]
            if uses_tolerance(item)
        ],
    }
    unchecked = staleness_checks.due().count()
    if 0 < unchecked <= _CHECKED_AT_ONCE:
        unchecked = staleness_checks.catch_up(unchecked)
    return render(request, "home.html", context | _stale_list(request, unchecked))


def draft_figures(request: HttpRequest, pk: int) -> HttpResponse:
    """After the page, like `stale_figures`: each needs its budget evaluated."""
    return render(request, "budgets/draft_figures.html", {"draft": evaluated(pk)})


def stale_list(request: HttpRequest) -> HttpResponse:
    """Asked for again and again, until no revision is left to check."""
    unchecked = staleness_checks.catch_up(_CHECKED_AFTERWARDS)
    return render(request, "approval/stale_list.html", _stale_list(request, unchecked))


def _stale_list(request: HttpRequest, unchecked: int) -> dict[str, Any]:
    if unchecked:
        return {"unchecked": unchecked}
    page = Paginator(staleness_checks.found_stale(), 10).get_page(request.GET.get("page"))
    return {"page": page, "stale": [staleness_checks.as_stale(check) for check in page]}


def stale_figures(request: HttpRequest, pk: int) -> HttpResponse:
    entry = Stale(get_object_or_404(Revision, pk=pk), [])
    return render(request, "approval/stale_figures.html", {"entry": entry})


@require_POST
def add_examples(request: HttpRequest) -> HttpResponse:
    load_examples(user=user_of(request))
    messages.success(request, _("The examples are loaded."))
    return redirect("budgets")

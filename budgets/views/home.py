from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from budgets.examples import load_examples
from budgets.models import Budget, Glassware, Submission
from budgets.services.approval import awaiting
from budgets.services.drafts import with_status
from budgets.services.evaluation import evaluate_budget
from budgets.services.evidence import uses_tolerance
from budgets.services.records import coming_due
from budgets.services.staleness import stale_revisions
from budgets.views.editing import user_of

_LISTED = 6


def home(request: HttpRequest) -> HttpResponse:
    drafts = with_status().filter(status=Budget.Status.DRAFT)
    ids = [*drafts.filter(author=user_of(request)).values_list("pk", flat=True)[:_LISTED]]
    ids += drafts.exclude(pk__in=ids).values_list("pk", flat=True)[: _LISTED - len(ids)]
    returned = drafts.filter(state=Submission.State.RETURNED, submissions__authors=request.user)
    unconfirmed = Glassware.objects.filter(retired=False, tolerance_confirmed=False)
    context = {
        "drafts": [evaluate_budget(pk) for pk in ids],
        "has_budgets": Budget.objects.exists(),
        "awaiting": awaiting(user_of(request)),
        "returned": returned.distinct(),
        "page": Paginator(stale_revisions(), 10).get_page(request.GET.get("page")),
        "due": coming_due(),
        "unconfirmed": [
            item
            for item in unconfirmed.prefetch_related("certificates")[:20]
            if uses_tolerance(item)
        ],
    }
    return render(request, "home.html", context)


@require_POST
def add_examples(request: HttpRequest) -> HttpResponse:
    load_examples(user=user_of(request))
    messages.success(request, _("The examples are loaded."))
    return redirect("budgets")

"""Budgets with what their lists show beside them."""

from typing import Any

from django.db.models import Case, OuterRef, QuerySet, Subquery, Value, When

from budgets.models import Budget, Revision, Submission


def with_status() -> QuerySet[Any]:
    """Budgets, each with its `status`."""
    latest = Submission.objects.filter(budget=OuterRef("pk")).order_by("-id").values("state")[:1]
    kept = When(state__in=Budget.Status.values, then="state")
    return Budget.objects.alias(state=Subquery(latest)).annotate(
        status=Case(kept, default=Value("draft"))
    )


def with_approved_revision() -> QuerySet[Any]:
    """Also with the number of the current revision, which stays so while the next is drafted."""
    current = Revision.objects.standing().filter(budget=OuterRef("pk")).values("number")
    budgets: QuerySet[Any] = with_status().annotate(approved_revision=Subquery(current[:1]))
    return budgets

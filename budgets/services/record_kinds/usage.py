"""Where a record, or a part of one, is used."""

from collections import defaultdict
from datetime import timedelta
from typing import Any

from django.db.models import PROTECT, Q, QuerySet
from django.utils import timezone

from budgets.models import Budget, Dependency, Revision, Source, Versioned
from budgets.services.record_kinds.base import NOTICE_DAYS, Due, dependencies_on
from budgets.services.record_kinds.registry import RECORD_KINDS, kind_of, record_of


def budgets_using(row: Versioned) -> QuerySet[Budget]:
    """The budgets whose drafts use it."""
    by_any_route = Q(pk__in=[])
    for route in kind_of(row).routes_to(row):
        # A subquery for each, because joining all routes at once would multiply the rows.
        by_any_route |= Q(pk__in=Budget.objects.filter(route).values("pk"))
    return Budget.objects.filter(by_any_route)


def revisions_using(row: Versioned) -> QuerySet[Revision]:
    """Earlier work that a withdrawn item puts in doubt (ISO/IEC 17025, 6.4.9)."""
    return Revision.objects.filter(pk__in=dependencies_on(record_of(row)).values("revision"))


def users_of(revisions: QuerySet[Revision]) -> list[tuple[Budget, list[Revision]]]:
    """The budgets that have one of these as an input, each with its issued revisions that do."""
    uses = Dependency.objects.filter(kind="revision", record_id__in=revisions.values("pk"))
    issued = defaultdict(list)
    for revision in Revision.objects.filter(pk__in=uses.values("revision")):
        issued[revision.budget_id].append(revision)
    drafts = Source.objects.filter(revision__in=revisions.values("pk")).values("quantity__budget")
    budgets = Budget.objects.filter(Q(pk__in=drafts) | Q(pk__in=list(issued))).order_by("pk")
    return [(budget, issued[budget.pk]) for budget in budgets]


def is_in_use(row: Versioned) -> bool:
    """By a draft, by a revision, or by another record, as an instrument is by its runs."""
    if budgets_using(row).exists() or revisions_using(row).exists() or _is_protected(row):
        return True
    kind = kind_of(row)
    if kind.part_model is None or kind.is_part(row):
        return False
    parts = kind.part_model._default_manager.filter(**{kind.part_field: row})
    return any(_is_protected(part) for part in parts)


def _is_protected(row: Versioned) -> bool:
    for relation in row._meta.related_objects:
        if relation.on_delete is PROTECT:
            model: Any = relation.related_model
            if model.objects.filter(**{relation.field.name: row}).exists():
                return True
    return False


def coming_due() -> list[Due]:
    """Records in service whose validity has ended or soon will, the earliest first."""
    horizon = timezone.localdate() + timedelta(NOTICE_DAYS)
    due = []
    for kind in RECORD_KINDS:
        due += kind.coming_due(horizon)
    return sorted(due, key=lambda entry: entry.until)

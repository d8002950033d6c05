"""A draft with all its rows and records, in a fixed number of queries whatever its size."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.core.cache import cache
from django.db.models import F

from budgets.models import Budget, DilutionStep, Laboratory, Quantity, Source
from budgets.services.changes import ReadMark
from budgets.services.evaluating.draft import Draft
from budgets.services.record_kinds.base import RecordKind, fill_foreign_key
from budgets.services.record_kinds.registry import kind_of, kind_picked_by

_KEPT_SECONDS = 600
_MOST_KEPT_CORRELATIONS = 1000


def keep_draft(draft: Draft) -> None:
    """Keep a copy of an unedited draft in this process, for whoever is typing into it."""
    if len(draft.correlations) <= _MOST_KEPT_CORRELATIONS:
        cache.set(f"draft:{draft.budget.pk}", draft, _KEPT_SECONDS)


def kept_draft(budget: Budget) -> Draft | None:
    """A fresh copy of the kept draft, if there is one and nothing in it has changed since."""
    draft: Draft | None = cache.get(f"draft:{budget.pk}")
    # A save that changes nothing leaves no audit entry, but does raise versions.
    if draft is None or draft.budget.updated_at != budget.updated_at or draft.is_outdated():
        return None
    return draft


def load_draft(budget_id: int) -> Draft:
    """Raises `Budget.DoesNotExist`."""
    read_at = ReadMark.now()
    budget = Budget.objects.get(pk=budget_id)
    draft = Draft(budget, Laboratory.current(), read_at)
    draft.submission = budget.submissions.defer("content").last()
    draft.curves = list(budget.curves.all())
    draft.quantities = list(budget.quantities.all())
    draft.answers = list(budget.answers.all())
    _load_parts_of_quantities(draft)
    _load_records(draft)
    return draft


def _load_parts_of_quantities(draft: Draft) -> None:
    """Rows are read one table after another, while others may write. A row that points at one
    which was not there yet is passed over; `Draft.read_at` tells of such a change."""
    quantities = {quantity.pk: quantity for quantity in draft.quantities}
    curves = {curve.pk: curve for curve in draft.curves}
    for quantity in draft.quantities:
        quantity.source_list, quantity.step_list = [], []
        if quantity.curve_id in curves:
            quantity.curve = curves[quantity.curve_id]
    for source in Source.objects.filter(quantity__budget=draft.budget):
        if source.quantity_id in quantities:
            source.quantity = quantities[source.quantity_id]
            source.quantity.source_list.append(source)
    dilutions = [pk for pk, row in quantities.items() if row.role == Quantity.Role.DILUTION]
    if dilutions:
        for step in DilutionStep.objects.filter(quantity__in=dilutions):
            quantities[step.quantity_id].step_list.append(step)
    for pair in draft.budget.correlations.all():
        if pair.first_id in quantities and pair.second_id in quantities:
            pair.first, pair.second = quantities[pair.first_id], quantities[pair.second_id]
            draft.correlations.append(pair)
    for item in draft.checklist:
        if item.quantity_id in quantities:
            item.quantity = quantities[item.quantity_id]


def _load_records(draft: Draft) -> None:
    steps = [step for quantity in draft.quantities for step in quantity.step_list]
    loaded = [
        *fill_foreign_key([draft.budget], "method"),
        *fill_foreign_key(draft.curves, "run"),
        *fill_foreign_key(draft.quantities, "stock"),
        *fill_foreign_key(steps, "pipette"),
        *fill_foreign_key(steps, "flask"),
    ]
    sources_by_relation = defaultdict(list)
    for source in draft.sources:
        if kind := kind_picked_by(source):
            sources_by_relation[kind.relation].append(source)
    for relation, sources in sources_by_relation.items():
        if Source._meta.get_field(relation).many_to_many:
            loaded += _fill_many_to_many(sources, relation)
        else:
            loaded += fill_foreign_key(sources, relation)

    by_kind: dict[RecordKind[Any], list[Any]] = defaultdict(list)
    for row in loaded:
        by_kind[kind_of(row)].append(row)
    for kind, rows in by_kind.items():
        kind.load_related(rows)


def _fill_many_to_many(sources: Sequence[Source], relation: str) -> list[Any]:
    field: Any = Source._meta.get_field(relation)
    # The relation may be declared on `Source` or on the record's model.
    back = field.field.name if field.auto_created else field.related_query_name()
    rows = field.related_model.objects.filter(**{f"{back}__in": sources})
    rows = list(rows.annotate(picked_by=F(back)).order_by("pk"))
    of_source = defaultdict(list)
    for row in rows:
        of_source[row.picked_by].append(row)
    for source in sources:
        source.pick(relation, of_source[source.pk])
    return list(rows)

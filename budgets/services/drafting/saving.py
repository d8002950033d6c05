"""Editing a draft. A preview and a save make the same edit in memory; only a save stores it."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.models import (
    Answer,
    Budget,
    ChecklistItem,
    Correlation,
    Curve,
    Quantity,
    Role,
    Source,
    Submission,
    User,
    Versioned,
)
from budgets.services import audit
from budgets.services.drafting import correlations
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.loading import keep_draft, kept_draft, load_draft
from budgets.services.permissions import require
from budgets.services.refusals import Conflict, NotAllowed
from budgets.services.storage import remove, store, store_new
from budgets.services.submissions.voiding import void
from budgets.services.transactions import writing

Outcome = TypeVar("Outcome")

# Each comes after those that it points at.
_ORDER_OF_STORING = (Budget, Curve, Quantity, Source, Correlation, ChecklistItem, Answer)


def preview_edit(
    budget: Budget, edit: Callable[[Draft], Outcome], *, user: User | None
) -> tuple[Draft, Outcome]:
    """The draft with the edit made in memory. Nothing is written, and no writer is waited for."""
    draft = kept_draft(budget)
    if draft is None:
        draft = _load(budget)
        keep_draft(draft)
    return draft, _apply(edit, draft, user)


def save_edit(budget: Budget, edit: Callable[[Draft], Outcome], *, user: User | None) -> Outcome:
    """Make the edit and store it. Returns what `edit` returns.

    `edit` must not calculate, and may be called twice: if the draft or one of its records changed
    while this waited for its turn, the edit is made again on what is stored now.
    """
    draft = kept_draft(budget) or _load(budget)
    outcome = _apply(edit, draft, user)
    with writing():
        if draft.is_outdated():
            draft = _load(budget)
            outcome = _apply(edit, draft, user)
        store_draft(draft, user=user)
        draft.mark_stored()
    return outcome


def _load(budget: Budget) -> Draft:
    try:
        return load_draft(budget.pk)
    except Budget.DoesNotExist:
        raise Conflict(None) from None


def _apply(edit: Callable[[Draft], Outcome], draft: Draft, user: User | None) -> Outcome:
    require(user, Role.ANALYST)
    refuse_if_issued(draft.submission)
    return edit(draft)


def refuse_if_issued(latest: Submission | None) -> None:
    if latest and latest.state in Submission.CLOSED:
        raise NotAllowed(_("This budget is issued. Start a new revision to change it."))


def touch(budget: Budget) -> None:
    """A change to any part counts as a change to the budget."""
    budget.updated_at = timezone.now()
    if not Budget.objects.filter(pk=budget.pk).update(updated_at=budget.updated_at):
        raise Conflict(None)


def begin_change(budget: Budget, latest: Submission | None, *, user: User | None) -> None:
    """Call in the turn. An issued budget is closed to edits, and an edit voids a submission."""
    require(user, Role.ANALYST)
    refuse_if_issued(latest)
    touch(budget)
    if latest and latest.state in Submission.PENDING:
        void(latest, user=user)


@writing()
def store_draft(draft: Draft, *, user: User | None) -> None:
    """Write a draft's changes. It is new, or was found unchanged in this turn."""
    if draft.budget.pk is not None:
        begin_change(draft.budget, draft.submission, user=user)
    waiting_curves = _remove_rows(draft.removed, user)
    for record in draft.new_records:
        store(record, user=user)

    changed: dict[type, list[Any]] = defaultdict(list)
    for row in draft.changed.values():
        changed[type(row)].append(row)
    for curve in changed[Curve]:
        if curve.run.pk is None:  # of an imported document
            store(curve.run, user=user)
    for model in _ORDER_OF_STORING:
        _store_rows(changed[model], user)
    for source in changed[Source]:
        _store_picks(source, user)
    for quantity in draft.with_new_steps.values():
        _store_steps(quantity, user)
    for curve in waiting_curves:
        remove(curve, user=user)


def _remove_rows(rows: list[Versioned], user: User | None) -> list[Curve]:
    """Removing comes first, which frees symbols and names for new rows.

    Returns the curves that must wait, because a stored quantity is still read from them.
    """
    pairs = [row for row in rows if isinstance(row, Correlation)]
    correlations.remove_all(pairs, user=user)
    # A quantity takes its sources with it.
    leaving = {row.pk for row in rows if isinstance(row, Quantity)}
    waiting_curves = []
    for row in rows:
        if isinstance(row, Correlation) or (isinstance(row, Source) and row.quantity_id in leaving):
            continue
        if isinstance(row, Curve) and row.readings.exists():
            waiting_curves.append(row)
        else:
            remove(row, user=user)
    return waiting_curves


def _store_rows(rows: list[Any], user: User | None) -> None:
    new = []
    for row in rows:
        if row.id is None:
            new.append(row)
        else:
            store(row, user=user)
    if new and isinstance(new[0], Correlation):
        correlations.store_all(new, user=user)
    elif new:
        store_new(new, user=user)


def _store_picks(source: Source, user: User | None) -> None:
    for relation, records in source.many_to_many.items():
        stored = getattr(source, relation)
        before = sorted(audit.named(record) for record in stored.all())
        after = sorted(audit.named(record) for record in records)
        stored.set(records)
        audit.write_entry(source, "changed", [(relation, before, after)], user)


def _store_steps(quantity: Quantity, user: User | None) -> None:
    before = [str(step) for step in quantity.steps.select_related("pipette", "flask")]
    quantity.steps.all().delete()
    for step in quantity.step_list:
        step.quantity = quantity
        step.save()
    after = [str(step) for step in quantity.step_list]
    audit.write_entry(quantity, "changed", [("steps", before, after)], user)

"""Starting, copying and deleting a draft budget, and saving its simple parts."""

from collections.abc import Set
from typing import Any, TypeVar

from django.db.models import Model
from django.utils.translation import gettext as _

from budgets.models import Answer, Budget, ChecklistItem, Quantity, Role, User
from budgets.models.choices import BudgetSettings
from budgets.reference.method_templates import METHOD_TEMPLATES
from budgets.reference.placeholders import Placeholder
from budgets.reference.usual_sources import USUAL_SOURCES
from budgets.services.drafting import correlations
from budgets.services.drafting.saving import begin_change, save_edit, store_draft
from budgets.services.evaluating.draft import Draft, Part
from budgets.services.evaluating.loading import load_draft
from budgets.services.permissions import require
from budgets.services.refusals import Conflict, NotAllowed
from budgets.services.storage import remove, store
from budgets.services.transactions import writing

Copied = TypeVar("Copied", bound=Model)


@writing()
def save_budget(*, budget: Budget, user: User | None) -> None:
    """Save the budget's own fields. None of its parts need be loaded for that."""
    if budget.pk:
        begin_change(budget, budget.submissions.defer("content").last(), user=user)
    store(budget, user=user)


def remove_part(*, part: Part, user: User) -> None:
    save_edit(part.budget, lambda draft: draft.remove(draft.own_unchanged(part)), user=user)


def put_answer(draft: Draft, answer: Answer) -> None:
    """An empty answer withdraws the one that was given."""
    for other in draft.answers:
        if answer.pk is None and (other.code, other.subject) == (answer.code, answer.subject):
            raise Conflict(other)
    if answer.text:
        draft.put(answer)
    elif answer.pk:
        draft.remove(draft.own_unchanged(answer))


@writing()
def delete_budget(*, budget: Budget, user: User) -> None:
    require(user, Role.ANALYST)
    if budget.submissions.exists() or budget.batches.exists():
        raise NotAllowed(
            _("A budget with signatures or stored samples is a record, and cannot be deleted.")
        )
    correlations.remove_many_of(budget, user=user)
    remove(budget, user=user)


def start_budget(
    *,
    budget: Budget,
    template: str,
    options: Set[str],
    level: float | None = None,
    user: User | None,
) -> Budget:
    """`level` is the result at which a top-down budget is stated."""
    chosen = METHOD_TEMPLATES[template]
    model = chosen.build(options)
    budget.measurand, budget.equations = chosen.measurand_with(options), model.equations
    budget.author = user
    if chosen.varying_input and not budget.chosen.level:
        BudgetSettings.change(budget, level=chosen.varying_input)
    if "recovery" in options:
        BudgetSettings.change(budget, corrected_for_recovery=True)
    draft = Draft.new(budget)
    for placeholder in model.quantities:
        if placeholder.symbol == budget.measurand:
            placeholder = placeholder._replace(value=level, unit=budget.unit)
        draft.add(from_placeholder(budget, placeholder))

    quantities = {quantity.symbol: quantity for quantity in draft.quantities}
    for key in chosen.usual_sources(options):
        usual = USUAL_SOURCES[key]
        item = ChecklistItem(budget=budget, key=key, label=usual.label, covers=usual.covers)
        if key == "bias":  # a model that divides by the recovery has dealt with it
            item.quantity = quantities.get("R")
        else:
            item.quantity = quantities.get(usual.factor.symbol)
        draft.add(item)
    store_draft(draft, user=user)
    return budget


def from_placeholder(budget: Budget, placeholder: Placeholder) -> Quantity:
    return Quantity(
        budget=budget,
        symbol=placeholder.symbol,
        label=placeholder.label,
        role=placeholder.role,
        unit=placeholder.unit,
        value=placeholder.value,
        settings=dict(placeholder.presets),
    )


def copy_budget(
    *,
    original: Budget,
    title: str,
    analyte: str,
    matrix: str,
    measurand_description: str = "",
    user: User,
) -> Budget:
    description = {"title": title, "analyte": analyte, "matrix": matrix, "author": user}
    description["measurand_description"] = measurand_description
    draft = load_draft(original.pk)
    copy = copy_of(draft, **description)
    with writing():
        if draft.is_outdated():  # it may have been read half way through a colleague's save
            copy = copy_of(load_draft(original.pk), **description)
        store_draft(copy, user=user)
    return copy.budget


def copy_of(original: Draft, **description: Any) -> Draft:
    """A new draft on the same records. Answers and claims stay with the original's data."""
    budget = _copy(original.budget, example="", **description)
    BudgetSettings.change(budget, claimed=None)
    draft = Draft.new(budget)
    curves = {curve.pk: draft.add(_copy(curve, budget=budget)) for curve in original.curves}
    quantities: dict[int | None, Quantity] = {}
    for old in original.quantities:
        new = _copy(old, budget=budget, curve=curves.get(old.curve_id or 0), claimed={})
        quantities[old.pk] = draft.add(new)
        for source in old.source_list:
            copied = draft.add(_copy(source, quantity=new))
            copied.many_to_many.update(source.many_to_many)
        if old.step_list:
            draft.set_steps(new, [_copy(step, quantity=new) for step in old.step_list])
    for pair in original.correlations:
        first, second = quantities[pair.first_id], quantities[pair.second_id]
        draft.add(_copy(pair, budget=budget, first=first, second=second))
    for item in original.checklist:
        draft.add(_copy(item, budget=budget, quantity=quantities.get(item.quantity_id)))
    return draft


def _copy(row: Copied, **changes: Any) -> Copied:
    kept = {}
    for field in row._meta.fields:
        if field.name not in {"id", "version", "external_id", *changes}:
            kept[field.attname] = getattr(row, field.attname)
    return type(row)(**kept, **changes)

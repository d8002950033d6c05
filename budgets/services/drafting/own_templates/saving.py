"""Saving a budget as a template of the laboratory, and renaming and deleting one."""

from collections.abc import Iterable, Set
from typing import Any

from django.utils.translation import gettext as _

from budgets.models import ChecklistItem, Laboratory, OwnTemplate, Quantity, Source, User
from budgets.models.choices import BudgetSettings, DilutionSettings, QuantitySettings, SourceChoices
from budgets.services.drafting.own_templates import figures
from budgets.services.drafting.own_templates.content import (
    KeptChecklistItem,
    KeptQuantity,
    KeptRecord,
    KeptSource,
    KeptStep,
    TemplateContent,
)
from budgets.services.evaluating.draft import Draft
from budgets.services.refusals import NotAllowed
from budgets.services.storage import remove, store
from budgets.services.transactions import writing

_BUDGET_SETTINGS = (
    "coverage",
    "rounding",
    "monte_carlo",
    "range",
    "specification",
    "level",
    "corrected_for_recovery",
    "intermediates",
)
_QUANTITY_SETTINGS = (
    "is_factor",
    "independent",
    "is_blank",
    "standard_addition",
    "coefficient",
    "as_response",
    *DilutionSettings.model_fields,
)


def save_as_template(*, draft: Draft, name: str, kept: Set[str], user: User) -> OwnTemplate:
    """`kept` holds the keys of the `figures.offered_figures` that the analyst chose."""
    budget = draft.budget
    template = OwnTemplate(
        name=name, original=f"{budget.number} {budget}", content=_content(draft, kept).model_dump()
    )
    with writing():
        if draft.is_outdated():  # it may have been read half way through a colleague's save
            raise NotAllowed(_("The budget has changed meanwhile. Check the list and save again."))
        return store(template, user=user)


def rename_template(*, template: OwnTemplate, user: User) -> OwnTemplate:
    return store(template, user=user)


def delete_template(*, template: OwnTemplate, user: User) -> None:
    remove(template, user=user)


def _content(draft: Draft, kept: Set[str]) -> TemplateContent:
    budget = draft.budget
    return TemplateContent(
        measurand=budget.measurand,
        unit=budget.unit,
        equations=budget.equations,
        settings=_only(_BUDGET_SETTINGS, BudgetSettings.as_stored(budget)),
        quantities=[_quantity(row, kept, draft.laboratory) for row in draft.quantities],
        checklist=[_checklist_item(item) for item in draft.checklist],
        correlations_left_out=[str(pair) for pair in draft.correlations],
    )


def _only(names: Iterable[str], stored: dict[str, Any]) -> dict[str, Any]:
    return {name: stored[name] for name in names if name in stored}


def _quantity(quantity: Quantity, kept: Set[str], laboratory: Laboratory) -> KeptQuantity:
    value = None
    is_chosen = figures.key_of(quantity) in kept and figures.may_keep_value(quantity)
    if is_chosen or figures.is_a_factor_of_one(quantity):
        value = quantity.value

    sources, left_out = [], []
    for source in quantity.source_list:
        is_chosen = figures.key_of(source) in kept and figures.may_keep_source(source)
        if is_chosen or figures.is_always_kept(source):
            sources.append(_source(source))
        else:
            left_out.append(figures.name_of(source, laboratory))
    left_out += [pending["text"][:80] for pending in quantity.pending]

    role = quantity.role
    is_a_constant = value is not None and not quantity.source_list and not left_out
    if role == Quantity.Role.OTHER and not is_a_constant:
        # Without its sources, it would count as exact as soon as it has a value.
        role = Quantity.Role.FACTOR

    steps = []
    for step in quantity.step_list:
        pipette, flask = KeptRecord.of(step.pipette), KeptRecord.of(step.flask)
        steps.append(KeptStep(pipette=pipette, volume_ml=step.volume_ml, flask=flask))
    return KeptQuantity(
        symbol=quantity.symbol,
        label=quantity.label,
        phrases=quantity.phrases,
        role=role,
        unit=quantity.unit,
        value=value,
        settings=_only(_QUANTITY_SETTINGS, QuantitySettings.as_stored(quantity)),
        sources=sources,
        steps=steps,
        sources_left_out=left_out,
    )


def _source(source: Source) -> KeptSource:
    kept = KeptSource(
        kind=source.kind, figures=SourceChoices.as_stored(source), phrases=source.phrases
    )
    kept.figures.pop("evidence", None)
    if source.glassware:
        kept.glassware = KeptRecord.of(source.glassware)
    if source.instrument:
        kept.instrument = KeptRecord.of(source.instrument)
    return kept


def _checklist_item(item: ChecklistItem) -> KeptChecklistItem:
    symbol = None
    if item.quantity:
        symbol = item.quantity.symbol
    return KeptChecklistItem(
        key=item.key,
        label=item.label,
        covers=item.covers,
        reason=item.reason,
        phrases=item.phrases,
        symbol=symbol,
    )

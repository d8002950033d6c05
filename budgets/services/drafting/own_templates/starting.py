"""Starting a budget from one of the laboratory's own templates."""

from typing import NamedTuple, TypeVar

from django.utils.translation import gettext as _

from budgets.models import (
    Budget,
    ChecklistItem,
    DilutionStep,
    Glassware,
    Instrument,
    OwnTemplate,
    Quantity,
    Source,
    User,
)
from budgets.models.choices import BudgetSettings
from budgets.services.drafting.own_templates.content import (
    KeptQuantity,
    KeptRecord,
    KeptSource,
    KeptStep,
    TemplateContent,
)
from budgets.services.drafting.saving import store_draft
from budgets.services.evaluating.draft import Draft
from budgets.services.transactions import writing

Item = TypeVar("Item", Glassware, Instrument)


class Started(NamedTuple):
    budget: Budget
    out_of_service: list[str]  # the template's records that were retired or deleted since


class OutOfServiceError(Exception):
    """Its message is the name of a record that was retired or deleted."""


@writing()
def start_from_own_template(
    *, budget: Budget, template: OwnTemplate, level: float | None = None, user: User
) -> Started:
    """`level` is the result at which a top-down budget is stated.

    The unit is always the template's, because its range and its limits are in that unit.
    """
    content = TemplateContent.of(template)
    budget.measurand, budget.unit = content.measurand, content.unit
    budget.equations, budget.author = content.equations, user
    budget.settings = content.settings | BudgetSettings.as_stored(budget)
    draft = Draft.new(budget)

    out_of_service, reminders = [], list(content.correlations_left_out)
    for kept in content.quantities:
        quantity, gone = _add_quantity(draft, kept)
        if content.has_level and quantity.symbol == budget.measurand:
            quantity.value = level
        out_of_service += gone
        for name in _not_asked_for(quantity, gone + kept.sources_left_out):
            reminders.append(f"{quantity.symbol}: {name}")

    quantities = {quantity.symbol: quantity for quantity in draft.quantities}
    for item in content.checklist:
        fields = item.model_dump(exclude={"symbol"})
        quantity_for_it = quantities.get(item.symbol or "")
        draft.add(ChecklistItem(budget=budget, quantity=quantity_for_it, **fields))
    for name in reminders:
        label = _("%s (counted in the template's original)") % name[:400]
        draft.add(ChecklistItem(budget=budget, label=label))
    store_draft(draft, user=user)
    return Started(budget, list(dict.fromkeys(out_of_service)))


def _not_asked_for(quantity: Quantity, missing: list[str]) -> list[str]:
    """Return the missing sources without which the quantity could look finished.

    One that has no source asks for its first, and a top-down budget for each of its steps.
    """
    if quantity.source_list or quantity.role in (Quantity.Role.READING, Quantity.Role.DILUTION):
        return missing
    if quantity.budget.is_top_down:
        return []
    return missing[1:]


def _add_quantity(draft: Draft, kept: KeptQuantity) -> tuple[Quantity, list[str]]:
    """Return the new quantity, and the names of its records that are out of service."""
    fields = kept.model_dump(exclude={"sources", "steps", "sources_left_out"})
    quantity = draft.add(Quantity(budget=draft.budget, **fields))
    gone = []
    for source in kept.sources:
        try:
            draft.add(_source(quantity, source))
        except OutOfServiceError as error:
            gone.append(str(error))
    if kept.steps:
        # All or none: a series that lacked one step would give another dilution.
        try:
            draft.set_steps(quantity, [_step(step) for step in kept.steps])
        except OutOfServiceError as error:
            gone.append(str(error))
    return quantity, gone


def _source(quantity: Quantity, kept: KeptSource) -> Source:
    source = Source(quantity=quantity, kind=kept.kind, figures=kept.figures, phrases=kept.phrases)
    if kept.glassware:
        source.glassware = _in_service(Glassware, kept.glassware)
    if kept.instrument:
        source.instrument = _in_service(Instrument, kept.instrument)
    return source


def _step(kept: KeptStep) -> DilutionStep:
    return DilutionStep(
        pipette=_in_service(Glassware, kept.pipette),
        volume_ml=kept.volume_ml,
        flask=_in_service(Glassware, kept.flask),
    )


def _in_service(model: type[Item], kept: KeptRecord) -> Item:
    item = model.objects.filter(pk=kept.id, retired=False).first()
    if item is None:
        raise OutOfServiceError(kept.name)
    return item

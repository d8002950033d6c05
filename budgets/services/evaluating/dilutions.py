"""A dilution series as quantities and equations of a budget document.

They are made afresh at each evaluation, so the nominal concentration always follows the
glassware that is picked.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.models import DilutionStep, Glassware, Laboratory, Quantity
from budgets.models.choices import DilutionSettings
from budgets.services.evaluating.source_rows import cite_records
from budgets.services.fields import Fields
from budgets.services.record_kinds.base import Picked
from budgets.services.record_kinds.glassware import volume_sources
from budgets.services.record_kinds.materials import certified_source


class Stage(NamedTuple):
    step: DilutionStep
    volume_ml: float
    symbol: str  # of the concentration or dilution reached


@dataclass
class Dilution:
    quantities: list[Fields] = field(default_factory=list)
    equations: list[str] = field(default_factory=list)
    picks: list[Picked] = field(default_factory=list)
    stages: list[Stage] = field(default_factory=list)

    def add(self, symbol: str, label: str, unit: str, picked: Picked) -> None:
        cite_records(picked)
        fields = {"symbol": symbol, "label": label, "unit": unit, "value": picked.value}
        self.quantities.append(fields | {"sources": picked.sources})
        self.picks.append(picked)


def dilution_of(quantity: Quantity, laboratory: Laboratory) -> Dilution:
    """Raises `Invalid` if an item cannot measure its volume.

    By its purpose, the quantity is a sample's dilution factor, the concentration reached, or that
    concentration over its nominal value: a factor of 1 that carries the standards' uncertainty.
    """
    dilution, settings = Dilution(), DilutionSettings.of(quantity)
    tag = quantity.symbol.removeprefix("f_")
    is_sample = settings.purpose == "sample"

    def volume(item: Glassware, millilitres: float, use: str) -> Picked:
        if fault := item.volume_fault(millilitres):
            raise Invalid(fault)
        choices = settings.model_copy(update={"independent": settings.is_separate(use)})
        picked = volume_sources(item, choices, laboratory)
        picked.value = millilitres
        return picked

    reached, nominal, unit = "", 1.0, ""
    if not is_sample:
        assert quantity.stock
        reached, nominal, unit = f"c_{tag}_0", quantity.stock.value, quantity.stock.unit
        stock = certified_source(quantity.stock, settings, as_factor=False)
        dilution.add(reached, _("Stock solution"), unit, stock)

    for number, step in enumerate(quantity.step_list, 1):
        taken, made_up = step.volume_ml or step.pipette.nominal_ml, step.flask.nominal_ml
        pipette, flask = f"V_{tag}_p{number}", f"V_{tag}_f{number}"
        picked = volume(step.pipette, taken, f"pipette_{number}")
        dilution.add(pipette, _("Pipette, dilution %s") % number, "mL", picked)
        picked = volume(step.flask, made_up, f"flask_{number}")
        dilution.add(flask, _("Flask, dilution %s") % number, "mL", picked)

        if is_sample:
            symbol, expression = f"{tag}_{number}", f"{flask} / {pipette}"
        else:
            symbol, expression = f"c_{tag}_{number}", f"{pipette} / {flask}"
        if reached:
            expression = f"{reached} * {expression}"
        if number == len(quantity.step_list) and settings.purpose != "standard":
            symbol = quantity.symbol
        dilution.equations.append(f"{symbol} = {expression}")
        dilution.stages.append(Stage(step, taken, symbol))
        reached, nominal = symbol, nominal * taken / made_up

    if settings.purpose == "standard":
        target = f"c_{tag}_nom"
        # Fifteen digits drop the noise of the multiplications, which the report would print.
        exact = Picked([], [], value=float(f"{nominal:.15g}"))
        dilution.add(target, _("Nominal concentration"), unit, exact)
        dilution.equations.insert(0, f"{quantity.symbol} = {reached} / {target}")
    return dilution

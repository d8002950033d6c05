"""A dilution series as quantities and equations of a budget document.

They are made afresh at each evaluation, so the nominal concentration always follows the
glassware that is picked.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.models import DilutionStep, Glassware, Laboratory, Quantity, Record
from budgets.services.evaluating.record_sources import (
    Fields,
    Picked,
    certified_source,
    volume_sources,
)


class Stage(NamedTuple):
    step: DilutionStep
    volume_ml: float
    symbol: str  # of the concentration or dilution reached


@dataclass
class Series:
    quantities: list[Fields] = field(default_factory=list)
    equations: list[str] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    stages: list[Stage] = field(default_factory=list)

    def add(self, symbol: str, label: str, unit: str, picked: Picked) -> str:
        fields = {"symbol": symbol, "label": label, "unit": unit, "value": picked.value}
        self.quantities.append(fields | {"sources": picked.sources})
        self.records += picked.records
        return symbol


def is_separate(quantity: Quantity, use: str) -> bool:
    """Whether this use, such as "flask_2", has an error of its own. One choice may serve all."""
    settings = quantity.settings
    return bool(settings.get("independent")) or use in settings.get("separate", [])


def series_of(quantity: Quantity, laboratory: Laboratory) -> Series:
    """By its purpose, the quantity is a sample's dilution factor, the concentration reached,
    or that concentration over its nominal value: a factor of 1 that carries its uncertainty."""
    series, tag = Series(), quantity.symbol.removeprefix("f_")
    purpose, stock = quantity.settings.get("purpose", "standard"), quantity.stock
    reached, nominal = "", 1.0
    if purpose != "sample":
        assert stock
        picked = certified_source(stock, quantity.settings, as_factor=False)
        reached, nominal = (
            series.add(f"c_{tag}_0", _("Stock solution"), stock.unit, picked),
            stock.value,
        )

    def volume(symbol: str, label: str, item: Glassware, millilitres: float, use: str) -> str:
        if fault := item.volume_fault(millilitres):
            raise Invalid(fault)
        choices = quantity.settings | {"independent": is_separate(quantity, use)}
        picked = volume_sources(item, choices, laboratory)
        picked.value = millilitres
        return series.add(symbol, label, "mL", picked)

    steps = list(quantity.steps.all())
    for number, step in enumerate(steps, 1):
        taken, made_up = step.volume_ml or step.pipette.nominal_ml, step.flask.nominal_ml
        label = _("Pipette, dilution %s") % number
        pipette = volume(f"V_{tag}_p{number}", label, step.pipette, taken, f"pipette_{number}")
        label = _("Flask, dilution %s") % number
        flask = volume(f"V_{tag}_f{number}", label, step.flask, made_up, f"flask_{number}")
        symbol = f"{tag}_{number}" if purpose == "sample" else f"c_{tag}_{number}"
        if number == len(steps) and purpose != "standard":
            symbol = quantity.symbol
        ratio = f"{flask} / {pipette}" if purpose == "sample" else f"{pipette} / {flask}"
        series.equations.append(
            f"{symbol} = {reached} * {ratio}" if reached else f"{symbol} = {ratio}"
        )
        series.stages.append(Stage(step, taken, symbol))
        reached, nominal = symbol, nominal * taken / made_up
    if purpose == "standard" and stock:
        exact = Picked([], value=float(f"{nominal:.15g}"))
        target = series.add(f"c_{tag}_nom", _("Nominal concentration"), stock.unit, exact)
        series.equations.insert(0, f"{quantity.symbol} = {reached} / {target}")
    return series

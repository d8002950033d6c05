"""Spikes on the recovery that a model divides by.

The model then corrects the result already. The spikes give that quantity its value and the
uncertainty of their mean, and their distance from 100 % is no longer a bias (QUAM, example A4).
"""

from typing import Any

from django.utils.translation import gettext as _

from budgets.engine import statistics
from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import PURE, convert, parse_unit
from budgets.imports.numbers import shift_decimal
from budgets.models import Quantity, Source
from budgets.models.choices import SourceChoices
from budgets.services.evaluating.equations import is_divided_by

RECOVERY_KINDS = ("recovery", "series_recovery")


def can_be_the_recovery(quantity: Quantity) -> bool:
    """Whether it is a pure number or a percentage that the whole result is divided by."""
    budget = quantity.budget
    if quantity.unit not in ("", "1", "%", "％") or quantity.curve:
        return False
    return is_divided_by(budget.equations, budget.measurand, quantity.symbol)


def is_the_recovery(quantity: Quantity) -> bool:
    """Whether the budget's template made it to correct for recovery."""
    checklist = quantity.budget.checklist_items
    is_for_bias = any(item.key == "bias" and item.quantity == quantity for item in checklist)
    return is_for_bias and can_be_the_recovery(quantity)


def gives_the_value(source: Source, quantity: Quantity) -> bool:
    """Whether this source is a set of spikes whose mean is the value of its quantity."""
    if source.kind not in RECOVERY_KINDS:
        return False
    if SourceChoices.of(source).corrected:
        return can_be_the_recovery(quantity)
    if not is_the_recovery(quantity):
        return False
    # A recovery taken as complete corrects nothing, so there the bias does belong in U.
    return quantity.value is None or convert(quantity.value, parse_unit(quantity.unit), PURE) != 1


def mean_recovery(spikes: dict[str, Any], unit: str) -> tuple[float, list[dict[str, Any]]]:
    """From a `recovery` source of the document: the mean in `unit`, and its two sources."""
    excluded = {entry["index"] for entry in spikes.get("excluded", [])}
    percentages = [shift_decimal(recovery, 2) for recovery in spikes["recoveries"]]
    kept = [value for index, value in enumerate(percentages) if index not in excluded]
    if len(kept) < 2:
        raise Invalid(_("A correction needs at least two recoveries."))
    scatter = {
        "label": spikes.get("label") or _("Spike recoveries"),
        "kind": "replicates",
        "observations": percentages,
        "unit": "%",
        "averaged": len(kept),
    }
    scatter |= {name: spikes[name] for name in ("excluded", "evidence") if name in spikes}
    added = {"label": _("Amount added"), "kind": "standard", "u": spikes["u_spike"]}
    mean = convert(statistics.mean(kept), parse_unit("%"), parse_unit(unit))
    return mean, [source | {"relative": True, "covers": "bias"} for source in (scatter, added)]

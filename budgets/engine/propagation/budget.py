"""A document with its meaning checked: the model, the fitted curves and the inputs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from budgets.engine.curves.fitting import Fit, fit_curve
from budgets.engine.document.parts import Document
from budgets.engine.model.equations import MeasurementModel, build_model
from budgets.engine.problems import Problems
from budgets.engine.propagation.correction import corrected
from budgets.engine.propagation.correlations import CorrelatedGroup, build_groups
from budgets.engine.propagation.inputs import InputQuantity, UncertaintyComponent, build_inputs
from budgets.engine.propagation.linking import link_other_budgets, link_sources
from budgets.engine.statistics import Numeric
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, parse_unit

if TYPE_CHECKING:
    from budgets.engine.propagation.feeding import OtherBudgets


@dataclass(frozen=True)
class CheckedBudget:
    """All that an evaluation needs, built once from a document."""

    document: Document
    model: MeasurementModel
    fits: list[Fit]
    inputs: list[InputQuantity]
    groups: list[CorrelatedGroup]

    @cached_property
    def by_symbol(self) -> dict[str, InputQuantity]:
        return {item.symbol: item for item in self.inputs}

    @cached_property
    def values(self) -> dict[str, Numeric]:
        return {item.symbol: item.value for item in self.inputs}

    @cached_property
    def used_inputs(self) -> list[InputQuantity]:
        """The inputs that the result depends on."""
        return [item for item in self.inputs if item.symbol in self.model.used]

    @cached_property
    def used_components(self) -> list[tuple[InputQuantity, UncertaintyComponent]]:
        """Each source of the inputs that the result depends on, with its input."""
        pairs = []
        for item in self.used_inputs:
            for component in item.components:
                pairs.append((item, component))
        return pairs

    def with_inputs(self, changed: Iterable[InputQuantity]) -> "CheckedBudget":
        """Return a copy in which these inputs replace those with the same symbols."""
        by_symbol = dict(self.by_symbol)
        for item in changed:
            by_symbol[item.symbol] = item
        return replace(self, inputs=list(by_symbol.values()))


def build_budget(
    document: Document, for_samples: bool = False, others: "OtherBudgets | None" = None
) -> CheckedBudget:
    """Check the document's meaning and build its budget. Raises Refused with every problem found.

    With `for_samples`, the budget's own readings need not be readable from their curves.
    `others` is given for a document that stands within another.
    """
    # Imported here, because the budgets within this one are built by this same function.
    from budgets.engine.propagation.feeding import OtherBudgets

    others = others or OtherBudgets()
    problems = Problems()
    units = _quantity_units(document, problems)
    fits = _fit_curves(document, problems)
    model = build_model(document, units, problems)
    inputs = build_inputs(document, units, fits, problems, for_samples, others.component)
    inputs = link_other_budgets(link_sources(inputs, others.elements, problems))
    groups = build_groups(document, inputs, problems)
    if model:
        _check_level(document, model, problems)
    problems.refuse_if_any()
    assert model is not None
    model = corrected(model, document, inputs, problems)
    problems.refuse_if_any()
    return CheckedBudget(document, model, list(fits.values()), inputs, groups)


def _check_level(document: Document, model: MeasurementModel, problems: Problems) -> None:
    """Check that `level` names a quantity which a sample can change."""
    if not document.level or problems:
        return
    changeable = set()
    for quantity in document.quantities:
        if quantity.reading is None or quantity.reading.is_inverse:
            changeable.add(quantity.symbol)
    if document.level not in changeable or document.level not in model.used:
        problems.add("level", _("Name a measured input quantity that the result depends on."))


def _quantity_units(document: Document, problems: Problems) -> dict[str, Unit]:
    units, seen = {}, set()
    for index, quantity in enumerate(document.quantities):
        if quantity.symbol in seen:
            problems.add(
                f"quantities[{index}].symbol", _("“%s” is defined twice.") % quantity.symbol
            )
            continue
        seen.add(quantity.symbol)
        with problems.at(f"quantities[{index}].unit"):
            units[quantity.symbol] = parse_unit(quantity.unit)
    return units


def _fit_curves(document: Document, problems: Problems) -> dict[str, Fit]:
    fits, seen = {}, set()
    for index, curve in enumerate(document.curves):
        problems_before = len(problems)
        if curve.name in seen:
            problems.add(f"curves[{index}].name", _("“%s” is defined twice.") % curve.name)
        seen.add(curve.name)
        with problems.at(f"curves[{index}].unit"):
            parse_unit(curve.unit)
        with problems.at(f"curves[{index}]"):
            fit = fit_curve(curve)
            if len(problems) == problems_before:
                fits[curve.name] = fit
    return fits

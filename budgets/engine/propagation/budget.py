"""A document with its meaning checked: the model, the fitted curves and the inputs."""

from dataclasses import dataclass
from functools import cached_property

from budgets.engine.curves.fitting import Fit, fit_curve
from budgets.engine.document.parts import Document
from budgets.engine.model.equations import Model, build_model
from budgets.engine.problems import Problems
from budgets.engine.propagation.correction import corrected
from budgets.engine.propagation.correlations import CorrelatedGroup, build_groups
from budgets.engine.propagation.inputs import Input, build_inputs
from budgets.engine.statistics import Numeric
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, parse_unit


@dataclass(frozen=True)
class Budget:
    document: Document
    model: Model
    fits: list[Fit]
    inputs: list[Input]
    groups: list[CorrelatedGroup]

    @cached_property
    def by_symbol(self) -> dict[str, Input]:
        return {item.symbol: item for item in self.inputs}

    @cached_property
    def values(self) -> dict[str, Numeric]:
        return {item.symbol: item.value for item in self.inputs}

    @cached_property
    def used_inputs(self) -> list[Input]:
        return [item for item in self.inputs if item.symbol in self.model.used]


def build_budget(document: Document, for_samples: bool = False) -> Budget:
    problems = Problems()
    units = _quantity_units(document, problems)
    fits = _fit_curves(document, problems)
    model = build_model(document, units, problems)
    inputs = build_inputs(document, units, fits, problems, for_samples)
    groups = build_groups(document, inputs, problems)
    if model:
        _check_level(document, model, problems)
    problems.refuse_if_any()
    assert model is not None
    model = corrected(model, document, inputs, problems)
    problems.refuse_if_any()
    return Budget(document, model, list(fits.values()), inputs, groups)


def _check_level(document: Document, model: Model, problems: Problems) -> None:
    movable = {q.symbol for q in document.quantities if not q.reading or q.reading.is_inverse}
    if document.level and not problems and document.level not in movable & model.used:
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
        count = len(problems)
        if curve.name in seen:
            problems.add(f"curves[{index}].name", _("“%s” is defined twice.") % curve.name)
        seen.add(curve.name)
        with problems.at(f"curves[{index}].unit"):
            parse_unit(curve.unit)
        with problems.at(f"curves[{index}]"):
            fit = fit_curve(curve)
            if len(problems) == count:
                fits[curve.name] = fit
    return fits

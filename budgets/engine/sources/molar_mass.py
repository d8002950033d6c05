"""A molar mass from its formula (QUAM, example A2)."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import operand
from budgets.engine.sources.atomic_weights import ATOMIC_WEIGHTS
from budgets.engine.sources.base import BaseSource, Estimate
from budgets.engine.sources.chemical_formulas import atoms_in
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, conversion, parse_unit

__all__ = ["MolarMass", "atoms_in"]


def _readable(formula: str) -> str:
    atoms_in(formula)
    return formula


class MolarMass(BaseSource):
    """Each element has one rectangular error, which all its atoms in the budget have in common."""

    kind: Literal["molar_mass"]
    formula: Annotated[str, AfterValidator(_readable)]

    @model_validator(mode="after")
    def _formula_alone(self) -> Self:
        for name in ("unit", "relative", "dof", "times", "shared"):
            value = getattr(self, name)
            if value and value != BaseSource.model_fields[name].default:
                message = _("A molar mass takes all from its formula. Leave this out.")
                raise Invalid(message, name)
        return self

    @cached_property
    def atoms(self) -> dict[str, float]:
        return atoms_in(self.formula)

    @property
    def grams_per_mole(self) -> float:
        masses = [count * ATOMIC_WEIGHTS[element].value for element, count in self.atoms.items()]
        return math.fsum(masses)

    @property
    def half_widths(self) -> dict[str, float]:
        """The limits of each element's part of the molar mass, in g/mol."""
        return {
            element: count * ATOMIC_WEIGHTS[element].half_width
            for element, count in self.atoms.items()
        }

    def default_label(self) -> str:
        return _("Atomic weights")

    def scale_into(self, target: Unit) -> float:
        own = parse_unit("g/mol")
        if target.dimensions != own.dimensions:
            message = _("A molar mass needs a quantity in g/mol or the like, not in %s.")
            raise Invalid(message % target)
        return conversion(own, target)

    def value_in(self, target: Unit) -> float:
        return self.grams_per_mole * self.scale_into(target)

    def estimate(self) -> Estimate:
        terms = []
        for element, count in self.atoms.items():
            terms.append(f"({operand(count, 6)} × {operand(ATOMIC_WEIGHTS[element].half_width)})²")
        divisor = math.sqrt(3)
        return Estimate(
            u=math.hypot(*self.half_widths.values()) / divisor,
            formula="√(Σ(n_i × a_i)²) / √3",
            numbers=f"√({' + '.join(terms)}) / √3",
            divisor=divisor,
            distribution="rectangular",
        )

"""The maximum permissible error of a verified balance, from its class and e (OIML R 76-1, table 6).

It is that of the verification itself, which is what the certificate attests. The limits that an
inspector allows in service are twice as wide.
"""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from budgets.engine.document.schema import Positive
from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import operand
from budgets.engine.sources.base import BaseSource, Estimate
from budgets.engine.statistics import Numeric
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, conversion, parse_unit

# The greatest loads, in verification scale intervals e, at which 0.5 e and 1 e hold.
_EDGES = {"I": (50_000, 200_000), "II": (5_000, 20_000), "III": (500, 2_000), "IIII": (50, 200)}

BALANCE_CLASSES = tuple(_EDGES)


class Verification(BaseSource):
    """Rectangular limits of 0.5, 1 or 1.5 e. The quantity's value is the load."""

    kind: Literal["verification"]
    accuracy_class: Literal["I", "II", "III", "IIII"]
    e: Positive

    @model_validator(mode="after")
    def _not_relative(self) -> Self:
        if self.relative:
            raise Invalid(_("Give a unit of mass, such as g or mg."), "relative")
        return self

    def default_label(self) -> str:
        return _("Maximum permissible error")

    def scale_into(self, target: Unit) -> float:
        conversion(target, parse_unit("g"))  # refuses a quantity that is no mass
        return super().scale_into(target)

    def estimate(self) -> Estimate:
        """Return u for limits of ± 1. `expanded_at` gives the limit that it is multiplied by."""
        return Estimate(1 / math.sqrt(3), "a / √3", "1 / √3", math.sqrt(3), "rectangular")

    def expanded_at(self, value: Numeric, unit: Unit) -> Numeric:
        """Return the limit in the source's own unit, for a load in the quantity's unit."""
        return self._multiple_at(value, unit) * self.e

    def working_at(self, value: float, unit: Unit) -> tuple[str, str]:
        """Return the formula for u at this load, and the same with the numbers in."""
        multiple = operand(float(self._multiple_at(value, unit)))
        return f"{multiple} × e / √3", f"{multiple} × {operand(self.e)} / √3"

    @property
    def edges(self) -> list[float]:
        """The greatest loads at which 0.5 e and 1 e hold, in the unit of e."""
        return [intervals * self.e for intervals in _EDGES[self.accuracy_class]]

    def _multiple_at(self, value: Numeric, unit: Unit) -> Numeric:
        # A load on an edge belongs to the lower band, whatever noise its conversion leaves.
        load = abs(value) / self.scale_into(unit) * (1 - 1e-12)
        edges_passed = np.searchsorted(self.edges, load)
        return 0.5 + 0.5 * edges_passed

"""A certificate whose U depends on the level, as that of a balance does on the load."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from budgets.engine.document.schema import Figure, Positive, Size
from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import operand
from budgets.engine.sources.base import BaseSource, Estimate
from budgets.engine.statistics import Array, Numeric
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, parse_unit

Point = Annotated[list[Figure], Field(min_length=2, max_length=2)]  # a level and its U


class ByLevel(BaseSource):
    """U = a + b × level, or a table of U by level. Levels are in the source's own unit."""

    kind: Literal["by_level"]
    k: Positive
    a: Size | None = None
    b: Size | None = None
    points: Annotated[list[Point], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.given("a", "b", "points") not in ({"a", "b"}, {"a"}, {"b"}, {"points"}):
            raise Invalid(_("Give a and b of U = a + b × value, or else a table of U by level."))
        if self.relative:
            message = _("Give U as the certificate prints it. Its relative part is b.")
            raise Invalid(message, "relative")
        levels = set()
        for index, (level, expanded) in enumerate(self.points or []):
            if expanded < 0:
                raise Invalid(_("U cannot be negative."), f"points[{index}]")
            if level in levels:
                raise Invalid(_("This level is given twice. Keep one U."), f"points[{index}]")
            levels.add(level)
        return self

    def default_label(self) -> str:
        return _("Uncertainty by level")

    def scale_into(self, target: Unit) -> float:
        scale = super().scale_into(target)
        # A U in K is as large in °C, but a level is not.
        if self.unit and parse_unit(self.unit).celsius != target.celsius:
            message = _("Levels in °C and in K differ. Give this source in its quantity's unit.")
            raise Invalid(message)
        return scale

    def estimate(self) -> Estimate:
        """Return u for a U of 1. `expanded_at` gives the U that it is multiplied by."""
        return Estimate(1 / self.k, "U(x) / k", f"1 / {operand(self.k, 4)}", self.k)

    @cached_property
    def table(self) -> tuple[list[float], list[float]]:
        """The table's levels, rising, and the U at each."""
        points = sorted(self.points or [])
        return [level for level, _u in points], [expanded for _level, expanded in points]

    def is_signed(self, unit: Unit) -> bool:
        """Return whether a value's sign matters in the table. A loss of 2 g is a load of 2 g."""
        levels, _expanded = self.table
        return bool(levels) and (unit.celsius or levels[0] < 0)

    def level_of(self, value: Numeric, unit: Unit) -> Numeric:
        """Return the level at which to read the certificate, for a value in the quantity's unit."""
        level = value / self.scale_into(unit)
        if self.is_signed(unit):
            return level
        return abs(level)

    def expanded_at(self, value: Numeric, unit: Unit) -> Numeric:
        """Return U in the source's own unit, for a value in the quantity's unit.

        Below the first point its U holds. Above the last, U goes on rising as it last did.
        """
        level = self.level_of(value, unit)
        if self.points is None:
            return (self.a or 0.0) + (self.b or 0.0) * level
        levels, expanded = self.table
        beyond = np.maximum(level - levels[-1], 0)
        return np.interp(level, levels, expanded) + self.last_slope * beyond

    @property
    def last_slope(self) -> float:
        """How fast U rises between the table's last two points, or 0 if it does not rise."""
        levels, expanded = self.table
        if len(levels) < 2:
            return 0.0
        return max((expanded[-1] - expanded[-2]) / (levels[-1] - levels[-2]), 0.0)

    def is_outside(self, value: Numeric, unit: Unit) -> Array:
        """Return true for each value that the table does not reach."""
        level = self.level_of(value, unit)
        levels, _expanded = self.table
        if not levels:
            return np.zeros_like(level, dtype=bool)
        noise = 1e-12 * max(abs(levels[0]), abs(levels[-1]))  # from the conversion of units
        outside: Array = level > levels[-1] + noise
        # A scale that starts at zero is at least as good below its first point as there.
        if self.is_signed(unit):
            outside = outside | (level < levels[0] - noise)
        return outside

    def working_at(self, value: float, unit: Unit) -> tuple[str, str]:
        """Return the formula for u at this value, and the same with the numbers in."""
        level = float(self.level_of(value, unit))
        x, k = operand(level, 6), operand(self.k, 4)
        if self.points is None:
            a, b = operand(self.a or 0), operand(self.b or 0)
            return "(a + b × |x|) / k", f"({a} + {b} × {x}) / {k}"
        levels, expanded = self.table
        if level <= levels[0] or level in levels or (level > levels[-1] and not self.last_slope):
            return "U / k", f"{operand(float(self.expanded_at(value, unit)))} / {k}"
        upper = min(int(np.searchsorted(levels, level)), len(levels) - 1)
        x1, x2 = operand(levels[upper - 1]), operand(levels[upper])
        u1, u2 = operand(expanded[upper - 1]), operand(expanded[upper])
        formula = "(U_1 + (U_2 − U_1) × (x − x_1) / (x_2 − x_1)) / k"
        return formula, f"({u1} + ({u2} − {u1}) × ({x} − {x1}) / ({x2} − {x1})) / {k}"

"""The base class of every kind of source, and the estimate that each gives."""

import math
from typing import Literal, NamedTuple

from budgets.engine.document.schema import Count, Covers, Dof, Evidence, Label, Name, Part, UnitText
from budgets.engine.problems import Invalid
from budgets.engine.sources.details import Detail
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, conversion, parse_unit


class Estimate(NamedTuple):
    """The standard uncertainty of one occurrence of a source, with its working.

    u is in the source's own unit, or is a fraction if the source is proportional.
    """

    u: float
    formula: str
    numbers: str  # the formula with the numbers put in
    divisor: float = 1.0
    # Each is centred on zero. Monte Carlo knows how to draw these and no others.
    distribution: Literal["normal", "rectangular", "triangular", "arcsine"] = "normal"
    dof: float = math.inf
    type: str = "B"
    # A further part of u, in proportion to the value. `numbers` then has {x} for that value.
    slope: float | None = None
    detail: Detail | None = None


class BaseSource(Part):
    label: Label = ""
    dof: Dof | None = None
    unit: UnitText | None = None
    relative: bool = False
    covers: Covers | None = None
    times: Count = 1
    shared: Name | None = None
    opposite: bool = False  # the shared error lowers this quantity where it raises the others
    evidence: list[Evidence] = []

    def estimate(self) -> Estimate:
        raise NotImplementedError

    def default_label(self) -> str:
        raise NotImplementedError

    @property
    def proportional(self) -> bool:
        """Whether u follows the quantity's value."""
        return self.relative

    def value_in(self, target: Unit) -> float | None:
        """Return the value that this source gives a quantity in `target`, or None for none."""
        return None

    def scale_into(self, target: Unit) -> float:
        """Return the factor from this source's figures into its quantity's unit, `target`."""
        if not self.unit:
            return 1.0
        unit = parse_unit(self.unit)
        if self.relative:
            raise Invalid(_("Relative figures are fractions and take no unit: write 2 % as 0.02."))
        # 0.5 % on a content in mg/kg may be a share of the value, or 5000 mg/kg.
        scales = (parse_unit("%").scale, parse_unit("‰").scale)
        is_percentage = not unit.kinds and unit.scale in scales
        is_clear = target.is_plain or target.names == unit.names
        if is_percentage and not unit.dimensions and not is_clear:
            message = _(
                "%(unit)s on a quantity in %(target)s is ambiguous. For a share of the value, "
                "mark the source as relative and write 2 %% as 0.02."
            )
            raise Invalid(message % {"unit": unit, "target": target})
        return conversion(unit, target)

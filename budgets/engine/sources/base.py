"""What every kind of source has, and what it gives."""

import math
from typing import NamedTuple

from budgets.engine.document.schema import Count, Covers, Dof, Evidence, Label, Name, Part, UnitText
from budgets.engine.problems import Invalid
from budgets.engine.sources.details import Detail
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, conversion, parse_unit


class Estimate(NamedTuple):
    """One occurrence of a source: u in its own unit, or as a fraction if it is proportional."""

    u: float
    formula: str
    numbers: str
    divisor: float = 1.0
    distribution: str = "normal"
    dof: float = math.inf
    type: str = "B"
    # A further part in proportion to the value, which then replaces {x} in `numbers`.
    slope: float | None = None
    detail: Detail | None = None


class Source(Part):
    label: Label = ""
    dof: Dof | None = None
    unit: UnitText | None = None
    relative: bool = False
    covers: Covers | None = None
    times: Count = 1
    shared: Name | None = None
    evidence: list[Evidence] = []

    def estimate(self) -> Estimate:
        raise NotImplementedError

    def default_label(self) -> str:
        raise NotImplementedError

    @property
    def proportional(self) -> bool:
        """Whether u follows the quantity's value."""
        return self.relative

    def scale_into(self, target: Unit) -> float:
        """The factor from this source's figures into the unit of its quantity."""
        if not self.unit:
            return 1.0
        unit = parse_unit(self.unit)
        if self.relative:
            raise Invalid(_("Relative figures are fractions and take no unit: write 2 % as 0.02."))
        is_percentage = not unit.kinds and unit.scale in (
            parse_unit("%").scale,
            parse_unit("‰").scale,
        )
        is_clear = target.is_plain or target.names == unit.names
        if is_percentage and not unit.dimensions and not is_clear:
            message = _(
                "%(unit)s on a quantity in %(target)s is ambiguous. For a share of the value, "
                "mark the source as relative and write 2 %% as 0.02."
            )
            raise Invalid(message % {"unit": unit, "target": target})
        return conversion(unit, target)

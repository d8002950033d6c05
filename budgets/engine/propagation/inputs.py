"""The input quantities, each with its value and its loadings on the error terms."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from budgets.engine.curves.fitting import Fit
from budgets.engine.curves.readings import CurveReading, read_curve
from budgets.engine.document.parts import Document, Quantity
from budgets.engine.problems import Invalid, Problems
from budgets.engine.propagation.error_terms import ErrorTerm, Loadings, VarianceEstimate
from budgets.engine.sources.base import BaseSource, Estimate
from budgets.engine.sources.by_level import ByLevel
from budgets.engine.sources.kinds import KINDS_THAT_GIVE_A_VALUE, Replicates
from budgets.engine.sources.other_budget import OtherBudget
from budgets.engine.sources.verification import Verification
from budgets.engine.statistics import Numeric
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit


@dataclass(frozen=True)
class UncertaintyComponent:
    """One source of a quantity, with its u worked out and converted into the quantity's unit."""

    where: str
    source: BaseSource
    estimate: Estimate
    unit: Unit  # the quantity's
    size: float  # u in that unit, or as a fraction of the value, or of a U that depends on it
    pattern: Loadings  # how u is spread over the error terms; the squares sum to 1
    slope: float | None = None  # a further part of u, as a fraction of the value
    # Of another budget: the errors that it may share with this one, by their names here.
    common: dict[str, ErrorTerm] = field(default_factory=dict)

    @property
    def first_error(self) -> ErrorTerm:
        """Its only error term, unless the source is paired or a molar mass. All have one ν."""
        error, _part = self.pattern[0]
        return error

    @property
    def dof(self) -> float:
        if isinstance(self.source, OtherBudget):  # its errors rest on many estimates
            return self.estimate.dof
        return self.first_error.estimate.dof

    def u(self, value: Numeric) -> Numeric:
        """Return the standard uncertainty when the quantity has this value."""
        if isinstance(self.source, ByLevel | Verification):
            return self.size * self.source.expanded_at(value, self.unit)
        if self.slope is not None:
            return np.hypot(self.size, self.slope * value)
        if self.source.proportional:
            return self.size * abs(value)
        return self.size

    @property
    def follows_sign(self) -> bool:
        """Whether the error is a fraction of several values, and so takes the sign of each.

        One error of gain moves +60 up and −58 down.
        """
        source = self.source
        if not source.proportional:
            return False
        if source.shared is not None or isinstance(source, OtherBudget):
            return True
        return isinstance(source, Replicates) and source.paired is not None

    def scaled(self, factor: float) -> "UncertaintyComponent":
        """Return a copy whose u is `factor` times as large."""
        slope = self.slope
        if slope:
            slope *= factor
        return replace(self, size=self.size * factor, slope=slope)

    def loadings(self, value: Numeric) -> Loadings:
        """Return how far the quantity, at this value, moves with each of the source's errors."""
        u = self.u(value)
        if self.follows_sign:
            u = self.size * value
        return [(error, part * u) for error, part in self.pattern]


@dataclass(frozen=True)
class InputQuantity:
    """A quantity of the document, ready to calculate with. For samples, its value is an array."""

    where: str
    quantity: Quantity
    unit: Unit
    value: Numeric
    reading: CurveReading | None
    components: list[UncertaintyComponent]

    @property
    def symbol(self) -> str:
        return self.quantity.symbol

    @property
    def is_sample_reading(self) -> bool:
        """Whether it is found from a measured response, and is not marked as a blank."""
        if self.reading is None:
            return False
        return self.reading.given.is_inverse and not self.reading.given.is_blank

    @cached_property
    def loadings(self) -> dict[ErrorTerm, Numeric]:
        """How far the quantity moves with each error term, over all its sources and its curve."""
        parts = []
        for component in self.components:
            parts += component.loadings(self.value)
        if self.reading:
            parts += self.reading.curve_loadings + self.reading.noise_loadings
        # Two uses of one shared error add up before they are squared.
        loadings: dict[ErrorTerm, Numeric] = {}
        for error, loading in parts:
            loadings[error] = loadings.get(error, 0.0) + loading
        return loadings

    @cached_property
    def u(self) -> Numeric:
        return sum(loading * loading for loading in self.loadings.values()) ** 0.5

    @cached_property
    def is_uncertain(self) -> bool:
        if isinstance(self.u, np.ndarray):
            return bool(self.u.any())
        return bool(self.u)


def build_inputs(
    document: Document,
    units: Mapping[str, Unit],
    fits: Mapping[str, Fit],
    problems: Problems,
    for_samples: bool,
    from_other_budget: Callable[[str, OtherBudget, Unit], UncertaintyComponent],
) -> list[InputQuantity]:
    """Return the sound quantities, and add the faults of the others to `problems`.

    `units` and `fits` lack what was refused. Quantities that rest on those are left out.
    """
    inputs = []
    for index, quantity in enumerate(document.quantities):
        if quantity.symbol not in units:
            continue
        where = f"quantities[{index}]"
        unit = units[quantity.symbol]
        problems_before = len(problems)

        components = []
        for position, source in enumerate(quantity.sources):
            place = f"{where}.sources[{position}]"
            with problems.at(place):
                if isinstance(source, OtherBudget):
                    components.append(from_other_budget(place, source, unit))
                else:
                    components.append(_component(place, source, unit))

        reading = None
        if quantity.reading:
            name = quantity.reading.curve
            with problems.at(f"{where}.reading"):
                if all(curve.name != name for curve in document.curves):
                    raise Invalid(_("There is no curve named “%s”.") % name, "curve")
                if name in fits:
                    reading = read_curve(quantity.reading, fits[name], unit, for_samples)

        lacks_its_curve = quantity.reading is not None and reading is None
        if len(problems) > problems_before or lacks_its_curve:
            continue
        with problems.at(where):
            # NumPy's float gives infinity where Python's would raise an exception.
            value = np.float64(_value(quantity, unit, reading))
            inputs.append(InputQuantity(where, quantity, unit, value, reading, components))
    return inputs


def _component(where: str, source: BaseSource, unit: Unit) -> UncertaintyComponent:
    try:
        scale = source.scale_into(unit)
    except Invalid as fault:
        raise Invalid(fault.message, "unit") from None
    estimate = source.estimate()
    variance_estimate = VarianceEstimate(source.dof or estimate.dof)
    error = ErrorTerm(variance_estimate, estimate.distribution, source.times)
    # Repeated occurrences are independent, so their variances add.
    size = estimate.u * scale * math.sqrt(source.times)
    slope = estimate.slope
    if slope:
        slope *= math.sqrt(source.times)
    return UncertaintyComponent(where, source, estimate, unit, size, [(error, 1.0)], slope)


def _value(quantity: Quantity, unit: Unit, reading: CurveReading | None) -> float:
    """Return the stated value, else the curve's reading, else what the only such source gives."""
    if quantity.value is not None:
        return quantity.value
    if reading:
        return float(reading.value)
    giving = [source for source in quantity.sources if source.kind in KINDS_THAT_GIVE_A_VALUE]
    if len(giving) == 1 and (value := giving[0].value_in(unit)) is not None:
        return value
    message = _("%s needs a value, a reading from a curve, or one set of replicates to average.")
    raise Invalid(message % quantity.symbol, "value")

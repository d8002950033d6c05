"""Input quantities, each resolved into a value and its loadings on the underlying errors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from budgets.engine.curves.fitting import Fit
from budgets.engine.curves.readings import CurveReading, read_curve
from budgets.engine.document import limits
from budgets.engine.document.parts import Document, Quantity
from budgets.engine.problems import Invalid, Problems
from budgets.engine.propagation.errors import Error, Loadings, VarianceEstimate
from budgets.engine.sources.kinds import Estimate, Replicates, Source
from budgets.engine.statistics import Array, Numeric, mean
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, convert, parse_unit


@dataclass(frozen=True)
class Component:
    """A source as it acts on its quantity."""

    where: str
    source: Source
    estimate: Estimate
    size: float  # u in the quantity's unit, or as a fraction of its value
    pattern: Loadings  # of length 1: how u is spread over the errors
    slope: float | None = None  # a further part, as a fraction of the value

    @property
    def dof(self) -> float:
        return self.pattern[0][0].estimate.dof

    def u(self, value: Numeric) -> Numeric:
        if self.slope is not None:
            return np.hypot(self.size, self.slope * value)
        return self.size * abs(value) if self.source.proportional else self.size

    @property
    def follows_sign(self) -> bool:
        """Whether the error is a fraction of several values, and so takes the sign of each.

        One error of gain moves +60 up and −58 down.
        """
        source = self.source
        if not source.proportional:
            return False
        if source.shared is not None:
            return True
        return isinstance(source, Replicates) and source.paired is not None

    def scaled(self, factor: float) -> "Component":
        return replace(self, size=self.size * factor, slope=self.slope and self.slope * factor)

    def loadings(self, value: Numeric) -> Loadings:
        """Return how far the quantity, at this value, moves with each of the source's errors."""
        u = self.u(value)
        if self.follows_sign:
            u = self.size * value
        return [(error, part * u) for error, part in self.pattern]


@dataclass(frozen=True)
class Input:
    where: str
    quantity: Quantity
    unit: Unit
    value: Numeric
    reading: CurveReading | None
    components: list[Component]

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
    def loadings(self) -> dict[Error, Numeric]:
        parts = [part for component in self.components for part in component.loadings(self.value)]
        if self.reading:
            parts += self.reading.curve_loadings + self.reading.noise_loadings
        loadings: dict[Error, Numeric] = {}
        for error, loading in parts:
            loadings[error] = loadings.get(error, 0.0) + loading
        return loadings

    @cached_property
    def u(self) -> Numeric:
        return sum(loading * loading for loading in self.loadings.values()) ** 0.5

    @cached_property
    def is_uncertain(self) -> bool:
        return bool(self.u.any() if isinstance(self.u, np.ndarray) else self.u)


def build_inputs(
    document: Document,
    units: Mapping[str, Unit],
    fits: Mapping[str, Fit],
    problems: Problems,
    for_samples: bool,
) -> list[Input]:
    """`units` and `fits` lack what was refused; quantities that rest on those are left out."""
    inputs = []
    for index, quantity in enumerate(document.quantities):
        where, count = f"quantities[{index}]", len(problems)
        if quantity.symbol not in units:
            continue
        unit, reading = units[quantity.symbol], None
        components = []
        for position, source in enumerate(quantity.sources):
            with problems.at(f"{where}.sources[{position}]"):
                components.append(_component(f"{where}.sources[{position}]", source, unit))
        if quantity.reading:
            name = quantity.reading.curve
            with problems.at(f"{where}.reading"):
                if all(curve.name != name for curve in document.curves):
                    raise Invalid(_("There is no curve named “%s”.") % name, "curve")
                if name in fits:
                    reading = read_curve(quantity.reading, fits[name], unit, for_samples)
        if len(problems) == count and (reading or not quantity.reading):
            with problems.at(where):
                value = np.float64(_value(quantity, unit, reading))
                inputs.append(Input(where, quantity, unit, value, reading, components))
    return _link(inputs, problems)


def _component(where: str, source: Source, unit: Unit) -> Component:
    try:
        scale = source.scale_into(unit)
    except Invalid as fault:
        raise Invalid(fault.message, "unit") from None
    estimate = source.estimate()
    error = Error(VarianceEstimate(source.dof or estimate.dof), estimate.distribution, source.times)
    size = estimate.u * scale * math.sqrt(source.times)
    slope = estimate.slope and estimate.slope * math.sqrt(source.times)
    return Component(where, source, estimate, size, [(error, 1.0)], slope)


def _value(quantity: Quantity, unit: Unit, reading: CurveReading | None) -> float:
    if quantity.value is not None:
        return quantity.value
    if reading:
        return float(reading.value)
    replicates = [source for source in quantity.sources if isinstance(source, Replicates)]
    if len(replicates) == 1 and (level := replicates[0].mean) is not None:
        return convert(level, parse_unit(replicates[0].unit or unit.text), unit)
    message = _("%s needs a value, a reading from a curve, or one set of replicates to average.")
    raise Invalid(message % quantity.symbol, "value")


def _link(inputs: list[Input], problems: Problems) -> list[Input]:
    """Put shared and paired sources on common errors."""
    shared: dict[str, list[Component]] = {}
    paired: dict[str, list[tuple[Component, Replicates]]] = {}
    # By symbol, so that the order of the quantities does not change Monte Carlo's trials.
    ordered = sorted(inputs, key=lambda item: item.symbol)
    for component in (component for item in ordered for component in item.components):
        source = component.source
        if source.shared:
            shared.setdefault(source.shared, []).append(component)
        elif isinstance(source, Replicates) and source.paired:
            paired.setdefault(source.paired, []).append((component, source))
    patterns: dict[str, Loadings] = {}
    for components in shared.values():
        error = _shared_error([component.pattern[0][0] for component in components])
        patterns |= {component.where: [(error, 1.0)] for component in components}
    for members in paired.values():
        with problems.at(members[-1][0].where):
            patterns |= _paired_patterns(members)
    if not patterns:
        return inputs
    return [
        replace(
            item,
            components=[
                replace(c, pattern=patterns.get(c.where, c.pattern)) for c in item.components
            ],
        )
        for item in inputs
    ]


def _shared_error(errors: list[Error]) -> Error:
    """Where the uses disagree: the fewest degrees of freedom, and a normal distribution."""
    estimate = VarianceEstimate(min(error.estimate.dof for error in errors))
    shapes = {(error.distribution, error.times) for error in errors}
    return Error(estimate, *shapes.pop()) if len(shapes) == 1 else Error(estimate)


def _deviations(source: Replicates) -> Array:
    """From the mean. Relative ones are fractions of it, and so turn with its sign."""
    centre = mean(source.kept[0])
    deviations: Array = np.array(source.kept[0]) - centre
    if source.relative and centre < 0:
        return -deviations
    return deviations


def _paired_patterns(members: list[tuple[Component, Replicates]]) -> dict[str, Loadings]:
    """GUM 5.2.3: the correlations are those of the data."""
    if len(members) > limits.PAIRED_SET:
        raise Invalid(_("The limit is %s sources in one paired set.") % limits.PAIRED_SET, "paired")
    designs = {
        (len(s.observations or []), s.averaged, s.times, frozenset(e.index for e in s.excluded))
        for _component, s in members
    }
    if len(designs) > 1:
        message = _(
            "Paired replicates need the same number of observations, "
            "the same exclusions and the same number averaged."
        )
        raise Invalid(message, "paired")
    centred = np.array([_deviations(source) for _component, source in members]).T
    lengths = np.linalg.norm(centred, axis=0)
    rows = np.linalg.qr(centred / np.where(lengths, lengths, 1)).R.T
    estimate = VarianceEstimate(min(component.dof for component, _source in members))
    errors = [Error(estimate) for _column in rows.T]
    return {
        component.where: list(zip(errors, row.tolist(), strict=True))
        for (component, _source), row in zip(members, rows, strict=True)
    }

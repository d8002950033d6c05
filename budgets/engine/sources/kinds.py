"""The kinds of source. Each knows its fields, its standard uncertainty and how to explain it."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from budgets.engine import statistics
from budgets.engine.document.schema import (
    Count,
    Exclusion,
    Figure,
    Label,
    Name,
    Part,
    Positive,
    Probability,
    SampleSize,
    Size,
    excluded_indexes,
)
from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import operand
from budgets.engine.sources.base import BaseSource, Estimate
from budgets.engine.sources.details import ReplicatesDetail
from budgets.engine.sources.top_down import CrmBias, Levels, Proficiency, Recovery, Sampling
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, parse_unit

# GUM 4.3.7, 4.3.9 and H.1.3.4: a half-width is this many standard deviations, squared.
SQUARED_DIVISORS = {"rectangular": 3, "triangular": 6, "arcsine": 2}
# Nordtest TR 569: the centre line and limits for the range of duplicates, in standard deviations.
_RANGE_FACTORS = (1.128, 2.833, 3.686)
_MOST_TERMS = 12  # that the working of a sum shows


class Standard(BaseSource):
    kind: Literal["standard"]
    u: Size
    type: Literal["A", "B"] = "B"

    def default_label(self) -> str:
        return _("Standard uncertainty")

    def estimate(self) -> Estimate:
        return Estimate(self.u, "u₀", operand(self.u), type=self.type)


class Expanded(BaseSource):
    """GUM 4.3.3 and 4.3.4."""

    kind: Literal["expanded"]
    U: Size
    k: Positive | None = None
    probability: Probability | None = None

    @model_validator(mode="after")
    def _one_coverage(self) -> Self:
        if len(self.given("k", "probability")) != 1:
            message = _("Give either k or the coverage probability, as the certificate prints it.")
            raise Invalid(message, "k")
        return self

    def default_label(self) -> str:
        return _("Expanded uncertainty")

    def estimate(self) -> Estimate:
        k = self.k
        if k is None:
            assert self.probability
            k = statistics.two_sided_factor(self.probability, self.dof or math.inf)
        return Estimate(self.U / k, "U / k", f"{operand(self.U)} / {operand(k, 4)}", k)


class Limits(BaseSource):
    kind: Literal["limits"]
    half_width: Size
    distribution: Literal["rectangular", "triangular", "arcsine"]

    def default_label(self) -> str:
        return _("Limits")

    def estimate(self) -> Estimate:
        squared = SQUARED_DIVISORS[self.distribution]
        divisor = math.sqrt(squared)
        return Estimate(
            u=self.half_width / divisor,
            formula=f"a / √{squared}",
            numbers=f"{operand(self.half_width)} / √{squared}",
            divisor=divisor,
            distribution=self.distribution,
        )


class Resolution(BaseSource):
    """GUM F.2.2.1."""

    kind: Literal["resolution"]
    step: Size

    def default_label(self) -> str:
        return _("Resolution")

    def estimate(self) -> Estimate:
        divisor, numbers = math.sqrt(12), f"{operand(self.step)} / √12"
        return Estimate(self.step / divisor, "d / √12", numbers, divisor, "rectangular")


class Temperature(BaseSource):
    """A liquid's expansion over the laboratory's temperature range (QUAM, example A1)."""

    kind: Literal["temperature"]
    half_range: Size
    expansion: Size
    probability: Probability | None = None

    @property
    def proportional(self) -> bool:
        return True

    def default_label(self) -> str:
        return _("Temperature")

    def scale_into(self, target: Unit) -> float:
        if self.unit and parse_unit(self.unit).names != parse_unit("K").names:
            raise Invalid(_("The temperature range is in K and the expansion in 1/K."))
        return 1.0

    def estimate(self) -> Estimate:
        spread = self.half_range * self.expansion
        numbers = f"{operand(self.half_range)} × {operand(self.expansion)}"
        if self.probability is None:
            divisor = math.sqrt(3)
            return Estimate(
                spread / divisor, "ΔT × γ / √3", f"{numbers} / √3", divisor, "rectangular"
            )
        k = statistics.two_sided_factor(self.probability)
        return Estimate(spread / k, "ΔT × γ / k", f"{numbers} / {operand(k, 4)}", k)


class Replicates(BaseSource):
    """GUM 4.2.3 and 4.2.4. Excluded indexes count through the groups in order."""

    kind: Literal["replicates"]
    observations: list[Figure] | None = None
    groups: list[list[Figure]] | None = None
    s: Size | None = None
    n: SampleSize | None = None
    averaged: Count
    excluded: list[Exclusion] = []
    paired: Name | None = None
    dates: list[Label] | None = None

    @model_validator(mode="after")
    def _enough_data(self) -> Self:
        given = self.given("observations", "groups", "s", "n")
        if given not in ({"observations"}, {"groups"}, {"s", "n"}):
            raise Invalid(_("Give the observations, or groups of them, or both s and n."))
        if self.paired and (self.observations is None or self.shared):
            raise Invalid(_("Only plain observations that are not shared can be paired."), "paired")
        dated = self.groups or self.observations or []
        if self.dates is not None and len(self.dates) != len(dated):
            raise Invalid(_("Give one date for each observation, or for each group."), "dates")
        if self.kept_dof < 1 and self.s is None:
            [field] = given  # the observations or the groups
            raise Invalid(_("A standard deviation needs at least two observations."), field)
        if self.relative and any(_is_centred_on_zero(group) for group in self.kept):
            message = _("Observations whose mean is 0 have no relative standard deviation.")
            raise Invalid(message, "relative")
        return self

    @cached_property
    def kept(self) -> list[list[float]]:
        """The groups, less what is excluded. Plain observations are one group."""
        return [group for group in self._remaining() if group]

    def _remaining(self) -> list[list[float]]:
        """Return the groups less what is excluded, with any that this leaves empty."""
        groups = self.groups or [self.observations or []]
        excluded = excluded_indexes(self.excluded, sum(map(len, groups)))
        remaining = []
        start = 0
        for group in groups:
            numbered = enumerate(group, start)
            remaining.append([value for index, value in numbered if index not in excluded])
            start += len(group)
        return remaining

    @property
    def kept_dof(self) -> int:
        return sum(len(group) - 1 for group in self.kept)

    @property
    def mean(self) -> float | None:
        values = [value for group in self.kept for value in group]
        if not values:  # only s and n are given
            return None
        return statistics.mean(values)

    def default_label(self) -> str:
        return _("Replicates")

    def scale_into(self, target: Unit) -> float:
        if self.relative and self.kept:  # the data's own unit divides out
            parse_unit(self.unit or "")
            return 1.0
        return super().scale_into(target)

    def estimate(self) -> Estimate:
        if self.s is not None and self.n is not None:
            s = self.s
            dof = self.n - 1
            formula, numbers = "s", operand(s)
        else:
            s = self._pooled_s()
            dof = self.kept_dof
            formula, numbers = self._working_of(s)
        divisor = math.sqrt(self.averaged)
        return Estimate(
            s / divisor,
            f"{formula} / √m",
            f"{numbers} / √{self.averaged}",
            divisor,
            dof=dof,
            type="A",
            detail=self._detail(s),
        )

    def _level_of(self, group: list[float]) -> float:
        """Return what a group's scatter is divided by: its own mean if relative, and else 1."""
        if self.relative:
            return abs(statistics.mean(group))
        return 1

    def _pooled_s(self) -> float:
        """Return the standard deviation within the groups, of which there may be one."""
        squares = []
        for group in self.kept:
            squares.append(statistics.sum_of_squares(group) / self._level_of(group) ** 2)
        return math.sqrt(math.fsum(squares) / self.kept_dof)

    def _working_of(self, s: float) -> tuple[str, str]:
        """Return the formula and the numbers for an s that comes from observations."""
        if self.groups is not None:
            return "s_pooled", operand(s, 4)
        if self.relative:
            level = self._level_of(self.kept[0])
            return "s / x_m", f"{operand(s * level, 4)} / {operand(level, 5)}"
        return "s", operand(s, 4)

    def _detail(self, s: float) -> ReplicatesDetail:
        """Return the control chart: of the observations, or of the ranges of groups."""
        mean = self.mean
        if mean is None:
            return ReplicatesDetail(None, s, self.relative, None, None)
        if self.groups is None:
            if self.relative:  # the chart shows the observations as they were measured
                s *= abs(mean)
            warning_limits = [mean - 2 * s, mean + 2 * s]
            action_limits = [mean - 3 * s, mean + 3 * s]
            return ReplicatesDetail(mean, s, False, warning_limits, action_limits)

        ranges: list[float | None] = []
        for group in self._remaining():
            if len(group) > 1:
                ranges.append((max(group) - min(group)) / self._level_of(group))
            else:
                ranges.append(None)
        range_limits = None
        if max(map(len, self.kept)) == 2:
            range_limits = [factor * s for factor in _RANGE_FACTORS]
        return ReplicatesDetail(mean, s, self.relative, None, None, ranges, range_limits)


def _is_centred_on_zero(values: list[float]) -> bool:
    return abs(statistics.mean(values)) <= 1e-12 * max(map(abs, values))


class Material(Part):
    label: Label = ""
    value: Positive
    u: Size | None = None
    U: Size | None = None
    k: Positive | None = None
    s: Size | None = None
    n: Count | None = None

    @model_validator(mode="after")
    def _one_uncertainty(self) -> Self:
        if self.given("u", "U", "k", "s", "n") not in ({"u"}, {"U", "k"}, {"s", "n"}):
            raise Invalid(_("Give u, or U and k, or s and n."))
        return self

    @property
    def relative_u(self) -> float:
        # Only one of u, U with k, and s with n is given.
        spread = self.u or self.U or self.s or 0.0
        return spread / (self.k or math.sqrt(self.n or 1)) / self.value


class ReferenceSet(BaseSource):
    """Several reference materials that make one curve."""

    kind: Literal["reference_set"]
    materials: Annotated[list[Material], Field(min_length=1)]

    @property
    def proportional(self) -> bool:
        return True

    def default_label(self) -> str:
        return _("Reference materials")

    def scale_into(self, target: Unit) -> float:
        parse_unit(self.unit or "")
        return 1.0

    def estimate(self) -> Estimate:
        relatives = [material.relative_u for material in self.materials]
        terms = [f"{operand(relative, 4)}²" for relative in relatives[:_MOST_TERMS]]
        if len(relatives) > _MOST_TERMS:
            terms.append("…")
        numbers = f"√(({' + '.join(terms)}) / {len(relatives)})"
        u = math.hypot(*relatives) / math.sqrt(len(relatives))
        return Estimate(u, "√(Σ(u_i / c_i)² / N)", numbers)


AnySource = Annotated[
    Standard
    | Expanded
    | Limits
    | Resolution
    | Temperature
    | Replicates
    | ReferenceSet
    | CrmBias
    | Proficiency
    | Recovery
    | Sampling
    | Levels,
    Field(discriminator="kind"),
]


def _kinds_with_a_unit() -> list[str]:
    """Return the kinds of source that are not always in proportion to the value."""
    union, _discriminator = get_args(AnySource)
    kinds = []
    for source_class in get_args(union):
        # A class that is always proportional overrides this property.
        if source_class.proportional is BaseSource.proportional:
            [kind] = get_args(source_class.model_fields["kind"].annotation)
            kinds.append(kind)
    return kinds


KINDS_WITH_A_UNIT = _kinds_with_a_unit()

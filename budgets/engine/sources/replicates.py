"""Repeated observations, and standard deviations that were found from some."""

import math
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from budgets.engine import statistics
from budgets.engine.document.schema import Figure, Name, Part, SampleSize, Size
from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import operand
from budgets.engine.sources.base import Estimate
from budgets.engine.sources.details import ReplicatesDetail
from budgets.engine.sources.observed import ObservedSource
from budgets.engine.translation import gettext as _

# Nordtest TR 569: the centre line and limits for the range of duplicates, in standard deviations.
_RANGE_FACTORS = (1.128, 2.833, 3.686)
# JJF 1059.1: the range coefficient C and its degrees of freedom, by the number of readings.
# They are rounded as it prints them, so that a calculation by hand gives the same figure.
RANGE_METHOD = {
    2: (1.13, 0.9),
    3: (1.69, 1.8),
    4: (2.06, 2.7),
    5: (2.33, 3.6),
    6: (2.53, 4.5),
    7: (2.70, 5.3),
    8: (2.85, 6.0),
    9: (2.97, 6.8),
}
_MOST_TERMS = 12  # that the working of a sum shows


class Summary(Part):
    """A standard deviation, and the number of results that it was found from."""

    s: Size
    n: SampleSize


class _Scatter(NamedTuple):
    s: float
    dof: float
    formula: str
    numbers: str


class Replicates(ObservedSource):
    """GUM 4.2.3 and 4.2.4."""

    kind: Literal["replicates"]
    observations: list[Figure] | None = None
    groups: list[list[Figure]] | None = None
    s: Size | None = None
    n: SampleSize | None = None
    summaries: Annotated[list[Summary], Field(min_length=1)] | None = None
    estimator: Literal["range"] | None = None
    paired: Name | None = None

    @model_validator(mode="after")
    def _enough_data(self) -> Self:
        given = self.given("observations", "groups", "s", "n", "summaries")
        if given not in ({"observations"}, {"groups"}, {"s", "n"}, {"summaries"}):
            raise Invalid(_("Give the observations, or groups of them, or both s and n."))
        if self.paired and (self.observations is None or self.shared):
            raise Invalid(_("Only plain observations that are not shared can be paired."), "paired")
        self.check_dates(len(self.groups or self.observations or self.summaries or []))
        if self.kept_dof < 1 and given <= {"observations", "groups"}:
            [field] = given
            raise Invalid(_("A standard deviation needs at least two observations."), field)
        for group in self.kept:
            self.check_level(group)
        if self.estimator == "range":
            self._check_range_method()
        return self

    def _check_range_method(self) -> None:
        if self.observations is None or len(self.kept[0]) not in RANGE_METHOD:
            message = _(
                "The range method takes one series of 2 to 9 readings. "
                "For other data, use the standard deviation."
            )
            raise Invalid(message, "estimator")
        if self.paired:
            raise Invalid(_("Ranges show no correlation, so they cannot be paired."), "paired")

    @property
    def all_groups(self) -> list[list[float]]:
        return self.groups or [self.observations or []]

    def default_label(self) -> str:
        return _("Replicates")

    def estimate(self) -> Estimate:
        scatter = self._scatter()
        divisor = math.sqrt(self.averaged)
        return Estimate(
            scatter.s / divisor,
            f"{scatter.formula} / √m",
            f"{scatter.numbers} / √{self.averaged}",
            divisor,
            dof=scatter.dof,
            type="A",
            detail=self._detail(scatter.s),
        )

    def _scatter(self) -> _Scatter:
        """Return the standard deviation of one observation, in whichever way it is given."""
        if self.s is not None and self.n is not None:
            return _Scatter(self.s, self.n - 1, "s", operand(self.s))
        if self.summaries:
            return _pooled_summaries(self.summaries)
        if self.estimator == "range":
            return self._from_range()
        s = self._pooled_s()
        return _Scatter(s, self.kept_dof, *self._working_of(s))

    def _from_range(self) -> _Scatter:
        [values] = self.kept
        coefficient, dof = RANGE_METHOD[len(values)]
        level = self._level_of(values)
        formula = "(x_max − x_min) / C"
        numbers = f"({operand(max(values))} − {operand(min(values))}) / {coefficient:.2f}"
        if self.relative:
            formula, numbers = f"{formula} / x_m", f"{numbers} / {operand(level, 5)}"
        return _Scatter((max(values) - min(values)) / coefficient / level, dof, formula, numbers)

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
        for group in self.remaining():
            if len(group) > 1:
                ranges.append((max(group) - min(group)) / self._level_of(group))
            else:
                ranges.append(None)
        range_limits = None
        if max(map(len, self.kept)) == 2:
            range_limits = [factor * s for factor in _RANGE_FACTORS]
        return ReplicatesDetail(mean, s, self.relative, None, None, ranges, range_limits)


def _pooled_summaries(summaries: list[Summary]) -> _Scatter:
    """Pool standard deviations, each weighted by its degrees of freedom (GUM H.3.6)."""
    dof = sum(summary.n - 1 for summary in summaries)
    squares = math.fsum((summary.n - 1) * summary.s**2 for summary in summaries)
    terms = [f"{summary.n - 1} × {operand(summary.s)}²" for summary in summaries[:_MOST_TERMS]]
    if len(summaries) > _MOST_TERMS:
        terms.append("…")
    numbers = f"√(({' + '.join(terms)}) / {dof})"
    return _Scatter(math.sqrt(squares / dof), dof, "√(Σ(ν_i × s_i²) / Σν_i)", numbers)

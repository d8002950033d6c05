"""What the sources that rest on repeated observations have in common."""

from functools import cached_property

from budgets.engine import statistics
from budgets.engine.document.schema import Count, Exclusion, Label, excluded_indexes
from budgets.engine.problems import Invalid
from budgets.engine.sources.base import BaseSource
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, convert, parse_unit


class ObservedSource(BaseSource):
    """Observations in groups. Excluded indexes count through the groups in order."""

    averaged: Count
    excluded: list[Exclusion] = []
    dates: list[Label] | None = None

    @property
    def all_groups(self) -> list[list[float]]:
        """The observations as they are given."""
        raise NotImplementedError

    @cached_property
    def kept(self) -> list[list[float]]:
        """The groups, less what is excluded. Plain observations are one group."""
        return [group for group in self.remaining() if group]

    def remaining(self) -> list[list[float]]:
        """Return the groups less what is excluded, with any that this leaves empty."""
        groups = self.all_groups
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

    def scale_into(self, target: Unit) -> float:
        if self.relative and self.kept:  # the data's own unit divides out
            parse_unit(self.unit or "")
            return 1.0
        return super().scale_into(target)

    def value_in(self, target: Unit) -> float | None:
        if self.mean is None:
            return None
        return convert(self.mean, parse_unit(self.unit or target.text), target)

    def check_dates(self, count: int) -> None:
        if self.dates is not None and len(self.dates) != count:
            raise Invalid(_("Give one date for each observation, or for each group."), "dates")

    def check_level(self, values: list[float]) -> None:
        """Refuse relative figures of values whose mean is 0 but for rounding noise."""
        if self.relative and abs(statistics.mean(values)) <= 1e-12 * max(map(abs, values)):
            message = _("Observations whose mean is 0 have no relative standard deviation.")
            raise Invalid(message, "relative")

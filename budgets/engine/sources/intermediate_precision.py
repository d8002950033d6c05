"""One material on several days: the scatter within a day, and that between days."""

import math
from typing import Literal, Self

from pydantic import model_validator

from budgets.engine import statistics
from budgets.engine.document.schema import Covers, Figure
from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import operand
from budgets.engine.sources.base import Estimate
from budgets.engine.sources.details import IntermediatePrecisionDetail
from budgets.engine.sources.observed import ObservedSource
from budgets.engine.sources.variance_fits import OneWay, one_way
from budgets.engine.translation import gettext as _


class IntermediatePrecision(ObservedSource):
    """One-way analysis of variance (ISO 5725). `averaged` counts results within one group."""

    kind: Literal["intermediate_precision"]
    groups: list[list[Figure]]
    covers: Covers | None = "precision"

    @model_validator(mode="after")
    def _enough_data(self) -> Self:
        self.check_dates(len(self.groups))
        if len(self.kept) < 2:
            message = _("This needs results from two days or more, with a group for each day.")
            raise Invalid(message, "groups")
        if self.kept_dof < 1:
            message = _(
                "No day has two results, so the scatter within a day cannot be found. "
                "Enter one result from each day as plain replicates."
            )
            raise Invalid(message, "groups")
        self.check_level([value for group in self.kept for value in group])
        return self

    @property
    def all_groups(self) -> list[list[float]]:
        return self.groups

    def default_label(self) -> str:
        return _("Intermediate precision")

    def estimate(self) -> Estimate:
        anova = one_way(self.kept)
        u = math.hypot(anova.s_between, anova.s_within / math.sqrt(self.averaged))
        formula = "√(s_between² + s_r² / m)"
        between, within = operand(anova.s_between, 4), operand(anova.s_within, 4)
        numbers = f"√({between}² + {within}² / {self.averaged})"
        detail = self._detail(anova)
        dof = self._dof(anova, u)
        if self.relative:  # all groups are of one material, so they have one level
            level = abs(detail.mean)
            u /= level
            formula, numbers = f"{formula} / x_m", f"{numbers} / {operand(level, 5)}"
        return Estimate(u, formula, numbers, dof=dof, type="A", detail=detail)

    def _dof(self, anova: OneWay, u: float) -> float:
        """Apply Satterthwaite's formula to u² as a weighted sum of the two mean squares."""
        if not anova.s_between:
            return self.kept_dof
        within = (anova.s_within / u) ** 2
        from_between = (anova.s_between / u) ** 2 + within / anova.group_size
        from_within = within * (1 / self.averaged - 1 / anova.group_size)
        dof = 1 / (from_between**2 / (len(self.kept) - 1) + from_within**2 / self.kept_dof)
        # With more averaged than a day holds, u² is a difference, and the formula may tend to 0.
        return max(dof, 1.0)

    def _detail(self, anova: OneWay) -> IntermediatePrecisionDetail:
        means: list[float | None] = []
        for group in self.remaining():
            if group:
                means.append(statistics.mean(group))
            else:
                means.append(None)
        assert self.mean is not None
        return IntermediatePrecisionDetail(
            mean=self.mean,
            means=means,
            s_r=anova.s_within,
            s_between=anova.s_between,
            s_I=math.hypot(anova.s_within, anova.s_between),
        )

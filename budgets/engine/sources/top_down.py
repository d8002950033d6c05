"""Sources from quality-control data (Nordtest TR 537, ISO 11352, Eurachem's guides)."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from budgets.engine import statistics
from budgets.engine.document.schema import (
    Count,
    Covers,
    Exclusion,
    Figure,
    Label,
    Part,
    Positive,
    SampleSize,
    Size,
    excluded_indexes,
)
from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import operand
from budgets.engine.sources import variance_fits
from budgets.engine.sources.base import BaseSource, Estimate
from budgets.engine.sources.details import (
    BiasDetail,
    BiasEntry,
    LevelPoint,
    LevelsDetail,
    RecoveryDetail,
    SamplingDetail,
)
from budgets.engine.statistics import Array
from budgets.engine.translation import gettext as _
from budgets.engine.units.algebra import Unit, parse_unit

Entry = TypeVar("Entry")
_LARGEST_RECOVERY = 3  # more is a percentage


class Series(Part):
    """Repeated results on one material."""

    label: Label = ""
    observations: list[Figure] | None = None
    mean: Figure | None = None
    s: Size | None = None
    n: SampleSize | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = self.given("observations", "mean", "s", "n")
        if given not in ({"observations"}, {"mean", "s", "n"}):
            raise Invalid(_("Give the observations, or else their mean, s and n."))
        if self.observations is not None and len(self.observations) < 2:
            message = _("A standard deviation needs at least two observations.")
            raise Invalid(message, "observations")
        return self

    @cached_property
    def summary(self) -> tuple[float, float, int]:
        """The mean, s and n, from the observations if they are given."""
        if values := self.observations:
            return statistics.mean(values), statistics.standard_deviation(values), len(values)
        return self.mean or 0.0, self.s or 0.0, self.n or 0


class CertifiedMaterial(Series):
    certified: Figure
    U: Size
    k: Positive


class Round(Part):
    """One result in a proficiency test."""

    label: Label = ""
    assigned: Figure
    result: Figure
    u_assigned: Size | None = None
    s_R: Size | None = None
    labs: Count | None = None
    robust: bool = False

    @model_validator(mode="after")
    def _one_uncertainty(self) -> Self:
        if self.given("u_assigned", "s_R", "labs") not in ({"u_assigned"}, {"s_R", "labs"}):
            raise Invalid(_("Give u of the assigned value, or else s_R and the number of labs."))
        return self

    @property
    def u(self) -> float:
        """The standard uncertainty of the assigned value (ISO 13528, 7.7.3)."""
        if self.u_assigned is not None:
            return self.u_assigned
        s = self.s_R or 0.0
        if self.robust:  # a robust mean is less efficient than a plain one
            s *= 1.25
        return s / math.sqrt(self.labs or 1)


class FromEntries(BaseSource):
    """A source that rests on a list of entries, of which some may be excluded."""

    excluded: list[Exclusion] = []

    def kept(self, entries: list[Entry], least: int = 1) -> list[tuple[int, Entry]]:
        """Return the entries not excluded, with their indexes. Fewer than `least` are refused."""
        excluded = excluded_indexes(self.excluded, len(entries))
        if len(entries) - len(excluded) < least:
            raise Invalid(_("Too few entries are left: this needs %s or more.") % least, "excluded")
        return [(index, entry) for index, entry in enumerate(entries) if index not in excluded]

    def scale_into(self, target: Unit) -> float:
        if self.proportional:  # the data's own unit divides out
            parse_unit(self.unit or "")
            return 1.0
        return super().scale_into(target)

    def divisor(self, level: float, field: str) -> float:
        """Return what a figure at this level is divided by: the level if relative, and else 1."""
        if not self.relative:
            return 1.0
        if not level:
            message = _("A level of 0 has no relative figures. Use absolute ones near zero.")
            raise Invalid(message, field)
        return abs(level)


def _rms(numbers: list[float]) -> float:
    return math.hypot(*numbers) / math.sqrt(len(numbers))


def _from_biases(detail: BiasDetail | RecoveryDetail, reference: str = "u_ref") -> Estimate:
    """Combine the root mean square of the biases with u of the references (Nordtest TR 537)."""
    numbers = f"√({operand(detail.rms, 4)}² + {operand(detail.u_reference, 4)}²)"
    u = math.hypot(detail.rms, detail.u_reference)
    return Estimate(u, f"√(RMS_b² + {reference}²)", numbers, detail=detail)


class CrmBias(FromEntries):
    kind: Literal["crm_bias"]
    materials: Annotated[list[CertifiedMaterial], Field(min_length=1)]
    covers: Covers | None = "bias"

    def default_label(self) -> str:
        return _("Bias from reference materials")

    def estimate(self) -> Estimate:
        entries, references = [], []
        for index, material in self.kept(self.materials):
            mean, s, n = material.summary
            level = self.divisor(material.certified, f"materials[{index}].certified")
            s /= self.divisor(mean, f"materials[{index}]")
            references.append(material.U / material.k / level)
            u = math.hypot(s / math.sqrt(n), references[-1])
            label = material.label or str(index + 1)
            entries.append(BiasEntry(label, (mean - material.certified) / level, u))
        rms = _rms([entry.bias for entry in entries])
        detail = BiasDetail(entries, self.relative, rms, statistics.mean(references))
        if len(entries) > 1:
            return _from_biases(detail)
        # With one material, the uncertainty of the laboratory's own mean is counted too.
        numbers = f"{operand(entries[0].bias, 4)}² + {operand(s, 4)}² / {n}"
        numbers = f"√({numbers} + {operand(references[0], 4)}²)"
        return Estimate(math.hypot(rms, u), "√(b² + s² / n + u_ref²)", numbers, detail=detail)


class Proficiency(FromEntries):
    kind: Literal["proficiency"]
    rounds: Annotated[list[Round], Field(min_length=1)]
    covers: Covers | None = "bias"

    def default_label(self) -> str:
        return _("Bias from proficiency tests")

    def estimate(self) -> Estimate:
        entries = []
        for index, entry in self.kept(self.rounds):
            level = self.divisor(entry.assigned, f"rounds[{index}].assigned")
            bias = (entry.result - entry.assigned) / level
            entries.append(BiasEntry(entry.label or str(index + 1), bias, entry.u / level))
        rms = _rms([entry.bias for entry in entries])
        reference = statistics.mean([entry.u for entry in entries])
        return _from_biases(BiasDetail(entries, self.relative, rms, reference))


class Recovery(FromEntries):
    kind: Literal["recovery"]
    recoveries: Annotated[list[Positive], Field(min_length=1)]
    u_spike: Size
    corrected: bool = False
    covers: Covers | None = "bias"

    @model_validator(mode="after")
    def _fractions(self) -> Self:
        if max(self.recoveries) > _LARGEST_RECOVERY:
            raise Invalid(_("Recoveries are fractions: write 95 per cent as 0.95."), "recoveries")
        if self.u_spike >= 0.5:
            raise Invalid(_("This is a fraction: write 1 per cent as 0.01."), "u_spike")
        if self.corrected and (self.times > 1 or self.shared):
            message = _("A correction is made once, so it can be neither repeated nor shared.")
            raise Invalid(message, "corrected")
        return self

    @property
    def proportional(self) -> bool:
        return True

    def default_label(self) -> str:
        return _("Recovery")

    def estimate(self) -> Estimate:
        kept = self.kept(self.recoveries)
        values = [recovery for _index, recovery in kept]
        mean, n = statistics.mean(values), len(values)
        if self.corrected and n < 2:
            raise Invalid(_("A correction needs at least two recoveries."), "recoveries")
        detail = RecoveryDetail(
            entries=[BiasEntry(str(index + 1), r - 1, self.u_spike) for index, r in kept],
            relative=True,
            rms=_rms([recovery - 1 for recovery in values]),
            u_reference=self.u_spike,
            mean=mean,
            u=None,
            statistic=None,
            critical=None,
            significant=False,
            corrected=self.corrected,
        )
        if n == 1:  # there is no scatter to test the mean against
            return _from_biases(detail, "u_spike")

        # Does the mean differ significantly from complete recovery? (QUAM, example A4)
        s = statistics.standard_deviation(values)
        u = math.hypot(s / math.sqrt(n), mean * self.u_spike)
        critical = statistics.two_sided_factor(0.95, n - 1)
        statistic = None
        if u:
            statistic = abs(1 - mean) / u
        significant = abs(1 - mean) > critical * u
        detail = replace(
            detail, u=u, statistic=statistic, critical=critical, significant=significant
        )
        if not self.corrected:
            return _from_biases(detail, "u_spike")

        # Once results are corrected, only the uncertainty of the correction is left.
        numbers = f"{operand(s, 4)}² / ({n} × {operand(mean, 4)}²) + {operand(self.u_spike, 4)}²"
        formula = "√(s² / (n × R_m²) + u_spike²)"
        dof = _dof_of_mean_recovery(s, n, u)
        return Estimate(u / mean, formula, f"√({numbers})", dof=dof, type="A", detail=detail)


def _dof_of_mean_recovery(s: float, n: int, u: float) -> float:
    """Apply Welch-Satterthwaite, with n − 1 for the scatter and infinity for the spike."""
    if not u:
        return math.inf
    scatter_share = (s / u) ** 2 / n
    if scatter_share > 1e-9:
        return (n - 1) / scatter_share**2
    return math.inf


class Sampling(FromEntries):
    """The duplicate method (Eurachem, Measurement uncertainty arising from sampling, 9.4.2)."""

    kind: Literal["sampling"]
    targets: Annotated[list[list[Figure]], Field(min_length=2)]
    anova: Literal["classical", "robust"]
    part: Literal["sampling", "analysis", "measurement"]
    covers: Covers | None = "sampling"

    @model_validator(mode="after")
    def _balanced(self) -> Self:
        for index, target in enumerate(self.targets):
            if len(target) != 4:
                message = _(
                    "Each target needs four results: two samples, each analysed twice. "
                    "Complete this one or remove it."
                )
                raise Invalid(message, f"targets[{index}]")
        return self

    def default_label(self) -> str:
        labels = {
            "sampling": _("Sampling"),
            "analysis": _("Analysis"),
            "measurement": _("Sampling and analysis"),
        }
        return labels[self.part]

    def estimate(self) -> Estimate:
        results = np.array([target for _index, target in self.kept(self.targets, 2)])
        detail = self._nested_anova(results)
        if self.part == "sampling":
            s = detail.s_sampling
            formula, numbers = "s_sampling", operand(s, 4)
        elif self.part == "analysis":
            s = detail.s_analysis
            formula, numbers = "s_analysis", operand(s, 4)
        else:
            s = detail.s_measurement
            formula = "√(s_sampling² + s_analysis²)"
            numbers = f"√({operand(detail.s_sampling, 4)}² + {operand(detail.s_analysis, 4)}²)"

        mean = detail.mean
        if abs(mean) <= 1e-12 * abs(results).max():  # 0 but for rounding noise
            mean = 0
        level = self.divisor(mean, "relative")
        if self.relative:
            formula, numbers = f"{formula} / x_m", f"{numbers} / {operand(level, 5)}"
        return Estimate(s / level, formula, numbers, type="A", detail=detail)

    def _nested_anova(self, results: Array) -> SamplingDetail:
        """Split the variance among targets, sampling and analysis. Each row is one target."""
        spread = variance_fits.classical
        if self.anova == "robust":
            spread = variance_fits.robust
        # Each stage works on the means of the one before.
        analyses = spread(results.reshape(-1, 2))
        samples = spread(analyses.means.reshape(-1, 2))
        targets = spread(samples.means.reshape(1, -1))
        for found, pairs in ((analyses, results), (samples, analyses.means)):
            if not found.s and variance_fits.classical(pairs.reshape(-1, 2)).s:
                message = _(
                    "Most duplicates are equal, so robust ANOVA finds no scatter at all. "
                    "Record more digits, or use classical ANOVA."
                )
                raise Invalid(message, "anova")

        # A mean of two still holds half the variance of the stage below it.
        estimated = {
            "targets": targets.s**2 - samples.s**2 / 2,
            "sampling": samples.s**2 - analyses.s**2 / 2,
            "analysis": analyses.s**2,
        }
        # By chance a difference can be negative, and is then taken as 0.
        variances = {name: max(variance, 0.0) for name, variance in estimated.items()}
        total = sum(variances.values()) or 1
        s_sampling = math.sqrt(variances["sampling"])
        s_analysis = math.sqrt(variances["analysis"])
        return SamplingDetail(
            mean=float(targets.means[0]),
            s_targets=math.sqrt(variances["targets"]),
            s_sampling=s_sampling,
            s_analysis=s_analysis,
            s_measurement=math.hypot(s_sampling, s_analysis),
            share_targets=variances["targets"] / total,
            share_sampling=variances["sampling"] / total,
            share_analysis=variances["analysis"] / total,
            negative=[name for name, variance in estimated.items() if variance < 0],
        )


class Levels(FromEntries):
    """Precision that depends on the level (QUAM E.5)."""

    kind: Literal["levels"]
    levels: Annotated[list[Series], Field(min_length=2)]
    averaged: Count
    covers: Covers | None = "precision"

    @model_validator(mode="after")
    def _absolute(self) -> Self:
        if self.relative:
            message = _("Give the levels as they were measured: the fit finds the relative part.")
            raise Invalid(message, "relative")
        return self

    def default_label(self) -> str:
        return _("Precision across levels")

    def estimate(self) -> Estimate:
        kept = self.kept(self.levels, 2)
        for index, series in kept:
            _mean, scatter, _count = series.summary
            if not scatter:
                message = _("This level has no scatter. Record more digits, or leave it out.")
                raise Invalid(message, f"levels[{index}]")
        x, s, n = np.array([series.summary for _index, series in kept]).T
        if np.ptp(abs(x)) <= 1e-6 * abs(x).max() or s.min() < 1e-12 * s.max():
            message = _("s₀ and s₁ need different levels, all in the same unit.")
            raise Invalid(message, "levels")
        s0, s1, dof = variance_fits.fit_levels(x, s, n - 1)
        points = []
        for _index, series in kept:
            mean, scatter, count = series.summary
            points.append(LevelPoint(mean, scatter, count, fitted=math.hypot(s0, s1 * mean)))
        line = np.linspace(min(x.min(), 0), max(x.max(), 0), 41)
        root = math.sqrt(self.averaged)
        return Estimate(
            s0 / root,
            "√(s_0² + (x × s_1)²) / √m",
            f"√({operand(s0, 4)}² + ({{x}} × {operand(s1, 4)})²) / √{self.averaged}",
            root,
            dof=dof,
            type="A",
            slope=s1 / root,
            detail=LevelsDetail(s0, s1, points, line.tolist(), np.hypot(s0, s1 * line).tolist()),
        )

"""One source as pages and reports show it: its figures, its raw data and its picture."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from budgets.engine.document.parts import Quantity
from budgets.engine.document.schema import Part
from budgets.engine.result.parts import QuantityResult, SourceResult
from budgets.engine.result.rounding import as_given, figure, percent, with_unit
from budgets.engine.sources import details, top_down
from budgets.engine.sources.atomic_weights import ATOMIC_WEIGHTS
from budgets.engine.sources.base import BaseSource
from budgets.engine.sources.by_level import ByLevel
from budgets.engine.sources.intermediate_precision import IntermediatePrecision
from budgets.engine.sources.kinds import ReferenceSet, Replicates
from budgets.engine.sources.molar_mass import MolarMass
from budgets.engine.sources.observed import ObservedSource
from budgets.engine.sources.other_budget import OtherBudget
from budgets.engine.sources.verification import Verification
from budgets.engine.units.algebra import parse_unit
from budgets.reports.charts import quality_control

# Beyond this many, a report leaves raw data to the document that is attached to it.
MOST_LISTED = 300


class Picture(NamedTuple):
    svg: SafeString
    caption: str


@dataclass
class Component:
    row: SourceResult
    data: list[str]  # the raw data, in lines
    shared: bool = False
    source: BaseSource | None = None
    unit: str = ""  # of the raw data

    @cached_property
    def picture(self) -> Picture | None:
        source, detail = self.source, self.row.detail
        if isinstance(detail, details.BiasDetail | details.RecoveryDetail):
            caption = _("Each bias with twice its standard uncertainty.")
            return Picture(quality_control.bias_plot(detail, self.unit), caption)
        if isinstance(detail, details.SamplingDetail):
            return Picture(
                quality_control.variance_split(detail, self.unit), _("Shares of the variance")
            )
        if isinstance(detail, details.LevelsDetail):
            caption = _("The standard deviation found at each level, and the fit.")
            return Picture(quality_control.levels_plot(detail, self.unit), caption)
        if isinstance(detail, details.IntermediatePrecisionDetail):
            assert isinstance(source, IntermediatePrecision)
            caption = _("The results of each day, with a bar at their mean.")
            if source.excluded:
                caption += " " + _excluded_points()
            return Picture(quality_control.days_plot(source, detail, self.unit), caption)
        if not (isinstance(detail, details.ReplicatesDetail) and isinstance(source, Replicates)):
            return None
        caption = _("Control chart, with limits from these data.")
        if source.excluded:
            caption += " " + _excluded_points()
        if source.kept and (source.dates or detail.range_limits):
            return Picture(quality_control.control_chart(source, detail, self.unit), caption)
        return None

    @property
    def recovery_test(self) -> str:
        """QUAM:2012, example A4."""
        detail = self.row.detail
        if not isinstance(detail, details.RecoveryDetail) or detail.statistic is None:
            return ""
        test = _(
            "Mean recovery R = %(mean)s with u(R) = %(u)s. |1 − R| / u(R) "
            "= %(t)s against t = %(critical)s:"
        )
        test %= {
            "mean": percent(detail.mean, 4),
            "u": percent(detail.u or 0, 2),
            "t": figure(detail.statistic, 3),
            "critical": figure(detail.critical or 0, 3),
        }
        verdict = (
            _("the bias is significant.")
            if detail.significant
            else _("the bias is not significant.")
        )
        return f"{test} {verdict}"


def _excluded_points() -> str:
    return _("Open symbols are excluded points, drawn at the edge if off the scale.")


def components_of(quantity: Quantity, row: QuantityResult, shared: set[str]) -> Iterator[Component]:
    if row.reading and quantity.reading:
        scatter = row.reading.parts
        if not quantity.reading.as_response:
            curve, *scatter = scatter
            yield Component(curve, [_("Curve: %s") % row.reading.curve])
        responses = quantity.reading.responses
        data = (
            _("Responses: %s") % _listed(responses)
            if responses
            else _("Readings averaged: %s") % row.reading.count
        )
        yield from (Component(part, [data]) for part in scatter)
    for source, source_row in zip(quantity.sources, row.sources, strict=True):
        unit = source.unit or ("" if source.relative else quantity.unit)
        lines = list(_raw_data(source, unit, quantity.unit))
        if isinstance(source_row.detail, details.IntermediatePrecisionDetail):
            lines.append(_variance_components(source_row.detail, unit))
        yield Component(source_row, lines, source.shared in shared, source, unit)


def _listed(numbers: list[float]) -> str:
    return ", ".join([*map(as_given, numbers[:MOST_LISTED]), *["…"] * (len(numbers) > MOST_LISTED)])


def _stated(entry: Part) -> str:
    words = {
        "value": "",
        "certified": _("certified %s"),
        "assigned": _("assigned %s"),
        "result": _("our result %s"),
        "s_R": "s(R) = %s",
        "u_assigned": "u = %s",
        "labs": _("%s laboratories"),
        "mean": _("mean %s"),
        "observations": _("Observations: %s"),
    }
    fields = entry.model_dump(exclude_none=True)
    label, is_robust = fields.pop("label", ""), fields.pop("robust", False)
    observations = fields.pop("observations", None)
    figures = [
        (words.get(name, f"{name} = %s") or "%s") % as_given(n) for name, n in fields.items()
    ]
    figures += [words["observations"] % _listed(observations)] if observations else []
    figures += [_("robust")] * is_robust
    return f"{label}: ".removeprefix(": ") + ", ".join(figures)


def _raw_data(source: BaseSource, unit: str, quantity_unit: str) -> Iterator[str]:
    if isinstance(source, Replicates):
        yield from _replicates(source, unit)
    elif isinstance(source, IntermediatePrecision):
        days = "; ".join(map(_listed, source.groups[:MOST_LISTED]))
        yield _("Results by day: %s") % with_unit(days, unit)
        yield from _excluded_observations(source)
    elif isinstance(source, ByLevel):
        yield _certificate(source, unit, quantity_unit)
    elif isinstance(source, Verification):
        yield _verification(source, unit, quantity_unit)
    elif isinstance(source, MolarMass):
        yield from _molar_mass(source)
    elif isinstance(source, ReferenceSet | top_down.CrmBias):
        yield from map(_stated, source.materials[:MOST_LISTED])
    elif isinstance(source, OtherBudget):
        yield _("y and its combined standard uncertainty are those of %s.") % source.name
        for entry in source.evidence:
            yield " · ".join(text for text in (entry.date, entry.description) if text)
    elif isinstance(source, top_down.Proficiency):
        yield from map(_stated, source.rounds[:MOST_LISTED])
    elif isinstance(source, top_down.Levels):
        yield from map(_stated, source.levels[:MOST_LISTED])
    elif isinstance(source, top_down.Recovery):
        yield _("Recoveries: %s") % _listed(source.recoveries)
    elif isinstance(source, top_down.Sampling):
        yield _("Robust ANOVA") if source.anova == "robust" else _("Classical ANOVA")
        yield _("Targets: %s") % "; ".join(map(_listed, source.targets[:MOST_LISTED]))
    if isinstance(source, top_down.FromEntries):
        yield from [_("Unit: %s") % unit] * bool(unit and source.kind != "recovery")  # type: ignore[attr-defined]
        for exclusion in source.excluded:
            names = {"value": f"#{exclusion.index + 1}", "reason": exclusion.reason}
            yield _("Excluded: %(value)s (%(reason)s)") % names


def _replicates(source: Replicates, unit: str) -> Iterator[str]:
    if source.groups:
        groups = "; ".join(map(_listed, source.groups[:MOST_LISTED]))
        yield _("Groups: %s") % with_unit(groups, unit)
    elif source.observations:
        yield _("Observations: %s") % with_unit(_listed(source.observations), unit)
    elif source.summaries:
        summaries = []
        for summary in source.summaries[:MOST_LISTED]:
            s = with_unit(as_given(summary.s), unit)
            if source.relative:
                s = percent(summary.s, 12)
            summaries.append(f"s = {s}, n = {summary.n}")
        yield _("Pooled from: %s") % "; ".join(summaries)
    if source.estimator == "range":
        yield _("By the range method (JJF 1059.1), from %s readings.") % len(source.kept[0])
    yield from _excluded_observations(source)
    if source.paired:
        yield _("Observed together with the others of “%s”.") % source.paired


def _excluded_observations(source: ObservedSource) -> Iterator[str]:
    values = [value for group in source.all_groups for value in group]
    for exclusion in source.excluded:
        names = {"value": as_given(values[exclusion.index]), "reason": exclusion.reason}
        yield _("Excluded: %(value)s (%(reason)s)") % names


def _variance_components(detail: details.IntermediatePrecisionDetail, unit: str) -> str:
    text = _("By one-way ANOVA, s is %(within)s within a day and %(between)s between days.")
    return text % {
        "within": with_unit(figure(detail.s_r), unit),
        "between": with_unit(figure(detail.s_between), unit),
    }


def _certificate(source: ByLevel, unit: str, quantity_unit: str) -> str:
    """Return the certificate's figures. Levels are in the quantity's unit: 200 g, not 200000 mg."""
    if source.points is None:
        a = with_unit(as_given(source.a or 0), unit)
        return f"U = {a} + {as_given(source.b or 0)} × |x|, k = {as_given(source.k)}"
    scale = source.scale_into(parse_unit(quantity_unit))
    rows = []
    for level, expanded in sorted(source.points)[:MOST_LISTED]:
        shown_level = with_unit(as_given(level * scale), quantity_unit)
        rows.append(f"{shown_level}: {with_unit(as_given(expanded), unit)}")
    return _("U by level, with k = %(k)s: %(table)s") % {
        "k": as_given(source.k),
        "table": "; ".join(rows),
    }


def _verification(source: Verification, unit: str, quantity_unit: str) -> str:
    scale = source.scale_into(parse_unit(quantity_unit))
    first, second = (with_unit(as_given(load * scale), quantity_unit) for load in source.edges)
    text = _(
        "Class %(class)s with e = %(e)s. By OIML R 76 the maximum permissible error is "
        "0.5 e up to %(first)s, 1 e up to %(second)s, and 1.5 e above."
    )
    e = with_unit(as_given(source.e), unit)
    return text % {"class": source.accuracy_class, "e": e, "first": first, "second": second}


def _molar_mass(source: MolarMass) -> Iterator[str]:
    terms = []
    for element, count in source.atoms.items():
        terms.append(f"{figure(count, 6)} × {as_given(ATOMIC_WEIGHTS[element].value)} ({element})")
    total = figure(source.grams_per_mole, 8)
    yield f"M({source.formula}) = {' + '.join(terms)} = {total} g/mol"
    yield _("Standard atomic weights of IUPAC, 2021. All atoms of an element have one error.")

"""A result beside its document, arranged for templates. Nothing is calculated here."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from pydantic import TypeAdapter

from budgets.engine.document.parts import Curve, Document, PrintedEquation
from budgets.engine.document.schema import Evidence
from budgets.engine.result.parts import (
    CurveResult,
    IntermediateResult,
    Level,
    QuantityResult,
    Result,
    SourceResult,
)
from budgets.engine.result.rounding import correlation_text
from budgets.engine.sources.base import BaseSource
from budgets.engine.sources.other_budget import OtherBudget
from budgets.reports.charts.axes import titled
from budgets.reports.charts.cause_and_effect import cause_and_effect
from budgets.reports.charts.decisions import Judged, decision_plot
from budgets.reports.charts.plots import curve_plot, histogram_plot, range_plot
from budgets.reports.components import MOST_LISTED, Component, components_of

_STORED_RESULT = TypeAdapter(Result)
_MOST_BARS = 12


class Bar(NamedTuple):
    symbol: str
    label: str
    share: float
    length: str  # as a percentage of the longest


class Input(NamedTuple):
    row: QuantityResult
    components: list[Component]


class CurvePoint(NamedTuple):
    x: float
    y: float
    residual: float
    readback: float | None
    excluded: str
    extra: list[float]  # weight, u(x), u(y): those that the curve lists


@dataclass(frozen=True)
class PresentedCurve:
    curve: Curve
    row: CurveResult
    result: Result | None = None

    @cached_property
    def plot(self) -> SafeString:
        quantities = self.result.quantities if self.result else []
        readings = []
        for row in quantities:
            # A slope or an intercept has no place on the curve.
            if row.reading and row.reading.curve == self.curve.name and not row.reading.coefficient:
                readings.append(row.reading)
        return curve_plot(self.curve, self.row, readings)

    @property
    def fit(self) -> str:
        if self.curve.u_y is not None:
            weights = _("known u(x) and u(y)") if self.curve.u_x else _("known u(y)")
        elif isinstance(self.curve.weights, str):
            weights = _("weights %s") % self.curve.weights.replace("2", "²")
        else:
            weights = _("listed weights") if self.curve.weights else _("unweighted")
        return f"{self.curve.fit_kind.title()} · {weights}"

    @property
    def correlation(self) -> str:
        """r as it is shown, with its meaning if the fit is no plain line. Empty if it has none."""
        if self.row.r is None:
            return ""
        text = correlation_text(self.row.r)
        is_weighted = bool(self.curve.given("weights", "u_y"))
        if self.curve.fit_kind.is_curved and is_weighted:
            return _("%s (weighted, of measured and fitted responses)") % text
        if self.curve.fit_kind.is_curved:
            return _("%s (of measured and fitted responses)") % text
        if is_weighted:
            return _("%s (weighted)") % text
        return text

    @property
    def coefficients(self) -> list[tuple[str, float, float]]:
        names = ["abc"[power] for power in self.curve.fit_kind.powers]
        return list(zip(names, self.row.coefficients, self.row.standard_errors, strict=True))

    @cached_property
    def extra_columns(self) -> dict[str, list[float]]:
        columns = {_("Weight"): self.curve.weights, "u(x)": self.curve.u_x, "u(y)": self.curve.u_y}
        return {name: column for name, column in columns.items() if isinstance(column, list)}

    @cached_property
    def points(self) -> list[CurvePoint]:
        reasons = {exclusion.index: exclusion.reason for exclusion in self.curve.excluded}
        rows = zip(
            self.curve.x or [],
            self.curve.y or [],
            self.row.residuals,
            self.row.readback,
            strict=True,
        )
        return [
            CurvePoint(
                *row,
                reasons.get(index, ""),
                [column[index] for column in self.extra_columns.values()],
            )
            for index, row in enumerate(rows)
            if index < MOST_LISTED or index in reasons
        ]

    @property
    def unlisted_points(self) -> int:
        return len(self.curve.x or []) - len(self.points)


class Presentation:
    def __init__(self, document: dict[str, Any], result: Result) -> None:
        self.raw_document, self.result = document, result

    @classmethod
    def of_stored(cls, document: dict[str, Any], result: dict[str, Any]) -> "Presentation":
        """Issued results are read back here, so a field added to `Result` needs a default."""
        return cls(document, _STORED_RESULT.validate_python(result))

    @cached_property
    def document(self) -> Document:
        return Document.model_validate(self.raw_document)

    @property
    def has_printed_equations(self) -> bool:
        return any(isinstance(entry, PrintedEquation) for entry in self.document.equations)

    @property
    def sources_of_the_only_input(self) -> list[SourceResult]:
        """As in a top-down budget, where one row of 100 % would say nothing."""
        only, *others = self.result.quantities
        return [] if others or only.reading else [s for s in only.sources if s.share]

    @cached_property
    def bars(self) -> list[Bar]:
        ranked = sorted((q for q in self.result.quantities if q.share), key=lambda q: -abs(q.share))
        rows = [(q.symbol, q.label, q.share) for q in ranked]
        if sources := self.sources_of_the_only_input:
            rows = sorted((("", s.label, s.share) for s in sources), key=lambda row: -row[2])
        if len(rows) > _MOST_BARS:
            rest = rows[_MOST_BARS - 1 :]
            rows[_MOST_BARS - 1 :] = [("", _("%s others") % len(rest), sum(row[2] for row in rest))]
        longest = max((abs(row[2]) for row in rows), default=1)
        return [Bar(*row, f"{max(100 * abs(row[2]) / longest, 0.4):.1f}") for row in rows]

    @cached_property
    def correlated(self) -> set[str]:
        return {symbol for pair in self.result.correlations for symbol in pair.between}

    @property
    def has_negative_shares(self) -> bool:
        return any(quantity.share < -0.0005 for quantity in self.result.quantities)

    @cached_property
    def inputs(self) -> list[Input]:
        pairs = zip(self.document.quantities, self.result.quantities, strict=True)
        return [Input(row, list(components_of(given, row, self._shared))) for given, row in pairs]

    @cached_property
    def _shared(self) -> set[str]:
        """The names of the errors that several sources really share."""
        uses = Counter(
            source.shared for quantity in self.document.quantities for source in quantity.sources
        )
        for quantity in self.document.quantities:
            for source in quantity.sources:
                if isinstance(source, OtherBudget):
                    uses.update(source.common.values())
        return {name for name, count in uses.items() if name and count > 1}

    def pictured_sources_of(self, symbol: str) -> list[Component]:
        """Those of one input's sources that have a chart."""
        for given, row in zip(self.document.quantities, self.result.quantities, strict=True):
            if row.symbol == symbol:
                return [part for part in components_of(given, row, self._shared) if part.picture]
        return []

    @property
    def intermediates(self) -> list[tuple[IntermediateResult, str]]:
        labels = {entry.symbol: entry.label for entry in self.document.intermediates}
        return [
            (row, labels.get(row.symbol) or _("Intermediate result"))
            for row in self.result.intermediates
        ]

    @cached_property
    def curves(self) -> list[PresentedCurve]:
        pairs = zip(self.document.curves, self.result.curves, strict=True)
        return [PresentedCurve(curve, row, self.result) for curve, row in pairs]

    @cached_property
    def evidence(self) -> list[Evidence]:
        parts: list[BaseSource | Curve | Document] = [*self.document.curves, self.document]
        parts[:0] = [source for quantity in self.document.quantities for source in quantity.sources]
        return list(dict.fromkeys(entry for part in parts for entry in part.evidence))

    @property
    def covered(self) -> set[str | None]:
        return {source.covers for quantity in self.result.quantities for source in quantity.sources}

    @property
    def rounding_rule(self) -> str:
        digits = {
            1: _("U is given to one significant digit"),
            2: _("U is given to two significant digits"),
            "auto": _("U is given to two significant digits if it starts with 1 or 2, else to one"),
        }
        modes = {
            "nearest": _("rounded to the nearest, with ties to the even digit"),
            "up": _("always rounded up"),
            "five_percent": _(
                "rounded to the nearest, but up if that would lose over five per cent"
            ),
        }
        rule = _("%(digits)s, %(mode)s. The value is rounded at the last digit of U.")
        rounding = self.document.rounding
        return rule % {"digits": digits[rounding.digits], "mode": modes[rounding.mode]}

    @property
    def cause_and_effect(self) -> list[SafeString]:
        return cause_and_effect(self.result)

    @property
    def histogram(self) -> SafeString | None:
        simulation = self.result.monte_carlo
        return histogram_plot(self.result, simulation) if simulation else None

    @property
    def range_plot(self) -> SafeString | None:
        profile = self.result.across_range
        return range_plot(self.result, profile) if profile else None

    @property
    def decision_plot(self) -> SafeString | None:
        result, specification = self.result, self.document.specification
        if not (result.decision and specification):
            return None
        judged = Judged(_("Result"), result.value, result.U, result.decision.verdict)
        return decision_plot([judged], specification, titled(_("Result"), result.unit))

    @property
    def range_levels(self) -> list[Level]:
        return self.result.across_range.levels[::5] if self.result.across_range else []

    @property
    def pictured(self) -> list[Component]:
        return [part for given in self.inputs for part in given.components if part.picture]

    @property
    def horwitz_ratio(self) -> float | None:
        """The way round that the other comparisons are."""
        horwitz = self.result.reality and self.result.reality.horwitz
        return 1 / horwitz.ratio if horwitz and horwitz.ratio else None

    @property
    def scales_reality(self) -> bool:
        reality = self.result.reality
        parts = (reality.controls, reality.rounds, reality.top_down) if reality else ()
        return any(row.basis == "relative" for rows in parts for row in rows)

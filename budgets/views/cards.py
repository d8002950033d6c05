"""The workbench's cards: each quantity and curve of a draft, beside its figures."""

from dataclasses import dataclass, field
from typing import NamedTuple

from budgets.engine.result.parts import IntermediateResult, QuantityResult, SourceResult
from budgets.forms.picks import SOURCE_FORMS
from budgets.models import Curve, Quantity, Record, Source
from budgets.reports.presentation import PresentedCurve
from budgets.services.evaluating.assembly import Gap
from budgets.services.evaluating.dilutions import Stage
from budgets.services.evaluating.evaluation import Evaluation


class Line(NamedTuple):
    label: str
    row: SourceResult | None
    source: Source | None  # if it has a form of its own


@dataclass
class Card:
    quantity: Quantity
    gaps: list[Gap]
    figures: QuantityResult | IntermediateResult | None = None
    share: float | None = None
    lines: list[Line] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    stages: list[tuple[Stage, IntermediateResult | None]] = field(default_factory=list)
    parts: list[QuantityResult] = field(default_factory=list)  # of a dilution series
    equations: list[str] = field(default_factory=list)


class CurveCard(NamedTuple):
    curve: Curve
    fitted: PresentedCurve | None
    gaps: list[Gap]
    is_read: bool


def quantity_cards(evaluation: Evaluation, only: object = None) -> list[Card]:
    ready = evaluation.ready_inputs
    inputs = {row.symbol: row for row in ready.result.quantities} if ready else {}
    intermediates = {row.symbol: row for row in ready.result.intermediates} if ready else {}
    places = {
        fields["symbol"]: f"quantities[{i}]"
        for i, fields in enumerate(evaluation.document["quantities"])
    }
    cards = []
    for quantity in evaluation.budget.quantities.all():
        if only is not None and quantity != only:
            continue
        own = {quantity, *quantity.sources.all()}
        card = Card(
            quantity, [gap for gap in evaluation.gaps if gap.row in own], records=_records(quantity)
        )
        if series := evaluation.assembly.series.get(quantity):
            card.figures, card.equations = intermediates.get(quantity.symbol), series.equations
            card.stages = [(stage, intermediates.get(stage.symbol)) for stage in series.stages]
            card.parts = [
                inputs[f["symbol"]]
                for f in series.quantities
                if f["symbol"] in inputs and f["sources"]
            ]
            card.share = sum(part.share for part in card.parts)
        elif row := inputs.get(quantity.symbol):
            card.figures, card.share = row, row.share
            card.lines = _lines(evaluation, quantity, row, places[quantity.symbol])
        else:
            card.lines = [
                Line(source_name(s), None, s)
                for s in quantity.sources.all()
                if s != quantity.main_source
            ]
        cards.append(card)
    return cards


def _lines(
    evaluation: Evaluation, quantity: Quantity, row: QuantityResult, where: str
) -> list[Line]:
    lines = [Line(part.label, part, None) for part in row.reading.parts] if row.reading else []
    main = quantity.main_source
    for index, part in enumerate(row.sources):
        source = evaluation.assembly.rows[f"{where}.sources[{index}]"]
        assert isinstance(source, Source)
        lines.append(Line(part.label, part, None if source == main else source))
    return lines


def source_name(source: Source) -> str:
    return str(source.local_label or SOURCE_FORMS[source.kind].title)


def _records(quantity: Quantity) -> list[Record]:
    records: list[Record | None] = [quantity.stock.material] if quantity.stock else []
    for source in quantity.sources.all():
        records += [source.glassware, source.instrument, source.run]
        records += source.series.all() if source.has_series else []
        if source.has_certified_values:
            records += [value.material for value in source.certified_values.all()]
    return list(dict.fromkeys(filter(None, records)))


def curve_cards(evaluation: Evaluation) -> list[CurveCard]:
    ready = evaluation.ready_inputs
    fitted = {curve.curve.name: curve for curve in ready.curves} if ready else {}
    read = {quantity.curve_id for quantity in evaluation.budget.quantities.all()}
    return [
        CurveCard(
            curve,
            fitted.get(curve.name),
            [gap for gap in evaluation.gaps if gap.row == curve],
            curve.pk in read,
        )
        for curve in evaluation.budget.curves.all()
    ]

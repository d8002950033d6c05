"""The workbench's cards: each quantity and curve of a draft, beside its figures."""

from dataclasses import dataclass, field
from typing import NamedTuple

from budgets.engine.result.parts import IntermediateResult, QuantityResult, SourceResult
from budgets.forms.source_forms import source_forms
from budgets.models import Curve, Quantity, Source, Versioned
from budgets.reports.presentation import PresentedCurve
from budgets.services.evaluating.assembly import Gap
from budgets.services.evaluating.dilutions import Stage
from budgets.services.evaluating.evaluation import Evaluation
from budgets.services.record_kinds.registry import picked_by, record_of


class SourceLine(NamedTuple):
    label: str
    row: SourceResult | None
    source: Source | None  # if it has a form of its own


@dataclass
class Card:
    quantity: Quantity
    gaps: list[Gap]
    figures: QuantityResult | IntermediateResult | None = None
    share: float | None = None
    lines: list[SourceLine] = field(default_factory=list)
    records: list[Versioned] = field(default_factory=list)
    stages: list[tuple[Stage, IntermediateResult | None]] = field(default_factory=list)
    parts: list[QuantityResult] = field(default_factory=list)  # of a dilution series
    equations: list[str] = field(default_factory=list)


class CurveCard(NamedTuple):
    curve: Curve
    fitted: PresentedCurve | None
    gaps: list[Gap]
    is_read: bool


def quantity_cards(evaluation: Evaluation, only: Quantity | None = None) -> list[Card]:
    inputs, intermediates = {}, {}
    if ready := evaluation.ready_inputs:
        inputs = {row.symbol: row for row in ready.result.quantities}
        intermediates = {row.symbol: row for row in ready.result.intermediates}
    symbols = [fields["symbol"] for fields in evaluation.document["quantities"]]
    cards = []
    for quantity in evaluation.draft.quantities:
        if only is not None and quantity != only:
            continue
        own_rows = [quantity, *quantity.source_list]
        gaps = [gap for gap in evaluation.gaps if gap.row in own_rows]
        card = Card(quantity, gaps, records=_records(quantity))
        if dilution := evaluation.assembly.dilutions.get(quantity.symbol):
            card.figures, card.equations = intermediates.get(quantity.symbol), dilution.equations
            card.stages = [(stage, intermediates.get(stage.symbol)) for stage in dilution.stages]
            for fields in dilution.quantities:
                if fields["symbol"] in inputs and fields["sources"]:
                    card.parts.append(inputs[fields["symbol"]])
            card.share = sum(part.share for part in card.parts)
        elif row := inputs.get(quantity.symbol):
            card.figures, card.share = row, row.share
            card.lines = _lines(evaluation, quantity, row, symbols.index(quantity.symbol))
        else:  # it has no figures yet
            for source in quantity.source_list:
                if source is not quantity.main_source:
                    card.lines.append(SourceLine(source_name(source), None, source))
        cards.append(card)
    return cards


def _lines(
    evaluation: Evaluation, quantity: Quantity, row: QuantityResult, position: int
) -> list[SourceLine]:
    lines = []
    if row.reading:
        lines += [SourceLine(part.label, part, None) for part in row.reading.parts]
    main_source = quantity.main_source  # which is edited on the quantity's own form
    for index, part in enumerate(row.sources):
        source = evaluation.assembly.rows[f"quantities[{position}].sources[{index}]"]
        assert isinstance(source, Source)
        lines.append(SourceLine(part.label, part, None if source is main_source else source))
    return lines


def source_name(source: Source) -> str:
    return str(source.local_label or source_forms()[source.kind].title)


def _records(quantity: Quantity) -> list[Versioned]:
    picked = []
    if quantity.stock:
        picked.append(quantity.stock)
    for source in quantity.source_list:
        picked += picked_by(source)
    return list(dict.fromkeys(record_of(row) for row in picked))


def curve_cards(evaluation: Evaluation) -> list[CurveCard]:
    fitted = {}
    if ready := evaluation.ready_inputs:
        fitted = {curve.curve.name: curve for curve in ready.curves}
    cards = []
    for curve in evaluation.draft.curves:
        gaps = [gap for gap in evaluation.gaps if gap.row is curve]
        is_read = any(quantity.curve is curve for quantity in evaluation.draft.quantities)
        cards.append(CurveCard(curve, fitted.get(curve.name), gaps, is_read))
    return cards

"""The rows of the sheet, as the texts that their cells show."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from django.utils.translation import gettext as _

from budgets.engine.result.parts import IntermediateResult, QuantityResult
from budgets.imports.numbers import write_number
from budgets.imports.printed.amounts import is_of_kind
from budgets.models import Curve, Quantity, Source, Versioned
from budgets.models.choices import ReadingSettings
from budgets.services.drafting.feeding import movable_feeds
from budgets.services.evaluating import equations
from budgets.services.evaluating.evaluation import Evaluation
from budgets.services.fields import Fields
from budgets.services.record_kinds.registry import picked_by
from budgets.services.sheet import boxes, rows, saying
from budgets.services.sheet.questions import Question
from budgets.services.sheet.reading.uses import sharing_question
from budgets.views.cards import source_name

_INSIDE_A_FIGURE = re.compile(r"(?<=[±=×]) |(?<=[0-9]) (?=\S{1,6}(?:[ ,，]|$))")


@dataclass
class ShownBox:
    slot: str
    text: str = ""
    hint: str = ""  # in an empty box
    # Wording takes time, so it waits until the row is drawn. It depends on `basis` alone.
    say: Callable[[], str] = field(default=str, repr=False)
    basis: object = None
    fault: str = ""
    question: Question | None = None
    cell: str = "from"  # to which the question's answer is sent
    answers: dict[str, str] = field(default_factory=dict)

    @cached_property
    def said(self) -> str:
        """What was understood. A figure stays on one line with its sign and its unit."""
        return _INSIDE_A_FIGURE.sub("\xa0", self.say())

    def set_words(self, words: str) -> None:
        self.say, self.basis = lambda: words, words


@dataclass
class ShownRow:
    symbol: str
    anchor: str
    label: str
    value: str
    unit: str
    found_value: float | None = None  # from its sources, where it has none of its own
    found_unit: str = ""
    u: float | None = None
    relative_u: float | None = None
    boxes: list[ShownBox] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    is_unfinished: bool = False
    is_unused: bool = False
    may_be_exact: bool = False
    may_move: bool = False  # to the current revision of the budget that it comes from
    share: float | None = field(default=None, repr=False)  # it changes with every other row

    @property
    def has_empty_box(self) -> bool:
        return any(box.slot == boxes.NEW for box in self.boxes)


class _Rows:
    """What all rows look up in an evaluation, gathered once."""

    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation, self.draft = evaluation, evaluation.draft
        self.figures: dict[str, QuantityResult | IntermediateResult] = {}
        self.curves = {}
        if ready := evaluation.ready_inputs:
            self.figures = {row.symbol: row for row in ready.result.intermediates}
            self.figures |= {row.symbol: row for row in ready.result.quantities}
            if self.draft.curves:
                self.curves = {curve.row.name: curve for curve in ready.curves}
        self.given: dict[int, list[Fields]] = defaultdict(list)
        self.shares: dict[int, float] = defaultdict(float)
        places = evaluation.assembly.rows
        for index, entry in enumerate(evaluation.document["quantities"]):
            if evaluation.result:
                row = evaluation.result.quantities[index]
                self.shares[id(places[f"quantities[{index}]"])] += row.share
            for position, source in enumerate(entry.get("sources", [])):
                self.given[id(places.get(f"quantities[{index}].sources[{position}]"))].append(
                    source
                )
        self.gaps: dict[int, list[str]] = defaultdict(list)
        for gap in evaluation.gaps:
            self.gaps[id(gap.row)].append(gap.message)
        budget = self.draft.budget
        self.used = {*equations.used_symbols(budget.equations), budget.measurand}
        self.uses = Counter((type(r), r.pk) for s in self.draft.sources for r in picked_by(s))
        self.movable = [source for source, _current in movable_feeds(self.draft)]

    def shown(self, quantity: Quantity) -> ShownRow:
        row = ShownRow(
            quantity.symbol, f"quantity-{quantity.pk}", quantity.local_label, "", quantity.unit
        )
        if quantity.value is not None:
            row.value = write_number(float(quantity.value))
        if figures := self.figures.get(quantity.symbol):
            row.u, row.relative_u, row.found_unit = figures.u, figures.relative_u, figures.unit
            if quantity.value is None:
                row.found_value = figures.value
        if self.evaluation.result:
            row.share = self.shares[id(quantity)]
        row.boxes = [self._box(quantity, box) for box in boxes.boxes_of(self.draft, quantity)]
        # One question at a time: its answer may settle the others.
        for box in [box for box in row.boxes if box.question][1:]:
            box.question = None
        if hint := _hint(quantity, [box.slot for box in row.boxes]):
            row.boxes.append(ShownBox(boxes.NEW, hint=hint))
        if quantity.pk is None:
            row.anchor = f"symbol-{quantity.symbol}"
            row.gaps = [_("Say where this quantity comes from.")]
        elif not quantity.pending:
            row.gaps = self.gaps[id(quantity)]
        own: list[Versioned | None] = [quantity, quantity.curve, *quantity.source_list]
        row.is_unfinished = bool(row.gaps) or any(self.gaps[id(part)] for part in own if part)
        row.is_unused = quantity.symbol not in self.used
        row.may_be_exact = quantity.value is not None and [b.slot for b in row.boxes] == [boxes.NEW]
        row.may_move = any(source.quantity is quantity for source in self.movable)
        return row

    def _box(self, quantity: Quantity, box: boxes.Box) -> ShownBox:
        shown = ShownBox(box.slot, box.text)
        if box.pending:
            shown.answers = box.pending["answers"]
            obstacle = boxes.obstacle_to(self.draft, quantity, box.pending)
            if isinstance(obstacle, Question):
                shown.question = obstacle
            else:
                shown.fault = obstacle
        elif box.source:
            self._describe_source(shown, box.source)
        elif box.slot == "curve":
            assert isinstance(quantity.curve, Curve)
            shown.set_words(saying.curve_in_words(quantity, self.curves.get(quantity.curve.name)))
            shown.fault = " ".join(self.gaps[id(quantity.curve)])
        elif box.slot == "responses":
            shown.set_words(saying.reading_in_words(quantity))
        elif box.slot == "steps":
            shown.set_words(saying.steps_in_words(self.draft, quantity))
        return shown

    def _describe_source(self, shown: ShownBox, source: Source) -> None:
        shown.text = shown.text or source_name(source)
        if others := self.evaluation.assembly.undecided_uses.get(id(source)):
            symbols = [str(getattr(other, "quantity", other)) for other in others]
            shown.question, shown.cell = sharing_question(source, symbols), "shared"
        else:
            shown.fault = " ".join(self.gaps[id(source)])
        if not shown.fault or source in self.movable:
            given, records = self.given[id(source)], picked_by(source)
            shown.say = lambda: saying.source_in_words(self.draft, source, given)
            uses = [self.uses[type(record), record.pk] > 1 for record in records]
            # Another budget's whole document would be slow to compare, and its name stands for it.
            figures = [fields.get("name", fields) for fields in given]
            shown.basis = figures, source.figures, uses


def _hint(quantity: Quantity, slots: list[str]) -> str:
    """What to type into the row's empty box. None is shown beside boxes that are enough."""
    if quantity.pending:
        return ""
    if quantity.role == Quantity.Role.READING:
        if "curve" not in slots:
            return _("Paste the standards: concentration, then responses")
        reading = ReadingSettings.of(quantity)
        if "responses" not in slots and not (reading.standard_addition or reading.coefficient):
            return _("Its responses, such as 0.352, 0.349")
    if slots:
        return ""
    if is_of_kind(quantity.unit, "g"):
        return _("A balance, or U = 0.2 mg (k = 2)")
    if is_of_kind(quantity.unit, "mL"):
        return _("100 mL flask, class A")
    if is_of_kind(quantity.unit, "g/mol"):
        return _("A formula, such as KHC8H4O4")
    if quantity.role == Quantity.Role.DILUTION or quantity.symbol == "f_std":
        return _("Stock and steps: 1 mL (±0.007) → 100 mL (±0.10)")
    if quantity.value == 1 and not quantity.unit:
        return _("Paste results, or type a figure: Urel = 1 % (k = 2)")
    return _("A figure as printed, readings, or a record")


def shown_rows(evaluation: Evaluation) -> list[ShownRow]:
    draft, lookup = evaluation.draft, _Rows(evaluation)
    by_symbol = {quantity.symbol: quantity for quantity in draft.quantities}
    shown = []
    for symbol in rows.symbols_in_order(draft):
        shown.append(lookup.shown(by_symbol.get(symbol) or rows.new_row(draft, symbol)))
    return shown

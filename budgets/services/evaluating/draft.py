"""A draft budget in memory: its rows, and the changes to them that are not stored yet.

A preview changes this value and evaluates it. A save makes the same change and hands it to
`drafting.saving`. Nothing here writes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from budgets.models import (
    Answer,
    Budget,
    ChecklistItem,
    Correlation,
    Curve,
    DilutionStep,
    Laboratory,
    Quantity,
    Source,
    Submission,
    Versioned,
)
from budgets.services.changes import ReadMark
from budgets.services.record_kinds.registry import kind_of, picked_by
from budgets.services.refusals import Conflict
from budgets.services.storage import check_texts

Part = Quantity | Source | Curve | Correlation | ChecklistItem | Answer
RowT = TypeVar("RowT", bound=Versioned)
_PART_MODELS = (Budget, Quantity, Curve)  # those that other parts point at


@dataclass(eq=False)
class Draft:
    """Each stored row is here once, and the rows point at each other, so `is` compares them.

    A quantity holds its sources in `source_list` and its dilution steps in `step_list`.
    """

    budget: Budget
    laboratory: Laboratory
    read_at: ReadMark
    submission: Submission | None = None  # the latest, without its content
    curves: list[Curve] = field(default_factory=list)
    quantities: list[Quantity] = field(default_factory=list)
    correlations: list[Correlation] = field(default_factory=list)
    answers: list[Answer] = field(default_factory=list)

    # What a save has to write. The keys are `id(row)`, because an unsaved row has no hash.
    changed: dict[int, Versioned] = field(default_factory=dict)
    removed: list[Versioned] = field(default_factory=list)
    with_new_steps: dict[int, Quantity] = field(default_factory=dict)
    # Records and their parts that are made for this draft, each after those that it points at.
    new_records: list[Versioned] = field(default_factory=list)

    @classmethod
    def new(cls, budget: Budget) -> "Draft":
        """An empty draft for a budget that is not saved yet."""
        draft = cls(budget, Laboratory.current(), ReadMark.now())
        draft.mark_changed(budget)
        return draft

    @property
    def checklist(self) -> list[ChecklistItem]:
        return self.budget.checklist_items

    @property
    def sources(self) -> list[Source]:
        return [source for quantity in self.quantities for source in quantity.source_list]

    @property
    def status(self) -> Budget.Status:
        return Budget.status_after(getattr(self.submission, "state", None))

    @property
    def pending_submission(self) -> Submission | None:
        """The one that awaits signatures, unless an edit has been made that will void it."""
        is_pending = self.submission is not None and self.submission.state in Submission.PENDING
        if is_pending and not (self.changed or self.removed):
            return self.submission
        return None

    def linked_rows(self) -> Iterator[Versioned]:
        """The records and certified values that its parts point at, in the order of the parts."""
        for curve in self.curves:
            yield curve.run
        for quantity in self.quantities:
            if quantity.stock:
                yield quantity.stock
            for step in quantity.step_list:
                yield from (step.pipette, step.flask)
            for source in quantity.source_list:
                yield from picked_by(source)

    def is_outdated(self) -> bool:
        """Whether the stored budget, or anything that was loaded with it, has changed since."""
        return self.read_at.has_changed(self._rows_read())

    def _rows_read(self) -> Iterator[Versioned]:
        yield from (self.budget, self.laboratory)
        if self.budget.method:
            yield self.budget.method
        for row in self.linked_rows():
            yield row
            yield from kind_of(row).related(row)

    def own(self, row: RowT) -> RowT:
        """The draft's instance of a row. Raises `Conflict` if it has been removed."""
        if isinstance(row, Budget):
            return self.budget  # type: ignore[return-value]
        candidates: list[Any] = self.sources if isinstance(row, Source) else self._list_for(row)
        for candidate in candidates:
            if candidate is row or (row.pk is not None and candidate.pk == row.pk):
                return candidate  # type: ignore[no-any-return]
        raise Conflict(None)

    def own_unchanged(self, row: RowT) -> RowT:
        """The same. It also raises `Conflict` if someone has saved the row since `row` was read."""
        own = self.own(row)
        if own.version != row.version:
            raise Conflict(own)
        return own

    def put(self, row: RowT) -> RowT:
        """Add a new row, or take over the fields of an edited one. Returns the draft's instance."""
        if row.pk is None:
            self._copy_fields(row, row)
            return self.add(row)
        own = self.own_unchanged(row)
        self._copy_fields(row, own)
        self.mark_changed(own)
        return own

    def add(self, row: RowT) -> RowT:
        """Add a new row that points only at this draft's instances."""
        if isinstance(row, Quantity):
            row.source_list, row.step_list = [], []
        self._list_for(row).append(row)
        self.mark_changed(row)
        return row

    def mark_changed(self, row: Versioned) -> None:
        """Call this after changing one of the draft's own instances."""
        check_texts(row)
        self.changed[id(row)] = row

    def mark_stored(self) -> None:
        """Call this in the turn that stored it, when it is just what the database holds."""
        self.changed, self.removed, self.with_new_steps, self.new_records = {}, [], {}, []
        self.read_at = ReadMark.now()

    def set_steps(self, quantity: Quantity, steps: list[DilutionStep]) -> None:
        quantity.step_list = steps
        self.with_new_steps[id(quantity)] = quantity
        self.mark_changed(quantity)

    def remove(self, row: Versioned) -> None:
        """Take out one of the draft's own instances, and what cannot stay without it."""
        if isinstance(row, Quantity):
            for source in list(row.source_list):
                self.remove(source)
            self.remove_correlations(of=row)
            self.with_new_steps.pop(id(row), None)
            for item in self.checklist:
                if item.quantity is row:
                    item.quantity = None
        self._list_for(row).remove(row)
        self._mark_removed(row)

    def remove_correlations(self, of: Quantity | None = None) -> None:
        """Those of one quantity, or all."""
        kept = []
        for pair in self.correlations:
            if of is None or pair.first is of or pair.second is of:
                self._mark_removed(pair)
            else:
                kept.append(pair)
        self.correlations = kept

    def take_parts_of(self, other: "Draft") -> None:
        """Remove every part, and take over those of a draft that was never stored."""
        self.remove_correlations()
        for row in [*self.answers, *self.checklist, *self.quantities, *self.curves]:
            self.remove(row)
        self.curves, self.quantities = other.curves, other.quantities
        self.correlations, self.answers = other.correlations, other.answers
        self.budget.checklist_items = other.checklist
        parts: list[Any] = [*self.curves, *self.quantities, *self.correlations]
        for part in parts + self.checklist + self.answers:
            part.budget = self.budget
        for key, row in other.changed.items():
            if row is not other.budget:
                self.changed[key] = row

    def _mark_removed(self, row: Versioned) -> None:
        self.changed.pop(id(row), None)
        if row.pk is not None:
            self.removed.append(row)

    def _list_for(self, row: Versioned) -> list[Any]:
        if isinstance(row, Source):
            return row.quantity.source_list
        lists: dict[type, list[Any]] = {
            Curve: self.curves,
            Quantity: self.quantities,
            Correlation: self.correlations,
            ChecklistItem: self.checklist,
            Answer: self.answers,
        }
        return lists[type(row)]

    def _copy_fields(self, row: Versioned, own: Versioned) -> None:
        for column in row._meta.fields:
            if column.related_model not in _PART_MODELS:
                # An unchanged foreign key keeps its loaded record.
                setattr(own, column.attname, getattr(row, column.attname))
            elif column.related_model is Budget:
                setattr(own, column.name, self.budget)
            elif target := getattr(row, column.name):
                setattr(own, column.name, self.own(target))
            else:
                setattr(own, column.name, None)

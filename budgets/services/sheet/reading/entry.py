"""A text that was typed into a row, and the change that it stands for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from pydantic import TypeAdapter
from pydantic import ValidationError as DocumentError

from budgets.engine.document.checks import problems_in
from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given, with_unit
from budgets.engine.sources.kinds import AnySource
from budgets.imports.printed.amounts import Amount, is_of_kind
from budgets.models import Quantity, Source, Versioned
from budgets.models.choices import Choices
from budgets.services.drafting.quantities import first_free
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.plausibility import looks_like_a_factor
from budgets.services.evaluating.recovery import can_be_the_recovery
from budgets.services.record_kinds.registry import kind_picked_by
from budgets.services.sheet.questions import Answers, Question, whole_number
from budgets.services.sheet.reading import phrases

_SYMBOLS_OF_RECOVERY = ("R", "Rec", "REC", "rec", "R_m", "f_rec", "f_R")
_ANY_SOURCE: TypeAdapter[Any] = TypeAdapter(AnySource)


@dataclass
class Change:
    """What a text adds to its row."""

    sources: list[Source] = field(default_factory=list)
    value: Amount | None = None  # the row takes it, in its own unit if it has one
    unit: str = ""  # the row takes it if it has none
    role: str = ""
    covers: str = ""  # the usual source that the row then stands for
    records: list[Versioned] = field(default_factory=list)  # new ones, in the order of storing
    steps: list[Callable[[], None]] = field(default_factory=list)  # made first
    keeps_text: bool = True  # else the box shows the name of the record that was found


@dataclass
class Entry:
    draft: Draft
    quantity: Quantity
    text: str
    answers: Answers

    @property
    def symbol(self) -> str:
        return self.quantity.symbol

    @property
    def is_factor(self) -> bool:
        """Whether the row is a factor of 1, which takes only a relative uncertainty."""
        quantity = self.quantity
        if quantity.unit or quantity.curve:
            return False
        if quantity.value is None and not quantity.source_list:
            # A bare f is as often a dilution factor or a moisture.
            return looks_like_a_factor(self.symbol) and not re.fullmatch(r"f\d*", self.symbol)
        return quantity.value == 1

    @property
    def covers(self) -> str:
        """What the usual source covers for which the row was added, or its words say."""
        for item in self.draft.checklist:
            if item.quantity is self.quantity and item.covers:
                return item.covers
        is_divisor = self.symbol in _SYMBOLS_OF_RECOVERY and can_be_the_recovery(self.quantity)
        if is_divisor or self.mentions(phrases.RECOVERY):
            return "bias"
        if self.is_factor and (self.mentions(phrases.PRECISION) or "rep" in self.symbol):
            return "precision"
        return ""

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.text))

    def mentions(self, pattern: str) -> bool:
        """Whether the text or the row's label does."""
        return self.says(pattern) or bool(re.search(pattern, self.quantity.local_label))

    def value_from(self, stated: Amount | None) -> Amount | None:
        """The value that the row should take. None if it keeps its own.

        Where the text states another value than the row has, it asks which is meant.
        """
        quantity = self.quantity
        if self.is_factor:
            return Amount(1)
        if stated is None or quantity.value is None or self.answers.given.get("value") == "take":
            return stated
        own = with_unit(as_given(quantity.value), quantity.unit)
        options = {
            "take": _("Make it %s") % str(stated),
            "keep": _("Keep %s, and take only the relative uncertainty") % own,
        }
        if not (stated.unit and quantity.unit):
            if stated.number == quantity.value:
                return stated
        elif is_of_kind(stated.unit, quantity.unit):
            if stated.in_unit(quantity.unit) == quantity.value:
                return stated
        else:
            del options["take"]
        names = {"symbol": self.symbol, "own": own, "stated": stated}
        text = _("%(symbol)s is %(own)s, but this says %(stated)s.") % names
        if self.answers.choose("value", text, options) == "take":
            return stated
        return None

    def averaged(self, made: int | None, *, within_a_day: bool = False) -> int:
        """How many determinations a routine result is the mean of. `made` were made here."""
        if said := phrases.averaged_in(self.text, made):
            return said
        options = {"1": _("One"), "2": _("The mean of two"), "3": _("The mean of three")}
        if made and made > 1:
            options[str(made)] = _("The mean of all %s, as here") % made
        text = _("How many determinations does a routine result average?")
        if within_a_day:
            text = _("How many determinations, made on one day, does a routine result average?")
        elif not self.is_factor and self.symbol != self.draft.budget.measurand:
            text = _("How many readings is %s the mean of, in routine work?") % self.symbol
        return self.answers.read(Question("averaged", text, options, example="5"), whole_number)

    def typed_source(self, kind: str, **figures: Any) -> Source:
        """A source with these figures of the budget document. Empty ones are left out."""
        given = {}
        for name, figure in figures.items():
            if figure is not None and figure is not False and figure != "":
                given[name] = figure
        try:
            _ANY_SOURCE.validate_python({"kind": kind, **given})
        except DocumentError as error:
            raise Invalid(problems_in(error)[0].message) from None
        return Source(quantity=self.quantity, kind=kind, figures=given)

    def picked_source(self, kind: str, record: Any, choices: Choices) -> Source:
        source = Source(quantity=self.quantity, kind=kind)
        choices.store_in(source)
        record_kind = kind_picked_by(source)
        assert record_kind
        source.pick(record_kind.relation, [record])
        return source

    def free_code(
        self, model: Any, wanted: str, made: list[Versioned], *, numbered: bool = False
    ) -> str:
        """A code for a new record: `wanted`, with a number if that is asked for or needed."""
        wanted = wanted[:54]
        taken = set(model.objects.filter(code__startswith=wanted).values_list("code", flat=True))
        taken.update(getattr(record, "code", "") for record in [*self.draft.new_records, *made])
        if numbered:
            return next(f"{wanted} {n}" for n in count(1) if f"{wanted} {n}" not in taken)
        return first_free(wanted, taken, " #")


def check_record(record: Versioned) -> None:
    """Raise `Invalid` unless a new record meets its model's rules."""
    links = [column.name for column in record._meta.fields if column.is_relation]
    try:
        record.full_clean(exclude=links, validate_constraints=False)
    except ValidationError as error:
        raise Invalid(" ".join(error.messages)) from None

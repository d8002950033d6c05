"""Questions about what was typed, where two readings would change the result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.imports.numbers import Unreadable
from budgets.imports.printed.amounts import Amount, read_amount

Meaning = TypeVar("Meaning")


@dataclass
class Question:
    key: str
    text: str
    options: dict[str, str] = field(default_factory=dict)  # each answer, and its words
    example: str = ""  # if there is one, the answer may be typed
    fault: str = ""  # of the answer that was typed


class Unanswered(Exception):
    def __init__(self, question: Question) -> None:
        super().__init__(question.text)
        self.question = question


class Answers:
    """The answers given so far. Asking for one that is missing raises `Unanswered`."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self.given = dict(given)

    def choose(self, key: str, text: str, options: dict[str, str]) -> str:
        if self.given.get(key) not in options:
            raise Unanswered(Question(key, text, options))
        return self.given[key]

    def read(self, question: Question, reader: Callable[[str], Meaning]) -> Meaning:
        """The answer, typed or chosen, as `reader` understands it."""
        if not self.given.get(question.key, "").strip():
            raise Unanswered(question)
        try:
            return reader(self.given[question.key])
        except (Unreadable, Invalid) as fault:
            question.fault = message_of(fault)
            raise Unanswered(question) from None

    def amount(self, key: str, text: str, example: str) -> Amount:
        return self.read(Question(key, text, example=example), positive_amount)


def positive_amount(text: str) -> Amount:
    amount = read_amount(text)
    if amount.number <= 0:
        raise Unreadable(_("This must be more than 0."))
    return amount


def whole_number(text: str) -> int:
    amount = read_amount(text)
    if amount.unit or not amount.number.is_integer() or not 1 <= amount.number <= 10**9:
        message = _("Give a whole number from %(least)s to %(most)s.")
        raise Unreadable(message % {"least": 1, "most": 10**9})
    return int(amount.number)


def message_of(fault: Unreadable | Invalid) -> str:
    if isinstance(fault, Invalid):
        return fault.message
    return str(fault)

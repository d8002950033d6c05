"""Why a document cannot be evaluated, and where."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

MOST_PROBLEMS = 1000


@dataclass(frozen=True)
class Problem:
    where: str
    message: str


@dataclass(frozen=True)
class Refusal:
    """What `evaluate` returns in place of a result."""

    errors: list[Problem]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def to_json(self) -> bytes:
        return json.dumps(self.to_dict()).encode()


class Invalid(ValueError):
    """A fault in one part of a document. `field` is its place within that part.

    It is a ValueError so that pydantic's validators can raise it.
    """

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.field = field

    def at(self, where: str) -> Problem:
        """Return the fault as a problem of the part at `where`."""
        steps = [step for step in (where, self.field) if step]
        return Problem(".".join(steps), self.message)


class Refused(Exception):
    """Ends an evaluation with every problem found so far."""

    def __init__(self, *problems: Problem) -> None:
        self.problems = list(problems[:MOST_PROBLEMS])
        super().__init__(*self.problems)


class Problems(list[Problem]):
    """Collects faults, so that the analyst hears of them all at once."""

    def add(self, where: str, message: str) -> None:
        self.append(Problem(where, message))

    @contextmanager
    def at(self, where: str) -> Iterator[None]:
        """Record an `Invalid` that the block raises as a problem at `where`, and carry on."""
        try:
            yield
        except Invalid as fault:
            self.append(fault.at(where))

    def refuse_if_any(self) -> None:
        if self:
            raise Refused(*self)

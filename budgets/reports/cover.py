"""What a report says besides the budget itself."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from django.utils.translation import gettext as _

from budgets.engine.result.parts import Finding


class Change(NamedTuple):
    symbol: str
    name: str
    details: list[str]
    u_before: float | None
    u_after: float | None
    U_alone: float | None  # with this change and no other


class Signed(NamedTuple):
    meaning: str
    name: str
    at: datetime


@dataclass(frozen=True)
class Replacement:
    """ISO/IEC 17025, 7.8.8."""

    number: str
    statement: str
    U: float
    unit: str
    changes: list[Change]


@dataclass(frozen=True)
class Cover:
    laboratory: str
    logo: bytes | None  # PNG
    references: list[str]
    number: str
    made_at: datetime
    findings: list[Finding]
    omissions: list[str]
    is_approved: bool = False
    signatures: list[Signed] = field(default_factory=list)
    signed_on_own_work: bool = False
    content_hash: str = ""
    review_by: date | None = None
    reason: str = ""
    replaces: Replacement | None = None

    @property
    def signature_lines(self) -> list[tuple[str, Signed | None]]:
        meanings = {
            "prepared": _("Prepared by"),
            "reviewed": _("Reviewed by"),
            "approved": _("Approved by"),
        }
        signed = {signature.meaning: signature for signature in self.signatures}
        return [(words, signed.get(meaning)) for meaning, words in meanings.items()]

"""The kinds of record, and the questions that are put to whichever kind a row has."""

from collections.abc import Iterator
from typing import Any

from budgets.models import Source
from budgets.services.fields import Fields
from budgets.services.record_kinds.base import Notice, RecordKind
from budgets.services.record_kinds.glassware import GlasswareKind
from budgets.services.record_kinds.instruments import InstrumentKind
from budgets.services.record_kinds.laboratory import LaboratoryKind
from budgets.services.record_kinds.materials import MaterialKind
from budgets.services.record_kinds.methods import MethodKind
from budgets.services.record_kinds.revisions import RevisionKind
from budgets.services.record_kinds.runs import RunKind
from budgets.services.record_kinds.series import SeriesKind
from budgets.services.record_kinds.solutions import SolutionKind

RECORD_KINDS: list[RecordKind[Any]] = [
    MaterialKind(),
    InstrumentKind(),
    GlasswareKind(),
    SolutionKind(),
    RunKind(),
    SeriesKind(),
    RevisionKind(),
    MethodKind(),
    LaboratoryKind(),
]


def find_kind(row: object) -> RecordKind[Any] | None:
    """The kind of a record, or of a part of one such as a certificate. None for any other row."""
    for kind in RECORD_KINDS:
        if kind.accepts(row) or kind.is_part(row):
            return kind
    return None


def kind_of(row: object) -> RecordKind[Any]:
    kind = find_kind(row)
    if kind is None:
        raise LookupError(f"{type(row).__name__} has no class in RECORD_KINDS.")
    return kind


def record_of(row: object) -> Any:
    """The record that a row is, or is a part of."""
    return kind_of(row).owner_of(row)


def slug_of(row: object) -> str:
    """Where the pages of such rows are. Empty if it is no record, or has no pages."""
    kind = find_kind(row)
    if kind is None:
        return ""
    if kind.is_part(row):
        return kind.part_slug
    return kind.slug


def kind_picked_by(source: Source) -> RecordKind[Any] | None:
    """None for a source whose figures are typed in."""
    for kind in RECORD_KINDS:
        if source.kind in kind.source_kinds:
            return kind
    return None


def picked_by(source: Source) -> list[Any]:
    """The records, or parts of records, that a source points at."""
    kind = kind_picked_by(source)
    if kind is None:
        return []
    return source.records_in(kind.relation)


def evidence_of(record: object) -> Fields:
    """The record as an entry of the document's `evidence`."""
    fields = kind_of(record).evidence(record)
    return {name: str(value)[:500] for name, value in fields.items() if value}


def notices_about(record: object) -> Iterator[Notice]:
    return kind_of(record).notices(record)

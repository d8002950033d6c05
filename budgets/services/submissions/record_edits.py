"""Which edits of a record change what a budget says. They are read from the audit trail, so the
answer depends neither on the budget's draft nor on how a release words its reports."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from budgets.models import (
    AuditEntry,
    Equipment,
    Glassware,
    Instrument,
    Laboratory,
    Method,
    ReferenceMaterial,
    Run,
    Versioned,
)
from budgets.services.audit import owner_of
from budgets.services.evaluating.assembly import Assembly
from budgets.services.evaluating.evidence import uses_tolerance
from budgets.services.record_kinds.series_entries import in_period

# What a budget uses of a record, as `Dependency.parts` keeps it. None is all of it.
Parts = list[Any] | None

_UNREPORTED = {"notes", "location", "external_id", "retired", "scan", "scan_name"}
_UNREPORTED_OF_KIND = {
    "glassware": {"maker", "tolerance_confirmed"},
    "run": {"analyte", "method", "instrument_fit"},
}
_FILLING = {"filling_s_ml", "filling_count", "filling_limit_ml"}
# What a report says of an instrument that a run names, but that is no source itself.
_CITED = ["code", "name", "maker", "serial_number", "number", "issuer", "issued_on", "valid_until"]
_LABORATORY_SETTINGS = {"half_range": "temperature_half_range", "liquid": "liquid"}


def parts_used(assembly: Assembly) -> dict[Versioned, Parts]:
    """Everything that the draft rests on, each with the part of it that counts."""
    budget = assembly.budget
    parts: dict[Versioned, list[Any]] = defaultdict(list)
    volume_choices, sourced = [], set()
    for quantity in budget.quantities.all():
        if quantity.stock:
            parts[quantity.stock.material].append(quantity.stock.pk)
        if quantity in assembly.series and assembly.series[quantity].stages:
            volume_choices.append(quantity.settings)
        for source in quantity.sources.all():
            sourced.add(source.instrument)
            if source.glassware:
                volume_choices.append(source.figures)
            for value in source.certified_values.all() if source.has_certified_values else []:
                parts[value.material].append(value.pk)
            for run in source.series.all() if source.has_series else []:
                parts[run].append([source.figures.get("start", ""), source.figures.get("end", "")])
                if source.kind == "series_crm" and run.certified_value:
                    parts[run.certified_value.material].append(run.certified_value.pk)

    used: dict[Versioned, Parts] = {}
    for record in assembly.records:
        is_only_cited = isinstance(record, Instrument) and record not in sourced
        used[record] = _CITED if is_only_cited else parts.get(record)
    if budget.method:
        followed = [name for name in ("analyte", "matrix") if not getattr(budget, name)]
        used[budget.method] = ["name", "standard", "technique", "procedure", *followed]
    with_temperature = [c for c in volume_choices if c.get("temperature") != "none"]
    used[assembly.laboratory] = [
        setting
        for choice, setting in _LABORATORY_SETTINGS.items()
        if any(choice not in choices for choices in with_temperature)
    ]
    return used


def reads_differently(record: Versioned, parts: Parts, since: datetime) -> bool:
    """A new location or note changes no budget, and nor does an edit that was undone."""
    first: dict[tuple[str, int, str], Any] = {}
    last = {}
    edits = _entries_since(record, since).filter(action=AuditEntry.Action.CHANGED)
    for entry in edits.iterator():
        for name, old, new in entry.changes:
            key = entry.kind, entry.row_id, name
            if _is_reported(record, parts, *key):
                first.setdefault(key, old)
                last[key] = new
    return any(_differs(record, parts, key[2], first[key], last[key]) for key in first)


def editors_of_figures(run: Run, parts: Parts, since: datetime | None) -> Iterator[int]:
    """The ids of those who entered or changed the readings that a budget takes from the run."""
    for entry in _entries_since(run, since).filter(user__isnull=False).iterator():
        for name, old, new in entry.changes:
            is_a_figure = name in ("readings", "summary") or (name == "unit" and old is not None)
            if is_a_figure and _differs(run, parts, name, old, new):
                yield entry.user_id


def _entries_since(record: Versioned, since: datetime | None) -> Any:
    entries = AuditEntry.objects.filter(owner=owner_of(record)).order_by("at", "id")
    return entries.filter(at__gt=since) if since else entries


def _is_reported(record: Versioned, parts: Parts, kind: str, row_id: int, name: str) -> bool:
    """`kind` and `row_id` are those of the record, or of a certificate or value of it."""
    if name in _UNREPORTED or name in _UNREPORTED_OF_KIND.get(kind, ()):
        return False
    if isinstance(record, ReferenceMaterial):
        return kind != "certifiedvalue" or parts is None or row_id in parts
    certificate = record.certificate if isinstance(record, Equipment) else None
    if kind == "certificate" and not (certificate and certificate.pk == row_id):
        return False
    if isinstance(record, Glassware):
        if name == "tolerance_ml":
            return uses_tolerance(record)
        return not (name in _FILLING and certificate and certificate.repeatability)
    if isinstance(record, Instrument | Method | Laboratory) and parts is not None:
        return name in parts
    return not isinstance(record, Laboratory) or name in _LABORATORY_SETTINGS.values()


def _differs(record: Versioned, parts: Parts, name: str, old: Any, new: Any) -> bool:
    if name == "readings" and isinstance(record, Run) and parts:
        return any(in_period(old or [], *period) != in_period(new, *period) for period in parts)
    return bool(old != new)

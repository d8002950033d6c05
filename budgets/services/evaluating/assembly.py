"""A draft's rows, with their records' current figures, as a budget document."""

from dataclasses import dataclass, field
from typing import NamedTuple

from django.utils.translation import gettext as _

from budgets.engine.document.parts import FORMAT
from budgets.engine.problems import Invalid
from budgets.engine.result.parts import Finding
from budgets.models import (
    Budget,
    Curve,
    Laboratory,
    Quantity,
    Record,
    Source,
    Versioned,
)
from budgets.services.evaluating.dilutions import Series, series_of
from budgets.services.evaluating.evidence import evidence_of
from budgets.services.evaluating.loading import load_budget
from budgets.services.evaluating.record_sources import Fields, sources_of


class Gap(NamedTuple):
    """Something that the analyst has yet to supply or mend. No row: it is in the model."""

    row: Versioned | None
    message: str
    blocks: bool = True  # whether there can be no result meanwhile


@dataclass
class Assembly:
    budget: Budget
    laboratory: Laboratory
    document: Fields = field(default_factory=dict)
    rows: dict[str, Versioned] = field(default_factory=dict)  # by place in the document
    records: dict[Record, Versioned] = field(default_factory=dict)  # with the first row to use it
    series: dict[Quantity, Series] = field(default_factory=dict)
    gaps: list[Gap] = field(default_factory=list)
    findings: list[tuple[Finding, Source]] = field(default_factory=list)  # on picked records

    def row_at(self, where: str) -> Versioned | None:
        while where and where not in self.rows:
            where = where[: max(where.rfind("."), 0)]
        return self.rows.get(where)

    def append(self, name: str, entry: Fields | str, row: Versioned) -> str:
        where = f"{name}[{len(self.document[name])}]"
        self.document[name].append(entry)
        self.rows[where] = row
        return where

    def rests_on(self, records: list[Record], row: Versioned) -> None:
        for record in records:
            self.records.setdefault(record, row)


def assemble(budget_id: int) -> Assembly:
    budget = load_budget(budget_id)
    assembly = Assembly(budget, Laboratory.current())
    assembly.document = {
        "format": FORMAT,
        "title": str(budget),
        "measurand": budget.measurand,
        "unit": budget.unit,
        "equations": list(budget.equations),
        "curves": [],
        "quantities": [],
        "correlations": [],
        **budget.settings,
        **_description(budget),
    }
    for curve in budget.curves.all():
        _add_curve(assembly, curve)
    for quantity in budget.quantities.all():
        if quantity.role == Quantity.Role.DILUTION:
            _add_dilution(assembly, quantity)
        else:
            _add_quantity(assembly, quantity)
    for pair in budget.correlations.all():
        assembly.append(
            "correlations", {"between": [pair.first.symbol, pair.second.symbol], "r": pair.r}, pair
        )
    return assembly


def _description(budget: Budget) -> Fields:
    method = dict(budget.settings.get("method") or {})
    if budget.method:
        for name in ("name", "standard", "analyte", "matrix", "technique", "procedure"):
            method[name] = budget.method.translated(getattr(budget.method, name))
    for name in ("analyte", "matrix"):
        if text := budget.described(name):
            method[name] = text
    parts = {
        "method": {name: text for name, text in method.items() if text},
        "notes": budget.translated(budget.notes),
        "negligible": [
            {"label": str(item), "reason": item.reason}
            | ({"covers": item.covers} if item.covers else {})
            for item in budget.checklist.all()
            if item.reason
        ],
        "answers": [
            {"code": a.code, "subject": a.subject, "text": a.translated(a.text)}
            | ({} if a.size is None else {"size": a.size})
            for a in budget.answers.all()
        ],
    }
    return {name: part for name, part in parts.items() if part}


def _add_curve(assembly: Assembly, curve: Curve) -> None:
    run = curve.run
    records: list[Record] = [run, *filter(None, [run.instrument])]
    fields = {
        "name": curve.name,
        "unit": run.unit,
        "response_label": run.translated(run.response_label),
    }
    fields = fields | run.document_fields() | curve.settings
    evidence = [*map(evidence_of, records), *curve.settings.get("evidence", [])]
    assembly.append("curves", fields | {"evidence": evidence}, curve)
    assembly.rests_on(records, curve)


def _add_quantity(assembly: Assembly, quantity: Quantity) -> None:
    symbol, value, sources = quantity.symbol, quantity.value, []
    rows: list[Source] = []
    gaps = []
    for row in quantity.sources.all():
        try:
            picked = sources_of(row, quantity, assembly.laboratory)
        except Invalid as fault:
            gaps.append(Gap(row, fault.message))
            continue
        assembly.rests_on(picked.records, row)
        for message in picked.shortfalls:
            assembly.findings.append((Finding("few-data", "note", "", message, symbol), row))
        for code, message in picked.doubts:
            assembly.findings.append((Finding(code, "warning", "", message, symbol), row))
        sources += picked.sources
        rows += [row] * len(picked.sources)
        value = picked.value if value is None else value
    fields: Fields = {
        "symbol": symbol,
        "label": quantity.local_label,
        "unit": quantity.unit,
    }
    fields |= {} if value is None else {"value": value}
    fields |= (
        {"reading": {"curve": quantity.curve.name, **quantity.settings}} if quantity.curve else {}
    )
    fields |= {"sources": sources} | ({"claimed": quantity.claimed} if quantity.claimed else {})
    where = assembly.append("quantities", fields, quantity)
    assembly.rows |= {f"{where}.sources[{index}]": row for index, row in enumerate(rows)}
    assembly.gaps += gaps or _gaps_in(quantity, fields)


def _gaps_in(quantity: Quantity, fields: Fields) -> list[Gap]:
    if quantity.curve:
        return []
    to_do = {
        "reading": _("Pick the calibration run and enter the readings."),
        "weighing": _("Pick the balance and enter the mass."),
        "volume": _("Pick the flask, pipette or burette."),
        "replicates": _("Pick or paste the replicates."),
        "reference": _("Pick the reference material."),
        "reference_set": _("Pick the reference materials."),
        "instrument": _("Pick the instrument."),
        "factor": _("Add a source of uncertainty."),
    }
    has_value = "value" in fields or any(
        source["kind"] == "replicates" for source in fields["sources"]
    )
    if quantity.role == "reading" or (
        quantity.role in to_do
        and not fields["sources"]
        and (has_value or quantity.role != "factor")
    ):
        return [
            Gap(quantity, to_do[quantity.role], blocks=not has_value or quantity.role == "reading")
        ]
    return [] if has_value else [Gap(quantity, _("Enter its value."))]


def _add_dilution(assembly: Assembly, quantity: Quantity) -> None:
    purpose = quantity.settings.get("purpose", "standard")
    fields: Fields = {"symbol": quantity.symbol, "label": quantity.local_label}
    # A certified stock may be used as it comes; anything else needs at least one step.
    if (quantity.stock or purpose == "sample") and (purpose == "standard" or quantity.steps.all()):
        try:
            series = assembly.series[quantity] = series_of(quantity, assembly.laboratory)
        except Invalid as fault:
            gap = Gap(quantity, fault.message)
        else:
            for entry in series.quantities:
                assembly.append("quantities", entry, quantity)
            for equation in series.equations:
                assembly.append("equations", equation, quantity)
            assembly.rests_on(series.records, quantity)
            names = {
                stage.symbol: _("After dilution %s") % n for n, stage in enumerate(series.stages, 1)
            }
            names[quantity.symbol] = quantity.local_label
            named = [{"symbol": symbol, "label": label} for symbol, label in names.items()]
            assembly.document["intermediates"] = [
                *assembly.document.get("intermediates", []),
                *named,
            ]
            return
    elif purpose == "standard":
        gap = Gap(quantity, _("Pick the stock solution and the glassware."), blocks=False)
        fields["value"] = 1
    else:
        gap = Gap(
            quantity,
            _("Pick the pipette and flask of each step.")
            if purpose == "sample"
            else _("Pick the stock solution and the glassware."),
        )
    assembly.append("quantities", fields, quantity)
    assembly.gaps.append(gap)

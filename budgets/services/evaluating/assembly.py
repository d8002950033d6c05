"""A draft's rows, with their records' current figures, as a budget document."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from django.utils.translation import gettext as _

from budgets.engine.document.parts import FORMAT
from budgets.engine.problems import Invalid
from budgets.engine.result.parts import Finding
from budgets.engine.sources.kinds import KINDS_THAT_GIVE_A_VALUE
from budgets.models import Budget, Curve, Laboratory, Quantity, Source, Versioned
from budgets.models.choices import (
    BudgetSettings,
    CurveSettings,
    DilutionSettings,
    ItemChoices,
    ReadingSettings,
)
from budgets.services.evaluating.dilutions import Dilution, dilution_of
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.feeds import join_common_errors, requests_to_move
from budgets.services.evaluating.loading import load_draft
from budgets.services.evaluating.source_rows import sources_of
from budgets.services.fields import Fields
from budgets.services.record_kinds.base import Parts, Picked
from budgets.services.record_kinds.registry import evidence_of
from budgets.services.record_kinds.runs import uses_of


class Gap(NamedTuple):
    """Something that the analyst has yet to supply or correct. No row: it is in the model."""

    row: Versioned | None
    message: str
    blocks: bool = True  # whether there can be no result meanwhile


@dataclass
class Assembly:
    """The document, and the row or record that each part of it came from."""

    draft: Draft
    document: Fields = field(default_factory=dict)
    rows: dict[str, Versioned] = field(default_factory=dict)  # by place in the document
    records: dict[Versioned, Versioned] = field(
        default_factory=dict
    )  # with the first row to use it
    dilutions: dict[str, Dilution] = field(default_factory=dict)  # by their quantity's symbol
    gaps: list[Gap] = field(default_factory=list)
    findings: list[tuple[Finding, Source]] = field(default_factory=list)  # on picked records
    # By `id` of a source that awaits that decision: the other rows that use its item.
    undecided_uses: dict[int, list[Versioned]] = field(default_factory=dict)
    _picks: list[Picked] = field(default_factory=list)

    @property
    def budget(self) -> Budget:
        return self.draft.budget

    @property
    def laboratory(self) -> Laboratory:
        return self.draft.laboratory

    def row_at(self, where: str) -> Versioned | None:
        """The row behind a place such as "quantities[2].sources[0].k", or the nearest above it."""
        while where and where not in self.rows:
            where = where.rpartition(".")[0]
        return self.rows.get(where)

    def append(self, name: str, entry: Fields | str, row: Versioned) -> str:
        """Add an entry to one of the document's lists, and return its place."""
        where = f"{name}[{len(self.document[name])}]"
        self.document[name].append(entry)
        self.rows[where] = row
        return where

    def note_records(self, picked: Picked, row: Versioned) -> None:
        self._picks.append(picked)
        for use in picked.uses:
            self.records.setdefault(use.record, row)

    def parts_used(self) -> dict[Versioned, Parts]:
        """Everything that the document depends on, each with the part of it that counts."""
        used: dict[Versioned, Parts] = {}
        laboratory_settings = set()
        for picked in self._picks:
            laboratory_settings.update(picked.laboratory_settings)
            for use in picked.uses:
                so_far = used.get(use.record, [])
                if so_far is None or use.parts is None:
                    used[use.record] = None
                else:
                    used[use.record] = so_far + [p for p in use.parts if p not in so_far]
        if method := self.budget.method:
            followed = [name for name in ("analyte", "matrix") if not getattr(self.budget, name)]
            used[method] = ["name", "standard", "technique", "procedure", *followed]
        used[self.laboratory] = sorted(laboratory_settings)
        return used


def assemble(budget_id: int) -> Assembly:
    return assemble_draft(load_draft(budget_id))


def assemble_draft(draft: Draft) -> Assembly:
    """In the active language. The draft is left as it is."""
    budget, assembly = draft.budget, Assembly(draft)
    assembly.document = {
        "format": FORMAT,
        "title": str(budget),
        "measurand": budget.measurand,
        "unit": budget.unit,
        "equations": list(budget.equations),
        "curves": [],
        "quantities": [],
        "correlations": [],
        **BudgetSettings.as_stored(budget),
    }
    _add_description(assembly)
    for curve in draft.curves:
        _add_curve(assembly, curve)
    for quantity in draft.quantities:
        if quantity.role == Quantity.Role.DILUTION:
            _add_dilution(assembly, quantity)
        else:
            _add_quantity(assembly, quantity)
        if quantity.pending:
            # Whatever else the row seems to lack, that text may supply.
            assembly.gaps = [gap for gap in assembly.gaps if gap.row is not quantity]
            assembly.gaps.append(Gap(quantity, _("What was typed in its row is not settled yet.")))
    for pair in draft.correlations:
        fields = {"between": [pair.first.symbol, pair.second.symbol], "r": pair.r}
        assembly.append("correlations", fields, pair)
    join_common_errors(assembly.document, assembly.parts_used())
    _find_undecided_uses(assembly)
    for source, request in requests_to_move(draft):
        assembly.gaps.append(Gap(source, request, blocks=False))
    return assembly


def _find_undecided_uses(assembly: Assembly) -> None:
    """Add a gap for each item that is used twice, where nobody has said if its errors are one."""
    users: dict[str, dict[int, Versioned]] = defaultdict(dict)
    for index, entry in enumerate(assembly.document["quantities"]):
        for position, source in enumerate(entry.get("sources", [])):
            row = assembly.row_at(f"quantities[{index}].sources[{position}]")
            # Another budget lists the errors that it may have in common with this one.
            for name in (source.get("shared"), *source.get("common", {}).values()):
                if name and row:
                    users[name][id(row)] = row
    for rows in users.values():
        sources = [row for row in rows.values() if isinstance(row, Source)]
        unasked = [row for row in sources if ItemChoices.of(row).ask_if_shared]
        if len(rows) > 1 and unasked and id(unasked[-1]) not in assembly.undecided_uses:
            others = [row for row in rows.values() if row is not unasked[-1]]
            assembly.undecided_uses[id(unasked[-1])] = others
            message = _("Say whether the errors of its item's uses are one, or independent.")
            assembly.gaps.append(Gap(unasked[-1], message))


def _add_description(assembly: Assembly) -> None:
    draft, budget, document = assembly.draft, assembly.budget, assembly.document
    method = dict(document.get("method") or {})  # an imported document may have brought one
    if budget.method:
        for name in ("name", "standard", "analyte", "matrix", "technique", "procedure"):
            method[name] = budget.method.translated(getattr(budget.method, name))
    for name in ("analyte", "matrix"):
        if text := budget.described(name):
            method[name] = text
    if any(method.values()):
        document["method"] = {name: text for name, text in method.items() if text}
    if budget.measurand_description:
        document["measurand_description"] = budget.measurand_description
    if budget.notes:
        document["notes"] = budget.translated(budget.notes)

    for item in draft.checklist:
        if item.reason:
            entry = {"label": str(item), "reason": item.reason}
            if item.covers:
                entry["covers"] = item.covers
            document.setdefault("negligible", []).append(entry)
    for answer in draft.answers:
        given: Fields = {"code": answer.code, "subject": answer.subject}
        given["text"] = answer.translated(answer.text)
        if answer.size is not None:
            given["size"] = answer.size
        document.setdefault("answers", []).append(given)


def _add_curve(assembly: Assembly, curve: Curve) -> None:
    run, uses = curve.run, uses_of(curve.run)
    fields = {
        "name": curve.name,
        "unit": run.unit,
        "response_label": run.translated(run.response_label),
        **run.document_fields(),
        **CurveSettings.as_stored(curve),
    }
    fields["evidence"] = [evidence_of(use.record) for use in uses]
    fields["evidence"] += CurveSettings.of(curve).evidence
    assembly.append("curves", fields, curve)
    assembly.note_records(Picked([], uses), curve)


def _add_quantity(assembly: Assembly, quantity: Quantity) -> None:
    symbol, value = quantity.symbol, quantity.value
    sources: list[Fields] = []
    row_of_source: list[Source] = []
    gaps = []
    for row in quantity.source_list:
        try:
            picked = sources_of(row, quantity, assembly.laboratory)
        except Invalid as fault:
            gaps.append(Gap(row, fault.message))
            continue
        assembly.note_records(picked, row)
        for message in picked.shortfalls:
            assembly.findings.append((Finding("few-data", "note", "", message, symbol), row))
        for code, message in picked.doubts:
            assembly.findings.append((Finding(code, "warning", "", message, symbol), row))
        for source in picked.sources:
            sources.append(source)
            row_of_source.append(row)
        if value is None:
            value = picked.value

    fields: Fields = {"symbol": symbol, "label": quantity.local_label, "unit": quantity.unit}
    if value is not None:
        fields["value"] = value
    if quantity.curve:
        fields["reading"] = {"curve": quantity.curve.name, **ReadingSettings.as_stored(quantity)}
    fields["sources"] = sources
    if quantity.claimed:
        fields["claimed"] = quantity.claimed
    where = assembly.append("quantities", fields, quantity)
    for index, row in enumerate(row_of_source):
        assembly.rows[f"{where}.sources[{index}]"] = row

    if gaps:
        assembly.gaps += gaps
    elif gap := _gap_in(quantity, value, sources):
        assembly.gaps.append(gap)


def _gap_in(quantity: Quantity, value: float | None, sources: list[Fields]) -> Gap | None:
    """What a quantity lacks whose sources are all sound."""
    if quantity.curve and _lacks_responses(ReadingSettings.of(quantity)):
        return Gap(quantity, _("Enter the responses of this solution."))
    if quantity.curve:
        return None
    if quantity.role == Quantity.Role.READING:
        return Gap(quantity, _("Select the calibration run and enter the readings."))
    has_value = value is not None or any(map(_gives_a_value, sources))
    needs_value_first = quantity.role == Quantity.Role.FACTOR and not has_value
    if not (sources or needs_value_first) and (request := _request_for_a_source(quantity.role)):
        return Gap(quantity, request, blocks=not has_value)
    if not has_value:
        return Gap(quantity, _("Enter its value."))
    return None


def _lacks_responses(reading: ReadingSettings) -> bool:
    ways = (reading.responses, reading.value, reading.at, reading.coefficient)
    return all(way is None for way in ways) and not reading.standard_addition


def _gives_a_value(source: Fields) -> bool:
    """As replicates give their mean. A mere s and n do not."""
    return source["kind"] in KINDS_THAT_GIVE_A_VALUE and not {"s", "summaries"} & source.keys()


def _request_for_a_source(role: str) -> str | None:
    """None for a role that needs no source, such as a constant."""
    requests = {
        "weighing": _("Select the balance and enter the mass."),
        "volume": _("Select the flask, pipette or burette."),
        "replicates": _("Select or paste the replicates."),
        "reference": _("Select the reference material."),
        "reference_set": _("Select the reference materials."),
        "instrument": _("Select the instrument."),
        "budget": _("Select the budget."),
        "factor": _("Add a source of uncertainty."),
    }
    return requests.get(role)


def _add_dilution(assembly: Assembly, quantity: Quantity) -> None:
    purpose = DilutionSettings.of(quantity).purpose
    lacks_stock = purpose != "sample" and quantity.stock is None
    # A certified stock may be used as it comes. Anything else needs at least one step.
    lacks_steps = purpose != "standard" and not quantity.step_list
    if lacks_stock or lacks_steps:
        if purpose == "sample":
            message = _("Select the pipette and flask of each step.")
        else:
            message = _("Select the stock solution and the glassware.")
        # The standards' factor is 1 whatever is picked, so a provisional result is possible.
        _add_unfinished_dilution(assembly, Gap(quantity, message, blocks=purpose != "standard"))
        return
    try:
        dilution = dilution_of(quantity, assembly.laboratory)
    except Invalid as fault:
        _add_unfinished_dilution(assembly, Gap(quantity, fault.message))
        return

    assembly.dilutions[quantity.symbol] = dilution
    for entry in dilution.quantities:
        assembly.append("quantities", entry, quantity)
    for equation in dilution.equations:
        assembly.append("equations", equation, quantity)
    for picked in dilution.picks:
        assembly.note_records(picked, quantity)
    labels = {}
    for number, stage in enumerate(dilution.stages, 1):
        labels[stage.symbol] = _("After dilution %s") % number
    labels[quantity.symbol] = quantity.local_label
    named = [{"symbol": symbol, "label": label} for symbol, label in labels.items()]
    # A new list, because the one that is there may be the budget's own.
    assembly.document["intermediates"] = [*assembly.document.get("intermediates", []), *named]


def _add_unfinished_dilution(assembly: Assembly, gap: Gap) -> None:
    quantity = gap.row
    assert isinstance(quantity, Quantity)
    fields: Fields = {"symbol": quantity.symbol, "label": quantity.local_label}
    if not gap.blocks:
        fields["value"] = 1
    assembly.append("quantities", fields, quantity)
    assembly.gaps.append(gap)

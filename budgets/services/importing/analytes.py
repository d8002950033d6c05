"""Putting an analyte's imported runs into a budget, or into a copy of it for each analyte."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

from django.utils.translation import gettext as _

from budgets.models import (
    Budget,
    CertifiedValue,
    ChecklistItem,
    Method,
    Quantity,
    Run,
    Source,
    User,
)
from budgets.models.choices import ReadingSettings, RunChoices
from budgets.reference.analytes import Analytes
from budgets.reference.method_templates import BLANK_LABEL, SAMPLE_LABEL
from budgets.services.drafting import drafts, quantities
from budgets.services.drafting.saving import save_edit, store_draft
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.loading import load_draft
from budgets.services.record_kinds.registry import picked_by
from budgets.services.recording import records
from budgets.services.refusals import NotAllowed
from budgets.services.transactions import writing


class AnalyteData(NamedTuple):
    name: str
    curve: Run | None
    replicates: Run | None
    sample: list[float]  # responses
    blank: list[float]


def readings_in(rows: Iterable[Quantity]) -> tuple[list[Quantity], list[Quantity]]:
    """The quantities that are read from a curve: those of the sample, and those of a blank."""
    samples, blanks = [], []
    for quantity in rows:
        if quantity.role != Quantity.Role.READING:
            continue
        if ReadingSettings.of(quantity).is_blank:
            blanks.append(quantity)
        else:
            samples.append(quantity)
    return samples, blanks


def put_into(*, budget: Budget, data: AnalyteData, user: User) -> None:
    save_edit(budget, partial(_put_runs, data=data), user=user)


def _put_runs(draft: Draft, data: AnalyteData) -> None:
    if data.curve:
        samples, blanks = readings_in(draft.quantities)
        if len(samples) != 1 or len(blanks) > 1 or ReadingSettings.of(samples[0]).at is not None:
            raise NotAllowed(
                _(
                    "This needs a budget that reads one sample, and at most one blank, from a "
                    "curve. Import the runs by themselves, and select them in the budget."
                )
            )
        _read_from(draft, samples[0], data.curve, data.sample)
        for blank in blanks:
            _read_from(draft, blank, data.curve, data.blank)
    if data.replicates:
        _use_replicates(draft, data.replicates)


def _read_from(draft: Draft, quantity: Quantity, run: Run, responses: list[float]) -> None:
    old = ReadingSettings.of(quantity)
    if not old.standard_addition:
        if not responses:
            raise NotAllowed(_("Choose the solution that %s is read from.") % quantity.symbol)
        ReadingSettings(responses=responses, is_blank=old.is_blank).store_in(quantity)
    quantity.value = None
    quantities.change_unit(draft, quantity, run.unit)
    quantities.read_from(draft, quantity, run)


def _use_replicates(draft: Draft, run: Run) -> None:
    """The run replaces the one that gives the method's precision, if there is just one.

    No source is added, because how many a routine result averages is never assumed.
    """
    candidates = []
    for source in draft.sources:
        if source.kind == "run":
            choices = RunChoices.of(source)
            if choices.covers in ("precision", "step") and choices.relative:
                candidates.append(source)
    if len(candidates) == 1:
        candidates[0].run = run
        draft.mark_changed(candidates[0])


@writing()
def budget_for_each(*, original: Budget, data: Sequence[AnalyteData], user: User) -> list[Budget]:
    """Volumes and masses carry over. What was measured for the original's analyte does not."""
    method = original.method
    if method is None:
        method = Method(name=str(original)[:200])
        records.save_record(record=method, user=user)
    old_name = original.analyte or method.analyte
    model = load_draft(original.pk)
    names = model.laboratory.analytes
    budgets = []
    for analyte in data:
        title = names.replace_in_title(str(original), old_name, analyte.name)
        title = title or f"{analyte.name}: {method}"
        draft = drafts.copy_of(
            model, title=title[:500], analyte=analyte.name, method=method, author=user
        )
        _put_runs(draft, analyte)
        if not names.is_same(analyte.name, old_name):
            _leave_the_old_analyte(draft, analyte)
        store_draft(draft, user=user)
        budgets.append(draft.budget)
    return budgets


def _leave_the_old_analyte(draft: Draft, analyte: AnalyteData) -> None:
    """Take out what belongs to the old analyte. List what may, for the analyst to check."""
    names = draft.laboratory.analytes
    draft.budget.notes = draft.budget.measurand_description = ""
    to_check = [str(item) for item in draft.checklist if item.reason]
    for quantity in draft.quantities:
        if quantity.curve:
            quantity.label = BLANK_LABEL if ReadingSettings.of(quantity).is_blank else SAMPLE_LABEL
        if quantity.stock:
            quantity.stock = next(iter(_same_for(analyte.name, [quantity.stock], names)), None)
        main_source = quantity.main_source
        for source in list(quantity.source_list):
            if not _carry_over(source, analyte, names):
                draft.remove(source)
                if source is not main_source:  # without that one, the page asks for it anyway
                    to_check.append(quantity.symbol)
        # Another budget may be that of the old analyte's stock solution.
        is_fed = any(source.revision_id for source in quantity.source_list)
        if is_fed or _has_typed_figures(quantity):
            to_check.append(quantity.symbol)
    if draft.budget.chosen.range or draft.budget.chosen.specification:
        to_check.append(_("the range and specification"))
    if to_check:
        listed = "; ".join(dict.fromkeys(to_check))
        label = _("Copied from another analyte, to be checked: %s") % listed
        draft.add(ChecklistItem(budget=draft.budget, label=label[:500]))


def _carry_over(source: Source, analyte: AnalyteData, names: Analytes) -> bool:
    """Whether the source serves the new analyte. Materials are switched to its certified values."""
    picked = picked_by(source)
    if values := [row for row in picked if isinstance(row, CertifiedValue)]:
        for_the_analyte = _same_for(analyte.name, values, names)
        source.pick("certified_values", for_the_analyte)
        return bool(for_the_analyte)
    return all(row == analyte.replicates for row in picked if isinstance(row, Run))


def _has_typed_figures(quantity: Quantity) -> bool:
    if quantity.role in (Quantity.Role.FACTOR, Quantity.Role.OTHER):
        return True
    if quantity.role == Quantity.Role.REPLICATES and quantity.value != 1:
        return True
    return any(source.kind not in Source.KIND_OF_ROLE.values() for source in quantity.source_list)


def _same_for(analyte: str, values: list[CertifiedValue], names: Analytes) -> list[CertifiedValue]:
    """Empty unless every material has exactly one value for that analyte."""
    found = []
    for value in values:
        matches = [v for v in value.material.values.all() if names.is_same(v.analyte, analyte)]
        if len(matches) > 1:  # a certificate may list both Cr and Total Cr
            matches = [v for v in matches if v.analyte.casefold() == analyte.casefold()]
        if len(matches) != 1:
            return []
        found += matches
    return found

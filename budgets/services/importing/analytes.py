"""One method, many analytes: a budget for each."""

import re
from collections.abc import Sequence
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
from budgets.reference.method_templates import BLANK_LABEL, SAMPLE_LABEL
from budgets.services.drafting import drafts, quantities
from budgets.services.recording import records
from budgets.services.refusals import NotAllowed
from budgets.services.transactions import writing


class AnalyteData(NamedTuple):
    name: str
    curve: Run | None
    replicates: Run | None
    sample: list[float]  # responses
    blank: list[float]


def readings_of(budget: Budget) -> tuple[list[Quantity], list[Quantity]]:
    """Those of the sample, and those of a blank."""
    read = list(budget.quantities.filter(role=Quantity.Role.READING))
    return [q for q in read if not q.settings.get("is_blank")], [
        q for q in read if q.settings.get("is_blank")
    ]


@writing()
def put_into(*, budget: Budget, data: AnalyteData, user: User) -> None:
    if data.curve:
        samples, blanks = readings_of(budget)
        if len(samples) != 1 or len(blanks) > 1 or "at" in samples[0].settings:
            raise NotAllowed(
                _(
                    "This needs a budget that reads one sample, and at most "
                    "one blank, from a curve. "
                    "Import the runs by themselves, and pick them in the budget."
                )
            )
        for quantity, responses in [(samples[0], data.sample), *((q, data.blank) for q in blanks)]:
            _read_from(quantity, data.curve, responses, user)
    if data.replicates:
        _use_replicates(budget, data.replicates, user)


def _read_from(quantity: Quantity, run: Run, responses: list[float], user: User) -> None:
    if not quantity.settings.get("standard_addition"):
        if not responses:
            raise NotAllowed(_("Choose the solution that %s is read from.") % quantity.symbol)
        quantity.settings = {"responses": responses} | (
            {"is_blank": True} if quantity.settings.get("is_blank") else {}
        )
    quantity.value, quantity.unit = None, run.unit
    quantities.save_quantity(quantity=quantity, origin=quantities.Origin(run=run), user=user)


def _use_replicates(budget: Budget, run: Run, user: User) -> None:
    """For the method's precision. How many a routine result averages is never assumed."""
    sources = Source.objects.filter(quantity__budget=budget, kind="run")
    candidates = [
        s
        for s in sources
        if s.figures.get("covers") in ("precision", "step") and s.figures.get("relative")
    ]
    if len(candidates) == 1:
        candidates[0].run = run
        quantities.save_source(source=candidates[0], user=user)


@writing()
def budget_for_each(*, original: Budget, data: Sequence[AnalyteData], user: User) -> list[Budget]:
    """Volumes and masses carry over. Nothing measured for the original's analyte does unasked."""
    method = original.method
    if method is None:
        method = Method(name=str(original)[:200])
        records.save_record(record=method, user=user)
    was = original.analyte or method.analyte
    budgets = []
    for analyte in data:
        around = (
            re.split(rf"(?<![A-Za-z]){re.escape(was)}(?![A-Za-z])", str(original)) if was else []
        )
        title = analyte.name.join(around) if len(around) > 1 else f"{analyte.name}: {method}"
        budget = drafts.copy_budget(
            original=original,
            title=title[:500],
            analyte=analyte.name,
            matrix=original.matrix,
            user=user,
        )
        budget.method, budget.notes = method, original.notes if analyte.name == was else ""
        drafts.save_budget(budget=budget, user=user)
        put_into(budget=budget, data=analyte, user=user)
        if analyte.name.casefold() != was.casefold():
            _leave_the_old_analyte(budget, analyte, user)
        budgets.append(budget)
    return budgets


def _leave_the_old_analyte(budget: Budget, analyte: AnalyteData, user: User) -> None:
    """Its runs are unpicked, and materials give the new analyte's value if they have one."""
    to_check = [str(item) for item in budget.checklist.exclude(reason="")]
    for quantity in budget.quantities.all():
        if quantity.curve:
            is_blank = quantity.settings.get("is_blank")
            quantity.label = BLANK_LABEL if is_blank else SAMPLE_LABEL
            drafts.save_part(part=quantity, user=user)
        if quantity.stock:
            quantity.stock = next(iter(_same_for(analyte.name, [quantity.stock])), None)
            drafts.save_part(part=quantity, user=user)
        for source in quantity.sources.all():
            values = _same_for(analyte.name, list(source.certified_values.all()))
            if values:
                quantities.save_source(source=source, certified_values=values, user=user)
            elif (
                source.has_certified_values
                or source.has_series
                or (source.run and source.run != analyte.replicates)
            ):
                drafts.remove_part(part=source, user=user)
                to_check += [quantity.symbol] * (
                    source.kind != Source.KIND_OF_ROLE.get(quantity.role)
                )
        is_typed = quantity.role in ("factor", "other") or quantity.sources.exclude(
            kind__in=Source.KIND_OF_ROLE.values()
        )
        to_check += [quantity.symbol] * bool(
            is_typed or (quantity.role == "replicates" and quantity.value != 1)
        )
    to_check += [_("the range and specification")] * bool(
        budget.settings.keys() & {"range", "specification"}
    )
    if to_check:
        label = _("Copied from another analyte, to be checked: %s") % "; ".join(
            dict.fromkeys(to_check)
        )
        drafts.save_part(part=ChecklistItem(budget=budget, label=label[:500]), user=user)


def _same_for(analyte: str, values: list[CertifiedValue]) -> list[CertifiedValue]:
    """Empty unless every material has exactly one value for that analyte."""
    found = [list(value.material.values.filter(analyte__iexact=analyte)) for value in values]
    return [matches[0] for matches in found] if all(len(matches) == 1 for matches in found) else []

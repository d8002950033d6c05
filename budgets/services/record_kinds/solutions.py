"""Solutions that the laboratory dilutes from a stock.

The concentration is a product of the stock's and of volumes, so each of their errors enters as a
fraction of it: that of a flask with the opposite sign.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime

from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given, with_unit
from budgets.engine.units.algebra import convert, parse_unit
from budgets.models import (
    AuditEntry,
    Glassware,
    Laboratory,
    Quantity,
    Solution,
    SolutionStep,
    Source,
    Versioned,
)
from budgets.models.choices import VolumeChoices
from budgets.services.fields import Fields
from budgets.services.record_kinds.base import (
    Notice,
    Parts,
    Picked,
    RecordKind,
    State,
    Use,
    fill_foreign_key,
    history_of,
    owner_key,
)
from budgets.services.record_kinds.glassware import GlasswareKind, as_fraction_of, volume_sources
from budgets.services.record_kinds.materials import certified_source


class SolutionKind(RecordKind[Solution]):
    model = Solution
    slug = "solutions"
    source_kinds = ("solution",)
    relation = "solutions"
    part_model, part_field = SolutionStep, "solution"

    def load_related(self, picked: Sequence[Solution]) -> None:
        fill_foreign_key(fill_foreign_key(picked, "stock"), "material")
        steps = _fill_steps(picked)
        items = fill_foreign_key(steps, "pipette") + fill_foreign_key(steps, "flask")
        GlasswareKind().load_related(items)

    def related(self, picked: Solution) -> list[Versioned]:
        records: list[Versioned] = [picked.stock.material]
        for step in picked.step_list:
            records += [step.pipette, step.flask]
        return records

    def sources(self, source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
        records = source.records_in(self.relation)
        if not records:
            raise Invalid(_("Its record is missing. Select another."))
        [solution] = records
        choices = VolumeChoices.of(source)
        picked = _terms_of(solution, choices.model_copy(update={"independent": False}), laboratory)
        if choices.independent:
            _keep_errors_apart(picked.sources, f"{owner_key(solution)} in {quantity.symbol[:50]}")
        if quantity.value is None:
            units = parse_unit(solution.stock.unit), parse_unit(quantity.unit)
            picked.value = float(f"{convert(solution.concentrations[-1], *units):.15g}")
        return picked

    def evidence(self, record: Solution) -> Fields:
        stages = [str(record.stock)]
        for step, reached in record.stages:
            stages.append(f"{step}: {with_unit(as_given(reached), record.stock.unit)}")
        return {
            "record": record.code,
            "description": "; ".join(stages),
            "date": record.prepared_on,
            "valid_until": record.expires_on,
        }

    def valid_until(self, record: Solution) -> date | None:
        return record.expires_on

    def notices(self, record: Solution) -> Iterator[Notice]:
        """Those of any record, but a solution has no certificate to renew."""
        for notice in super().notices(record):
            if notice.code == "record-retired":
                yield notice
                continue
            if record.expires_on and record.expires_on < timezone.localdate():
                message = _("The solution %(record)s expired on %(date)s. Prepare a new one.")
            else:
                message = _("The solution %(record)s expires on %(date)s.")
            yield notice._replace(message=message % {"record": record, "date": record.expires_on})

    def states(self, records: Sequence[Solution]) -> list[State]:
        _fill_steps(records)
        states = super().states(records)
        for solution, state in zip(records, states, strict=True):
            state["edits"] += [[step.pk, step.version] for step in solution.step_list]
        return states

    def events(self, record: Solution, then: State, now: State) -> Iterator[str]:
        yield from super().events(record, then, now | {"expired": False})
        if now["expired"] and not then["expired"]:
            yield _("The solution %s has expired.") % record

    def has_changed(self, record: Solution, parts: Parts, since: datetime) -> bool:
        """A step that was added or removed counts too, unless it came and went."""
        steps = history_of(record, since).filter(kind="solutionstep")
        added = steps.filter(action=AuditEntry.Action.CREATED).values_list("row_id", flat=True)
        removed = steps.filter(action=AuditEntry.Action.DELETED).values_list("row_id", flat=True)
        return set(added) != set(removed) or super().has_changed(record, parts, since)


def _fill_steps(solutions: Sequence[Solution]) -> list[SolutionStep]:
    """Load the steps of those solutions that lack them in one query, and return these."""
    lacking = [solution for solution in solutions if "step_list" not in vars(solution)]
    steps = list(SolutionStep.objects.filter(solution__in=lacking))
    of_solution = defaultdict(list)
    for step in steps:
        of_solution[step.solution_id].append(step)
    for solution in lacking:
        solution.step_list = of_solution[solution.pk]
    return steps


def _terms_of(solution: Solution, choices: VolumeChoices, laboratory: Laboratory) -> Picked:
    """Return a relative source for the stock, and for each term of each pipette and flask."""
    stock = certified_source(solution.stock, choices, as_factor=True)
    picked = Picked(stock.sources, [Use(solution), *stock.uses])
    picked.sources[0]["label"] = f"{_('Stock solution')} {solution.stock.material.code_and_lot}"

    def add(item: Glassware, volume_ml: float, title: str, use: str, divides: bool) -> None:
        volume = volume_sources(item, choices, laboratory)
        for position, absolute in enumerate(volume.sources, 1):
            term = as_fraction_of(volume_ml, absolute)
            term["label"] = f"{title}: {term['label']}"
            if "shared" not in term:
                # New at each step, but the solution is made once, however often it is used.
                term["shared"] = f"{solution.code[:40]} ({owner_key(solution)}): {use}, {position}"
            elif divides:
                term["opposite"] = True
            picked.sources.append(term)
        picked.uses += [found for found in volume.uses if found not in picked.uses]
        picked.laboratory_settings += volume.laboratory_settings

    for number, step in enumerate(solution.step_list, 1):
        for fault in step.faults().values():  # its glassware may have been edited since
            raise Invalid(f"{solution}: {fault}")
        title = _("Pipette, dilution %s") % number
        add(step.pipette, step.taken_ml, title, f"pipette {number}", divides=False)
        title = _("Flask, dilution %s") % number
        add(step.flask, step.filled_ml, title, f"flask {number}", divides=True)
    return picked


def _keep_errors_apart(sources: list[Fields], prefix: str) -> None:
    """Rename the errors so that only these sources share them: an item may serve in two steps."""
    numbers: dict[str, int] = {}
    for source in sources:
        source["shared"] = f"{prefix}: {numbers.setdefault(source['shared'], len(numbers) + 1)}"

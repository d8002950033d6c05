"""A draft evaluated on demand: its result if it has one, and what it still lacks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from budgets import engine
from budgets.engine.document.parts import Answer
from budgets.engine.model.factor_check import FactorCheck, check_printed_equations
from budgets.engine.result.parts import Finding
from budgets.engine.review.findings.answers import with_answers
from budgets.models import Budget, Quantity, Source, Versioned
from budgets.models.choices import QuantitySettings
from budgets.reports.presentation import Presentation
from budgets.services.audit import owner_of
from budgets.services.calculation import calculate, simulate
from budgets.services.evaluating import equations
from budgets.services.evaluating.answers import largest_of, size_when_answered
from budgets.services.evaluating.assembly import Assembly, Gap, assemble_draft
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.loading import load_draft
from budgets.services.evaluating.other_analytes import series_of_other_analytes
from budgets.services.evaluating.performance import performance_as_submitted, performance_of
from budgets.services.evaluating.plausibility import doubts_about
from budgets.services.evaluating.single_runs import present_parts
from budgets.services.evaluating.stale_reasons import stale_feeds
from budgets.services.fields import Fields
from budgets.services.record_kinds.registry import notices_about

# With one of these, the result is an amount of something, which cannot be negative.
_ROLES_OF_A_CONTENT = (Quantity.Role.WEIGHING, Quantity.Role.VOLUME, Quantity.Role.DILUTION)


class Remark(NamedTuple):
    """A finding of the engine or a notice about a record, with the row to change."""

    finding: Finding
    row: Versioned | None


@dataclass
class Evaluation:
    assembly: Assembly
    result: engine.Result | None
    gaps: list[Gap]
    undefined: list[str]  # symbols in the equations that are nothing yet

    @property
    def draft(self) -> Draft:
        return self.assembly.draft

    @property
    def budget(self) -> Budget:
        return self.assembly.budget

    @property
    def document(self) -> Fields:
        return self.assembly.document

    @cached_property
    def omissions(self) -> list[str]:
        """What the result does not account for yet. It is provisional until there are none."""
        missing = [f"{describe(gap.row)}: {gap.message}" for gap in self.gaps if not gap.blocks]
        undecided = self.undecided
        if not missing:
            undecided = self._open_top_down_steps() + undecided
        return missing + [_("%s: not yet included or left out.") % name for name in undecided]

    def _open_top_down_steps(self) -> list[str]:
        """The top-down template has these two steps in place of a checklist.

        An imported document had neither, and keeps the engine's notes about them.
        """
        roles = [quantity.role for quantity in self.draft.quantities]
        if not self.budget.is_top_down or roles != [Quantity.Role.FACTOR]:
            return []
        unanswered = {finding.code for finding, _row in self.remarks if not finding.answer}
        steps = {"no-precision": _("Within-laboratory reproducibility"), "no-bias": _("Bias")}
        return [name for code, name in steps.items() if code in unanswered]

    @cached_property
    def undecided(self) -> list[str]:
        return [str(item) for item in self.draft.checklist if item.is_open]

    @cached_property
    def remarks(self) -> list[Remark]:
        """Open warnings first, then open notes, then what has been answered."""
        found = [Remark(finding, self.assembly.row_at(finding.where)) for finding in self._findings]
        found += [Remark(finding, row) for finding, row in self.assembly.findings]
        found += [Remark(*pair) for pair in series_of_other_analytes(self.assembly)]
        found += [Remark(*pair) for pair in stale_feeds(self.draft)]
        found += self._notices()
        answers = [Answer(**fields) for fields in self.document.get("answers", [])]
        once_answered = {(answer.code, answer.subject) for answer in answers}
        remarks = []
        findings = with_answers((remark.finding for remark in found), answers)
        for finding, remark in zip(findings, found, strict=True):
            if not finding.answer and (finding.code, finding.subject) in once_answered:
                grown = _(
                    "This finding has become larger since it was answered, so it needs a new "
                    "answer."
                )
                finding = replace(finding, message=f"{finding.message} {grown}")
            remarks.append(Remark(finding, remark.row))
        return sorted(
            remarks, key=lambda r: (bool(r.finding.answer), r.finding.severity != "warning")
        )

    def _notices(self) -> Iterator[Remark]:
        taken = set()
        for record, row in self.assembly.records.items():
            for code, severity, subject, message in notices_about(record):
                # Two records may have one name, and each needs an answer of its own.
                if (code, subject) in taken:
                    subject = f"{subject} ({owner_of(record)})"
                taken.add((code, subject))
                # A retired record is replaced where it is picked; the others are edited.
                if code == "record-retired":
                    message = f"{describe(row)}: {message}"
                    yield Remark(Finding(code, severity, "", message, subject), row)
                else:
                    yield Remark(Finding(code, severity, "", message, subject), record)

    @cached_property
    def _findings(self) -> list[Finding]:
        if self.result is None:
            return []
        quantities = self.draft.quantities
        doubts = doubts_about(
            self.document,
            self.result,
            is_a_content=any(quantity.role in _ROLES_OF_A_CONTENT for quantity in quantities),
            factors={q.symbol for q in quantities if QuantitySettings.of(q).is_factor},
        )
        return [*self.result.findings, *doubts]

    def size_of(self, code: str, subject: str) -> float | None:
        """How large that finding is now. None if it is not raised, or has no size."""
        finding = largest_of(self._findings, code, subject)
        if finding is None:
            return None
        return finding.size

    def size_old_answers(self) -> None:
        """Give each stored answer that lacks one the size that its finding had then."""
        rows = zip(self.draft.answers, self.document.get("answers", []), strict=True)
        unsized = [(row, fields) for row, fields in rows if row.size is None and row.pk]
        if not unsized or self.result is None:
            return
        owners = [owner_of(row) for row in (self.budget, *self.assembly.records)]
        for answer, fields in unsized:
            if finding := largest_of(self._findings, answer.code, answer.subject):
                fields["size"] = size_when_answered(
                    finding, self.document, owners, answer.updated_at, timezone.now()
                )
        answers = [Answer(**fields) for fields in self.document["answers"]]
        self.result = replace(self.result, findings=with_answers(self.result.findings, answers))

    @property
    def model_lines(self) -> list[tuple[equations.Entry, FactorCheck | None]]:
        """The draft's own equations. One as printed comes with the check of its numbers."""
        checks = check_printed_equations(self.document)
        return [(entry, checks.get(index)) for index, entry in enumerate(self.budget.equations)]

    @cached_property
    def unready_quantities(self) -> set[int]:
        """The ids of the quantities that have a gap."""
        rows = [_quantity_or_row(gap.row) for gap in self.gaps]
        return {row.pk for row in rows if isinstance(row, Quantity)}

    @property
    def open_warnings(self) -> int:
        return sum(r.finding.severity == "warning" and not r.finding.answer for r in self.remarks)

    @cached_property
    def shown(self) -> Presentation | None:
        if self.result is None:
            return None
        return Presentation(self.document, self.result)

    @cached_property
    def ready_inputs(self) -> Presentation | None:
        """The figures of every input that is ready, even while others are not."""
        if self.shown:
            return self.shown
        unready = {id(_quantity_or_row(gap.row)) for gap in self.gaps if gap.blocks}
        for quantity in self.draft.quantities:
            if quantity.curve and id(quantity.curve) in unready:
                unready.add(id(quantity))
        parts: dict[str, list[Fields]] = {"quantities": [], "curves": [], "equations": []}
        for name, ready in parts.items():
            for index, entry in enumerate(self.document[name]):
                # The model's own equations have no row. Those of a dilution series do.
                row = self.assembly.rows.get(f"{name}[{index}]")
                if row and id(row) not in unready:
                    ready.append(entry)
        # A correction for recovery must stand on a factor of the result.
        correcting = [q["symbol"] for q in parts["quantities"] if _corrects_the_result(q)]
        return present_parts(factors=correcting, **parts)


def _corrects_the_result(quantity: Fields) -> bool:
    return any(source.get("corrected") for source in quantity.get("sources", []))


def _quantity_or_row(row: Versioned | None) -> Versioned | None:
    if isinstance(row, Source):
        return row.quantity
    return row


def describe(row: Versioned | None) -> str:
    """The name of the place that a gap or finding is about."""
    row = _quantity_or_row(row)
    if row is None:
        return _("Model")
    if isinstance(row, Quantity) and row.label:
        return f"{row.local_label} ({row.symbol})"
    return str(row)


def evaluate_budget(budget_id: int, *, monte_carlo: bool = False) -> Evaluation:
    return evaluate_draft(load_draft(budget_id), monte_carlo=monte_carlo)


def evaluate_draft(draft: Draft, *, monte_carlo: bool = False) -> Evaluation:
    """In the active language, with any changes that are not stored yet."""
    assembly = assemble_draft(draft)
    document, gaps = assembly.document, list(assembly.gaps)
    if performance := _performance(draft):
        document["performance"] = performance
    known = {quantity["symbol"] for quantity in document["quantities"]}
    known.update(equations.defined_symbols(document["equations"]))
    undefined = [s for s in equations.used_symbols(document["equations"]) if s not in known]
    if not document["equations"] and document["measurand"] not in known:
        gaps.insert(0, Gap(None, _("Write the equation for the result.")))

    if undefined or any(gap.blocks for gap in gaps):
        # Of a row that has a gap, and of the model, the engine would only say the same again.
        known_places = [None, *(_quantity_or_row(gap.row) for gap in gaps)]
        for gap in _problems_as_gaps(assembly, calculate(document)):
            if _quantity_or_row(gap.row) not in known_places:
                gaps.append(gap)
        return Evaluation(assembly, None, gaps, undefined)

    outcome = simulate(document) if monte_carlo else calculate(document)
    if isinstance(outcome, engine.Refusal):
        return Evaluation(assembly, None, gaps + _problems_as_gaps(assembly, outcome), [])
    evaluation = Evaluation(assembly, outcome, gaps, [])
    evaluation.size_old_answers()
    return evaluation


def _performance(draft: Draft) -> Fields:
    """Today's quality-control data or, while the budget is being signed, the data as submitted.

    So neither a day's control result nor a new synonym voids a signature.
    """
    if draft.budget.method_id is None:
        return {}
    if draft.pending_submission:
        return performance_as_submitted(draft.pending_submission)
    return performance_of(draft.budget, draft.budget.unit, draft.laboratory)


def _problems_as_gaps(assembly: Assembly, outcome: engine.Result | engine.Refusal) -> list[Gap]:
    if isinstance(outcome, engine.Result):
        return []
    return [Gap(assembly.row_at(problem.where), problem.message) for problem in outcome.errors]

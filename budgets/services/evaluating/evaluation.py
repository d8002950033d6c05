"""A draft evaluated on demand: its result if it has one, and what it still lacks."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from django.core.cache import cache
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from budgets import engine
from budgets.engine.document.parts import FORMAT, Answer
from budgets.engine.model.factor_check import FactorCheck, check_printed_equations
from budgets.engine.problems import Invalid
from budgets.engine.result.parts import Finding
from budgets.engine.review.findings.answers import with_answers
from budgets.imports.names import may_be_same_analyte
from budgets.models import Budget, Quantity, Run, Source, Versioned
from budgets.reports.components import Component
from budgets.reports.presentation import Presentation
from budgets.services.audit import owner_of
from budgets.services.evaluating import equations
from budgets.services.evaluating.answers import largest_of, size_when_answered
from budgets.services.evaluating.assembly import Assembly, Gap, assemble
from budgets.services.evaluating.evidence import notices_about
from budgets.services.evaluating.performance import performance_for_draft
from budgets.services.evaluating.plausibility import doubts_about
from budgets.services.evaluating.record_sources import Fields
from budgets.services.heavy_work import helpers
from budgets.services.record_kinds.series_sources import series_source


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
    def budget(self) -> Budget:
        return self.assembly.budget

    @property
    def document(self) -> Fields:
        return self.assembly.document

    @cached_property
    def omissions(self) -> list[str]:
        """What a result that exists already does not yet account for."""
        missing = [f"{describe(gap.row)}: {gap.message}" for gap in self.gaps if not gap.blocks]
        roles = [quantity.role for quantity in self.budget.quantities.all()]
        if not missing and self.budget.is_top_down and roles == ["factor"]:
            unanswered = {r.finding.code for r in self.remarks if not r.finding.answer}
            steps = {"no-precision": _("Within-laboratory reproducibility"), "no-bias": _("Bias")}
            lacking = [name for code, name in steps.items() if code in unanswered]
            missing = [_("%s: not yet included or left out.") % name for name in lacking]
        return missing + [
            _("%s: not yet included or left out.") % label for label in self.undecided
        ]

    @cached_property
    def undecided(self) -> list[str]:
        return [str(item) for item in self.budget.checklist.all() if item.is_open]

    @cached_property
    def remarks(self) -> list[Remark]:
        found = [Remark(finding, self.assembly.row_at(finding.where)) for finding in self._findings]
        found += [Remark(finding, row) for finding, row in self.assembly.findings]
        found += self._series_of_other_analytes()
        found += self._notices()
        answers = [Answer(**fields) for fields in self.document.get("answers", [])]
        once_answered = {(answer.code, answer.subject) for answer in answers}
        remarks = []
        findings = with_answers((remark.finding for remark in found), answers)
        for finding, remark in zip(findings, found, strict=True):
            if not finding.answer and (finding.code, finding.subject) in once_answered:
                grown = _("This has grown since it was answered, so it needs an answer again.")
                finding = replace(finding, message=f"{finding.message} {grown}")
            remarks.append(Remark(finding, remark.row))
        return sorted(
            remarks, key=lambda r: (bool(r.finding.answer), r.finding.severity != "warning")
        )

    def _notices(self) -> Iterator[Remark]:
        taken = set()
        for record, user in self.assembly.records.items():
            for code, severity, subject, message in notices_about(record):
                # Two records may have one name, and each needs an answer of its own.
                if (code, subject) in taken:
                    subject = f"{subject} ({owner_of(record)})"
                taken.add((code, subject))
                # A retired record is mended where it is picked; the others on their own page.
                if code == "record-retired":
                    message = f"{describe(user)}: {message}"
                    yield Remark(Finding(code, severity, "", message, subject), user)
                else:
                    yield Remark(Finding(code, severity, "", message, subject), record)

    def _series_of_other_analytes(self) -> Iterator[Remark]:
        analyte = self.document.get("method", {}).get("analyte", "")
        for run, user in self.assembly.records.items():
            if isinstance(run, Run) and run.is_series:
                other = run.analyte or (run.method.analyte if run.method else "")
                if not may_be_same_analyte(other, analyte):
                    message = _("“%(run)s” is for %(other)s, but this budget is for %(analyte)s.")
                    message %= {"run": run, "other": other, "analyte": analyte}
                    yield Remark(Finding("other-analyte", "warning", "", message, run.title), user)

    @cached_property
    def _findings(self) -> list[Finding]:
        if self.result is None:
            return []
        quantities = self.budget.quantities.all()
        doubts = doubts_about(
            self.document,
            self.result,
            is_a_content=any(q.role in ("weighing", "volume", "dilution") for q in quantities),
            factors={q.symbol for q in quantities if q.settings.get("is_factor")},
        )
        return [*self.result.findings, *doubts]

    def size_of(self, code: str, subject: str) -> float | None:
        finding = largest_of(self._findings, code, subject)
        return finding.size if finding else None

    def size_old_answers(self) -> None:
        """Gives each answer that lacks one the size that its finding had then."""
        rows = zip(self.budget.answers.all(), self.document.get("answers", []), strict=True)
        unsized = [(answer, fields) for answer, fields in rows if answer.size is None]
        if not unsized or self.result is None:
            return
        runs = [record for record in self.assembly.records if isinstance(record, Run)]
        owners = [owner_of(row) for row in (self.budget, *runs)]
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

    @property
    def unready_quantities(self) -> set[int]:
        return {owner.pk for gap in self.gaps if isinstance(owner := _owner(gap.row), Quantity)}

    @property
    def open_warnings(self) -> int:
        return sum(r.finding.severity == "warning" and not r.finding.answer for r in self.remarks)

    @cached_property
    def shown(self) -> Presentation | None:
        return Presentation(self.document, self.result) if self.result else None

    @cached_property
    def ready_inputs(self) -> Presentation | None:
        """Holds the rows of every input that is ready, even while others are not."""
        if self.shown:
            return self.shown
        unready = {_owner(gap.row) for gap in self.gaps if gap.blocks}
        unready |= {q for q in self.budget.quantities.all() if q.curve in unready and q.curve}

        def ready(name: str) -> list[Fields]:
            rows = (self.assembly.rows.get(f"{name}[{i}]") for i in range(len(self.document[name])))
            return [
                entry
                for entry, row in zip(self.document[name], rows, strict=True)
                if row and row not in unready
            ]

        parts = {name: ready(name) for name in ("quantities", "curves", "equations")}
        document = without_a_model(**parts)
        outcome = engine.evaluate(document)
        return Presentation(document, outcome) if isinstance(outcome, engine.Result) else None


def _owner(row: Versioned | None) -> Versioned | None:
    return row.quantity if isinstance(row, Source) else row


def describe(row: Versioned | None) -> str:
    owner = _owner(row)
    if isinstance(owner, Quantity):
        return f"{owner.local_label} ({owner.symbol})" if owner.label else owner.symbol
    return str(owner) if owner else _("Model")


def evaluate_budget(budget_id: int, *, monte_carlo: bool = False) -> Evaluation:
    assembly = assemble(budget_id)
    document, gaps = assembly.document, list(assembly.gaps)
    if performance := performance_for_draft(assembly.budget):
        document["performance"] = performance
    known = {quantity["symbol"] for quantity in document["quantities"]}
    known |= set(equations.defined_symbols(document["equations"]))
    undefined = [
        symbol for symbol in equations.used_symbols(document["equations"]) if symbol not in known
    ]
    if not document["equations"] and document["measurand"] not in known:
        gaps.insert(0, Gap(None, _("Write the equation for the result.")))
    if undefined or any(gap.blocks for gap in gaps):
        # The engine would only say the same in other words, or stumble over what is missing.
        unready = {_owner(gap.row) for gap in gaps} | {None}
        outcome = engine.evaluate(document, monte_carlo=False)
        problems = outcome.errors if isinstance(outcome, engine.Refusal) else []
        found = (Gap(assembly.row_at(problem.where), problem.message) for problem in problems)
        gaps += [gap for gap in found if _owner(gap.row) not in unready]
        return Evaluation(assembly, None, gaps, undefined)
    outcome = _simulated(document) if monte_carlo else engine.evaluate(document, monte_carlo=False)
    if isinstance(outcome, engine.Result):
        evaluation = Evaluation(assembly, outcome, gaps, [])
        evaluation.size_old_answers()
        return evaluation
    gaps += [Gap(assembly.row_at(problem.where), problem.message) for problem in outcome.errors]
    return Evaluation(assembly, None, gaps, [])


def _simulated(document: Fields) -> engine.Result | engine.Refusal:
    """Monte Carlo is seeded, so one document always has one outcome, which is worth keeping."""
    if not document.get("monte_carlo"):
        return engine.evaluate(document)
    digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    key = f"simulation:{get_language()}:{digest}"
    outcome: engine.Result | engine.Refusal | None = cache.get(key)
    if outcome is None:
        outcome = helpers.run(engine.evaluate, document, threads=1)
        cache.set(key, outcome, 3600)
    return outcome


def evaluate_sent_document(text: bytes) -> engine.Result | engine.Refusal:
    """Without a simulation it is quicker in place than the result could be handed back."""
    if b"monte_carlo" in text:
        return helpers.run(engine.evaluate_json, text)
    return engine.evaluate_json(text)


def fit_run(run: Run) -> Presentation | None:
    """A calibration run under the instrument's fit or a line, outside any budget."""
    curve = {
        "name": str(run)[:100],
        "unit": run.unit,
        "response_label": run.translated(run.response_label),
    }
    document = without_a_model(curves=[curve | run.document_fields() | run.instrument_fit])
    outcome = engine.evaluate(document)
    return Presentation(document, outcome) if isinstance(outcome, engine.Result) else None


def without_a_model(**parts: list[Any]) -> Fields:
    """A document that evaluates its parts and reports nothing."""
    quantities = [*parts.get("quantities", []), {"symbol": "__", "value": 1}]
    return {"format": FORMAT, "measurand": "__", **parts, "quantities": quantities}


def evaluate_series(run: Run) -> list[Component]:
    """The whole series outside any budget, for its pictures."""
    choices: dict[str, Fields] = {
        "control": {"averaged": 1},
        "duplicates": {"averaged": 1},
        "sampling": {"anova": "classical", "part": "measurement"},
        "proficiency": {"relative": all(entry.get("assigned") for entry in run.readings)},
    }
    try:
        source = series_source(f"series_{run.kind}", [run], choices.get(run.kind, {}), run.unit)
    except Invalid:
        return []
    quantity = {"symbol": "x", "value": 1, "unit": run.unit, "sources": [source]}
    document = without_a_model(quantities=[quantity])
    outcome = engine.evaluate(document)
    return (
        Presentation(document, outcome).inputs[0].components
        if isinstance(outcome, engine.Result)
        else []
    )

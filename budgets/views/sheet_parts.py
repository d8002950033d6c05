"""The sheet as fragments of HTML. After an edit, only those that differ are drawn and sent."""

import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.translation import get_language

from budgets.imports.printed.amounts import is_of_kind
from budgets.models.choices import VolumeDefaults
from budgets.services.drafting.formulas import model_as_text
from budgets.services.drafting.reasons import reasons_on_offer
from budgets.services.evaluating import equations
from budgets.services.evaluating.evaluation import Evaluation
from budgets.services.evaluating.recovery import gives_the_value
from budgets.services.sheet import checklist, conditions
from budgets.services.sheet.snapshots import Snapshot
from budgets.views.cards import curve_cards
from budgets.views.guide import top_down_guide
from budgets.views.sheet_rows import ShownRow

_ALL_CONDITIONS = {"distribution", "half_range", "liquid"}


class Fragment(NamedTuple):
    key: str
    template: str
    state: object  # all that it shows depends on this
    context: Callable[[], dict[str, Any]]

    def fingerprint(self, can_edit: bool) -> str:
        text = repr((self.state, can_edit, get_language()))
        return f"{zlib.crc32(text.encode()):x}.{len(text):x}"

    def render(self, common: dict[str, Any]) -> SafeString:
        marks = {"key": self.key, "fingerprint": self.fingerprint(common["can_edit"])}
        return render_to_string(self.template, common | self.context() | marks)


def row_fragment(row: ShownRow) -> Fragment:
    return Fragment(f"row {row.symbol}", "sheet/row.html", row, lambda: {"row": row})


def head_fragment(evaluation: Evaluation) -> Fragment:
    draft, budget = evaluation.draft, evaluation.budget
    stated = VolumeDefaults.of(budget).given()
    choices = conditions.choices_for(draft, {})
    has_volumes = any(is_of_kind(q.unit, "mL") or q.step_list for q in draft.quantities)
    has_volumes = has_volumes or any(source.kind == "solution" for source in draft.sources)
    own = [e for e in budget.equations if equations.defined_symbols([e]) == [budget.measurand]]
    shown = {
        "formula": model_as_text(budget),
        "unit": budget.unit,
        "description": budget.measurand_description,
        "notes": budget.translated(budget.notes),
        "is_printed": any(isinstance(entry, dict) for entry in own),
        "has_own_line": bool(own),
        "is_top_down": budget.is_top_down and bool(draft.quantities),
        "has_range": bool(budget.chosen.range),
        "has_volumes": has_volumes or bool(stated),
        "volumes": conditions.as_text(draft, choices, set(stated)),
        "usual_volumes": conditions.as_text(draft, choices, _ALL_CONDITIONS - set(stated)),
        "gaps": [gap.message for gap in evaluation.gaps if not gap.row and budget.equations],
        "intermediates": _intermediates(evaluation),
    }
    # The check of a formula's factors waits until every row has its value, and so its unit.
    is_checkable = not evaluation.undefined and not any(gap.blocks for gap in evaluation.gaps)
    units = [(quantity.symbol, quantity.unit) for quantity in draft.quantities]

    def context() -> dict[str, Any]:
        lines = [(entry, None) for entry in budget.equations]
        return shown | {"lines": evaluation.model_lines if is_checkable else lines}

    state = (shown, budget.equations, units, is_checkable)
    return Fragment("head", "sheet/head.html", state, context)


def _intermediates(evaluation: Evaluation) -> list[Any]:
    """The results of the formula's further lines."""
    if evaluation.result is None:
        return []
    own = equations.defined_symbols(evaluation.budget.equations)
    return [row for row in evaluation.result.intermediates if row.symbol in own]


def checklist_fragment(evaluation: Evaluation, parts: Snapshot) -> Fragment:
    draft = evaluation.draft
    named = checklist.items_by_name(draft)
    unready = [item.quantity_id in evaluation.unready_quantities for item in named.values()]
    corrects = bool(evaluation.result and evaluation.result.recovery_divisor)
    stated = draft.budget.chosen.corrected_for_recovery
    if stated and any(gives_the_value(source, source.quantity) for source in draft.sources):
        corrects = True

    def context() -> dict[str, Any]:
        reasons = reasons_on_offer(list(named.values()))
        return {
            "items": list(zip(named, named.values(), unready, reasons, strict=True)),
            "unlisted": list(checklist.unlisted_sources(draft)),
            "corrects": corrects,
            "stated": stated,
        }

    items = [(parts[f"usual {name}"], item.quantity_id) for name, item in named.items()]
    return Fragment("usual", "sheet/checklist.html", (items, unready, corrects, stated), context)


def extras_fragment(evaluation: Evaluation, parts: Snapshot) -> Fragment:
    """The steps of a top-down budget, the pictures of curves, and the correlations."""
    draft = evaluation.draft
    guide = top_down_guide(evaluation)
    curves = [(c.pk, parts[f"curve {c.name}"], c.run.version) for c in draft.curves]
    readings = [parts[f"row {q.symbol}"] for q in draft.quantities if q.curve]
    pairs = [pair.pk for pair in draft.correlations]
    done = [step.is_done for step in guide]
    state = (done, curves, readings, parts["correlations"], pairs, evaluation.result is None)

    def context() -> dict[str, Any]:
        return {"guide": guide, "curves": curve_cards(evaluation)}

    return Fragment("extras", "sheet/extras.html", state, context)


def findings_fragment(evaluation: Evaluation) -> Fragment:
    """Apart from the result above it, because most edits leave the findings as they are."""
    state = []
    for finding, row in evaluation.remarks:
        texts = (finding.code, finding.severity, finding.message, finding.answer, finding.subject)
        state.append((texts, finding.where, getattr(row, "pk", None)))
    return Fragment("findings", "sheet/findings.html", state, dict)

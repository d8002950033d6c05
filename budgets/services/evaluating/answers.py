"""How large a finding was when it was answered, so that the answer does not cover a larger one."""

import copy
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from budgets import engine
from budgets.engine.result.parts import Finding
from budgets.imports.readings import document_fields
from budgets.models import AuditEntry
from budgets.services.calculation import calculate
from budgets.services.evaluating.plausibility import doubts_about
from budgets.services.fields import Fields


def largest_of(findings: Iterable[Finding], code: str, subject: str) -> Finding | None:
    """Return the largest finding with this code and subject, or None if none has a size."""
    sized = [f for f in findings if (f.code, f.subject) == (code, subject) and f.size is not None]
    return max(sized, key=lambda finding: abs(finding.size or 0), default=None)


def size_when_answered(
    finding: Finding, document: Fields, owners: list[str], answered_at: datetime, until: datetime
) -> float | None:
    """Work out the finding's size when it was answered, which release 0.1.0 did not store.

    `document` is the budget as it was at `until`. The edits of its figures since the answer are
    undone from the audit trail of `owners`, which are the budget and its runs. The size is 0 if
    the budget then had no such finding, or no result.
    """
    edits = AuditEntry.objects.filter(
        owner__in=owners,
        kind__in=("quantity", "source", "run"),
        action=AuditEntry.Action.CHANGED,
        at__gt=answered_at,
        at__lte=until,
    )
    earlier = copy.deepcopy(document)
    for edit in edits.order_by("-id"):
        for name, old, new in edit.changes:
            _undo(earlier, edit.label, name, old, new)
    if earlier == document or finding.where.startswith("monte_carlo"):
        return finding.size
    outcome = calculate(earlier)
    if not isinstance(outcome, engine.Result):
        return 0.0
    findings = [*outcome.findings, *doubts_about(earlier, outcome, is_a_content=True)]
    then = largest_of(findings, finding.code, finding.subject)
    if then is None:
        return 0.0
    return then.size


def _undo(document: Fields, label: str, name: str, old: Any, new: Any) -> None:
    """Undo in `document` one change of the field `name`, on the row with this label."""
    if name == "value":
        for quantity in document["quantities"]:
            if quantity["symbol"] == label:
                quantity["value"] = old
    if name not in ("settings", "figures", "readings") or not (old and new):
        return
    if name == "readings":
        if "value" not in new[0] or "date" in new[0]:  # a series, of which a period is taken
            return
        old, new = document_fields(old), document_fields(new)
    # The trail does not say where in the document a row went, so it is found by its figures.
    for part in _parts_with_figures(document):
        if all(part.get(key) == figure for key, figure in new.items()):
            for key in new:
                del part[key]
            part.update(old)


def _parts_with_figures(document: Fields) -> Iterator[Fields]:
    yield from document["curves"]
    for quantity in document["quantities"]:
        yield from quantity.get("sources", [])
        if "reading" in quantity:
            yield quantity["reading"]

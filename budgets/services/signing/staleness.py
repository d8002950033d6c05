"""Issued revisions whose records or rules have moved on since, or whose review is due.

It is judged from the revision and the records alone, never from the budget's draft.
"""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from budgets.engine import Result
from budgets.models import Dependency, Revision, Submission, Versioned
from budgets.services.audit import owner_of
from budgets.services.calculation import calculate
from budgets.services.evaluating.assembly import Assembly
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.evaluating.performance import (
    contradictions,
    methods_with_performance,
    performance_of,
)
from budgets.services.hashing import canonical, sha256
from budgets.services.record_kinds.base import Parts, State
from budgets.services.record_kinds.registry import RECORD_KINDS, kind_of
from budgets.services.reporting.files import presentation_of
from budgets.services.signing.corrections import corrections_of

_ONE_DAY = 86_400


@dataclass
class Stale:
    revision: Revision
    reasons: list[str]

    @cached_property
    def as_issued(self) -> Result:
        return presentation_of(self.revision.edition(translation.get_language())).result

    @cached_property
    def today(self) -> Result | None:
        return evaluate_budget(self.revision.budget_id).result

    @cached_property
    def is_being_revised(self) -> bool:
        return self.revision.submission.state != Submission.State.APPROVED


class _Current(NamedTuple):
    """A record as it is now."""

    record: Versioned
    state: State
    as_text: str


def dependencies_of(assembly: Assembly) -> list[Dependency]:
    """Not yet saved."""
    used = assembly.parts_used()
    current = _with_states(used)
    dependencies = []
    for record, parts in used.items():
        dependency = Dependency(kind=str(record._meta.model_name), record_id=record.pk, parts=parts)
        dependency.state = current[owner_of(record)].as_text
        dependencies.append(dependency)
    return dependencies


def _with_states(records: Iterable[Versioned]) -> dict[str, _Current]:
    """By the records' names in the audit trail."""
    by_kind = defaultdict(list)
    for record in records:
        by_kind[kind_of(record)].append(record)
    current = {}
    for kind, of_kind in by_kind.items():
        for record, state in zip(of_kind, kind.states(of_kind), strict=True):
            current[owner_of(record)] = _Current(record, state, canonical(state))
    return current


def _records_of(dependencies: QuerySet[Dependency]) -> list[Versioned]:
    models = {kind.model._meta.model_name: kind.model for kind in RECORD_KINDS}
    records: list[Versioned] = []
    for name in dependencies.order_by().values_list("kind", flat=True).distinct():
        ids = dependencies.filter(kind=name).values("record_id")
        records += models[name]._default_manager.filter(pk__in=ids)
    return records


def stale_revisions(among: QuerySet[Revision]) -> list[Stale]:
    """Those of these revisions that are current but stale, each with its reasons."""
    revisions = Revision.objects.standing().filter(pk__in=among.values("pk"))
    dependencies = Dependency.objects.filter(revision__in=revisions.values("pk"))
    records = _with_states(_records_of(dependencies))

    events: dict[int, list[str]] = defaultdict(list)
    edited: dict[int, list[tuple[_Current, Parts]]] = defaultdict(list)
    rows = dependencies.values_list("revision", "kind", "record_id", "state", "parts")
    for revision_id, name, record_id, stored_state, parts in rows:
        now = records[f"{name}:{record_id}"]
        if stored_state == now.as_text:
            continue
        then = json.loads(stored_state)
        found = list(kind_of(now.record).events(now.record, then, now.state))
        events[revision_id] += found
        if not found and then["edits"] != now.state["edits"]:
            edited[revision_id].append((now, parts))

    stale = []
    methods_with_data = methods_with_performance()
    revisions = revisions.select_related("budget", "submission", "method")
    for revision in revisions.defer("submission__content"):
        reasons = [*corrections_of(revision), *events[revision.pk]]
        for now, parts in edited[revision.pk]:
            if _has_changed_for(revision, now, parts):
                reasons.append(kind_of(now.record).edit_in_words(now.record))
        if revision.method_id in methods_with_data:
            reasons += _contradicted(revision)
        if revision.review_by < timezone.localdate():
            reasons.append(_("Its review was due on %s.") % revision.review_by.isoformat())
        if reasons:
            stale.append(Stale(revision, reasons))
    return stale


def _contradicted(revision: Revision) -> list[str]:
    """By today's quality-control data, in a way that was not yet answered when it was issued."""
    edition = revision.edition(translation.get_language())
    document = edition.parsed("document")
    performance = performance_of(revision, document.get("unit", ""))
    if not performance or performance == document.get("performance"):
        return []
    key = f"contradicted:{sha256(edition.document + canonical(performance))}:{edition.language}"

    def check() -> list[str]:
        outcome = calculate(document | {"performance": performance})
        if not isinstance(outcome, Result):
            return []
        known = contradictions(edition.parsed("result").get("reality"))
        is_new = contradictions(outcome.to_dict()["reality"]) - known
        return [f.message for f in outcome.findings if f.code == "too-optimistic" and is_new]

    return list(cache.get_or_set(key, check, _ONE_DAY) or [])


def _has_changed_for(revision: Revision, now: _Current, parts: Parts) -> bool:
    """Kept for the record's present state, because a series may have a year of daily edits."""
    record = now.record
    key = "edited:" + sha256(f"{revision} {revision.issued_at} {owner_of(record)} {now.as_text}")

    def check() -> bool:
        return kind_of(record).has_changed(record, parts, revision.issued_at)

    return bool(cache.get_or_set(key, check, _ONE_DAY))

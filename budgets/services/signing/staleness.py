"""Issued revisions whose records or rules have moved on since, or whose review is due.

It is judged from the revision and the records alone, never from the budget's draft.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.apps import apps
from django.core.cache import cache
from django.db.models import Max, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from budgets import engine
from budgets.engine import Result
from budgets.models import (
    Dependency,
    Equipment,
    Laboratory,
    ReferenceMaterial,
    Revision,
    Submission,
    Versioned,
)
from budgets.services.audit import owner_of
from budgets.services.evaluating.assembly import Assembly
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.evaluating.performance import (
    contradictions,
    methods_with_performance,
    performance_of,
)
from budgets.services.hashing import canonical, sha256
from budgets.services.reporting.files import presentation_of
from budgets.services.signing.corrections import corrections_of
from budgets.services.submissions.record_edits import Parts, parts_used, reads_differently

State = dict[str, Any]
_PARTS = {
    "instrument": ["certificates"],
    "glassware": ["certificates"],
    "referencematerial": ["values"],
}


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


def dependencies_of(assembly: Assembly) -> list[Dependency]:
    """Not yet saved."""
    lots = _newest_lots()
    return [
        Dependency(
            kind=str(record._meta.model_name),
            record_id=record.pk,
            state=canonical(_state(record, lots)),
            parts=parts,
        )
        for record, parts in parts_used(assembly).items()
    ]


def _newest_lots() -> dict[str, int]:
    return dict(
        ReferenceMaterial.objects.filter(retired=False)
        .values_list("code")
        .annotate(Max("id"))
        .order_by()
    )


def _state(record: Versioned, newest_lots: dict[str, int]) -> State:
    """`edits` differs whenever a figure may have."""
    if isinstance(record, Laboratory):
        return {"edits": [float(record.temperature_half_range), record.liquid]}
    state: State = {"edits": [record.version], "retired": getattr(record, "retired", False)}
    until = None
    if isinstance(record, Equipment) and (certificate := record.certificate):
        state["certificate"], until = certificate.pk, certificate.valid_until
        state["edits"].append(certificate.version)
    elif isinstance(record, ReferenceMaterial):
        state["newest_lot"], until = newest_lots.get(record.code, 0), record.expires_on
        state["edits"] += [
            value.version for value in sorted(record.values.all(), key=lambda v: v.pk)
        ]
    return state | {"expired": bool(until and until < timezone.localdate())}


def _events(record: Versioned, then: State, now: State) -> Iterator[str]:
    if now.get("retired") and not then.get("retired"):
        yield _("%s has been retired.") % record
    if now.get("certificate") != then.get("certificate"):
        renewed = now.get("certificate", 0) > then.get("certificate", 0)
        yield (
            _("%s has a new certificate.")
            if renewed
            else _("The certificate of %s has been retired.")
        ) % record
    if now.get("expired") and not then.get("expired"):
        yield _("The certificate of %s has ended.") % record
    if now.get("newest_lot", 0) > max(then.get("newest_lot", 0), record.pk):
        yield _("A new lot replaces %s.") % record


def stale_revisions(among: QuerySet[Revision]) -> list[Stale]:
    revisions = (
        Revision.objects.standing()
        .select_related("budget", "submission", "method")
        .defer("submission__content")
    )
    revisions = revisions.filter(pk__in=among.values("pk"))
    dependencies = Dependency.objects.filter(revision__in=revisions.values("pk"))
    events: dict[int, list[str]] = defaultdict(list)
    edited: dict[int, list[tuple[Versioned, Parts, str]]] = defaultdict(list)
    records = _current_records(dependencies)
    for revision_id, kind, record_id, stored, parts in dependencies.values_list(
        "revision", "kind", "record_id", "state", "parts"
    ):
        record, now, now_as_text = records[kind, record_id]
        if stored != now_as_text:
            then = json.loads(stored)
            found = list(_events(record, then, now))
            events[revision_id] += found
            if not found and then["edits"] != now["edits"]:
                edited[revision_id].append((record, parts, now_as_text))
    stale, checked = [], methods_with_performance()
    for revision in revisions:
        reasons = [*corrections_of(revision), *events[revision.pk]]
        for record, parts, state in edited[revision.pk]:
            if _has_changed_for(revision, record, parts, state):
                reasons.append(_edited(record))
        if revision.method_id in checked:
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
        outcome = engine.evaluate(document | {"performance": performance}, monte_carlo=False)
        if not isinstance(outcome, Result):
            return []
        known = contradictions(edition.parsed("result").get("reality"))
        is_new = contradictions(outcome.to_dict()["reality"]) - known
        return [f.message for f in outcome.findings if f.code == "too-optimistic" and is_new]

    return list(cache.get_or_set(key, check, 86400) or [])


def _edited(record: Versioned) -> str:
    if isinstance(record, Laboratory):
        return _("The laboratory's temperature range or liquid has changed.")
    return _("%s has been edited.") % record


def _current_records(
    dependencies: QuerySet[Dependency],
) -> dict[tuple[str, int], tuple[Versioned, State, str]]:
    lots, found = _newest_lots(), {}
    for kind in dependencies.order_by().values_list("kind", flat=True).distinct():
        rows = apps.get_model("budgets", kind).objects.filter(
            pk__in=dependencies.filter(kind=kind).values("record_id")
        )
        for record in rows.prefetch_related(*_PARTS.get(kind, [])):
            state = _state(record, lots)
            found[kind, record.pk] = record, state, canonical(state)
    return found


def _has_changed_for(revision: Revision, record: Versioned, parts: Parts, state: str) -> bool:
    """Kept for the record's present state, because a series may have a year of daily edits."""
    key = "edited:" + sha256(f"{revision} {revision.issued_at} {owner_of(record)} {state}")
    return bool(
        cache.get_or_set(key, lambda: reads_differently(record, parts, revision.issued_at), 86400)
    )

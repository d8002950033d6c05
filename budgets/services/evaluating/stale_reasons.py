"""Why issued revisions are stale: their records, inputs or rules moved on, or a review is due.

It is judged from the revision and the records alone, never from the budget's draft.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from budgets.engine import Result
from budgets.engine.result.parts import Finding
from budgets.models import Dependency, Revision, Source, Versioned
from budgets.services.calculation import calculate
from budgets.services.evaluating.corrections import corrections_of
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.feeds import feeds_of
from budgets.services.evaluating.performance import (
    contradictions,
    methods_with_performance,
    performance_of,
)
from budgets.services.hashing import canonical, sha256
from budgets.services.record_kinds.base import Parts, State, owner_key
from budgets.services.record_kinds.registry import RECORD_KINDS, kind_of
from budgets.services.record_kinds.revisions import on_account_of

_ONE_DAY = 86_400


class _Current(NamedTuple):
    """A record as it is now."""

    record: Versioned
    state: State
    as_text: str


def with_states(records: Iterable[Versioned]) -> dict[str, _Current]:
    """By the records' kinds and ids, such as "glassware:7"."""
    by_kind = defaultdict(list)
    for record in records:
        by_kind[kind_of(record)].append(record)
    current = {}
    for kind, of_kind in by_kind.items():
        for record, state in zip(of_kind, kind.states(of_kind), strict=True):
            current[owner_key(record)] = _Current(record, state, canonical(state))
    return current


def _records_of(dependencies: QuerySet[Dependency]) -> list[Versioned]:
    models = {kind.model._meta.model_name: kind.model for kind in RECORD_KINDS}
    records: list[Versioned] = []
    for name in dependencies.order_by().values_list("kind", flat=True).distinct():
        ids = dependencies.filter(kind=name).values("record_id")
        records += models[name]._default_manager.filter(pk__in=ids)
    return records


def stale_reasons(among: QuerySet[Revision]) -> dict[Revision, list[str]]:
    """Return the reasons of those of these revisions that are current but stale."""
    revisions = Revision.objects.standing().filter(pk__in=among.values("pk"))
    dependencies = Dependency.objects.filter(revision__in=revisions.values("pk"))
    records = with_states(_records_of(dependencies))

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

    inherited = _inherited_reasons(dependencies)
    stale = {}
    methods_with_data = methods_with_performance()
    revisions = revisions.select_related("budget", "submission", "method")
    for revision in revisions.defer("submission__content"):
        reasons = [*corrections_of(revision), *events[revision.pk], *inherited[revision.pk]]
        for now, parts in edited[revision.pk]:
            if _has_changed_for(revision, now, parts):
                reasons.append(kind_of(now.record).edit_in_words(now.record))
        if revision.method_id in methods_with_data:
            reasons += _contradicted(revision)
        if revision.review_by < timezone.localdate():
            reasons.append(_("Its review was due on %s.") % revision.review_by.isoformat())
        if reasons:
            stale[revision] = reasons
    return stale


def _inherited_reasons(dependencies: QuerySet[Dependency]) -> dict[int, list[str]]:
    """Return, by the ids of their users, why revisions that serve as inputs are stale.

    A revision can use only earlier ones, so the recursion ends.
    """
    inherited: dict[int, list[str]] = defaultdict(list)
    uses = list(dependencies.filter(kind="revision").values_list("revision", "record_id"))
    if not uses:
        return inherited
    inputs = Revision.objects.filter(pk__in={input_id for _user_id, input_id in uses})
    as_worded = {}
    for revision, reasons in stale_reasons(inputs).items():
        as_worded[revision.pk] = [on_account_of(revision, reason) for reason in reasons]
    for user_id, input_id in uses:
        inherited[user_id] += as_worded.get(input_id, [])
    return inherited


def stale_feeds(draft: Draft) -> Iterator[tuple[Finding, Source]]:
    """Yield a warning for each source of the draft that comes from a stale revision."""
    feeds = feeds_of(draft)
    if not feeds:
        return
    inputs = Revision.objects.filter(pk__in=[revision.pk for _source, revision in feeds])
    stale = stale_reasons(inputs)
    if not stale:
        return
    with translation.override("en"):
        in_english = stale_reasons(inputs)
    message = _(
        "%(symbol)s comes from %(revision)s, which is stale. %(reasons)s Revise that budget "
        "first: until then this one is stale too, even if it is issued."
    )
    for source, revision in feeds:
        if revision in stale:
            names = {"symbol": source.quantity.symbol, "revision": revision}
            text = message % (names | {"reasons": " ".join(stale[revision])})
            # With the reasons in the subject, an answer does not cover further ones.
            subject = f"{revision} {sha256(canonical(in_english.get(revision)))[:8]}"
            yield Finding("input-stale", "warning", "", text, subject), source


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
    key = "edited:" + sha256(f"{revision} {revision.issued_at} {owner_key(record)} {now.as_text}")

    def check() -> bool:
        return kind_of(record).has_changed(record, parts, revision.issued_at)

    return bool(cache.get_or_set(key, check, _ONE_DAY))

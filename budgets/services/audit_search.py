"""Searching an audit trail of millions of entries."""

from collections.abc import Sequence

from django.db.models import QuerySet

from budgets.models import AuditEntry, AuditLabel

_RECENT = 5000


def matching(entries: QuerySet[AuditEntry], words: Sequence[str]) -> QuerySet[AuditEntry]:
    """Those whose label holds every word, newest first."""
    for word in words:
        entries = entries.filter(label__icontains=word)
    return entries.order_by("-at", "-id")


def first_matches(
    entries: QuerySet[AuditEntry], words: Sequence[str], start: int, count: int
) -> list[AuditEntry]:
    """A slice of `matching`. A common word is soon met among the recent entries; a rare one is
    looked up among the labels, since reading every entry would take a second."""
    wanted = slice(start, start + count)
    if not words:
        return list(matching(entries, words)[wanted])
    times = entries.order_by("-at").values_list("at", flat=True)[_RECENT : _RECENT + 1]
    recent = entries.filter(at__gte=times[0]) if times else entries
    found = list(matching(recent, words)[wanted])
    if len(found) == count or not times:
        return found
    labels = AuditLabel.objects.all()
    for word in words:
        labels = labels.filter(text__icontains=word)
    # Sorted here: asked to sort, a database walks its index of times through every entry.
    hits = entries.filter(label__in=labels.values("text")).order_by().values_list("pk", flat=True)
    ids = sorted(hits, reverse=True)[wanted]
    return list(matching(entries.filter(pk__in=ids), []))

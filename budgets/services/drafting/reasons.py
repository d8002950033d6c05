"""Reasons to offer for leaving out a usual source."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from django.db.models import Count, Max, Q
from django.utils.translation import gettext

from budgets.models import ChecklistItem
from budgets.reference.usual_sources import USUAL_SOURCES

MOST_EARLIER_REASONS = 5


def reasons_on_offer(items: Sequence[ChecklistItem]) -> list[list[str]]:
    """Return for each item the laboratory's earlier reasons, and then the common ones.

    The earlier ones are the most used first. Our own texts are in the active language.
    """
    earlier = _earlier_reasons(items)
    offers = []
    for item in items:
        most_used = earlier[_identity(item.key, item.label)].most_common(MOST_EARLIER_REASONS)
        reasons = [reason for reason, _uses in most_used]
        if item.key in USUAL_SOURCES:
            reasons += [gettext(reason) for reason in USUAL_SOURCES[item.key].reasons]
        offers.append(list(dict.fromkeys(reasons)))
    return offers


def _identity(key: str, label: str) -> tuple[str, str]:
    """A usual source is known by its key, and one of the laboratory's own by its label."""
    if key:
        return key, ""
    return "", label


def _earlier_reasons(items: Sequence[ChecklistItem]) -> dict[tuple[str, str], Counter[str]]:
    """Count the uses of each reason for these sources. Of two with as many, the later is first."""
    keys = {item.key for item in items if item.key}
    labels = {item.label for item in items if not item.key}
    rows = (
        ChecklistItem.objects.filter(Q(key__in=keys) | Q(key="", label__in=labels))
        .filter(budget__example="")  # the examples' reasons are not the laboratory's
        .exclude(reason="")
        .values_list("key", "label", "reason", "phrases")
        .annotate(uses=Count("id"), latest=Max("id"))
        .order_by("-latest")
    )
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for key, label, reason, phrases, uses, _latest in rows:
        if reason in phrases:
            reason = gettext(reason)
        counts[_identity(key, label)][reason] += uses
    return counts

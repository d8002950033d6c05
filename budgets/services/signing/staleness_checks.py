"""The laboratory's list of stale revisions, kept up a few revisions at a time."""

from collections import defaultdict

from django.db.models import QuerySet
from django.utils import timezone, translation

from budgets.models import Revision, StalenessCheck
from budgets.services.signing.staleness import Stale, stale_revisions
from budgets.services.submissions.content import LANGUAGES
from budgets.services.transactions import writing


def _of_standing_revisions() -> QuerySet[StalenessCheck]:
    return StalenessCheck.objects.filter(revision__in=Revision.objects.standing().values("pk"))


def due() -> QuerySet[StalenessCheck]:
    """After a change, and every day, because certificates and reviews run out."""
    return _of_standing_revisions().exclude(made_on=timezone.localdate()).order_by("pk")


def found_stale() -> QuerySet[StalenessCheck]:
    stale = _of_standing_revisions().filter(reasons__isnull=False).order_by("revision__budget_id")
    return stale.select_related("revision__budget", "revision__submission").defer(
        "revision__submission__content"
    )


def catch_up(most: int) -> int:
    """Gives the number that are still due."""
    today, checks = timezone.localdate(), dict(due().values_list("pk", "changes_seen")[:most])
    reasons: dict[int, dict[str, list[str]]] = defaultdict(dict)
    suspects = list(checks)
    for language in LANGUAGES:
        with translation.override(language):
            found = stale_revisions(Revision.objects.filter(pk__in=suspects)) if suspects else []
        suspects = [entry.revision.pk for entry in found]
        for entry in found:
            reasons[entry.revision.pk][language] = entry.reasons
    with writing():
        for pk, changes_seen in checks.items():
            StalenessCheck.objects.filter(pk=pk, changes_seen=changes_seen).update(
                made_on=today, reasons=reasons.get(pk)
            )
    return due().count()


def as_stale(check: StalenessCheck) -> Stale:
    reasons = check.reasons.get(translation.get_language()) or check.reasons[LANGUAGES[0]]
    return Stale(check.revision, reasons)

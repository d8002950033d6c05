"""The laboratory's list of stale revisions, kept up a few revisions at a time."""

from collections import defaultdict

from django.db.models import QuerySet
from django.utils import timezone, translation

from budgets.models import Revision, StalenessCheck
from budgets.services.signing.staleness import Stale, stale_revisions
from budgets.services.submissions.content import LANGUAGES
from budgets.services.transactions import write_unless_busy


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
    """Check up to `most` revisions, and return the number that are still due."""
    today = timezone.localdate()
    checks = dict(due().values_list("pk", "changes_seen")[:most])
    reasons: dict[int, dict[str, list[str]]] = defaultdict(dict)
    suspects = list(checks)
    for language in LANGUAGES:
        if not suspects:
            break
        with translation.override(language):
            found = stale_revisions(Revision.objects.filter(pk__in=suspects))
        suspects = [entry.revision.pk for entry in found]
        for entry in found:
            reasons[entry.revision.pk][language] = entry.reasons

    def keep_results() -> None:
        for pk, changes_seen in checks.items():
            # A check stays due if something changed while it was made.
            unchanged = StalenessCheck.objects.filter(pk=pk, changes_seen=changes_seen)
            unchanged.update(made_on=today, reasons=reasons.get(pk))

    # The home page must not wait for a writer. It asks again for as long as any is due.
    write_unless_busy(keep_results, needs_turn=True)
    return due().count()


def as_stale(check: StalenessCheck) -> Stale:
    reasons = check.reasons.get(translation.get_language()) or check.reasons[LANGUAGES[0]]
    return Stale(check.revision, reasons)

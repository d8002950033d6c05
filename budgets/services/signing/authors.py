"""Who has worked on a draft since its last revision, and so may not review or approve it."""

from budgets.models import AuditEntry, Submission, User
from budgets.services.audit import owner_of
from budgets.services.evaluating.assembly import Assembly
from budgets.services.record_kinds.registry import kind_of

_NOT_EDITS = ("submission", "signature", "revision", "batch")


def authors_of(assembly: Assembly) -> set[int]:
    """The ids of all who changed the draft, or figures that it takes from runs."""
    budget = assembly.budget
    entries = AuditEntry.objects.filter(owner=owner_of(budget), user__isnull=False)
    entries = entries.exclude(kind__in=_NOT_EDITS)
    if previous := budget.revisions.last():
        entries = entries.filter(at__gt=previous.issued_at)
    return set(entries.values_list("user", flat=True)) | _editors_of_records(assembly)


def is_author(user: User, submission: Submission, assembly: Assembly) -> bool:
    if submission.authors.filter(pk=user.pk).exists():
        return True
    # Release 0.1.0 did not count these, and its submissions may still be pending.
    return user.pk in _editors_of_records(assembly)


def _editors_of_records(assembly: Assembly) -> set[int]:
    # Others have checked the records of the last revision, up to its issue.
    checked_until = {}
    if previous := assembly.budget.revisions.last():
        for kind, record_id in previous.dependencies.values_list("kind", "record_id"):
            checked_until[f"{kind}:{record_id}"] = previous.issued_at
    editors = set()
    for record, parts in assembly.parts_used().items():
        editors |= kind_of(record).editors(record, parts, checked_until.get(owner_of(record)))
    return editors

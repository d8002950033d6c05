"""The warning that a budget uses a quality-control series of another analyte."""

from collections.abc import Iterator
from datetime import datetime

from django.utils.translation import gettext as _

from budgets.engine.result.parts import Finding
from budgets.models import AuditEntry, Run, Versioned
from budgets.reference.analytes import Match
from budgets.services.audit import owner_of
from budgets.services.evaluating.assembly import Assembly

_CODE = "other-analyte"


def series_of_other_analytes(assembly: Assembly) -> Iterator[tuple[Finding, Versioned]]:
    """Yield a finding for each such series, with the row of the budget that uses it."""
    analyte = assembly.document.get("method", {}).get("analyte", "")
    answered = {(a["code"], a["subject"]) for a in assembly.document.get("answers", [])}

    for run, user in assembly.records.items():
        if not (isinstance(run, Run) and run.is_series):
            continue
        other = run.analyte or getattr(run.method, "analyte", "")
        match = assembly.laboratory.analytes.compare(other, analyte)
        if match not in (Match.OTHER_FORM, Match.DIFFERENT):
            continue
        # These names raised no warning when the budget was submitted, so a release or a synonym
        # has parted them since. Answering would void the signatures, so the signers get a note.
        severity = "warning"
        pending = assembly.draft.pending_submission
        is_unanswered = (_CODE, run.title) not in answered
        if pending and is_unanswered and not _was_renamed(run, pending.created_at):
            severity = "note"
        message = _("“%(run)s” is for %(other)s, but this budget is for %(analyte)s.")
        message %= {"run": run, "other": other, "analyte": analyte}
        if match is Match.DIFFERENT:
            message += " " + _("If both are names of one analyte, list them as synonyms.")
        yield Finding(_CODE, severity, "", message, run.title), user


def _was_renamed(run: Run, since: datetime) -> bool:
    """Whether someone has edited what the series says its analyte is."""
    owners = [owner_of(run)]
    if run.method and not run.analyte:
        owners.append(owner_of(run.method))
    entries = AuditEntry.objects.filter(owner__in=owners, at__gt=since)
    for changes in entries.values_list("changes", flat=True).iterator():
        if any(name in ("analyte", "method") for name, _old, _new in changes):
            return True
    return False

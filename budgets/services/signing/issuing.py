"""Freezing an approved submission: its documents, results and reports in every language."""

import json
from dataclasses import asdict
from typing import NamedTuple

from django.utils import timezone, translation
from django.utils.translation import gettext as _

from budgets.models import Dependency, Edition, Revision, Signature, Submission
from budgets.reports.cover import Cover
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.evaluation import Evaluation, evaluate_draft
from budgets.services.evaluating.export import export_document
from budgets.services.hashing import canonical, sha256
from budgets.services.refusals import NotAllowed
from budgets.services.reporting.files import cover_for, presentable, report_pdf
from budgets.services.signing.staleness import dependencies_of
from budgets.services.submissions.content import is_as_signed, next_report_number
from labunc import __version__


class Issue(NamedTuple):
    revision: Revision
    editions: list[Edition]
    dependencies: list[Dependency]


def prepare(submission: Submission, draft: Draft, approval: Signature) -> Issue:
    """Writes nothing."""
    budget, signed = draft.budget, json.loads(submission.content)["documents"]
    signatures = [*submission.signatures.all(), approval]
    editions = []
    for language in signed:
        with translation.override(language):
            evaluation = evaluate_draft(draft, monte_carlo=True)
        if not is_as_signed(submission, evaluation):
            raise NotAllowed(_("The budget changed after you opened this page. Check it again."))
        with (
            translation.override(language),
            timezone.override(evaluation.assembly.laboratory.time_zone),
        ):
            editions.append(_edition(evaluation, cover_for(evaluation, submission, signatures)))
    previous = budget.revisions.last()
    revision = Revision(
        budget=budget,
        submission=submission,
        number=budget.revisions.count() + 1,
        report_number=next_report_number(budget),
        replaces=previous,
        issued_at=approval.signed_at,
        review_by=submission.review_by,
        software_version=__version__,
        method=budget.method,
        analyte=budget.analyte or getattr(budget.method, "analyte", ""),
        matrix=budget.matrix or getattr(budget.method, "matrix", ""),
        is_top_down=budget.is_top_down,
    )
    return Issue(revision, editions, dependencies_of(evaluation.assembly))


def _edition(evaluation: Evaluation, cover: Cover) -> Edition:
    pdf = report_pdf(evaluation, cover)
    return Edition(
        language=translation.get_language(),
        document=export_document(evaluation).decode(),
        result=canonical(presentable(evaluation).result.to_dict()),
        findings=canonical([asdict(finding) for finding in cover.findings]),
        changes=canonical(cover.replaces and asdict(cover.replaces)),
        pdf=pdf,
        pdf_hash=sha256(pdf),
    )


def save(issue: Issue) -> Revision:
    issue.revision.save()
    parts: list[Edition | Dependency] = [*issue.editions, *issue.dependencies]
    for part in parts:
        part.revision = issue.revision
        part.save()
    return issue.revision


def edition_of(pdf: bytes) -> Edition | None:
    """The issued report that these bytes are, if any."""
    return Edition.objects.filter(pdf_hash=sha256(pdf)).defer("pdf").first()

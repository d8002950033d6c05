"""A budget's report and workbook: as issued where a revision stands, else from the draft."""

from collections.abc import Sequence
from contextlib import AbstractContextManager

from django.utils import timezone, translation
from django.utils.translation import gettext as _

from budgets.engine.problems import Problem, Refused
from budgets.models import Budget, Edition, Laboratory, Revision, Signature, Submission
from budgets.reports.cover import Change, Cover, Replacement, Signed
from budgets.reports.files import File
from budgets.reports.pdf import RendererMissing, render_pdf, report_html
from budgets.reports.presentation import Presentation
from budgets.reports.sheets import FormulaTooLong
from budgets.reports.workbook import kragten_workbook
from budgets.services.evaluating.evaluation import Evaluation, describe, evaluate_budget
from budgets.services.evaluating.export import export_document
from budgets.services.heavy_work import helpers
from budgets.services.refusals import NotAllowed
from budgets.services.reporting.comparison import changes_between
from budgets.services.submissions.content import LANGUAGES, next_report_number

PANGO_COMMAND = "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"


def in_language(language: str | None) -> AbstractContextManager[None]:
    """Return a context in which this language is active. With none, the active one stays."""
    if not language:
        return translation.override(translation.get_language())
    if language.lower() not in LANGUAGES:
        raise NotAllowed(_("The languages are %s.") % ", ".join(LANGUAGES), "lang")
    return translation.override(language.lower())


def budget_file(budget: Budget, extension: str, *, draft: bool = False) -> File:
    """Return the standing revision's file in the active language, or else the draft's.

    Raise `Refused` if the file needs a result and the draft has none.
    """
    if not draft and (revision := budget.revisions.standing().first()):
        return revision_file(revision, extension)
    evaluation = evaluate_budget(budget.pk, monte_carlo=extension == "pdf")
    if extension == "json":
        content = export_document(evaluation)
    elif extension == "pdf":
        pending = budget.submissions.filter(state__in=Submission.PENDING).last()
        signatures = []
        if pending:
            signatures = list(pending.signatures.all())
        content = report_pdf(evaluation, cover_for(evaluation, pending, signatures))
    else:
        heading = f"{budget.number} · {_('Draft: not approved')}"
        content = _workbook(presentable(evaluation), heading)
    return File(f"{budget.number}-draft.{extension}", content)


def revision_file(revision: Revision, extension: str) -> File:
    edition = revision.edition(translation.get_language())
    if extension == "pdf":
        content = bytes(edition.pdf)
    elif extension == "json":
        content = edition.document.encode()
    else:
        content = _workbook(presentation_of(edition), f"{revision} · {revision.status.label}")
    return File(f"{revision}-{edition.language}.{extension}", content)


def presentation_of(edition: Edition) -> Presentation:
    """Return the figures as they were issued, not as this version would calculate them."""
    return Presentation.of_stored(edition.parsed("document"), edition.parsed("result"))


def presentable(evaluation: Evaluation) -> Presentation:
    """Return the draft's figures. Raise `Refused`, with what is missing, if it has no result."""
    if evaluation.shown is None:
        gaps = [Problem(describe(gap.row), gap.message) for gap in evaluation.gaps if gap.blocks]
        advice = _("Say where this quantity comes from.")
        raise Refused(*gaps, *(Problem(symbol, advice) for symbol in evaluation.undefined))
    return evaluation.shown


def _workbook(shown: Presentation, heading: str) -> bytes:
    try:
        return kragten_workbook(shown, heading)
    except FormulaTooLong:
        raise NotAllowed(
            _("An equation is too long for a spreadsheet cell. Split it in two.")
        ) from None


def replacement_of(evaluation: Evaluation) -> Replacement | None:
    """Compare the draft with the latest revision. Return None without a revision or a result."""
    previous = evaluation.budget.revisions.last()
    if previous is None or evaluation.result is None:
        return None
    edition = previous.edition(translation.get_language())
    before = edition.parsed("result")
    changes = changes_between(
        edition.parsed("document"), before, evaluation.document, evaluation.result.to_dict()
    )
    return Replacement(
        previous.report_number, before["statement"], before["U"], before["unit"], changes
    )


def stored_replacement(edition: Edition) -> Replacement | None:
    """Return the comparison that was stored at issue, or None for a first revision."""
    stored = edition.parsed("changes")
    if not stored:
        return None
    changes = [Change(*row) for row in stored["changes"]]
    return Replacement(**(stored | {"changes": changes}))


def cover_for(
    evaluation: Evaluation, submission: Submission | None, signatures: Sequence[Signature]
) -> Cover:
    laboratory: Laboratory = evaluation.assembly.laboratory
    approval = next((s for s in signatures if s.meaning == Signature.Meaning.APPROVED), None)
    made_at = timezone.now()
    if approval:
        made_at = approval.signed_at
    content_hash, review_by, reason = "", None, ""
    if submission:
        content_hash = submission.content_hash
        review_by = submission.review_by
        reason = submission.reason
    return Cover(
        laboratory=laboratory.local_name,
        logo=laboratory.logo_bytes(),
        references=[line for line in laboratory.references.splitlines() if line.strip()],
        number=next_report_number(evaluation.budget),
        made_at=timezone.localtime(made_at),
        findings=[remark.finding for remark in evaluation.remarks],
        omissions=evaluation.omissions,
        is_approved=approval is not None,
        signatures=[Signed(s.meaning, s.name, timezone.localtime(s.signed_at)) for s in signatures],
        signed_on_own_work=any(signature.on_own_work for signature in signatures),
        content_hash=content_hash,
        review_by=review_by,
        reason=reason,
        replaces=replacement_of(evaluation),
    )


def report_pdf(evaluation: Evaluation, cover: Cover) -> bytes:
    html = report_html(presentable(evaluation), cover)
    return pdf_of(html, export_document(evaluation))


def pdf_of(html: str, attached_document: bytes | None = None) -> bytes:
    try:
        return helpers.run(render_pdf, html, attached_document)
    except RendererMissing:
        message = _("Reports need the Pango library on the server. On Debian or Ubuntu: %s")
        raise NotAllowed(message % PANGO_COMMAND) from None

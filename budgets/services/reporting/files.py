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
    """The active language if none is asked for."""
    if language and language.lower() not in LANGUAGES:
        raise NotAllowed(_("The languages are %s.") % ", ".join(LANGUAGES), "lang")
    return translation.override(language.lower() if language else translation.get_language())


def budget_file(budget: Budget, extension: str, *, draft: bool = False) -> File:
    """In the active language. Raises `Refused` if it needs a result and there is none."""
    revision = None if draft else budget.revisions.standing().first()
    if revision:
        return revision_file(revision, extension)
    evaluation = evaluate_budget(budget.pk, monte_carlo=extension == "pdf")
    if extension == "json":
        content = export_document(evaluation)
    elif extension == "pdf":
        pending = budget.submissions.filter(state__in=Submission.PENDING).last()
        content = report_pdf(
            evaluation,
            cover_for(evaluation, pending, list(pending.signatures.all()) if pending else []),
        )
    else:
        content = _workbook(
            presentable(evaluation), f"{budget.number} · {_('Draft: not approved')}"
        )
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
    """The figures as they were issued, not as this version would calculate them."""
    return Presentation.of_stored(edition.parsed("document"), edition.parsed("result"))


def presentable(evaluation: Evaluation) -> Presentation:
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
    """The draft beside the latest revision, if there is one."""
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
    stored = edition.parsed("changes")
    return (
        Replacement(**stored | {"changes": [Change(*row) for row in stored["changes"]]})
        if stored
        else None
    )


def cover_for(
    evaluation: Evaluation, submission: Submission | None, signatures: Sequence[Signature]
) -> Cover:
    laboratory: Laboratory = evaluation.assembly.laboratory
    approval = next((s for s in signatures if s.meaning == Signature.Meaning.APPROVED), None)
    return Cover(
        laboratory=laboratory.local_name,
        logo=laboratory.logo_bytes(),
        references=[line for line in laboratory.references.splitlines() if line.strip()],
        number=next_report_number(evaluation.budget),
        made_at=timezone.localtime(approval.signed_at if approval else None),
        findings=[remark.finding for remark in evaluation.remarks],
        omissions=evaluation.omissions,
        is_approved=approval is not None,
        signatures=[Signed(s.meaning, s.name, timezone.localtime(s.signed_at)) for s in signatures],
        signed_on_own_work=any(signature.on_own_work for signature in signatures),
        content_hash=submission.content_hash if submission else "",
        review_by=submission.review_by if submission else None,
        reason=submission.reason if submission else "",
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

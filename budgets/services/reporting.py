"""A draft's PDF report."""

from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.engine.problems import Problem, Refused
from budgets.reports.pdf import Cover, RendererMissing, render_pdf, report_html
from budgets.services.evaluation import Evaluation, describe
from budgets.services.exchange import export_document
from budgets.services.storage import NotAllowed

PANGO_COMMAND = "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"


def draft_report(evaluation: Evaluation) -> bytes:
    """Raises `Refused` while the budget has no result."""
    if evaluation.shown is None:
        gaps = [Problem(describe(gap.row), gap.message) for gap in evaluation.gaps if gap.blocks]
        undefined = [
            Problem(symbol, _("Say where this quantity comes from."))
            for symbol in evaluation.undefined
        ]
        raise Refused(*gaps, *undefined)
    cover = Cover(
        laboratory=evaluation.assembly.laboratory.name,
        number=evaluation.budget.number,
        prepared_by=str(evaluation.budget.author or ""),
        made_at=timezone.localtime(),
        findings=[remark.finding for remark in evaluation.remarks],
        omissions=evaluation.omissions,
    )
    html = report_html(evaluation.shown, cover)
    try:
        return render_pdf(html, export_document(evaluation))
    except RendererMissing:
        message = _("Reports need the Pango library on the server. On Debian or Ubuntu: %s")
        raise NotAllowed(message % PANGO_COMMAND) from None

"""Where each record is shown, and where each part of a budget is edited."""

from django import template
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from budgets.models import Budget, Correlation, Curve, Quantity, Revision, Source, Versioned
from budgets.services.evaluating.evaluation import Remark, describe
from budgets.services.record_kinds.registry import RECORD_KINDS, slug_of

register = template.Library()

_EDITORS: dict[type[Versioned], str] = {
    Quantity: "quantity-edit",
    Source: "source-edit",
    Curve: "curve-edit",
    Correlation: "correlation-edit",
}
_FIELD_OF_FINDING = {
    "outside-curve": "origin-way",
    "below-quantification-limit": "origin-way",
    "value-differs-from-reading": "value",
    "lack-of-fit": "fit",
    "poor-readback": "weights",
    "unequal-scatter": "weights",
    "weights-from-few-replicates": "weights",
    "few-degrees-of-freedom": "coverage",
    "nonlinear": "simulation",
    "recovery-not-corrected": "correction_0",
    "nothing-acceptable": "rule",
    "unusual-value": "value",
    "unsuited-weights": "weights",
    "unusual-k": "k",
    "placeholder-value": "origin-applies_0",
}


@register.filter
def link(row: Versioned | Revision) -> str:
    """Return the address of a record's page, or of the editor for a part of a budget."""
    if isinstance(row, Revision):
        return reverse("revision", args=[row.pk])
    if isinstance(row, Source) and row == row.quantity.main_source:
        row = row.quantity
    if type(row) in _EDITORS:
        return reverse(_EDITORS[type(row)], args=[row.pk])
    return reverse("record", args=[slug_of(row), row.pk])


@register.simple_tag
def remark_link(remark: Remark, budget_id: int) -> str:
    """Return the address of the field or section that the finding is about."""
    finding, row = remark
    field = _FIELD_OF_FINDING.get(finding.code)
    if finding.code == "claim-differs":
        field = "claimed_" + finding.where.rpartition(".")[2]
    anchor = ""
    if field:
        anchor = f"#id_{field}"
    if finding.code in ("outlier", "zero-scatter") and isinstance(row, Source) and row.run_id:
        return (
            reverse("record-edit", args=["runs", row.run_id]) + f"?budget={budget_id}#id_paste-text"
        )
    if row:
        return link(row) + anchor
    if finding.code in ("no-precision", "no-bias", "bias-twice"):
        return reverse("budget", args=[budget_id]) + "#checklist"
    if finding.code == "too-optimistic":
        return reverse("budget-results", args=[budget_id]) + "#reality"
    if finding.code == "correlated-dof":
        return reverse("budget", args=[budget_id]) + "#correlations"
    if finding.where.startswith("equations") and finding.code != "nonlinear":
        return reverse("budget-model", args=[budget_id]) + "#id_text"
    if finding.code == "claim-differs":
        return reverse("budget-claim", args=[budget_id]) + anchor
    return reverse("budget-reporting", args=[budget_id]) + anchor


@register.simple_tag(takes_context=True)
def main_menu(context: template.Context) -> list[tuple[str, str, bool]]:
    """Return each entry's address and name, and whether the present page belongs to it."""
    names = {
        "methods": _("Methods"),
        "instruments": _("Instruments"),
        "glassware": _("Glassware"),
        "certificates": _("Certificates"),
        "reference-materials": _("Reference materials"),
        "runs": _("Runs"),
    }
    for kind in RECORD_KINDS:
        if kind.slug and kind.slug not in names:
            names[kind.slug] = str(capfirst(kind.model._meta.verbose_name_plural))
    current = context["request"].path.split("/")[1]
    if "budget" in context:
        current = "budgets"
    menu = [(reverse("budgets"), _("Budgets"), current == "budgets")]
    for slug, name in names.items():
        menu.append((reverse("records", args=[slug]), name, slug == current))
    return menu


register.filter("described", describe)
register.filter("as_status", lambda status: Budget.Status(status))


@register.simple_tag(takes_context=True)
def answered(context: template.Context, field: str, value: str) -> str:
    """Return this page's query string with the answer to a question about a file added."""
    query = context["request"].GET.copy()
    query[field] = value
    return f"?{query.urlencode()}"

"""Findings on what a budget leaves out, or counts twice."""

from collections.abc import Iterator

from budgets.engine.result.parts import Finding
from budgets.engine.result.rounding import percent
from budgets.engine.review.findings.review import Review, note, warning
from budgets.engine.translation import gettext as _

_OVERLAP = 0.05  # of the variance; less that is counted twice is not worth a note


def unfinished(review: Review) -> Iterator[Finding]:
    if undecided := review.budget.document.undecided:
        message = _("The budget is not finished, so U may be too small. Include or leave out: %s.")
        message %= "; ".join(undecided)
        yield warning("unfinished", "undecided", message, size=len(undecided))


def unused_quantity(review: Review) -> Iterator[Finding]:
    for item in review.budget.inputs:
        if item.symbol not in review.budget.model.used:
            message = _(
                "%s does not reach the result, so its uncertainty is not counted. "
                "Put it into an equation, or remove it."
            )
            yield warning("unused-quantity", item.where, message % item.symbol, item.symbol)


def relative_of_zero(review: Review) -> Iterator[Finding]:
    for item in review.budget.used_inputs:
        if not item.u and not item.value and any(c.size or c.slope for c in item.components):
            message = _(
                "%s is 0 and has only sources proportional to it, so they add nothing. "
                "Give an absolute uncertainty, or make it a factor of 1."
            )
            yield warning("relative-of-zero", item.where, message % item.symbol, item.symbol)


def zero_uncertainty(review: Review) -> Iterator[Finding]:
    if review.evaluation.u == 0:
        message = _(
            "U is 0, and no measurement is exact. Add the sources that are missing, "
            "or look for errors that cancel."
        )
        yield warning("zero-uncertainty", "quantities", message)


def repeatability_twice(review: Review) -> Iterator[Finding]:
    """Note if the precision of the whole method stands beside the scatter of its single steps."""
    precision = []
    overlap = 0.0
    for item in review.budget.used_inputs:
        steps = []
        for component in item.components:
            if component.source.covers == "precision":
                precision.append(component)
            elif component.source.covers == "step":
                steps.append(component.loadings(item.value))
        if item.reading:
            steps.append(item.reading.noise_loadings)
        overlap += sum(review.evaluation.propagation.share(item, loadings) for loadings in steps)
    if precision and overlap > _OVERLAP:
        message = _(
            "The precision of the whole method already holds the scatter of single readings, "
            "fillings and weighings, which here give another %s of the variance. "
            "That errs on the safe side: accept it, or leave one of the two out."
        )
        yield note("repeatability-twice", precision[0].where, message % percent(overlap))


def precision_and_bias(review: Review) -> Iterator[Finding]:
    covered = {component.source.covers for _item, component in review.budget.used_components}
    covered |= {entry.covers for entry in review.budget.document.negligible}
    if "precision" not in covered:
        message = _(
            "No source covers the precision of the whole method. "
            "Add replicate determinations of a sample, or say why they are not needed."
        )
        yield note("no-precision", "quantities", message)
    if "bias" not in covered:
        message = _(
            "No source covers bias. Add a recovery or a reference material taken through "
            "the method, or say why bias is negligible."
        )
        yield note("no-bias", "quantities", message)

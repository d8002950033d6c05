"""The steps of a top-down budget (Nordtest TR 537, ISO 11352)."""

from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.translation import gettext as _

from budgets.forms.source_forms import source_forms
from budgets.services.evaluating.evaluation import Evaluation


class Step(NamedTuple):
    title: str
    advice: str
    choices: list[tuple[str, Any, Any]]
    is_done: bool
    is_optional: bool


def top_down_guide(evaluation: Evaluation) -> list[Step]:
    """Return the steps, or none unless the budget's sources act on the result itself."""
    budget = evaluation.budget
    level = next((q for q in evaluation.draft.quantities if q.symbol == budget.measurand), None)
    if not budget.is_top_down or level is None or level.role not in ("other", "factor"):
        return []
    covered = set()
    if evaluation.shown:
        covered = evaluation.shown.covered

    def step(covers: str, title: str, advice: str, kinds: str) -> Step:
        choices = []
        for kind in kinds.split():
            form = source_forms()[kind]
            choices.append((reverse("source-new", args=[level.pk, kind]), form.title, form.hint))
        return Step(
            title, advice, choices, is_done=covers in covered, is_optional=covers == "sampling"
        )

    return [
        step(
            "precision",
            _("Within-laboratory reproducibility"),
            _(
                "For a wide range, use the absolute scatter of a low control sample and the "
                "relative scatter of a high one, or fit several levels. U is then absolute at low "
                "levels and relative at high ones."
            ),
            "series_control series_duplicates series_levels control_limit",
        ),
        step(
            "bias",
            _("Bias"),
            _("Choose one kind of evidence. Two would count the same bias twice."),
            "series_crm series_proficiency series_recovery crm_bias",
        ),
        step(
            "sampling",
            _("Sampling, if the laboratory does it"),
            _("Leave this out for samples that are tested as they are received."),
            "series_sampling",
        ),
    ]

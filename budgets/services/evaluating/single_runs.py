"""One run evaluated outside any budget, for the pictures on its page."""

from collections.abc import Sequence
from typing import Any

from budgets import engine
from budgets.engine.document.parts import FORMAT
from budgets.engine.problems import Invalid
from budgets.models import Run
from budgets.models.choices import SeriesChoices
from budgets.reports.components import Component
from budgets.reports.presentation import Presentation
from budgets.services.calculation import calculate
from budgets.services.fields import Fields
from budgets.services.record_kinds.series_sources import series_source


def without_a_model(**parts: list[Any]) -> Fields:
    """A document that evaluates these parts. Its own result is a constant that nobody reads."""
    quantities = [*parts.get("quantities", []), {"symbol": "__", "value": 1}]
    return {"format": FORMAT, "measurand": "__", **parts, "quantities": quantities}


def present_parts(factors: Sequence[str] = (), **parts: list[Any]) -> Presentation | None:
    """None if the engine refuses them. The result is the product of any `factors`."""
    document = without_a_model(**parts)
    if factors:
        document["measurand"] = "___"
        document["equations"] = [*parts.get("equations", []), f"___ = {' * '.join(factors)}"]
    outcome = calculate(document)
    if isinstance(outcome, engine.Refusal):
        return None
    return Presentation(document, outcome)


def fit_run(run: Run) -> Presentation | None:
    """A calibration run under the instrument's fit, or else a straight line."""
    curve = {
        "name": str(run)[:100],
        "unit": run.unit,
        "response_label": run.translated(run.response_label),
        **run.document_fields(),
        **run.instrument_fit,
    }
    return present_parts(curves=[curve])


def evaluate_series(run: Run) -> list[Component]:
    """The whole series as one source. Empty if it has too few entries."""
    try:
        source = series_source(f"series_{run.kind}", [run], _plain_choices(run), run.unit)
    except Invalid:
        return []
    quantity = {"symbol": "x", "value": 1, "unit": run.unit, "sources": [source]}
    shown = present_parts(quantities=[quantity])
    if shown is None:
        return []
    return shown.inputs[0].components


def _plain_choices(run: Run) -> SeriesChoices:
    if run.kind in (Run.Kind.CONTROL, Run.Kind.DUPLICATES):
        return SeriesChoices(averaged=1)
    if run.kind == Run.Kind.SAMPLING:
        return SeriesChoices(anova="classical", part="measurement")
    if run.kind == Run.Kind.PROFICIENCY:
        return SeriesChoices(relative=all(entry.get("assigned") for entry in run.entries))
    return SeriesChoices()

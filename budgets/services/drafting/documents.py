"""A budget document as an editable draft."""

import json
from typing import Any

from django.utils.translation import gettext as _
from pydantic import ValidationError

from budgets import engine
from budgets.engine.document.parts import Document
from budgets.engine.problems import Problem, Refused
from budgets.engine.result.parts import Finding
from budgets.imports.readings import from_document_fields
from budgets.models import (
    Answer,
    Budget,
    ChecklistItem,
    Correlation,
    Curve,
    Quantity,
    Role,
    Run,
    Source,
    User,
)
from budgets.services.calculation import calculate
from budgets.services.drafting.saving import store_draft
from budgets.services.evaluating.answers import largest_of
from budgets.services.evaluating.draft import Draft
from budgets.services.fields import Fields
from budgets.services.permissions import require

# The parts of a document that have no rows or columns of their own.
_SETTINGS = (
    "coverage",
    "rounding",
    "monte_carlo",
    "claimed",
    "range",
    "specification",
    "level",
    "samples",
    "performance",
    "method",
    "corrected_for_recovery",
    "intermediates",
    "evidence",
)


def import_document(*, document: Any, user: User | None) -> Budget:
    require(user, Role.ANALYST)
    draft = draft_from(document, author=user)
    store_draft(draft, user=user)
    return draft.budget


def draft_from(document: Any, *, author: User | None) -> Draft:
    """The document as a draft that is not stored yet. It calculates, so call it before the turn.

    Raises `Refused`. A document that only lacks values or a sound model is let in to be finished.
    """
    findings = _checked(document)
    document = _without_nulls(document)
    budget = Budget(
        title=document.get("title") or _("Imported budget"),
        measurand=document["measurand"],
        measurand_description=document.get("measurand_description", ""),
        unit=document.get("unit", ""),
        notes=document.get("notes", ""),
        equations=document.get("equations", []),
        settings={name: document[name] for name in _SETTINGS if name in document},
        author=author,
    )
    draft = Draft.new(budget)
    for fields in document.get("curves", []):
        _add_curve(draft, fields)
    for fields in document["quantities"]:
        _add_quantity(draft, fields)
    quantities = {quantity.symbol: quantity for quantity in draft.quantities}
    for pair in document.get("correlations", []):
        first, second = pair["between"]
        draft.add(
            Correlation(
                budget=budget, first=quantities[first], second=quantities[second], r=pair["r"]
            )
        )
    for entry in document.get("negligible", []):
        draft.add(ChecklistItem(budget=budget, **entry))
    for label in document.get("undecided", []):
        draft.add(ChecklistItem(budget=budget, label=label))
    _add_answers(draft, document.get("answers", []), findings)
    return draft


def _checked(document: Any) -> list[Finding]:
    """The document's findings, if it has a result."""
    outcome = calculate(document)
    if isinstance(outcome, engine.Refusal) and not _is_only_unfinished(document, outcome.errors):
        raise Refused(*outcome.errors)
    if "\\u0000" in json.dumps(document):  # PostgreSQL cannot store it
        raise Refused(Problem("document", _("The document holds a null character.")))
    if isinstance(outcome, engine.Refusal):
        return []
    return outcome.findings


def _is_only_unfinished(document: Any, problems: list[Problem]) -> bool:
    for problem in problems:
        is_in_the_model = problem.where.startswith(("equations[", "measurand", "unit"))
        if not (is_in_the_model or problem.where.endswith("].value")):
            return False
    try:
        Document.model_validate(document)
    except ValidationError:
        return False
    return True


def _without_nulls(part: Any) -> Any:
    if isinstance(part, dict):
        kept = {name: _without_nulls(value) for name, value in part.items() if value is not None}
        # This kind covers precision unless it says otherwise, so here null is not "left out".
        if part.get("kind") == "intermediate_precision" and "covers" in part:
            kept["covers"] = part["covers"]
        return kept
    if isinstance(part, list):
        return [_without_nulls(entry) for entry in part]
    return part


def _add_curve(draft: Draft, fields: Fields) -> None:
    """Its points become a calibration run, which is where readings are edited."""
    run = Run(
        kind=Run.Kind.CALIBRATION,
        title=fields["name"],
        unit=fields.get("unit", ""),
        response_label=fields.get("response_label", ""),
        readings=from_document_fields(fields),
        summary=fields.get("summary"),
        notes=_("Imported with the budget “%s”.") % draft.budget.title,
    )
    settings: Fields = {
        name: fields[name] for name in ("fit", "alpha", "evidence") if name in fields
    }
    if isinstance(fields.get("weights"), str):  # listed weights stay with the run's points
        settings["weights"] = fields["weights"]
    draft.add(Curve(budget=draft.budget, name=fields["name"], run=run, settings=settings))


def _add_quantity(draft: Draft, fields: Fields) -> None:
    quantity = Quantity(
        budget=draft.budget,
        role=Quantity.Role.OTHER,
        symbol=fields["symbol"],
        label=fields.get("label", ""),
        unit=fields.get("unit", ""),
        value=fields.get("value"),
        claimed=fields.get("claimed", {}),
    )
    if "reading" in fields:
        reading = dict(fields["reading"])
        curves = {curve.name: curve for curve in draft.curves}
        quantity.role = Quantity.Role.READING
        quantity.curve = curves[reading.pop("curve")]
        quantity.settings = reading
    draft.add(quantity)
    for source in fields.get("sources", []):
        figures = {name: value for name, value in source.items() if name != "kind"}
        draft.add(Source(quantity=quantity, kind=source["kind"], figures=figures))


def _add_answers(draft: Draft, answers: list[Fields], findings: list[Finding]) -> None:
    # Of two answers to one finding, the later counts.
    latest = {(given["code"], given.get("subject", "")): given for given in answers}
    for (code, subject), given in latest.items():
        answer = Answer(budget=draft.budget, code=code, subject=subject, text=given["text"])
        answer.size = given.get("size")
        if answer.size is None and (finding := largest_of(findings, code, subject)):
            answer.size = finding.size
        draft.add(answer)

"""Budget documents out of the product, and into it as editable drafts."""

import json
from typing import Any

from django.utils.translation import gettext as _
from pydantic import ValidationError

from budgets import engine
from budgets.engine.document.parts import Document
from budgets.engine.problems import Problem, Refused
from budgets.imports.readings import from_document_fields
from budgets.models import (
    Answer,
    Budget,
    ChecklistItem,
    Correlation,
    Curve,
    Quantity,
    Run,
    Source,
    User,
)
from budgets.services.evaluating.answers import largest_of
from budgets.services.evaluating.evaluation import Evaluation, describe
from budgets.services.evaluating.record_sources import Fields
from budgets.services.refusals import NotAllowed
from budgets.services.storage import store
from budgets.services.transactions import writing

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


def export_document(evaluation: Evaluation) -> bytes:
    """It lists what is still undecided, so that the file cannot pass for complete."""
    document = evaluation.document
    for gap in evaluation.gaps:
        if gap.blocks and isinstance(gap.row, Source):  # the document would lack this source
            raise NotAllowed(gap.message)
    lacking = [describe(gap.row)[:500] for gap in evaluation.gaps if not gap.blocks]
    if undecided := lacking + evaluation.undecided:
        document = document | {"undecided": undecided}
    return json.dumps(document, ensure_ascii=False, indent=1).encode()


@writing()
def import_document(*, document: Any, user: User | None) -> Budget:
    """Raises `Refused`. One that only lacks values or a sound model is let in to be mended."""
    outcome = engine.evaluate(document, monte_carlo=False)
    if isinstance(outcome, engine.Refusal) and not _is_only_unfinished(document, outcome.errors):
        raise Refused(*outcome.errors)
    if "\\u0000" in json.dumps(document):
        raise Refused(Problem("document", _("The document holds a null character.")))
    document = _without_nulls(document)
    budget = Budget(
        title=document.get("title") or _("Imported budget"),
        measurand=document["measurand"],
        unit=document.get("unit", ""),
        notes=document.get("notes", ""),
        equations=document.get("equations", []),
        settings={name: document[name] for name in _SETTINGS if name in document},
        author=user,
    )
    store(budget, user=user)
    curves = {
        fields["name"]: _import_curve(budget, fields, user) for fields in document.get("curves", [])
    }
    quantities = {
        f["symbol"]: _import_quantity(budget, f, curves, user) for f in document["quantities"]
    }
    for pair in document.get("correlations", []):
        first, second = (quantities[symbol] for symbol in pair["between"])
        store(Correlation(budget=budget, first=first, second=second, r=pair["r"]), user=user)
    undecided = [{"label": label} for label in document.get("undecided", [])]
    for entry in document.get("negligible", []) + undecided:
        store(ChecklistItem(budget=budget, **entry), user=user)
    findings = outcome.findings if isinstance(outcome, engine.Result) else []
    answers = {(a["code"], a.get("subject", "")): a for a in document.get("answers", [])}
    for (code, subject), given in answers.items():
        answer = Answer(budget=budget, code=code, subject=subject, text=given["text"])
        finding = largest_of(findings, code, subject)
        answer.size = given.get("size", finding.size if finding else None)
        store(answer, user=user)
    return budget


def _is_only_unfinished(document: Any, problems: list[Problem]) -> bool:
    def can_be_mended(problem: Problem) -> bool:
        return problem.where.startswith(
            ("equations[", "measurand", "unit")
        ) or problem.where.endswith("].value")

    if not all(map(can_be_mended, problems)):
        return False
    try:
        Document.model_validate(document)
    except ValidationError:
        return False
    return True


def _without_nulls(part: Any) -> Any:
    if isinstance(part, dict):
        return {name: _without_nulls(value) for name, value in part.items() if value is not None}
    return [_without_nulls(entry) for entry in part] if isinstance(part, list) else part


def _import_curve(budget: Budget, fields: Fields, user: User | None) -> Curve:
    """Its points become a calibration run, which is where readings are edited."""
    run = Run(
        kind=Run.Kind.CALIBRATION,
        title=fields["name"],
        unit=fields.get("unit", ""),
        response_label=fields.get("response_label", ""),
        readings=from_document_fields(fields),
        summary=fields.get("summary"),
        notes=_("Imported with the budget “%s”.") % budget.title,
    )
    settings: Fields = {
        name: fields[name] for name in ("fit", "alpha", "evidence") if name in fields
    }
    if isinstance(fields.get("weights"), str):
        settings["weights"] = fields["weights"]
    return store(
        Curve(budget=budget, name=fields["name"], run=store(run, user=user), settings=settings),
        user=user,
    )


def _import_quantity(
    budget: Budget, fields: Fields, curves: dict[str, Curve], user: User | None
) -> Quantity:
    reading = dict(fields.get("reading", {}))
    quantity = Quantity(
        budget=budget,
        role=Quantity.Role.READING if reading else Quantity.Role.OTHER,
        symbol=fields["symbol"],
        label=fields.get("label", ""),
        unit=fields.get("unit", ""),
        value=fields.get("value"),
        claimed=fields.get("claimed", {}),
        curve=curves[reading.pop("curve")] if reading else None,
        settings=reading,
    )
    store(quantity, user=user)
    for source in fields.get("sources", []):
        figures = {name: value for name, value in source.items() if name != "kind"}
        store(Source(quantity=quantity, kind=source["kind"], figures=figures), user=user)
    return quantity

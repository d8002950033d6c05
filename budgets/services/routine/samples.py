"""Routine samples against a budget, and the table for systems that can only look U up."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from django.utils import translation
from django.utils.translation import gettext as _

from budgets import engine
from budgets.engine.problems import Invalid, Problem, Refused
from budgets.engine.units.algebra import convert, parse_unit
from budgets.models import Batch, Budget, Laboratory, Revision, Run, User
from budgets.reference.analytes import Match
from budgets.reports.files import File
from budgets.reports.senaite import senaite_workbook
from budgets.services.calculation import calculate, calculate_range_table
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.evaluating.single_runs import without_a_model
from budgets.services.fields import Fields
from budgets.services.hashing import canonical, sha256
from budgets.services.record_kinds.registry import evidence_of
from budgets.services.refusals import NotAllowed
from budgets.services.reporting.files import presentable
from budgets.services.routine.sample_doubts import doubts_about_samples
from budgets.services.signing.staleness import stale_revisions
from budgets.services.storage import store
from budgets.services.transactions import writing
from labunc import __version__

Outcome = TypeVar("Outcome")

# Of a curve, what is the day's. The kind of fit stays as it was approved.
_DAYS_OWN = ("x", "y", "summary", "u_x", "u_y", "excluded", "evidence")


@dataclass
class Basis:
    """What samples are evaluated with: an issued revision, or the draft."""

    budget: Budget
    revision: Revision | None
    document: Fields

    @property
    def name(self) -> str:
        if self.revision:
            return self.revision.report_number
        return f"{self.budget.number}-draft"

    @cached_property
    def stale_reasons(self) -> list[str]:
        if self.revision is None:
            return []
        if self.revision.status == Revision.Status.SUPERSEDED:
            return [_("Superseded by a later revision.")]
        stale = stale_revisions(Revision.objects.filter(pk=self.revision.pk))
        return [reason for entry in stale for reason in entry.reasons]


def basis_of(budget: Budget, *, revision_number: int | None = None, draft: bool = False) -> Basis:
    """Return the standing revision as a basis, unless another or the draft is asked for."""
    if draft:
        if revision_number is not None:
            raise NotAllowed(_("Ask for a revision or for the draft, not both."), "draft")
        return Basis(budget, None, presentable(evaluate_budget(budget.pk)).raw_document)
    if revision_number is None:
        revision = budget.revisions.standing().first()
        if revision is None:
            raise NotAllowed(_("This budget has no current approved revision."))
    else:
        revision = budget.revisions.filter(number=revision_number).first()
        if revision is None:
            raise NotAllowed(_("This budget has no revision %s.") % revision_number, "revision")
        if revision.withdrawal:
            raise NotAllowed(_("%s has been withdrawn.") % revision)
    return Basis(budget, revision, revision.edition(translation.get_language()).parsed("document"))


def curve_from_run(basis: Basis, run: Run) -> Fields:
    """Return a calibration run as the day's curve of a budget that has just one curve."""
    curves = basis.document.get("curves", [])
    if len(curves) != 1 or run.kind != Run.Kind.CALIBRATION:
        raise NotAllowed(
            _("This needs a calibration run, and a budget with exactly one curve."), "run"
        )
    analyte = (basis.document.get("method") or {}).get("analyte", "")
    # Another form may do: total chromium is read from standards of Cr(VI).
    if Laboratory.current().analytes.compare(run.analyte, analyte) is Match.DIFFERENT:
        message = _("“%(run)s” is for %(other)s, but this budget is for %(analyte)s.")
        raise NotAllowed(message % {"run": run, "other": run.analyte, "analyte": analyte}, "run")
    about = {"name": curves[0]["name"], "unit": run.unit, "evidence": [evidence_of(run)]}
    return about | run.document_fields()


def batch_document(basis: Basis, samples: Any, curves: list[Fields], specification: Any) -> Fields:
    """Return the basis's document with the samples and the day's curves put in.

    Each of `curves` brings the day's points for the curve of that `name`, which may be left
    out if there is only one. `specification`, if not None, stands in for the budget's,
    and an empty one removes it.
    """
    document = {
        name: part
        for name, part in basis.document.items()
        if name not in ("monte_carlo", "claimed", "performance")
    }
    approved = {curve["name"]: curve for curve in document.get("curves", [])}
    default_name = None
    if len(approved) == 1:
        [default_name] = approved
    for index, curve in enumerate(curves):
        name = curve.get("name", default_name)
        if not isinstance(name, str) or name not in approved:
            raise Refused(
                Problem(f"curves[{index}].name", _("There is no curve named “%s”.") % name)
            )
        old = approved[name]
        for key in _changes_to_the_fit(old, curve):
            message = _("The day's curve supplies only the points. It is fitted as in the budget.")
            raise Refused(Problem(f"curves[{index}].{key}", message))
        if not isinstance(curve.get("unit", ""), str):
            raise Refused(Problem(f"curves[{index}].unit", _("Give the unit as text.")))
        # Listed weights go with the old points. A rule for weights, such as "1/x", stays.
        kept = {
            key: part
            for key, part in old.items()
            if key not in _DAYS_OWN and not isinstance(part, list)
        }
        approved[name] = kept | curve
        document["quantities"] = _readings_in_unit(document["quantities"], old, approved[name])
    document |= {"curves": list(approved.values()), "samples": samples}
    if specification == {}:
        document.pop("specification", None)
    elif specification is not None:
        document["specification"] = specification
    return document


def _changes_to_the_fit(old: Fields, new: Fields) -> Iterator[str]:
    """Yield the fields of the day's curve that would change how the approved one is fitted."""
    yield from new.keys() - {"name", "unit", "weights", *_DAYS_OWN}
    weights = new.get("weights")
    if isinstance(weights, str) or (weights and not isinstance(old.get("weights"), list)):
        yield "weights"
    for key in ("weights", "u_x", "u_y"):
        if isinstance(old.get(key), list) != isinstance(new.get(key), list):
            yield key


def _accepted(outcome: Outcome | engine.Refusal) -> Outcome:
    if isinstance(outcome, engine.Refusal):
        raise Refused(*outcome.errors)
    return outcome


def _readings_in_unit(quantities: list[Fields], old: Fields, new: Fields) -> list[Fields]:
    """Return the quantities, with those read from `old` as concentrations in the unit of `new`.

    The budget's own responses belong to its own curve, and mean nothing on the day's.
    """
    readings = [_only_reading(q) for q in quantities if _reads(q, old)]
    outcome = _accepted(calculate(without_a_model(curves=[old], quantities=readings)))
    try:
        scale = convert(1.0, parse_unit(old.get("unit", "")), parse_unit(new.get("unit", "")))
    except Invalid as fault:
        raise Refused(Problem("curves", str(fault))) from None
    read = {row.symbol: row.reading for row in outcome.quantities if row.reading}
    converted = []
    for quantity in quantities:
        if not _reads(quantity, old):
            converted.append(quantity)
            continue
        found = read[quantity["symbol"]]
        reading = quantity["reading"] | {"value": found.x * scale, "count": found.count}
        reading.pop("responses", None)
        converted.append(quantity | {"reading": reading})
    return converted


def _reads(quantity: Fields, curve: Fields) -> bool:
    reading = quantity.get("reading") or {}
    return reading.get("curve") == curve["name"] and ("responses" in reading or "value" in reading)


def _only_reading(quantity: Fields) -> Fields:
    return {name: quantity[name] for name in ("symbol", "unit", "reading") if name in quantity}


@dataclass
class Evaluated:
    basis: Basis
    document: Fields  # with the samples: `labunc evaluate` on it gives the same figures
    samples: list[Fields]  # as the result's `samples`
    findings: list[Fields]  # about the day's curves and the samples

    @property
    def cautions(self) -> list[str]:
        return [*self.basis.stale_reasons, *(finding["message"] for finding in self.findings)]

    @cached_property
    def digest(self) -> str:
        return sha256(canonical([self.basis.name, self.document]))


def evaluate_samples(
    *, basis: Basis, samples: Any, curves: list[Fields] | None = None, specification: Any = None
) -> Evaluated:
    """Evaluate the samples without storing anything. Raise `Refused` if that cannot be done."""
    document = batch_document(basis, samples, curves or [], specification)
    result = _accepted(calculate(document)).to_dict()
    findings = []
    if curves:
        for finding in result["findings"]:
            if finding["where"].startswith("curves"):
                # The budget's answers were about its own curve, not the day's.
                findings.append(finding | {"answer": None})
    findings += doubts_about_samples(document, result)
    return Evaluated(basis, document, result["samples"], findings)


@writing()
def store_batch(*, evaluated: Evaluated, title: str, external_id: str = "", user: User) -> Batch:
    """Store the samples with their inputs, results and revision. A batch is never changed."""
    basis = evaluated.basis
    batch = Batch(
        budget=basis.budget,
        revision=basis.revision,
        title=title,
        external_id=external_id,
        sample_count=len(evaluated.samples),
        software_version=__version__,
        document=json.dumps(evaluated.document, ensure_ascii=False),
        results=json.dumps(evaluated.samples, ensure_ascii=False),
        cautions=evaluated.cautions,
    )
    return store(batch, user=user)


def range_table(basis: Basis) -> Fields:
    """Return U in bands of the result. Raise `Refused` if the budget gives no such table."""
    document = {k: part for k, part in basis.document.items() if k != "monte_carlo"}
    return _accepted(calculate_range_table(document)).to_dict()


def senaite_sheet(basis: Basis, service: str = "") -> File:
    """Return SENAITE's set-up sheet for the analysis service of this title, or the analyte's."""
    title = (
        service
        or basis.document.get("method", {}).get("analyte")
        or basis.document.get("title", "")
    )
    return File(
        f"{basis.name}-senaite.xlsx", senaite_workbook(title, basis.name, range_table(basis))
    )

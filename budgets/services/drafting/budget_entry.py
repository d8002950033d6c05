"""Creating, describing and replacing a draft from data, as the API sends it."""

from collections.abc import Set
from typing import Any

from django.utils.translation import gettext as _

from budgets.engine.document import parts
from budgets.engine.document.schema import Name, Part
from budgets.engine.problems import Invalid, Problem, Refused
from budgets.models import Budget, Curve, OwnTemplate, Role, User, Versioned
from budgets.models.changes import changed_fields
from budgets.models.choices import BudgetSettings, CurveSettings
from budgets.models.reading_rules import faults_against
from budgets.reference.method_templates import METHOD_TEMPLATES
from budgets.services.drafting import drafts
from budgets.services.drafting.documents import draft_from
from budgets.services.drafting.own_templates.content import TemplateContent
from budgets.services.drafting.own_templates.starting import start_from_own_template
from budgets.services.drafting.saving import save_edit, store_draft
from budgets.services.evaluating.draft import Draft
from budgets.services.fields import Fields
from budgets.services.permissions import require
from budgets.services.record_kinds.registry import evidence_of
from budgets.services.record_kinds.runs import uses_of
from budgets.services.recording.external_ids import claim_external_id
from budgets.services.recording.record_entry import model_faults
from budgets.services.refusals import NotAllowed
from budgets.services.storage import store
from budgets.services.transactions import writing

# A document that lacks one of these leaves the budget's own.
_TEXTS = ("title", "measurand_description", "notes")


class Settings(Part):
    """Parts of the budget document. One that is sent replaces the stored one; null removes it."""

    coverage: parts.Coverage | None = None
    rounding: parts.Rounding | None = None
    monte_carlo: parts.MonteCarlo | None = None
    range: parts.Range | None = None
    specification: parts.Specification | None = None
    level: Name | None = None
    claimed: parts.Claimed | None = None
    corrected_for_recovery: bool | None = None


def draft_from_request(document: Any, *, user: User) -> Draft:
    """As `draft_from`, with the places of faults under the request's field `document`."""
    try:
        return draft_from(document, author=user)
    except Refused as refused:
        problems = []
        for problem in refused.problems:
            place = problem.where.removeprefix("document")
            problems.append(Problem(f"document.{place}".rstrip("."), problem.message))
        raise Refused(*problems) from None


@writing()
def create_from_draft(*, draft: Draft, description: Fields, user: User) -> Budget:
    store_draft(draft, user=user)
    describe_budget(budget=draft.budget, description=description, user=user)
    return draft.budget


@writing()
def create_from_template(
    *,
    template: str,
    options: Set[str],
    unit: str,
    level: float | None,
    description: Fields,
    user: User,
) -> Budget:
    chosen = METHOD_TEMPLATES[template]
    try:
        options = chosen.complete_options(options)
    except Invalid as fault:
        raise Refused(fault.at("options")) from None
    if level is not None and not chosen.has_level:
        raise NotAllowed(_("This does not go with “%s”.") % _(chosen.name), "typical_result")
    budget = Budget(measurand=chosen.measurand, unit=unit or chosen.default_unit(options))
    _describe(budget, description)
    return drafts.start_budget(
        budget=budget, template=template, options=options, level=level, user=user
    )


@writing()
def create_from_own_template(
    *, template: OwnTemplate, level: float | None, description: Fields, user: User
) -> Budget:
    content = TemplateContent.of(template)
    if level is not None and not content.has_level:
        raise NotAllowed(_("This does not go with “%s”.") % template, "typical_result")
    budget = Budget(measurand=content.measurand)
    _describe(budget, description)
    return start_from_own_template(budget=budget, template=template, level=level, user=user).budget


@writing()
def describe_budget(*, budget: Budget, description: Fields, user: User) -> None:
    """The LIMS's id is no part of what is signed, so an issued budget can be given one."""
    require(user, Role.ANALYST)
    changed = _describe(budget, description)
    if changed == {"external_id"}:
        store(budget, user=user)
    elif changed:
        drafts.save_budget(budget=budget, user=user)


def _describe(budget: Budget, description: Fields) -> set[str]:
    """Set and check the fields, and return the names of those that change. Raises `Refused`."""
    for name, value in description.items():
        if name != "settings":
            setattr(budget, name, value)
    sent = description.get("settings", {})
    if problems := faults_against(Settings, sent, "settings"):
        raise Refused(*problems)
    given = Settings.model_validate(sent).model_dump(exclude_unset=True, exclude_none=True)
    BudgetSettings.change(budget, **{name: given.get(name) for name in sent})
    changed = changed_fields(budget)
    if problems := model_faults(budget):
        raise Refused(*problems)
    claim_external_id(budget)
    return changed


def replace_content(
    *, budget: Budget, imported: Draft, document: Fields, unlink: bool, user: User
) -> None:
    """Put the parts of `imported`, which was made from `document`, in place of the budget's.

    A document holds figures, not links. Unless `unlink`, losing a link to a record is refused.
    """

    def replace(draft: Draft) -> None:
        kept_runs = _keep_runs_with_the_same_points(draft, imported)
        lost = dict.fromkeys(row for row in draft.linked_rows() if row not in kept_runs)
        if lost and not unlink:
            message = _(
                "The draft would no longer follow these records: %s. "
                "To accept that, add ?unlink=true."
            )
            raise NotAllowed(message % "; ".join(map(str, lost)))
        described = [name for name in _TEXTS if document.get(name)]
        for name in ("measurand", "unit", "equations", "settings", *described):
            setattr(draft.budget, name, getattr(imported.budget, name))
        draft.mark_changed(draft.budget)
        draft.take_parts_of(imported)

    save_edit(budget, replace, user=user)


def _keep_runs_with_the_same_points(draft: Draft, imported: Draft) -> list[Versioned]:
    """An imported curve that only repeats the present one stays on its run. Returns those runs."""
    present = {curve.name: curve.run for curve in draft.curves}
    kept: list[Versioned] = []
    for curve in imported.curves:
        old, new = present.get(curve.name), curve.run
        if old and (old.unit, old.document_fields()) == (new.unit, new.document_fields()):
            curve.run = old
            kept.append(old)
            _drop_evidence_of_its_run(curve)
    return kept


def _drop_evidence_of_its_run(curve: Curve) -> None:
    """An exported document cites the run and its instrument, and the link will do so again."""
    cited = [evidence_of(use.record) for use in uses_of(curve.run)]
    others = [entry for entry in CurveSettings.of(curve).evidence if entry not in cited]
    CurveSettings.change(curve, evidence=others or None)

"""Creating, describing and replacing a draft from data."""

from collections.abc import Iterator, Set
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from budgets.engine.document import parts
from budgets.engine.document.schema import Name, Part
from budgets.engine.problems import Problem, Refused
from budgets.models import Budget, Curve, Role, Run, Source, User, Versioned
from budgets.reference.method_templates import METHOD_TEMPLATES, STANDARDS
from budgets.services.drafting import drafts
from budgets.services.drafting.exchange import import_document
from budgets.services.evaluating.evidence import evidence_of
from budgets.services.evaluating.record_sources import Fields
from budgets.services.permissions import require
from budgets.services.recording.external_ids import claim_external_id
from budgets.services.recording.record_entry import changed_fields, model_faults, retired_choice
from budgets.services.recording.run_checks import faults_against
from budgets.services.refusals import NotAllowed
from budgets.services.storage import remove, store
from budgets.services.transactions import rehearsal, writing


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


@writing()
def create_from_document(*, document: Any, description: Fields, user: User) -> Budget:
    try:
        budget = import_document(document=document, user=user)
    except Refused as refused:
        places = ((p.where.removeprefix("document"), p.message) for p in refused.problems)
        raise Refused(
            *(Problem(f"document.{where}".rstrip("."), text) for where, text in places)
        ) from None
    describe_budget(budget=budget, description=description, user=user)
    return budget


@writing()
def create_from_template(
    *, template: str, options: Set[str], unit: str, description: Fields, user: User
) -> Budget:
    """Without a choice of standards, they are diluted from a stock, as the page proposes."""
    chosen = METHOD_TEMPLATES[template]
    offered = [*chosen.options, *(STANDARDS if chosen.has_standards else ())]
    if options - set(offered):
        raise NotAllowed(_("This template's options are: %s.") % ", ".join(offered), "options")
    if len(options & STANDARDS.keys()) > 1:
        raise NotAllowed(_("Choose only one of %s.") % ", ".join(STANDARDS), "options")
    if chosen.has_standards and not options & STANDARDS.keys():
        options = {*options, "stock"}
    unit = unit or ("mg/L" if "molar_mass" in options else chosen.unit)
    budget = Budget(measurand=chosen.measurand, unit=unit)
    _apply(budget, description)
    return drafts.start_budget(budget=budget, template=template, options=options, user=user)


@writing()
def describe_budget(*, budget: Budget, description: Fields, user: User) -> None:
    """The LIMS's id is no part of what is signed, so an issued budget can be given one."""
    require(user, Role.ANALYST)
    changed = _apply(budget, description)
    if changed == {"external_id"}:
        store(budget, user=user)
    elif changed:
        drafts.save_budget(budget=budget, user=user)


def _apply(budget: Budget, description: Fields) -> set[str]:
    """The fields that change. Raises `Refused`."""
    settings = description.get("settings", {})
    if problems := faults_against(Settings, settings, "settings"):
        raise Refused(*problems)
    given = Settings.model_validate(settings).model_dump(exclude_unset=True, exclude_none=True)
    kept = {name: part for name, part in budget.settings.items() if name not in settings}
    for name, value in (description | {"settings": kept | given}).items():
        setattr(budget, name, value)
    changed = changed_fields(budget)
    picked = budget.method if "method" in changed else None
    if problems := [*retired_choice("method", picked), *model_faults(budget)]:
        raise Refused(*problems)
    claim_external_id(budget)
    return changed


@writing()
def replace_content(*, budget: Budget, document: Any, unlink: bool, user: User) -> None:
    """A document holds figures, not links. Unless `unlink`, losing a link is refused."""
    drafts.begin_change(budget, user=user)
    imported, rows = _rows_of(document, user)
    same_runs = _runs_with_the_same_points(budget, rows)
    lost = dict.fromkeys(r for r in _linked_records(budget) if r not in same_runs.values())
    if lost and not unlink:
        message = _(
            "The draft would no longer follow these records: %s. To accept that, add ?unlink=true."
        )
        raise NotAllowed(message % "; ".join(map(str, lost)))
    for old in _parts_of(budget)[::-1]:
        remove(old, user=user)
    described = [name for name in ("title", "notes") if document.get(name)]
    for name in ("measurand", "unit", "equations", "settings", *described):
        setattr(budget, name, getattr(imported, name))
    store(budget, user=user)
    _store_anew(rows, {imported: budget, **same_runs}, user)


def _parts_of(budget: Budget) -> list[Versioned]:
    """Each after those that it points at."""
    return [
        *budget.curves.all(),
        *budget.quantities.all(),
        *Source.objects.filter(quantity__budget=budget),
        *budget.correlations.all(),
        *budget.checklist.all(),
        *budget.answers.all(),
    ]


def _rows_of(document: Any, user: User) -> tuple[Budget, list[Versioned]]:
    """From a real import that is rolled back, so that replacing cannot differ from importing."""
    with rehearsal():
        imported = import_document(document=document, user=user)
        used = Q(curves__budget=imported) | Q(sources__quantity__budget=imported)
        rows = [*Run.objects.filter(used).distinct(), *_parts_of(imported)]
    return imported, rows


def _runs_with_the_same_points(budget: Budget, rows: list[Versioned]) -> dict[Versioned, Versioned]:
    """The run that a curve rests on now, for each imported run that only repeats it."""
    new_runs = {row.pk: row for row in rows if isinstance(row, Run)}
    present = {curve.name: curve.run for curve in budget.curves.all()}
    same: dict[Versioned, Versioned] = {}
    for curve in (row for row in rows if isinstance(row, Curve)):
        new, old = new_runs[curve.run_id], present.get(curve.name)
        if old and (old.unit, old.document_fields()) == (new.unit, new.document_fields()):
            same[new] = old
            # An exported document cites the run and its instrument, and the link will again.
            cited = [evidence_of(record) for record in (old, old.instrument) if record]
            others = [e for e in curve.settings.pop("evidence", []) if e not in cited]
            curve.settings |= {"evidence": others} if others else {}
    return same


def _linked_records(budget: Budget) -> Iterator[Versioned]:
    for curve in budget.curves.all():
        yield curve.run
    for quantity in budget.quantities.all():
        yield from filter(None, [quantity.stock])
        for step in quantity.steps.all():
            yield from (step.pipette, step.flask)
        for source in quantity.sources.all():
            yield from filter(None, [source.glassware, source.instrument, source.run])
            yield from (*source.certified_values.all(), *source.series.all())


def _store_anew(rows: list[Versioned], stand_ins: dict[Versioned, Versioned], user: User) -> None:
    stored: dict[Any, Versioned] = {(type(old), old.pk): new for old, new in stand_ins.items()}
    for row in rows:
        key = (type(row), row.pk)
        if key in stored:
            continue
        fields = {f.attname: getattr(row, f.attname) for f in row._meta.fields}
        for link in (field for field in row._meta.fields if field.is_relation):
            if target := stored.get((link.related_model, fields[link.attname])):
                fields[link.attname] = target.pk
        stored[key] = store(type(row)(**fields | {"id": None, "version": 0}), user=user)

"""Taking a quantity from another budget's issued revision, and keeping it on the current one."""

from django.db.models import Q
from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import parse_unit
from budgets.models import Budget, Dependency, Quantity, Revision, Source
from budgets.models.choices import DilutionSettings, QuantitySettings
from budgets.services.drafting.quantities import read_from
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.feeds import outdated_feeds
from budgets.services.evaluating.plausibility import looks_like_a_factor
from budgets.services.record_kinds.revisions import (
    current_revision_of,
    is_factor_of_one,
    issued_result,
    value_in,
    why_not_current,
)
from budgets.services.refusals import NotAllowed

_MOST_FOUND = 20


def feeding_revisions(draft: Draft, words: str) -> list[Revision]:
    """Return other budgets' current revisions whose number, title or analyte hold every word.

    They are at most twenty, the latest first. A title is searched as typed and as translated.
    """
    wanted = words.casefold().split()
    others = Revision.objects.standing().select_related("budget").order_by("-issued_at")
    if draft.budget.pk:
        others = others.exclude(budget=draft.budget)
    found = []
    # In Python, because SQLite ignores case only in ASCII, and knows no translations.
    for revision in others.iterator():
        budget = revision.budget
        texts = [revision.report_number, budget.title, str(budget), revision.analyte]
        searched = " ".join([*texts, budget.translated(revision.analyte)]).casefold()
        if all(word in searched for word in wanted):
            found.append(revision)
        if len(found) == _MOST_FOUND:
            break
    return found


def take_from_budget(draft: Draft, quantity: Quantity, revision: Revision) -> None:
    """Let the quantity come from this revision. Raises `NotAllowed`, and then changes nothing.

    It takes the issued value, and the unit too if it has none. A factor of 1 stays one. What it
    came from before is removed, and its further sources are kept.
    """
    quantity = draft.own(quantity)
    old_source = quantity.main_source
    if old_source and old_source.revision and old_source.revision.budget_id == revision.budget_id:
        _move(draft, old_source, revision)
        return
    refuse_as_an_input(draft.budget, revision)
    if _is_meant_as_a_factor(quantity, revision):
        quantity.value = 1
    else:
        unit = quantity.unit or issued_result(revision).unit
        _refuse_the_unit(unit, revision)
        quantity.value, quantity.unit = None, unit

    if old_source:
        draft.remove(old_source)
    if quantity.step_list:
        draft.set_steps(quantity, [])
    quantity.role, quantity.stock = Quantity.Role.BUDGET, None
    QuantitySettings().store_in(quantity)
    read_from(draft, quantity, None)
    # A further source of this kind would be taken for the main one, so it becomes that.
    source = quantity.main_source or draft.add(Source(quantity=quantity, kind="revision"))
    source.revision = revision
    draft.mark_changed(source)


def _is_meant_as_a_factor(quantity: Quantity, revision: Revision) -> bool:
    if is_factor_of_one(quantity):
        return True
    if quantity.unit or quantity.value is not None:
        return False
    if quantity.role == Quantity.Role.DILUTION:
        return DilutionSettings.of(quantity).purpose == "standard"
    # f_std cannot be in mg/L. But f may be a titrant's factor, whose value counts.
    has_a_dimension = bool(parse_unit(issued_result(revision).unit).dimensions)
    return looks_like_a_factor(quantity.symbol) and has_a_dimension


def _refuse_the_unit(unit: str, revision: Revision) -> None:
    try:
        value_in(unit, revision)
    except Invalid as fault:
        raise NotAllowed(fault.message, "unit") from None


def movable_feeds(draft: Draft) -> list[tuple[Source, Revision]]:
    """Return each source whose budget has a newer current revision, with that revision."""
    movable = []
    for source, revision in outdated_feeds(draft):
        if current := current_revision_of(revision):
            movable.append((source, current))
    return movable


def move_to_current_revisions(draft: Draft) -> list[Revision]:
    """Point the sources at their budgets' current revisions, and return the newly used ones."""
    moved = []
    for source, current in movable_feeds(draft):
        _move(draft, source, current)
        moved.append(current)
    return list(dict.fromkeys(moved))


def _move(draft: Draft, source: Source, revision: Revision) -> None:
    """The quantity keeps its unit, on which a formula as printed relies, and any typed value."""
    refuse_as_an_input(draft.budget, revision)
    quantity = source.quantity
    if source is quantity.main_source and not is_factor_of_one(quantity):
        _refuse_the_unit(quantity.unit, revision)
    source.revision = revision
    draft.mark_changed(source)


def refuse_as_an_input(budget: Budget, revision: Revision) -> None:
    """Raise `NotAllowed` if the revision is not current, or would close a circle."""
    if not Revision.objects.standing().filter(pk=revision.pk).exists():
        raise NotAllowed(why_not_current(Revision.objects.get(pk=revision.pk)))
    if circle := circle_through(budget, revision):
        raise NotAllowed(circle)


def circle_through(budget: Budget, revision: Revision) -> str | None:
    """Return a message if the revision's budget rests on `budget`, directly or through others.

    Drafts count too, because they are the next revisions.
    """
    paths = {revision.pk: [budget.pk, revision.budget_id]}
    waiting = [revision]
    while waiting:
        reached = waiting.pop(0)
        path = paths[reached.pk]
        if reached.budget_id == budget.pk:
            numbers = " → ".join(Budget(pk=pk).number for pk in path)
            message = _("A budget cannot rest on itself, and these would go round in a circle: %s.")
            return message % numbers
        for used in _inputs_of(reached):
            if used.pk not in paths:
                paths[used.pk] = [*path, used.budget_id]
                waiting.append(used)
    return None


def _inputs_of(revision: Revision) -> list[Revision]:
    """Return what it uses, and what its budget's current revision and draft use."""
    current = Revision.objects.standing().filter(budget=revision.budget_id).values("pk")
    used = Dependency.objects.filter(Q(revision=revision) | Q(revision__in=current))
    issued = used.filter(kind="revision").values("record_id")
    drafted = Source.objects.filter(quantity__budget=revision.budget_id).values("revision")
    return list(Revision.objects.filter(Q(pk__in=issued) | Q(pk__in=drafted)))

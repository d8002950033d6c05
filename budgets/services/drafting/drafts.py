"""Starting, changing, copying and deleting a draft budget as a whole."""

from collections.abc import Sequence, Set
from typing import Any, TypeVar

from django.db.models import Case, Model, OuterRef, QuerySet, Subquery, Value, When
from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.models import (
    Answer,
    Budget,
    CertifiedValue,
    ChecklistItem,
    Correlation,
    Curve,
    DilutionStep,
    Quantity,
    Revision,
    Role,
    Run,
    Source,
    Submission,
    User,
)
from budgets.reference.method_templates import METHOD_TEMPLATES, USUAL_SOURCES, Placeholder
from budgets.services import audit
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.permissions import require
from budgets.services.refusals import Conflict, NotAllowed
from budgets.services.storage import remove, store
from budgets.services.submissions.content import void
from budgets.services.transactions import writing

Part = Quantity | Source | Curve | Correlation | ChecklistItem | Answer
Copied = TypeVar("Copied", bound=Model)


def with_status() -> QuerySet[Any]:
    """Budgets, each with its `status`."""
    latest = Submission.objects.filter(budget=OuterRef("pk")).order_by("-id").values("state")[:1]
    kept = When(state__in=Budget.Status.values, then="state")
    return Budget.objects.alias(state=Subquery(latest)).annotate(
        status=Case(kept, default=Value("draft"))
    )


def with_approved_revision() -> QuerySet[Any]:
    """Also with the number of the revision that stands, which it may while the next is drafted."""
    standing = Revision.objects.standing().filter(budget=OuterRef("pk")).values("number")
    budgets: QuerySet[Any] = with_status().annotate(approved_revision=Subquery(standing[:1]))
    return budgets


def touch(budget: Budget) -> None:
    """A change to any part counts as a change to the budget."""
    if not Budget.objects.filter(pk=budget.pk).update(updated_at=timezone.now()):
        raise Conflict(None)


def begin_change(budget: Budget, *, user: User | None) -> None:
    """An issued budget is closed to edits, and an edit voids a submission."""
    require(user, Role.ANALYST)
    touch(budget)
    latest = budget.submissions.defer("content").last()
    if latest and latest.state in Submission.CLOSED:
        raise NotAllowed(_("This budget is issued. Start a new revision to change it."))
    if latest and latest.state in Submission.PENDING:
        void(latest, user=user)


@writing()
def save_part(*, part: Part, user: User | None) -> None:
    begin_change(part.budget, user=user)
    store(part, user=user)


@writing()
def remove_part(*, part: Part, user: User) -> None:
    begin_change(part.budget, user=user)
    remove(part, user=user)


@writing()
def save_budget(*, budget: Budget, user: User | None) -> None:
    if budget.pk:
        begin_change(budget, user=user)
    store(budget, user=user)


@writing()
def delete_budget(*, budget: Budget, user: User) -> None:
    require(user, Role.ANALYST)
    if budget.submissions.exists() or budget.batches.exists():
        raise NotAllowed(
            _("A budget with signatures or stored samples is a record, and cannot be deleted.")
        )
    remove(budget, user=user)


@writing()
def start_budget(
    *,
    budget: Budget,
    template: str,
    options: Set[str],
    level: float | None = None,
    user: User | None,
) -> Budget:
    """`level` is the result at which a top-down budget is stated."""
    chosen = METHOD_TEMPLATES[template]
    model = chosen.build(options)
    budget.measurand, budget.equations, budget.author = chosen.measurand, model.equations, user
    if "recovery" in options:
        budget.settings = budget.settings | {"corrected_for_recovery": True}
    store(budget, user=user)
    placeholders = [
        p._replace(value=level, unit=budget.unit) if p.symbol == budget.measurand else p
        for p in model.quantities
    ]
    quantities = {p.symbol: store(from_placeholder(budget, p), user=user) for p in placeholders}
    for key in chosen.checklist:
        usual = USUAL_SOURCES[key]
        symbol = "R" if key == "bias" else usual.factor.symbol
        item = ChecklistItem(
            budget=budget,
            key=key,
            label=usual.label,
            covers=usual.covers,
            quantity=quantities.get(symbol),
        )
        store(item, user=user)
    return budget


def from_placeholder(budget: Budget, placeholder: Placeholder) -> Quantity:
    symbol, label, role, unit, value, presets = placeholder
    return Quantity(
        budget=budget,
        symbol=symbol,
        label=label,
        role=role,
        unit=unit,
        value=value,
        settings=dict(presets),
    )


@writing()
def copy_budget(*, original: Budget, title: str, analyte: str, matrix: str, user: User) -> Budget:
    """The copy points at the same records. Answers and claims belong to the original's data."""
    settings = {name: part for name, part in original.settings.items() if name != "claimed"}
    budget = _copy(
        original,
        title=title,
        analyte=analyte,
        matrix=matrix,
        settings=settings,
        author=user,
        example="",
    )
    store(budget, user=user)
    curves = {
        curve.pk: store(_copy(curve, budget=budget), user=user) for curve in original.curves.all()
    }
    quantities: dict[int | None, Quantity] = {}
    for old in original.quantities.all():
        new = store(
            _copy(old, budget=budget, curve=curves.get(old.curve_id or 0), claimed={}), user=user
        )
        quantities[old.pk] = new
        for source in old.sources.all():
            copied = store(_copy(source, quantity=new), user=user)
            set_certified_values(copied, list(source.certified_values.all()), user)
            if source.has_series:
                set_series(copied, list(source.series.all()), user)
        set_steps(new, [_copy(step, quantity=new) for step in old.steps.all()], user)
    for pair in original.correlations.all():
        first, second = quantities[pair.first_id], quantities[pair.second_id]
        store(_copy(pair, budget=budget, first=first, second=second), user=user)
    for item in original.checklist.all():
        store(_copy(item, budget=budget, quantity=quantities.get(item.quantity_id)), user=user)
    return budget


def set_certified_values(
    source: Source, values: Sequence[CertifiedValue], user: User | None
) -> None:
    before, after = (
        sorted(map(audit.named, rows)) for rows in (source.certified_values.all(), values)
    )
    source.certified_values.set(values)
    audit.write_entry(source, "changed", [("certified_values", before, after)], user)


def set_series(source: Source, runs: Sequence[Run], user: User | None) -> None:
    before, after = (sorted(map(audit.named, rows)) for rows in (source.series.all(), runs))
    source.series.set(runs)
    audit.write_entry(source, "changed", [("series", before, after)], user)


def set_steps(quantity: Quantity, steps: Sequence[DilutionStep], user: User | None) -> None:
    before = [str(step) for step in quantity.steps.select_related("pipette", "flask")]
    if before:
        quantity.steps.all().delete()
    for step in steps:
        step.quantity = quantity
        step.save()
    audit.write_entry(quantity, "changed", [("steps", before, [str(step) for step in steps])], user)


def _copy(row: Copied, **changes: Any) -> Copied:
    kept = {
        field.attname: getattr(row, field.attname)
        for field in row._meta.fields
        if field.name not in {"id", "version", "external_id", *changes}
    }
    return type(row)(**kept, **changes)


@writing()
def save_answer(*, answer: Answer, user: User | None) -> None:
    """An empty answer withdraws the one that was given. One without a size takes today's."""
    begin_change(answer.budget, user=user)
    if not answer.pk and (
        other := answer.budget.answers.filter(code=answer.code, subject=answer.subject).first()
    ):
        raise Conflict(other)
    if answer.text:
        if answer.size is None:
            answer.size = evaluate_budget(answer.budget_id).size_of(answer.code, answer.subject)
        store(answer, user=user)
    elif answer.pk:
        remove(answer, user=user)

"""Adding, changing and removing a draft's quantities, with what follows for the model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

from django.utils.translation import gettext as _

from budgets.engine.sources.kinds import KINDS_WITH_A_UNIT
from budgets.models import (
    Budget,
    CertifiedValue,
    ChecklistItem,
    Curve,
    DilutionStep,
    Quantity,
    Run,
    Source,
    User,
)
from budgets.reference.method_templates import USUAL_SOURCES
from budgets.services.drafting.drafts import (
    begin_change,
    from_placeholder,
    set_certified_values,
    set_series,
    set_steps,
)
from budgets.services.evaluating import equations
from budgets.services.evaluating.plausibility import looks_like_a_factor
from budgets.services.evaluating.recovery import RECOVERY_KINDS, gives_the_value, is_the_recovery
from budgets.services.refusals import NotAllowed
from budgets.services.storage import remove, store
from budgets.services.transactions import writing


@dataclass
class Origin:
    """What was picked for a quantity's role: a source's record, a curve's run, or the steps."""

    source: Source | None = None
    certified_values: Sequence[CertifiedValue] = ()
    run: Run | None = None
    steps: list[DilutionStep] = field(default_factory=list)


# What a new quantity's form starts from: symbol and unit.
_USUAL = {
    "weighing": ("m", "g"),
    "volume": ("V", "mL"),
    "dilution": ("f_std", ""),
    "reading": ("rho", ""),
    "replicates": ("f_rep", ""),
    "reference": ("c_ref", ""),
    "reference_set": ("f_crm", ""),
    "instrument": ("f_instrument", ""),
    "factor": ("f", ""),
    "other": ("x", ""),
}
_ROLES_OF_A_FACTOR = ("replicates", "reference_set", "instrument", "factor")


def new_quantity(budget: Budget, role: str, symbol: str = "") -> Quantity:
    """Not yet saved. `symbol` is one that the model names, and that could be anything."""
    usual_symbol, unit = _USUAL[role]
    quantity = Quantity(budget=budget, role=role, unit=unit)
    quantity.symbol = symbol or free_symbol(budget, usual_symbol)
    if not (symbol and role == Quantity.Role.FACTOR):
        quantity.value = _value_to_start_from(quantity)
    return quantity


def _value_to_start_from(quantity: Quantity) -> float | None:
    """1 is offered only for what is named like a factor. Elsewhere it would pass for a value."""
    is_a_factor = quantity.role in _ROLES_OF_A_FACTOR and looks_like_a_factor(quantity.symbol)
    return 1 if is_a_factor and not quantity.unit else None


def change_role(quantity: Quantity, role: str) -> None:
    """Not yet saved. What belonged to the old role is left behind."""
    if role == quantity.role:
        return
    was_a_factor_of_one = quantity.value == 1 and not quantity.unit
    quantity.role, quantity.settings, quantity.stock = role, {}, None
    if role in (Quantity.Role.READING, Quantity.Role.VOLUME, Quantity.Role.REFERENCE):
        quantity.value = None
    elif was_a_factor_of_one or quantity.value is None:
        quantity.value = _value_to_start_from(quantity)
    quantity.unit = quantity.unit or _USUAL[role][1]


@writing()
def save_quantity(
    *, quantity: Quantity, origin: Origin, operator: str = "", user: User | None
) -> Quantity:
    """`operator` is * or / to put a new quantity into the result's equation."""
    budget = quantity.budget
    begin_change(budget, user=user)
    before = Quantity.objects.filter(pk=quantity.pk).first()
    if budget.quantities.filter(symbol=quantity.symbol).exclude(pk=quantity.pk).exists():
        raise NotAllowed(_("“%s” is defined twice.") % quantity.symbol)
    quantity.curve = _curve_for(quantity, origin.run, user) if origin.run else None
    store(quantity, user=user)

    replaced = before.main_source if before else None
    if replaced and (origin.source is None or origin.source.pk != replaced.pk):
        remove(replaced, user=user)
    if origin.source:
        origin.source.quantity = quantity
        save_source(source=origin.source, certified_values=origin.certified_values, user=user)
    if quantity.role == Quantity.Role.DILUTION and quantity.sources.exists():
        raise NotAllowed(
            _("A dilution series has no sources of its own. Remove those of %s first.") % quantity
        )
    if origin.steps or (before and before.role == Quantity.Role.DILUTION):
        set_steps(quantity, origin.steps, user)
    if before:
        _drop_if_unused(before.curve, user)
        if before.unit and before.unit != quantity.unit:
            _keep_sources_in(before.unit, quantity, user)
        if before.symbol != quantity.symbol:
            _rename(budget, before.symbol, quantity.symbol, user)
    elif operator:
        _enter_model(quantity, operator, user)
    return quantity


@writing()
def save_source(
    *,
    source: Source,
    certified_values: Sequence[CertifiedValue] = (),
    series: Sequence[Run] = (),
    user: User | None,
) -> None:
    begin_change(source.budget, user=user)
    if gives_the_value(source, source.quantity):
        _correct_by_the_model(source.quantity, user)
    elif source.kind in RECOVERY_KINDS:
        _state_correction(source, user)
    store(source, user=user)
    if source.has_certified_values:
        set_certified_values(source, certified_values, user)
    if source.has_series:
        set_series(source, series, user)


def _correct_by_the_model(recovery: Quantity, user: User | None) -> None:
    """The spikes replace a value that was typed, and the report says that results are corrected."""
    stored = Quantity.objects.get(pk=recovery.pk)
    if stored.value is not None:
        stored.value = None
        store(stored, user=user)
    budget = Budget.objects.get(pk=recovery.budget_id)
    if not budget.settings.get("corrected_for_recovery"):
        budget.settings = budget.settings | {"corrected_for_recovery": True}
        store(budget, user=user)


def _state_correction(source: Source, user: User | None) -> None:
    """The choice made with the recoveries is what the report states. Call before it is stored."""
    budget = Budget.objects.get(pk=source.budget.pk)
    before = Source.objects.filter(pk=source.pk).first()
    was, now = (bool(row and row.figures.get("corrected")) for row in (before, source))
    stated = budget.settings.get("corrected_for_recovery")
    if now and not was and stated:
        message = _("This budget already corrects for recovery, and must not do so twice.")
        raise NotAllowed(message, "correction")
    if now != was or (stated is None and not now):
        # A correcting source speaks for itself, so that no statement outlives it.
        kept = {k: part for k, part in budget.settings.items() if k != "corrected_for_recovery"}
        budget.settings = kept if now else kept | {"corrected_for_recovery": False}
        store(budget, user=user)


@writing()
def remove_quantity(*, quantity: Quantity, user: User | None) -> None:
    budget, curve = quantity.budget, quantity.curve
    begin_change(budget, user=user)
    has_spikes = any(gives_the_value(source, quantity) for source in quantity.sources.all())
    was_the_recovery = has_spikes or is_the_recovery(quantity)
    remove(quantity, user=user)
    _drop_if_unused(curve, user)
    budget.refresh_from_db()
    if budget.settings.get("level") == quantity.symbol:
        _forget_setting(budget, "level", user)
    if was_the_recovery:
        _forget_setting(budget, "corrected_for_recovery", user)
    _set_equations(budget, equations.without_factor(budget.equations, quantity.symbol), user)
    for answer in budget.answers.filter(subject=quantity.symbol):
        remove(answer, user=user)


def _forget_setting(budget: Budget, name: str, user: User | None) -> None:
    if name in budget.settings:
        budget.settings = {key: part for key, part in budget.settings.items() if key != name}
        store(budget, user=user)


@writing()
def include_usual_source(*, item: ChecklistItem, user: User | None) -> Quantity:
    """As a factor of 1 on the result, which then needs its sources."""
    begin_change(item.budget, user=user)
    if item.quantity is None:
        quantity = from_placeholder(item.budget, USUAL_SOURCES[item.key].factor)
        quantity.symbol = free_symbol(item.budget, quantity.symbol)
        item.quantity = save_quantity(quantity=quantity, origin=Origin(), operator="*", user=user)
        item.reason = ""
        store(item, user=user)
    return item.quantity


@writing()
def dismiss_usual_source(*, item: ChecklistItem, user: User | None) -> None:
    begin_change(item.budget, user=user)
    quantity, item.quantity = item.quantity, None
    if quantity and quantity.sources.exists():
        raise NotAllowed(_("%s has sources already. Remove it first to leave this out.") % quantity)
    if quantity:
        remove_quantity(quantity=quantity, user=user)
    store(item, user=user)


def free_symbol(budget: Budget, wanted: str) -> str:
    taken = {*budget.quantities.values_list("symbol", flat=True), budget.measurand}
    return first_free(wanted, taken | set(equations.defined_symbols(budget.equations)), "")


def first_free(wanted: str, taken: set[str], separator: str) -> str:
    numbered = (f"{wanted}{separator}{number}" for number in count(2))
    return wanted if wanted not in taken else next(name for name in numbered if name not in taken)


def _curve_for(quantity: Quantity, run: Run, user: User | None) -> Curve:
    """Readings of one run share one curve, which is what makes them correlated."""
    if quantity.curve and quantity.curve.run == run:
        return quantity.curve
    curves = quantity.budget.curves
    if existing := curves.filter(run=run).first():
        return existing
    # As the instrument fitted it; else as the calibration that it replaces was.
    settings = run.instrument_fit or (
        quantity.curve.settings if quantity.curve and not run.summary else {}
    )
    name = first_free(
        (run.analyte or run.title)[:90], set(curves.values_list("name", flat=True)), " "
    )
    kept = {key: value for key, value in settings.items() if key != "evidence"}
    return store(Curve(budget=quantity.budget, run=run, name=name, settings=kept), user=user)


def _keep_sources_in(unit: str, quantity: Quantity, user: User | None) -> None:
    """Figures typed in the quantity's old unit must not be read in its new one."""
    for source in quantity.sources.filter(kind__in=[*KINDS_WITH_A_UNIT, "control_limit"]):
        if not source.figures.get("unit") and not source.figures.get("relative"):
            source.figures = source.figures | {"unit": unit}
            store(source, user=user)


def _drop_if_unused(curve: Curve | None, user: User | None) -> None:
    if curve and not curve.readings.exists():
        remove(curve, user=user)


def _enter_model(quantity: Quantity, operator: str, user: User | None) -> None:
    budget, symbol, unit = quantity.budget, quantity.symbol, quantity.unit
    budget.refresh_from_db()
    if symbol in equations.used_symbols(budget.equations) or symbol == budget.measurand:
        return
    extended = equations.with_factor(budget.equations, budget.measurand, operator, symbol, unit)
    if extended is None or budget.quantities.filter(symbol=budget.measurand).exists():
        message = _("There is no equation for %s to put this into. Write one in the model first.")
        raise NotAllowed(message % budget.measurand)
    _set_equations(budget, extended, user)


def _rename(budget: Budget, old: str, new: str, user: User | None) -> None:
    budget.refresh_from_db()
    if budget.measurand == old:
        budget.measurand = new
    if budget.settings.get("level") == old:
        budget.settings = budget.settings | {"level": new}
    budget.equations = equations.with_symbol_renamed(budget.equations, old, new)
    store(budget, user=user)
    for answer in budget.answers.filter(subject=old):
        if not budget.answers.filter(code=answer.code, subject=new).exists():
            answer.subject = new
            store(answer, user=user)


def _set_equations(budget: Budget, edited: list[equations.Entry], user: User | None) -> None:
    if edited != budget.equations:
        budget.equations = edited
        store(budget, user=user)

"""Edits of a draft's quantities and sources, with what follows for the model.

Each works on the draft in memory. `saving.save_edit` stores the outcome.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

from django.utils.translation import gettext as _

from budgets.engine.sources.kinds import KINDS_WITH_A_UNIT
from budgets.engine.units.algebra import PURE, conversion, parse_unit
from budgets.models import Budget, ChecklistItem, Curve, DilutionStep, Quantity, Run, Source
from budgets.models.choices import BudgetSettings, CurveSettings, QuantitySettings, SourceChoices
from budgets.reference.placeholders import factor
from budgets.reference.usual_sources import USUAL_SOURCES
from budgets.services.drafting.drafts import from_placeholder
from budgets.services.evaluating import equations
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.plausibility import looks_like_a_factor
from budgets.services.evaluating.recovery import RECOVERY_KINDS, gives_the_value, is_the_recovery
from budgets.services.refusals import NotAllowed


@dataclass
class Origin:
    """What was picked for a quantity's role: a source, a curve's run, or the dilution steps."""

    source: Source | None = None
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
    "budget": ("c", ""),
    "factor": ("f", ""),
    "other": ("x", ""),
}
_ROLES_OF_A_FACTOR = ("replicates", "reference_set", "instrument", "budget", "factor")


def new_quantity(budget: Budget, role: str, symbol: str = "") -> Quantity:
    """For an empty form. `symbol` is one that the model names, and that could be anything."""
    usual_symbol, unit = _USUAL[role]
    quantity = Quantity(budget=budget, role=role, unit=unit, symbol=symbol)
    if not symbol:
        taken = list(budget.quantities.values_list("symbol", flat=True))
        quantity.symbol = free_symbol(budget, taken, usual_symbol)
    if not (symbol and role == Quantity.Role.FACTOR):
        quantity.value = _value_to_start_from(quantity)
    return quantity


def _value_to_start_from(quantity: Quantity) -> float | None:
    """1 is offered only for what is named like a factor. Elsewhere it would pass for a value."""
    is_a_factor = quantity.role in _ROLES_OF_A_FACTOR and looks_like_a_factor(quantity.symbol)
    if is_a_factor and not quantity.unit:
        return 1
    return None


def change_role(quantity: Quantity, role: str) -> None:
    """For the form of another role. What belonged to the old role is left behind."""
    if role == quantity.role:
        return
    was_a_factor_of_one = quantity.value == 1 and not quantity.unit
    quantity.role, quantity.stock = role, None
    QuantitySettings().store_in(quantity)
    if role in (Quantity.Role.READING, Quantity.Role.VOLUME, Quantity.Role.REFERENCE):
        quantity.value = None
    elif was_a_factor_of_one or quantity.value is None or role == Quantity.Role.BUDGET:
        quantity.value = _value_to_start_from(quantity)
    quantity.unit = quantity.unit or _USUAL[role][1]


def put_quantity(draft: Draft, edited: Quantity, origin: Origin, operator: str = "") -> Quantity:
    """Add or change a quantity. `operator` is * or / to put a new one into the model."""
    if edited.pk is None:
        _refuse_a_taken_symbol(draft, edited.symbol)
        edited.curve = None  # it follows from the origin
        quantity = draft.put(edited)
        _put_origin(draft, quantity, origin)
        if operator:
            enter_model(draft, quantity, operator)
        return quantity

    quantity = draft.own_unchanged(edited)
    old_symbol, old_unit, old_source = quantity.symbol, quantity.unit, quantity.main_source
    if edited.symbol != old_symbol:
        _refuse_a_taken_symbol(draft, edited.symbol)
    draft.put(edited)
    for source in quantity.source_list:
        if source.gave_the_value:  # from now on the value is the form's
            source.typed, source.gave_the_value = "", False
            draft.mark_changed(source)
    if old_source and origin.source != old_source:
        draft.remove(old_source)
    _put_origin(draft, quantity, origin)
    _keep_sources_in(old_unit, draft, quantity)
    if old_symbol != quantity.symbol:
        rename(draft, old_symbol, quantity.symbol)
    return quantity


def _refuse_a_taken_symbol(draft: Draft, symbol: str) -> None:
    if any(quantity.symbol == symbol for quantity in draft.quantities):
        raise NotAllowed(_("“%s” is defined twice.") % symbol)


def _put_origin(draft: Draft, quantity: Quantity, origin: Origin) -> None:
    read_from(draft, quantity, origin.run)
    if origin.source:
        origin.source.quantity = quantity
        put_source(draft, origin.source)
    if quantity.role == Quantity.Role.DILUTION and quantity.source_list:
        message = _("A dilution series has no sources of its own. Remove those of %s first.")
        raise NotAllowed(message % quantity)
    if origin.steps or quantity.step_list:
        draft.set_steps(quantity, origin.steps)


def read_from(draft: Draft, quantity: Quantity, run: Run | None) -> None:
    """Give the draft's quantity the curve of this calibration run, or none."""
    old_curve = quantity.curve
    if run is None:
        quantity.curve = None
    elif old_curve is None or old_curve.run != run:
        quantity.curve = _curve_for(draft, run, old_curve)
    draft.mark_changed(quantity)
    _drop_if_unused(draft, old_curve)


def _curve_for(draft: Draft, run: Run, replaced: Curve | None) -> Curve:
    """Readings of one run share one curve, which is what makes them correlated."""
    for curve in draft.curves:
        if curve.run == run:
            return curve
    name = first_free((run.analyte or run.title)[:90], {c.name for c in draft.curves}, " ")
    curve = Curve(budget=draft.budget, run=run, name=name)
    # It is fitted as the instrument did it, or else as the calibration that it replaces was.
    if run.instrument_fit:
        CurveSettings(**run.instrument_fit).store_in(curve)
    elif replaced and not run.summary:
        CurveSettings.of(replaced).store_in(curve)
        CurveSettings.change(curve, evidence=None)
    return draft.add(curve)


def unit_of_a_slope(unit: str) -> str:
    """Per unit of the standards: L/mg for mg/L. The slope keeps the number that the fit gives."""
    if not unit:
        return ""
    inverse = PURE / parse_unit(unit)
    if math.isclose(conversion(parse_unit(str(inverse)), inverse), 1):
        return str(inverse)
    return f"1/({unit})"


def _drop_if_unused(draft: Draft, curve: Curve | None) -> None:
    if curve and not any(quantity.curve is curve for quantity in draft.quantities):
        draft.remove(curve)


def put_source(draft: Draft, edited: Source) -> Source:
    was_correcting = edited.pk is not None and SourceChoices.of(draft.own(edited)).corrected
    source = draft.put(edited)
    source.typed, source.gave_the_value = "", False  # it no longer says what is stored
    source.many_to_many.update(edited.many_to_many)
    if gives_the_value(source, source.quantity):
        _correct_by_the_model(draft, source.quantity)
    elif source.kind in RECOVERY_KINDS:
        _state_correction(draft, was_correcting, SourceChoices.of(source).corrected)
    return source


def _correct_by_the_model(draft: Draft, recovery: Quantity) -> None:
    """The spikes replace a value that was typed, and the report says that results are corrected."""
    if recovery.value is not None:
        recovery.value = None
        draft.mark_changed(recovery)
    change_settings(draft, corrected_for_recovery=True)


def _state_correction(draft: Draft, was_correcting: bool, is_correcting: bool) -> None:
    """Make the budget's statement on recovery agree with the choice made for its spikes."""
    stated = draft.budget.chosen.corrected_for_recovery
    if is_correcting and not was_correcting:
        if stated:
            message = _("This budget already corrects for recovery, and must not do so twice.")
            raise NotAllowed(message, "correction")
        # The engine reports the correction from the source. A stored statement would stay
        # behind, and be wrong, once the source is removed.
        change_settings(draft, corrected_for_recovery=None)
    elif not is_correcting and (was_correcting or stated is None):
        change_settings(draft, corrected_for_recovery=False)


def change_settings(draft: Draft, **changes: object) -> None:
    before = BudgetSettings.as_stored(draft.budget)
    BudgetSettings.change(draft.budget, **changes)
    if BudgetSettings.as_stored(draft.budget) != before:
        draft.mark_changed(draft.budget)


def remove_quantity(draft: Draft, doomed: Quantity) -> None:
    """Its answers go with it, and so does its place in the model if it is a plain factor."""
    quantity, budget = draft.own_unchanged(doomed), draft.budget
    has_spikes = any(gives_the_value(source, quantity) for source in quantity.source_list)
    if has_spikes or is_the_recovery(quantity):
        change_settings(draft, corrected_for_recovery=None)
    if budget.chosen.level == quantity.symbol:
        change_settings(draft, level=None)
    draft.remove(quantity)
    _drop_if_unused(draft, quantity.curve)
    remaining = equations.without_factor(budget.equations, quantity.symbol)
    if quantity.value == 0:
        remaining = equations.without_term(remaining, budget.measurand, quantity.symbol)
    set_equations(draft, remaining)
    for answer in list(draft.answers):
        if answer.subject == quantity.symbol:
            draft.remove(answer)


def include_usual_source(draft: Draft, wanted: ChecklistItem) -> Quantity:
    """Add it as a factor of 1 on the result, which then needs its sources."""
    item = draft.own_unchanged(wanted)
    if item.quantity is None:
        placeholder = factor("f_other", item.label)
        if item.key:
            placeholder = USUAL_SOURCES[item.key].factor
        quantity = from_placeholder(draft.budget, placeholder)
        taken = [other.symbol for other in draft.quantities]
        quantity.symbol = free_symbol(draft.budget, taken, quantity.symbol)
        item.quantity = put_quantity(draft, quantity, Origin(), "*")
        item.reason = ""
        draft.mark_changed(item)
    return item.quantity


def dismiss_usual_source(draft: Draft, edited: ChecklistItem) -> None:
    """Leave it out with its reason. A quantity that was added for it is removed."""
    item = draft.put(edited)
    quantity = item.quantity
    if quantity is None:
        return
    if quantity.source_list or quantity.pending or quantity.curve or quantity.step_list:
        raise NotAllowed(
            _("%s already has sources. Remove that quantity first to leave this out.") % quantity
        )
    remove_quantity(draft, quantity)


def free_symbol(budget: Budget, symbols: Sequence[str], wanted: str) -> str:
    taken = {*symbols, budget.measurand, *equations.defined_symbols(budget.equations)}
    return first_free(wanted, taken, "")


def first_free(wanted: str, taken: set[str], separator: str) -> str:
    """`wanted`, or else the same with the first number from 2 that is not taken."""
    name = wanted
    numbers = count(2)
    while name in taken:
        name = f"{wanted}{separator}{next(numbers)}"
    return name


def change_unit(draft: Draft, quantity: Quantity, unit: str) -> None:
    old_unit, quantity.unit = quantity.unit, unit
    draft.mark_changed(quantity)
    _keep_sources_in(old_unit, draft, quantity)


def _keep_sources_in(unit: str, draft: Draft, quantity: Quantity) -> None:
    """Figures typed in the quantity's old unit must not be read in its new one."""
    if not unit or unit == quantity.unit:
        return
    for source in quantity.source_list:
        choices = SourceChoices.of(source)
        takes_a_unit = source.kind in KINDS_WITH_A_UNIT or source.kind == "control_limit"
        if takes_a_unit and not choices.unit and not choices.relative:
            SourceChoices.change(source, unit=unit)
            draft.mark_changed(source)


def enter_model(draft: Draft, quantity: Quantity, operator: str) -> None:
    budget, symbol, unit = draft.budget, quantity.symbol, quantity.unit
    if symbol in equations.used_symbols(budget.equations) or symbol == budget.measurand:
        return
    extended = equations.with_factor(budget.equations, budget.measurand, operator, symbol, unit)
    result_is_an_input = any(other.symbol == budget.measurand for other in draft.quantities)
    if extended is None or result_is_an_input:
        message = _("There is no equation for %s to put this into. Write one in the model first.")
        raise NotAllowed(message % budget.measurand)
    set_equations(draft, extended)


def rename(draft: Draft, old: str, new: str) -> None:
    budget = draft.budget
    if budget.measurand == old:
        budget.measurand = new
    if budget.chosen.level == old:
        BudgetSettings.change(budget, level=new)
    budget.equations = equations.with_symbol_renamed(budget.equations, old, new)
    draft.mark_changed(budget)
    answered = {answer.code for answer in draft.answers if answer.subject == new}
    for answer in draft.answers:
        if answer.subject == old and answer.code not in answered:
            answer.subject = new
            draft.mark_changed(answer)


def set_equations(draft: Draft, edited: list[equations.Entry]) -> None:
    if edited != draft.budget.equations:
        draft.budget.equations = edited
        draft.mark_changed(draft.budget)

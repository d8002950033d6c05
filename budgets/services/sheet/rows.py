"""Edits of a row's name, value and unit."""

import re

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.sources.kinds import KINDS_WITH_A_UNIT
from budgets.engine.units.algebra import parse_unit
from budgets.imports.numbers import Unreadable
from budgets.imports.printed import vocabulary
from budgets.imports.printed.amounts import Amount, is_of_kind, places_in, plain, read_amount
from budgets.imports.printed.volumes import names_glassware
from budgets.models import Quantity
from budgets.models.choices import ReadingSettings, SourceChoices
from budgets.services.drafting.quantities import change_unit
from budgets.services.evaluating import equations
from budgets.services.evaluating.draft import Draft
from budgets.services.refusals import Conflict, NotAllowed
from budgets.services.sheet import boxes
from budgets.services.sheet.questions import Answers
from budgets.services.sheet.reading import curves
from budgets.services.sheet.reading.entry import Entry


def symbols_without_a_row(draft: Draft) -> list[str]:
    known = {quantity.symbol for quantity in draft.quantities}
    known.update(equations.defined_symbols(draft.budget.equations))
    return [s for s in equations.used_symbols(draft.budget.equations) if s not in known]


def new_row(draft: Draft, symbol: str) -> Quantity:
    """It stays unfinished until it has a source, or is said to be exact."""
    return Quantity(budget=draft.budget, symbol=symbol, role=Quantity.Role.FACTOR)


def row_of(draft: Draft, symbol: str) -> Quantity:
    """A symbol of the formula that has no row gets one. Raises `Conflict` for any other."""
    for quantity in draft.quantities:
        if quantity.symbol == symbol:
            return quantity
    if symbol in symbols_without_a_row(draft):
        return draft.add(new_row(draft, symbol))
    raise Conflict(None)


def symbols_in_order(draft: Draft) -> list[str]:
    """As the formula has them, and then the rows that it does not use."""
    defined = equations.defined_symbols(draft.budget.equations)
    symbols = [s for s in equations.used_symbols(draft.budget.equations) if s not in defined]
    return list(dict.fromkeys([*symbols, *(quantity.symbol for quantity in draft.quantities)]))


def is_blank(quantity: Quantity) -> bool:
    """Whether nothing was entered that would be lost with it."""
    has_origin = quantity.source_list or quantity.curve or quantity.step_list or quantity.pending
    has_responses = quantity.role == "reading" and ReadingSettings.of(quantity).responses
    has_own_label = quantity.label and not quantity.is_phrase(quantity.label)
    return not (has_origin or has_responses or has_own_label) and quantity.value in (None, 1)


def set_label(draft: Draft, quantity: Quantity, text: str) -> None:
    text = " ".join(text.split())
    if text != quantity.local_label:  # else it may be a template's, which is translated
        quantity.label = text
        draft.mark_changed(quantity)


def set_value(draft: Draft, quantity: Quantity, text: str, answers: Answers) -> None:
    """It takes “0.5012g”. More than that, such as “99.8 % ± 0.2 %”, goes on to a “From” box."""
    if _is_more_than_a_value(text):
        slot = boxes.slot_of_the_value(draft, quantity)
        boxes.type_into(draft, quantity, slot, text, {"value": "take"})
        return
    if quantity.step_list:
        raise NotAllowed(_("The steps of the dilution give this value."))
    if not text.strip():
        quantity.value = None
    elif quantity.curve and ReadingSettings.of(quantity).coefficient:
        raise NotAllowed(_("The curve gives this value."))
    elif quantity.curve and ReadingSettings.of(quantity).as_response:
        ReadingSettings.change(quantity, responses=[_read_value(text).in_unit("")], count=None)
    elif quantity.curve:
        entry = Entry(draft, quantity, "", answers)
        amount = _read_value(text)
        amount = Amount(amount.number, amount.unit or quantity.unit)
        reading = curves.concentration(entry, amount, quantity.curve.run)
        ReadingSettings.change(quantity, responses=None, at=None, **reading)
        quantity.value = None
    else:
        _put_amount(draft, quantity, _read_value(text), answers)
    draft.mark_changed(quantity)
    boxes.forget_the_typed_value(draft, quantity)


def _is_more_than_a_value(text: str) -> bool:
    try:
        _read_value(text)
    except Unreadable:
        cleaned = plain(text)
        is_a_formula = re.fullmatch(r"[A-Z][A-Za-z0-9()₀-₉·.]+", cleaned)
        has_figure = re.search(f"{vocabulary.STARTS_A_FIGURE}|≥", cleaned)
        is_a_list = len(places_in(cleaned)) > 1 and re.search(r"[\s、，;]", cleaned)
        return bool(is_a_formula or has_figure or is_a_list or names_glassware(cleaned))
    return False


def _read_value(text: str) -> Amount:
    # A stoichiometric ratio, such as 5/2.
    if ratio := re.fullmatch(r"([1-9][0-9]{0,3}) ?/ ?([1-9][0-9]{0,3})", plain(text)):
        return Amount(int(ratio[1]) / int(ratio[2]))
    return read_amount(text)


def _put_amount(draft: Draft, quantity: Quantity, amount: Amount, answers: Answers) -> None:
    unit = amount.unit or quantity.unit
    is_printed = any(
        isinstance(entry, dict) and quantity.symbol in equations.used_symbols([entry])
        for entry in draft.budget.equations
    )
    if is_printed and _differ_in_size(quantity.unit, unit):
        converted = Amount(amount.in_unit(quantity.unit), quantity.unit)
        text = _("The formula converts nothing. In which unit does it take %s?") % quantity.symbol
        options = {"old": str(converted), "new": str(amount)}
        if answers.choose("unit", text, options) == "old":
            amount, unit = converted, quantity.unit
    _put_unit(draft, quantity, unit, answers)
    quantity.value = amount.number


def _differ_in_size(old: str, new: str) -> bool:
    return bool(old) and is_of_kind(new, old) and Amount(1, new).in_unit(old) != 1


def set_unit(draft: Draft, quantity: Quantity, text: str, answers: Answers) -> None:
    """The value keeps its number, as in a spreadsheet."""
    unit = text.strip().replace("％", "%")
    if quantity.step_list:
        raise NotAllowed(_("The steps of the dilution give this value."))
    try:
        parse_unit(unit)
    except Invalid as fault:
        raise NotAllowed(fault.message) from None
    _put_unit(draft, quantity, unit, answers)


def _put_unit(draft: Draft, quantity: Quantity, unit: str, answers: Answers) -> None:
    old = quantity.unit
    if unit == old:
        return
    if old:
        boxes.forget_the_typed_value(draft, quantity)
    if _has_bare_figures(quantity) and _differ_in_size(old, unit):
        text = _("Its figures were typed without a unit. In which are they?")
        if answers.choose("figures", text, {"new": unit, "old": old}) == "old":
            change_unit(draft, quantity, unit)
            return
    quantity.unit = unit
    draft.mark_changed(quantity)


def _has_bare_figures(quantity: Quantity) -> bool:
    for source in quantity.source_list:
        choices = SourceChoices.of(source)
        takes_a_unit = source.kind in KINDS_WITH_A_UNIT or source.kind == "control_limit"
        if takes_a_unit and source.kind != "molar_mass" and not (choices.unit or choices.relative):
            return True
    return False

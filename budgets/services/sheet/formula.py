"""The formula at the head of the sheet, whose symbols become the rows."""

import math
import re

from django.utils.translation import gettext as _

from budgets.engine.document import limits
from budgets.engine.document.parts import equation_text
from budgets.engine.model.expressions import Constant, tokenize
from budgets.engine.problems import Invalid
from budgets.imports.printed.amounts import Amount, is_of_kind
from budgets.models import ChecklistItem
from budgets.models.choices import BudgetSettings
from budgets.services.drafting import formulas, quantities
from budgets.services.evaluating import equations
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.equations import Entry
from budgets.services.refusals import NotAllowed
from budgets.services.sheet import rows
from budgets.services.sheet.questions import Answers, Question
from budgets.services.sheet.reading import phrases
from budgets.services.sheet.reading.formula_lines import FormulaLine, read_lines, read_unit
from budgets.services.sheet.terms import make_the_recovery, unit_of_the_formula

_ON_RECOVERY = re.compile(r"[,，][^,，]*(?:recovery|回收率)[^,，=]*")


def set_formula(draft: Draft, text: str, answers: Answers) -> None:
    budget = draft.budget
    if len(text) > limits.EQUATION_CHARACTERS:
        raise NotAllowed(_("This text is longer than %s characters.") % limits.EQUATION_CHARACTERS)
    on_recovery = _ON_RECOVERY.search(text)
    lines = read_lines(_ON_RECOVERY.sub("", text), budget.measurand)
    measurand = _measurand(draft, lines, answers)
    unit = budget.unit
    for line in lines:
        if line.equation.symbol == measurand:
            unit = _unit_of_the_result(draft, line, answers)
    edited = [_entry(draft, line, measurand, unit, answers) for line in lines]

    _follow_a_new_symbol(draft, edited, answers)
    budget.measurand, budget.equations = measurand, edited
    _put_unit(draft, unit, answers)
    _match_rows(draft)
    if on_recovery:
        _state_recovery(draft, on_recovery[0])


def _measurand(draft: Draft, lines: list[FormulaLine], answers: Answers) -> str:
    measurand = draft.budget.measurand
    candidates = formulas.unused_results([line.equation for line in lines])
    is_a_row = any(q.symbol == measurand and not rows.is_blank(q) for q in draft.quantities)
    if not candidates or measurand in candidates:
        return measurand
    if len(candidates) == 1 and not is_a_row:
        return candidates[0]
    options = {symbol: symbol for symbol in candidates}
    if is_a_row:
        options[measurand] = measurand
    return answers.choose("measurand", _("Which is the result?"), options)


def _ask_for_a_unit(symbol: str, answers: Answers) -> str:
    text = _("In which unit does the formula give %s?") % symbol
    options = {"%": "%", "mg/kg": "mg/kg", "mg/L": "mg/L", "1": _("It is a pure number")}
    return answers.read(Question(f"unit of {symbol}", text, options, "g/100 g"), read_unit)


def _unit_of_the_result(draft: Draft, line: FormulaLine, answers: Answers) -> str:
    if line.unit is not None:
        return line.unit
    if draft.budget.unit or draft.budget.equations:
        return draft.budget.unit
    return _ask_for_a_unit(line.equation.symbol, answers)


def _entry(draft: Draft, line: FormulaLine, measurand: str, unit: str, answers: Answers) -> Entry:
    symbol = line.equation.symbol
    old = _entry_for(draft, symbol)
    if symbol == measurand:
        old = _entry_for(draft, draft.budget.measurand)
    if not line.is_marked and not _is_printed(line, old, answers):
        return line.text
    if line.unit is not None:
        return formulas.as_printed(line.text, line.unit)
    if symbol != measurand:
        return formulas.as_printed(line.text, _ask_for_a_unit(symbol, answers))
    if isinstance(old, dict):  # the result may be reported in another unit than this gives
        unit = old["unit"]
    return formulas.as_printed(line.text, unit)


def _entry_for(draft: Draft, symbol: str) -> Entry | None:
    model: list[Entry] = draft.budget.equations
    for entry in model:
        if equations.defined_symbols([entry]) == [symbol]:
            return entry
    return None


def _is_printed(line: FormulaLine, old: Entry | None, answers: Answers) -> bool:
    """Whether each value enters the line as the bare number in its own unit."""
    numbers = formulas.possible_conversions(line.equation)
    if not numbers:
        return False
    if old and _numbers_of(old) == {number.value for number in numbers}:
        return not isinstance(old, str)
    # Nobody writes × 1000 but to convert, and the engine checks it against the units.
    if all(map(_looks_like_a_conversion, numbers)):
        return True
    options = {
        "printed": _("As the standard prints it: each value enters in its own unit"),
        "converted": _("Without conversion factors: units are converted for you"),
    }
    text = _("How is the formula for %s written?") % line.equation.symbol
    return answers.choose(f"written {line.equation.symbol}", text, options) == "printed"


def _numbers_of(entry: Entry) -> set[float]:
    numbers: set[float] = set()
    for _index, equation in equations.sound_equations([entry]):
        numbers.update(number.value for number in formulas.possible_conversions(equation))
    return numbers


def _looks_like_a_conversion(number: Constant) -> bool:
    if number.is_percentage:
        return False
    return number.value in (60, 3600) or round(math.log10(abs(number.value)), 9).is_integer()


def _follow_a_new_symbol(draft: Draft, edited: list[Entry], answers: Answers) -> None:
    """Where just one symbol of the formula is changed, its row may be meant to follow."""
    before, after = (
        [token.text for entry in model for token in tokenize(equation_text(entry))]
        for model in (draft.budget.equations, edited)
    )
    changes = {pair for pair in zip(before, after, strict=False) if pair[0] != pair[1]}
    if len(before) != len(after) or len(changes) != 1:
        return
    [(old, new)] = changes
    by_symbol = {quantity.symbol: quantity for quantity in draft.quantities}
    is_free = new not in by_symbol and new in equations.used_symbols(edited)
    if old not in by_symbol or old in after or not is_free or rows.is_blank(by_symbol[old]):
        return
    options = {"same": _("Yes: rename its row"), "other": _("No: it gets a row of its own")}
    text = _("Is %(new)s the same quantity as %(old)s?") % {"new": new, "old": old}
    if answers.choose("renamed", text, options) == "same":
        by_symbol[old].symbol = new
        draft.mark_changed(by_symbol[old])
        quantities.rename(draft, old, new)


def _match_rows(draft: Draft) -> None:
    """Add a row for each new symbol. One that is no longer used goes only if it is blank."""
    budget = draft.budget
    used = [*equations.used_symbols(budget.equations), budget.measurand]
    defined = equations.defined_symbols(budget.equations)
    for quantity in list(draft.quantities):
        is_unused = quantity.symbol not in used or quantity.symbol in defined
        if is_unused and rows.is_blank(quantity):
            model = budget.equations
            quantities.remove_quantity(draft, quantity)
            budget.equations = model
        elif quantity.symbol in defined:
            message = _("%s has a row with entries, so it cannot have a line too. Remove the row.")
            raise NotAllowed(message % quantity.symbol)
    missing = rows.symbols_without_a_row(draft)
    if len(draft.quantities) + len(missing) > limits.QUANTITIES:
        raise NotAllowed(_("A budget can have at most %s quantities.") % limits.QUANTITIES)
    for symbol in missing:
        draft.add(rows.new_row(draft, symbol))
    draft.mark_changed(budget)


def _state_recovery(draft: Draft, words: str) -> None:
    """“…, corrected for recovery” adds a row to divide by, unless the budget has one."""
    if re.search(phrases.UNCORRECTED, words):
        quantities.change_settings(draft, corrected_for_recovery=False)
        return
    if not re.search(phrases.CORRECTED, words):
        raise Invalid(_("“%s” was not understood.") % words[1:].strip())
    budget = draft.budget
    item = next((item for item in draft.checklist if item.key == "bias"), None)
    if item is None:
        item = draft.add(ChecklistItem(budget=budget, key="bias", label=_("Bias"), covers="bias"))
    if item.quantity:
        return
    if any(equations.is_divided_by(budget.equations, budget.measurand, s) for s in ("R", "Rec")):
        quantities.change_settings(draft, corrected_for_recovery=True)
    else:
        make_the_recovery(draft, quantities.include_usual_source(draft, item))


def set_unit(draft: Draft, text: str, answers: Answers) -> None:
    """The unit in which the result is reported."""
    budget, unit = draft.budget, read_unit(text)
    printed = _entry_for(draft, budget.measurand)
    if isinstance(printed, dict):
        given = printed["unit"]
        is_corrected = True
        if _scale(given, unit) not in (None, 1):
            options = {
                "convert": _("Convert the result into %s") % (unit or "1"),
                "correct": _("The formula gives %s itself") % (unit or "1"),
            }
            question = _("So far the formula was taken to give %s.") % (given or "1")
            is_corrected = answers.choose("printed unit", question, options) == "correct"
        if is_corrected:
            printed_anew = formulas.as_printed(printed["as_printed"], unit)
            budget.equations = [printed_anew if e is printed else e for e in budget.equations]
    _put_unit(draft, unit, answers)


def _scale(old: str, new: str) -> float | None:
    """From one unit into the other. None if they do not convert."""
    if is_of_kind(old or "1", new):
        return Amount(1, old or "1").in_unit(new)
    return None


def _put_unit(draft: Draft, unit: str, answers: Answers) -> None:
    budget = draft.budget
    scale = _scale(budget.unit, unit)
    if scale not in (None, 1) and formulas.scaled_settings(budget.chosen, 1):
        assert scale
        options = {
            "convert": _("Convert them into the new unit"),
            "keep": _("Keep the numbers: the old unit was a mistake"),
        }
        text = _("The range, specification or claimed figures were typed in the old unit")
        if answers.choose("old figures", text, options) == "convert":
            BudgetSettings.change(budget, **formulas.scaled_settings(budget.chosen, scale))
    budget.unit = unit
    draft.mark_changed(budget)


def set_written(draft: Draft, way: str) -> None:
    """Take the result's line as "printed", or have its units "converted"."""
    budget = draft.budget
    old = _entry_for(draft, budget.measurand)
    if old is None:
        raise NotAllowed(_("Write the equation for the result."))
    new: Entry = equation_text(old)
    if way == "printed":
        new = formulas.as_printed(equation_text(old), unit_of_the_formula(budget))
    quantities.set_equations(draft, [new if entry is old else entry for entry in budget.equations])

"""Dilution steps: of a sample, or of a stock solution with its certificate."""

import re

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.imports.numbers import Unreadable
from budgets.imports.printed.amounts import Amount
from budgets.imports.printed.statements import read_statement, tidy
from budgets.imports.printed.volumes import Dilution, Vessel
from budgets.models import (
    CertifiedValue,
    DilutionStep,
    Glassware,
    Quantity,
    Solution,
    SolutionStep,
    Versioned,
)
from budgets.models.choices import DilutionSettings, ItemChoices, VolumeChoices
from budgets.services.sheet import conditions
from budgets.services.sheet.questions import Question
from budgets.services.sheet.reading import glassware, materials, volumes
from budgets.services.sheet.reading.codes import record_with_code, take_code
from budgets.services.sheet.reading.entry import Change, Entry, check_record

_WITHOUT_STOCK = "-"


def read_dilution_steps(entry: Entry, dilution: Dilution) -> Change:
    stated, rest = conditions.take_stated(dilution.rest, entry.answers)
    choices = conditions.choices_for(entry.draft, stated)
    change = Change(steps=[lambda: conditions.adopt_if_first(entry.draft, stated)])
    stock = _stock(entry, rest, change.records)
    steps = _steps(entry, dilution, change.records)
    if stock is None and entry.is_factor:
        for step in steps:
            taken = Amount(step.volume_ml or step.pipette.nominal_ml, "mL")
            change.sources.append(volumes.on_a_factor(entry, step.pipette, choices, taken))
            change.sources.append(volumes.on_a_factor(entry, step.flask, choices, None))
        for source in change.sources:  # one item in two steps is meant to be one
            ItemChoices.change(source, ask_if_shared=None)
        change.value, change.keeps_text = Amount(1), False
        return change
    if stock is None:
        return _without_stock(entry, steps, choices, change)

    solution = Solution(stock=stock)
    reached = stock.value
    for step in steps:
        reached *= (step.volume_ml or step.pipette.nominal_ml) / step.flask.nominal_ml
    concentration = Amount(float(f"{reached:.12g}"), stock.unit)
    solution.code = entry.free_code(Solution, _("Solution of %s") % str(concentration), [])
    check_record(solution)
    change.records.append(solution)
    for step in steps:
        parts = {"pipette": step.pipette, "volume_ml": step.volume_ml, "flask": step.flask}
        change.records.append(SolutionStep(solution=solution, **parts))
    return use_solution(entry, solution, choices, change)


def use_solution(
    entry: Entry, solution: Solution, choices: VolumeChoices, change: Change
) -> Change:
    change.sources = [entry.picked_source("solution", solution, choices)]
    if entry.is_factor:
        change.value = Amount(1)
    elif entry.quantity.value is None:
        change.unit = solution.stock.unit
    return change


def _stock(entry: Entry, text: str, made: list[Versioned]) -> CertifiedValue | None:
    """The stock that the text names or describes. None if the steps stand alone."""

    def read_stock(text: str) -> CertifiedValue | None:
        if text == _WITHOUT_STOCK:
            return None
        code, text = take_code(entry, text)
        record = record_with_code(entry, code or text.strip())
        if isinstance(record, CertifiedValue):
            return record
        statement = read_statement(text)
        if statement.value is None or statement.spread is None:
            raise Unreadable(_("Give the certified value with its uncertainty."))
        return materials.make_material(entry, statement, code, made)

    if re.search("[0-9]", text):
        return read_stock(text)
    quantity = entry.quantity
    if not (entry.is_factor or quantity.unit):  # a sample's dilution factor
        return None
    if entry.is_factor and quantity.source_list:  # those are the stock's
        return None
    options = {}
    if entry.is_factor:
        options[_WITHOUT_STOCK] = _("None: count the glassware alone")
    text = _("Which stock is diluted? Give its code, or what its certificate prints.")
    question = Question("stock", text, options, example="100 µg/mL, Urel = 0.8 % (k = 2)")
    return entry.answers.read(question, read_stock)


def _steps(entry: Entry, dilution: Dilution, made: list[Versioned]) -> list[DilutionStep]:
    vessels = []
    for taken, made_up in dilution.steps:
        vessels += [_completed(taken, "pipette"), _completed(made_up, "flask")]
    keys = [(vessel.kind, vessel.size, vessel.statement.spread) for vessel in vessels]
    are_reused = len(set(keys)) < len(keys) and volumes.says_same_items(entry)
    items: dict[object, Glassware] = {}
    for key, vessel in zip(keys, vessels, strict=True):
        if key not in items:
            is_one_item = are_reused and keys.count(key) > 1
            measured = vessel.statement.value
            items[key] = glassware.find_or_make(
                entry, vessel, measured, made, is_one_item=is_one_item
            )

    steps = []
    for index in range(0, len(vessels), 2):
        pipette, flask = items[keys[index]], items[keys[index + 1]]
        volume = (vessels[index].statement.value or Amount(pipette.nominal_ml)).in_unit("mL")
        if fault := pipette.transfer_fault(volume, flask.nominal_ml):
            raise Invalid(fault)
        step = DilutionStep(pipette=pipette, flask=flask)
        if pipette.kind not in Glassware.ONE_MARK:
            step.volume_ml = volume
        steps.append(step)
    return steps


def _completed(vessel: Vessel, usual_kind: str) -> Vessel:
    """In a step, a bare volume is a pipette or a flask of that size."""
    statement = vessel.statement
    if statement.kind not in (None, "limits"):
        message = _("In a step, give each item's class or its tolerance: 1 mL (±0.007).")
        raise Invalid(message)
    size = vessel.size or statement.value
    if usual_kind == "flask" and statement.value not in (None, size):
        raise Invalid(_("“%s” must be filled to its full size here.") % tidy(str(size)))
    return vessel._replace(kind=vessel.kind or usual_kind, size=size)


def _without_stock(
    entry: Entry, steps: list[DilutionStep], choices: VolumeChoices, change: Change
) -> Change:
    draft, quantity = entry.draft, entry.quantity
    if quantity.source_list or quantity.curve:
        message = _("A dilution series has no sources of its own. Remove those of %s first.")
        raise Invalid(message % quantity)
    _check_the_factor(entry, steps)
    settings = DilutionSettings.model_validate(
        choices.given() | {"purpose": "sample", "typed": entry.text}
    )

    def put_steps() -> None:
        quantity.value, quantity.unit, quantity.stock = None, "", None
        settings.store_in(quantity)
        draft.set_steps(quantity, steps)

    change.steps.append(put_steps)
    change.role = Quantity.Role.DILUTION
    return change


def _check_the_factor(entry: Entry, steps: list[DilutionStep]) -> None:
    factor = 1.0
    for step in steps:
        factor *= step.flask.nominal_ml / (step.volume_ml or step.pipette.nominal_ml)
    typed = entry.quantity.value
    if typed is not None and abs(typed / factor - 1) > 1e-3:
        message = _("These steps dilute by %(factor)s, but the row's value is %(value)s.")
        raise Invalid(message % {"factor": f"{factor:.6g}", "value": f"{typed:.6g}"})

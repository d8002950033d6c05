"""Which kind of thing a text is, and so which reader takes it."""

import re
from dataclasses import replace

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.sources.molar_mass import atoms_in
from budgets.imports.printed.amounts import is_of_kind, places_in, plain
from budgets.imports.printed.statements import (
    Statement,
    read_statement,
)
from budgets.imports.printed.volumes import names_glassware, read_dilution, take_conditions
from budgets.models import Instrument, Quantity
from budgets.models.choices import SourceChoices
from budgets.services.sheet import conditions, finding
from budgets.services.sheet.reading import (
    bias,
    curves,
    dilutions,
    figures,
    instruments,
    phrases,
    records,
    volumes,
)
from budgets.services.sheet.reading.codes import record_with_code, take_code
from budgets.services.sheet.reading.entry import Change, Entry
from budgets.services.sheet.reading.numbers import read_numbers
from budgets.services.sheet.reading.pieces import has_figure, is_a_table_by_load

LONGEST_TEXT = 20_000


def understand(entry: Entry) -> Change:
    """Raises `Unanswered` for a question, and `Unreadable` or `Invalid` for a fault."""
    entry = replace(entry, text=plain(entry.text))
    if key := entry.answers.given.get("record"):
        if record := finding.record_with_key(key):
            return records.use_record(entry, record)
        raise Invalid(_("Its record is missing. Select another."))
    if record := record_with_code(entry, entry.text):
        return records.use_record(entry, record)
    for reader in (
        _exact,
        _molar_mass,
        _coefficient,
        records.read_same_item,
        _dilution,
        read_numbers,
        _statement,
    ):
        if change := reader(entry):
            return change
    return records.read_name(entry) or records.read_new_name(entry)


def _exact(entry: Entry) -> Change | None:
    match = re.search(rf"{phrases.EXACT}\Z", entry.text)
    if match is None or has_figure(entry.text):
        return None
    before = entry.text[: match.start()]
    if before and not re.search("[0-9]", before):
        return None
    if entry.quantity.source_list or entry.quantity.curve:
        raise Invalid(_("A quantity that has sources is not exact. Remove them first."))
    value = None
    if before:
        value = read_statement(before).value
    return Change(value=entry.value_from(value), role=Quantity.Role.OTHER)


def _molar_mass(entry: Entry) -> Change | None:
    quantity = entry.quantity
    # As in “M(NaCl)” and “M is that of NaCl”.
    formula = re.sub(r"^M\((.+)\)$", r"\1", entry.text.rstrip(".").split(" of ")[-1])
    if quantity.unit and not is_of_kind(quantity.unit, "g/mol"):
        return None
    try:
        atoms_in(formula)
    except Invalid:
        if quantity.unit and re.fullmatch(r"[A-Z][a-z]?[A-Z0-9(₀-₉]\S*", formula):
            raise
        return None
    if not (quantity.unit or quantity.symbol.startswith("M")):
        options = {"formula": _("A formula, whose molar mass is meant"), "name": _("A name")}
        if entry.answers.choose("formula", _("What is “%s”?") % formula, options) == "name":
            return None
    return Change([entry.typed_source("molar_mass", formula=formula)], unit="g/mol")


def _coefficient(entry: Entry) -> Change | None:
    """The word “slope” or “intercept”, for the curve that another row has."""
    if re.search("[0-9]", entry.text) or not entry.says(f"{phrases.SLOPE}|{phrases.INTERCEPT[4:]}"):
        return None
    runs = {curve.name: curve.run for curve in entry.draft.curves}
    if not runs:
        raise Invalid(_("Paste the standards themselves, here or into the row of the slope."))
    [name, *others] = runs
    if others:
        name = entry.answers.choose("curve", _("Which one is meant?"), {n: n for n in runs})
    return curves.read_from_run(entry, runs[name], {})


def _dilution(entry: Entry) -> Change | None:
    if dilution := read_dilution(entry.text):
        return dilutions.read_dilution_steps(entry, dilution)
    return None


def _statement(entry: Entry) -> Change | None:
    """A figure as it is printed, perhaps with the name of the item that it belongs to."""
    text = phrases.without_routine(entry.text)
    if entry.covers == "precision":  # where r and R are the limits of a standard method
        text = re.sub(r"^[rR]\s*=", "repeatability limit =", text)
    code, text = take_code(entry, re.sub(r"\b2 (?=times|read|weigh)", "two ", text))
    gives_a_figure = has_figure(take_conditions(text)[1]) or is_a_table_by_load(text)
    if record := record_with_code(entry, code):
        if gives_a_figure:
            message = _(
                "%s is on record. Type its code alone, and correct its figures on its page."
            )
            raise Invalid(message % code)
        return records.use_record(entry, record)
    is_sized_by_its_row = names_glassware(text) and entry.quantity.value is not None
    if not (re.search("[0-9]", text) or is_sized_by_its_row):
        return None
    if names_glassware(text):
        return volumes.read_glassware(entry, text, code)
    if not gives_a_figure and (change := _temperature(entry, text) or records.read_name(entry)):
        return change
    statement = _read_on_this_row(entry, text)
    if not statement.has_figure:
        return _bare_value(entry, statement)
    if volumes.is_a_tolerance(entry, statement):
        return volumes.read_glassware(entry, text, "")
    if code:
        statement.words = f"{code} {statement.words}".strip()
    if instruments.is_of_a_balance(entry, statement):
        return instruments.read_certificate(entry, statement, code, Instrument.Kind.BALANCE)
    if bias.is_about_bias(entry) and entry.is_factor and statement.value:
        return bias.read_mean_recovery(entry, statement)
    if code and (kind := _kind_of_new_record(entry, statement, code)):
        return records.make_record(entry, kind, code, text)
    change = figures.read_figure(entry, statement)
    is_counted = "times" in SourceChoices.of(change.sources[0]).given()
    if statement.kind == "resolution" and is_of_kind(entry.quantity.unit, "g") and not is_counted:
        SourceChoices.change(change.sources[0], times=instruments.occurrences_on_a_mass(entry))
    return change


def _is_a_volume(entry: Entry, text: str) -> bool:
    units = [entry.quantity.unit, *(place.unit for place in places_in(text))]
    return is_of_kind(next(filter(None, units), ""), "mL")


def _read_on_this_row(entry: Entry, text: str) -> Statement:
    """On a volume, the temperature range and the liquid are no part of the figure."""
    if not _is_a_volume(entry, text):
        return read_statement(text)
    found, rest = take_conditions(text)
    statement = read_statement(rest)
    if found.temperature and statement.has_figure:
        if statement.kind not in (None, "limits") or volumes.has_glassware(entry.quantity):
            raise Invalid(_("Give the temperature range in a box of its own."))
        entry.answers.given["item"] = "glassware"
    return statement


def _temperature(entry: Entry, text: str) -> Change | None:
    """A temperature range alone: for the row's glassware, or else as a source of its own."""
    draft, quantity = entry.draft, entry.quantity
    stated, rest = conditions.take_stated(text, entry.answers)
    if "temperature" not in stated or places_in(rest):
        return None
    if is_of_kind(quantity.unit, "K"):  # the row is a temperature itself
        return None
    if not (is_of_kind(quantity.unit, "mL") or entry.is_factor):
        raise Invalid(_("A temperature range acts on a volume. Give this row its unit first."))
    items = [s for s in quantity.source_list if s.kind in conditions.KINDS_WITH_VOLUMES]
    if not items:
        choices = conditions.choices_for(draft, stated)
        source = conditions.temperature_source(draft, quantity, choices)
        return Change([source], value=entry.value_from(None))
    return Change(steps=[lambda: conditions.restate(draft, items, stated, entry.text)])


def _bare_value(entry: Entry, statement: Statement) -> Change | None:
    """One number and no figure: the row's value, or else a figure whose kind is asked."""
    if statement.at_least or (statement.value and entry.says(phrases.PURITY)):
        return figures.read_purity(entry, statement)
    quantity, is_named = entry.quantity, statement.words not in ("", entry.symbol)
    if statement.value is None or (is_named and not statement.value.unit):
        return None  # the 7 of “Balance 7” is no value
    if quantity.value is None and not entry.is_factor and not quantity.source_list:
        return Change(value=statement.value)
    if statement.value.number < 0:
        raise Invalid(_("An uncertainty cannot be negative."))
    bare = replace(statement, value=None, spread=statement.value)
    return figures.read_figure(entry, figures.settled(entry, bare, may_be_a_step=True))


def _kind_of_new_record(entry: Entry, statement: Statement, code: str) -> str:
    """Empty if the code is to be only the source's name."""
    if statement.kind in ("deviation", "resolution"):
        return ""
    options = {}
    if statement.value:
        options["material"] = _("Yes, a reference material")
    options[Instrument.Kind.OTHER.value] = _("Yes, an instrument")
    options["no"] = _("No, it is only a name")
    text = _("Make a record of %s, for other budgets to use too?") % code
    kind = entry.answers.choose("new", text, options)
    if kind == "no":
        return ""
    return kind

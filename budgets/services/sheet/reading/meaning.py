"""Which kind of thing a text is, and so which reader takes it."""

import re
from dataclasses import replace

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.sources.molar_mass import atoms_in
from budgets.imports.numbers import Unreadable
from budgets.imports.printed.amounts import is_of_kind, places_in, plain
from budgets.imports.printed.lists import Table, groups_in, standards_in, unit_of
from budgets.imports.printed.statements import (
    Statement,
    clauses_of,
    read_statement,
    tidy,
)
from budgets.imports.printed.volumes import names_glassware, read_dilution, take_conditions
from budgets.models import Instrument, Quantity
from budgets.models.choices import ReadingSettings, SourceChoices
from budgets.services.sheet import conditions, finding
from budgets.services.sheet.questions import Unanswered
from budgets.services.sheet.reading import (
    bias,
    columns,
    curves,
    dilutions,
    figures,
    instruments,
    phrases,
    records,
    replicates,
    volumes,
)
from budgets.services.sheet.reading.codes import record_with_code, take_code
from budgets.services.sheet.reading.entry import Change, Entry
from budgets.services.sheet.reading.pieces import has_figure, is_a_table_by_load

LONGEST_TEXT = 20_000


def _split_off_figures(text: str) -> tuple[str, str]:
    """The clauses that hold no figure of uncertainty, and those that do."""
    data = figure = ""
    for sentence in re.split(r"(?<=[;\n])|(?<=\. )", text):
        clauses = clauses_of(sentence)
        first = next((i for i, clause in enumerate(clauses) if has_figure(clause)), len(clauses))
        if figure and "=" in sentence:  # its k, say
            first = 0
        if first < 3 and first < len(clauses):  # what stands before it is the value, not a list
            first = 0
        data += "".join(clauses[:first])
        figure += "".join(clauses[first:])
    return data, figure.strip(" ;\n")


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
        _numbers,
        _statement,
    ):
        if change := reader(entry):
            return change
    return records.read_name(entry) or records.read_new_name(entry)


def _exact(entry: Entry) -> Change | None:
    match = re.fullmatch(f"(?i)(.*?[0-9].*?)??{phrases.EXACT.removeprefix('(?i)')}", entry.text)
    if match is None or has_figure(entry.text):
        return None
    if entry.quantity.source_list or entry.quantity.curve:
        raise Invalid(_("A quantity that has sources is not exact. Remove them first."))
    value = None
    if match[1]:
        value = read_statement(match[1]).value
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


def _numbers(entry: Entry) -> Change | None:
    """Readings, standards or responses."""
    fit, text = curves.take_fit(phrases.without_routine(entry.text))
    if is_a_table_by_load(text) or (names_glassware(text) and "\n" not in text):
        return None
    if re.search(r"(?i)^[yA]\s*=.*[0-9]\s*[×*]?\s*[xcρ]\b", text):
        raise Invalid(_("A curve's uncertainty needs its points. Paste the standards themselves."))
    data, figure = columns.without_further_columns(entry, text), ""
    if data == text:
        data, figure = _split_off_figures(text)
    else:
        entry = replace(entry, text=f"{data}\n{entry.text}")
    table = columns.table_in(entry, _with_ratios(entry, data))
    if table is None and not figure and len(places_in(data)) > 3:
        message = _("Words stand between these numbers. Give each series its own box or row.")
        raise Unreadable(message)
    if table is None or (figure and len(table.numbers) < 2):
        return None
    if len(table.numbers) == 1 and (tidy(table.words) or not _takes_responses(entry)):
        return None
    if not figure and (change := _curve(entry, table, fit)):
        return change
    groups_in(table)  # which refuses row numbers and means
    unit = unit_of(table)
    if bias.is_about_bias(entry):
        return bias.read_bias_data(entry, table.numbers, unit, figure)
    if figure:
        raise Invalid(_("Give the readings and “%s” each in a box of its own.") % figure[:40])
    quantity = entry.quantity
    if quantity.curve and _takes_responses(entry):
        return curves.read_responses(entry, table.numbers, unit, quantity.curve)
    if curve := curves.curve_for_responses(entry, unit):
        return curves.read_responses(entry, table.numbers, unit, curve)
    if _takes_responses(entry) and not entry.draft.curves:
        return curves.read_responses(entry, table.numbers, unit, None)
    return _replicates(entry, table, unit)


def _with_ratios(entry: Entry, text: str) -> str:
    """On a curve of ratios to an internal standard, 1205/5010 is one response."""
    if not any("÷" in curve.run.response_label for curve in entry.draft.curves):
        return text

    def ratio(match: re.Match[str]) -> str:
        return f"{float(match[1]) / float(match[2]):.8g}"

    return re.sub(r"([0-9]+(?:\.[0-9]+)?) ?/ ?([1-9][0-9]*(?:\.[0-9]+)?)", ratio, text)


def _takes_responses(entry: Entry) -> bool:
    quantity = entry.quantity
    if quantity.role != Quantity.Role.READING:
        # The blank of a budget that has a curve may have just one response.
        return bool(entry.draft.curves) and quantity.value is None and not quantity.source_list
    reading = ReadingSettings.of(quantity)
    return not (
        reading.responses
        or reading.value is not None
        or reading.standard_addition
        or reading.coefficient
    )


def _replicates(entry: Entry, table: Table, unit: str) -> Change:
    """Bare numbers in an empty row may also be responses that were typed before their curve."""
    quantity = entry.quantity
    is_empty = quantity.value is None and not quantity.source_list and not entry.is_factor
    may_be_responses = is_empty and not unit and not entry.draft.curves
    may_be_responses = may_be_responses and not any(is_of_kind(quantity.unit, u) for u in "gL")
    if may_be_responses and entry.answers.given.get("averaged") == "curve":
        entry.answers.given["averaged"] = str(len(table.numbers))
        return curves.read_responses(entry, table.numbers, "", None)
    try:
        return replicates.read_replicates(entry, table, unit)
    except Unanswered as unanswered:
        if may_be_responses and unanswered.question.key == "averaged":
            unanswered.question.options["curve"] = _("They are responses: the curve comes next")
        raise


def _curve(entry: Entry, table: Table, fit: dict[str, str]) -> Change | None:
    if entry.is_factor or bias.is_about_bias(entry):
        return None
    is_announced = entry.says(phrases.CURVE) or entry.says(phrases.STANDARD_ADDITION) or bool(fit)
    is_expected = entry.quantity.role == Quantity.Role.READING and len(table.rows) > 2
    standards = standards_in(table, is_announced=is_announced or is_expected)
    if standards is None:
        return None
    # Duplicates of samples at several levels look like a curve of slope 1.
    is_level = all(0.7 * r["x"] <= r["value"] <= 1.3 * r["x"] for r in standards.readings)
    if is_level and not (is_announced or is_expected or table.has_colons):
        options = {"curve": _("Standards and their responses"), "groups": _("Replicates")}
        if entry.answers.choose("table", _("What are these readings?"), options) == "groups":
            return None
    return curves.read_standards(entry, standards, fit)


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

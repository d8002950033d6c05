"""A list or a block of numbers: standards, responses, replicates or recoveries."""

import re
from dataclasses import replace

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.imports.numbers import Unreadable
from budgets.imports.printed.amounts import is_of_kind, places_in
from budgets.imports.printed.lists import Table, groups_in, standards_in, unit_of
from budgets.imports.printed.statements import (
    clauses_of,
    tidy,
)
from budgets.imports.printed.volumes import names_glassware
from budgets.models import Quantity
from budgets.models.choices import ReadingSettings
from budgets.services.sheet.questions import Unanswered
from budgets.services.sheet.reading import (
    bias,
    columns,
    curves,
    phrases,
    replicates,
)
from budgets.services.sheet.reading.entry import Change, Entry
from budgets.services.sheet.reading.pieces import has_figure, is_a_table_by_load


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


def read_numbers(entry: Entry) -> Change | None:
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

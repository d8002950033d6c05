"""Repeated results as a source: one series, or groups of them."""

import statistics

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import figure, with_unit
from budgets.imports.printed.amounts import Amount, is_of_kind
from budgets.imports.printed.lists import Table, groups_in, has_unlike_columns
from budgets.services.sheet.reading import phrases
from budgets.services.sheet.reading.entry import Change, Entry
from budgets.services.sheet.terms import can_become_a_term, make_a_term, unit_of_the_formula

# On these scales 0 is no absence, so scatter does not grow with the value.
_SCALES = ("pH", "°C", "mV")


def read_replicates(entry: Entry, table: Table, unit: str) -> Change:
    meaning, groups = _grouping(entry, table)
    values = [value for group in groups for value in group]
    change = Change(covers=_covers(entry, meaning, unit))
    common = _scale(entry, values, unit, meaning, change)
    common["covers"] = change.covers or "step"
    if meaning == "days":
        averaged = entry.averaged(None, within_a_day=True)
        source = entry.typed_source(
            "intermediate_precision", groups=groups, averaged=averaged, **common
        )
    elif meaning == "samples":
        averaged = entry.averaged(None)
        source = entry.typed_source("replicates", groups=groups, averaged=averaged, **common)
    else:
        if entry.says(phrases.RANGE_METHOD):
            common["estimator"] = "range"
        averaged = entry.averaged(len(values))
        source = entry.typed_source("replicates", observations=values, averaged=averaged, **common)
    change.sources = [source]
    return change


def _grouping(entry: Entry, table: Table) -> tuple[str, list[list[float]]]:
    """What the rows are: "series", "days" or "samples". With the groups that follow from it."""
    rows = groups_in(table)
    if len(rows) == 1 or all(len(row) == 1 for row in rows):
        return "series", rows
    options = {
        "days": _("One material: each of the %s groups is a day or a run") % len(rows),
        "samples": _("Different samples: pool the scatter within each group"),
        "series": _("All are one series"),
    }
    is_a_block = "\t" in entry.text and len({len(row) for row in rows}) == 1
    if is_a_block:
        options["days"] = _("One material: each of the %s rows is a day or a run") % len(rows)
        options["samples"] = _("Different samples, one in each row")
        options["days by column"] = _("One material: each column is a day or a run")
        options["samples by column"] = _("Different samples, one in each column")
    if has_unlike_columns(table):
        if not is_a_block:
            raise Invalid(_("Within each group these differ too much to be replicates."))
        options = {"samples by column": options["samples by column"]}
    elif not is_a_block and entry.says(phrases.DAYS):
        return "days", rows
    meaning = entry.answers.choose("groups", _("How do these results belong together?"), options)
    if meaning.endswith(" by column"):
        return meaning.split()[0], [list(column) for column in zip(*rows, strict=True)]
    return meaning, rows


def _covers(entry: Entry, meaning: str, unit: str) -> str:
    """Results of the whole method cover "precision". Empty for the readings of one step."""
    if entry.covers:
        return entry.covers
    is_the_result = entry.symbol == entry.draft.budget.measurand
    if meaning == "days" or is_the_result or entry.says(phrases.PRECISION):
        return "precision"
    if entry.is_factor and is_of_kind(unit, entry.draft.budget.unit):
        return "precision"
    return ""


def _scale(
    entry: Entry, values: list[float], unit: str, meaning: str, change: Change
) -> dict[str, object]:
    """Whether the scatter is relative, with its unit. The row's value or unit may follow."""
    draft, quantity = entry.draft, entry.quantity
    if entry.is_factor:
        result_unit = unit_of_the_formula(draft.budget)
        is_on_a_scale = any(is_of_kind(unit or result_unit, scale) for scale in _SCALES)
        if (is_on_a_scale or entry.says(phrases.ABSOLUTE)) and can_become_a_term(draft, quantity):
            change.steps.append(lambda: make_a_term(draft, quantity))
            return {"unit": unit}
        change.value = Amount(1)
        return {"unit": unit, "relative": True}

    fits = not (unit and quantity.unit) or is_of_kind(unit, quantity.unit)
    if quantity.value is None and not _has_a_value_from_elsewhere(entry):
        if meaning == "samples":
            raise Invalid(_("Enter its value: different samples have no common mean."))
        if not fits:
            message = _("These readings are in %(unit)s, but the row is in %(own)s.")
            raise Invalid(message % {"unit": unit, "own": quantity.unit})
        change.unit = unit
        return {"unit": unit}

    if fits and quantity.value == 0:  # a correction that is added to the result
        return {"unit": unit}
    mean = Amount(statistics.fmean(values), unit)
    if fits and quantity.value and meaning != "samples":
        distance = abs(mean.in_unit(quantity.unit or unit) / quantity.value - 1)
        if distance < 0.02:  # then it makes no difference
            change.unit = unit
            return {"unit": unit}
    options = {"relative": _("In proportion to the value")}
    if fits:
        options["absolute"] = _("As it is, whatever the value")
    text = _("These average %(mean)s. How does their scatter apply to %(symbol)s?")
    text %= {"mean": with_unit(figure(mean.number, 4), unit), "symbol": entry.symbol}
    return {"unit": unit, "relative": entry.answers.choose("scale", text, options) == "relative"}


def _has_a_value_from_elsewhere(entry: Entry) -> bool:
    quantity = entry.quantity
    return bool(quantity.curve) or quantity.role in ("reference", "budget")

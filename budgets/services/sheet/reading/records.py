"""A record that was found by its name, or a name that no record has yet."""

import re
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.imports.printed.amounts import Amount, places_in
from budgets.imports.printed.statements import read_statement
from budgets.imports.printed.volumes import names_glassware
from budgets.models import CertifiedValue, Glassware, Instrument, Quantity, Revision, Run, Solution
from budgets.models.choices import SeriesChoices
from budgets.services.drafting.feeding import take_from_budget
from budgets.services.record_kinds.revisions import issued_result
from budgets.services.record_kinds.runs import ReplicateRunChoices
from budgets.services.sheet import conditions, finding
from budgets.services.sheet.questions import Question
from budgets.services.sheet.reading import (
    bias,
    curves,
    dilutions,
    instruments,
    materials,
    phrases,
    volumes,
)
from budgets.services.sheet.reading.entry import Change, Entry
from budgets.services.sheet.reading.pieces import has_figure


def use_record(entry: Entry, record: Any) -> Change:
    change = Change(keeps_text=False)
    if isinstance(record, Instrument):
        return instruments.use_instrument(entry, record, change)
    if isinstance(record, CertifiedValue):
        return materials.use_certified_value(entry, record, change)
    if isinstance(record, Revision):
        if entry.quantity.value is not None and not entry.is_factor:
            _confirm_the_issued_value(entry, record)
            if entry.answers.given["value"] == "keep":
                change.value = Amount(entry.quantity.value, entry.quantity.unit)
        change.steps.append(lambda: take_from_budget(entry.draft, entry.quantity, record))
        return change
    if isinstance(record, Run):
        return replace(_use_run(entry, record), keeps_text=False)
    # The record's own name may hold words such as “water”, which state nothing.
    stated, _rest = conditions.take_stated(entry.text.replace(str(record), ""), entry.answers)
    choices = conditions.choices_for(entry.draft, stated)
    if isinstance(record, Solution):
        return dilutions.use_solution(entry, record, choices, change)
    return volumes.use_glassware(entry, record, choices, change)


def _confirm_the_issued_value(entry: Entry, revision: Revision) -> None:
    """The row's own value would be lost, so that is not done unasked."""
    issued = issued_result(revision)
    names = {"symbol": entry.symbol, "statement": issued.statement}
    text = _("%(symbol)s has a value. That budget gives %(statement)s.") % names
    options = {
        "take": _("Take the issued value"),
        "keep": _("Keep mine, with the issued relative uncertainty"),
    }
    entry.answers.choose("value", text, options)


def _use_run(entry: Entry, run: Run) -> Change:
    if run.kind == Run.Kind.CALIBRATION:
        return curves.read_from_run(replace(entry, text=""), run, {})
    entry = replace(entry, text="")
    if run.is_series:
        return _use_series(entry, run)
    change = Change(value=entry.value_from(None), covers=entry.covers)
    choices: dict[str, Any] = {"covers": entry.covers or "step", "relative": entry.is_factor}
    if entry.quantity.value is None and not entry.is_factor:
        change.unit, change.role = run.unit, Quantity.Role.REPLICATES
    elif not entry.is_factor:
        choices["relative"] = _is_relative(entry)
    if "group" in run.readings[0]:
        options = {
            "days": _("One material: each group is a day or a run"),
            "samples": _("Different samples: pool the scatter within each group"),
        }
        text = _("How do these results belong together?")
        if entry.answers.choose("groups", text, options) == "days":
            choices["kind"] = "intermediate_precision"
        choices["averaged"] = entry.averaged(None)
    else:
        choices["averaged"] = entry.averaged(len(run.readings))
    change.sources = [entry.picked_source("run", run, ReplicateRunChoices.model_validate(choices))]
    return change


def _is_relative(entry: Entry) -> bool:
    if entry.is_factor:
        return True
    options = {
        "relative": _("In proportion to the value"),
        "absolute": _("As it is, whatever the value"),
    }
    text = _("How does it apply to %s?") % entry.symbol
    return entry.answers.choose("scale", text, options) == "relative"


def _use_series(entry: Entry, run: Run) -> Change:
    """All of a quality-control series. Its period is chosen on the source's form."""
    change = Change(value=entry.value_from(None), covers="bias")
    kind = f"series_{run.kind}"
    if run.kind == Run.Kind.RECOVERY:
        u_spike = 100 * bias.u_of_spike(entry, "")
        choices = SeriesChoices(u_spike_percent=round(u_spike, 10), corrected=bias.corrects(entry))
    elif run.kind == Run.Kind.PROFICIENCY:
        choices = SeriesChoices(relative=_is_relative(entry))
    elif entry.covers == "bias" and run.kind == Run.Kind.CONTROL:
        kind, choices = "series_crm", SeriesChoices(relative=_is_relative(entry))
    else:
        choices = SeriesChoices(relative=_is_relative(entry), averaged=entry.averaged(None))
        change.covers = "precision"
    change.sources = [entry.picked_source(kind, run, choices)]
    return change


def read_same_item(entry: Entry) -> Change | None:
    """“The same burette”, or “the same as V0”: the item that another row uses."""
    if not entry.says(phrases.SAME_ITEMS) or has_figure(entry.text) or "→" in entry.text:
        return None
    kinds = ["glassware", "tolerance", "balance", "instrument"]
    if entry.says(phrases.BALANCE):
        kinds = ["balance"]
    elif names_glassware(entry.text):
        kinds = ["glassware", "tolerance"]
    others = [
        s for s in entry.draft.sources if s.kind in kinds and s.quantity is not entry.quantity
    ]
    by_symbol = {source.quantity.symbol: source for source in others}
    if not by_symbol:
        raise Invalid(_("No other row has such an item yet."))
    named = [
        s
        for s in by_symbol
        if re.search(rf"(?<![A-Za-z]){re.escape(s)}(?![A-Za-z0-9_])", entry.text)
    ]
    [symbol, *further] = named or by_symbol
    if further:
        options = {symbol: symbol for symbol in by_symbol}
        symbol = entry.answers.choose("row", _("The same as in which row?"), options)
    source = by_symbol[symbol]
    if source.instrument:
        return instruments.use_instrument(entry, source.instrument, Change(keeps_text=False))
    return volumes.use_again(entry, source)


def read_name(entry: Entry) -> Change | None:
    """The record whose name holds the text. None if there is none."""
    matches = finding.find_records(entry.draft, entry.text)[: finding.MOST_FOUND]
    if not matches:
        return None
    key = matches[0].key
    if len(matches) > 1 or len(entry.text) < 3:
        options = {match.key: match.text for match in matches}
        key = entry.answers.choose("found", _("Which one is meant?"), options)
    return use_record(entry, finding.record_with_key(key))


def read_new_name(entry: Entry) -> Change:
    """Make a record under this name, with the least that it needs."""
    name = entry.text
    if len(name) > 60 or "=" in name or any(place.unit for place in places_in(name)):
        raise Invalid(_("No figure was found in this text, and no record has this name."))
    options = {
        Instrument.Kind.BALANCE.value: _("A balance"),
        "glassware": _("An item of glassware"),
        "material": _("A reference material"),
        Instrument.Kind.OTHER.value: _("Another instrument"),
    }
    text = _("No record or issued budget is called “%s”. Make a record of it, as:") % name
    kind = entry.answers.choose("new", text, options)
    examples = {
        "balance": "U = 0.2 mg, k = 2",
        "glassware": _("100 mL flask, class A"),
        "material": "1000 µg/mL, U = 4 µg/mL, k = 2",
        "other": "±0.02 pH",
    }
    text = _("What does its certificate or its marking print?")
    question = Question("printed", text, example=examples[kind])
    change = entry.answers.read(question, lambda printed: make_record(entry, kind, name, printed))
    change.keeps_text = False
    return change


def make_record(entry: Entry, kind: str, code: str, printed: str) -> Change:
    if kind == "glassware":
        change = volumes.read_glassware(entry, printed, code)
        if not any(isinstance(record, Glassware) for record in change.records):
            raise Invalid(_("Give its size and class, or its tolerance: 25 mL burette, class A."))
        return change
    statement = read_statement(printed)
    if kind == "material":
        change = Change()
        certified = materials.make_material(entry, statement, code, change.records)
        change.value = entry.value_from(Amount(certified.value, certified.unit))
        return materials.use_certified_value(entry, certified, change)
    if not statement.has_figure:
        raise Invalid(_("There is no figure of uncertainty here, such as U = 0.2 mg, k = 2."))
    return instruments.read_certificate(entry, statement, code, kind)

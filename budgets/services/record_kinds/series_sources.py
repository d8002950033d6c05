"""A period of a quality-control series as a source of a budget document."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import convert, parse_unit
from budgets.imports.numbers import shift_decimal
from budgets.imports.series import Entry, recovery_of, round_of
from budgets.models import Run
from budgets.services.record_kinds.series_entries import in_period

Fields = dict[str, Any]
Choices = Mapping[str, Any]

# ISO 11352 asks for eight at the least; Nordtest TR 537 would have a year of results.
_FEWEST = {"series_control": 20, "series_duplicates": 8, "series_crm": 6}


def _period(run: Run, choices: Choices, least: int = 1) -> list[Entry]:
    entries = in_period(run.readings, choices.get("start", ""), choices.get("end", ""))
    if sum("excluded" not in entry for entry in entries) < least:
        message = _("“%(name)s” needs %(least)s or more entries in this period.")
        raise Invalid(message % {"name": run.local_title, "least": least})
    return entries


def _kept(run: Run, choices: Choices) -> list[float]:
    return [entry["value"] for entry in _period(run, choices, 2) if "excluded" not in entry]


def _into(unit: str, numbers: list[float], source_unit: str) -> list[float]:
    if unit == source_unit:
        return numbers
    if not (unit and source_unit):
        raise Invalid(_("Give every series and certified value its unit."))
    scale = convert(1.0, parse_unit(source_unit), parse_unit(unit))
    return [float(f"{number * scale:.15g}") for number in numbers]


def _dates(entries: list[Entry]) -> Fields:
    return {"dates": [entry["date"] for entry in entries]} if "date" in entries[0] else {}


def _control(runs: Sequence[Run], choices: Choices) -> Fields:
    entries = _period(runs[0], choices, 2)
    excluded = [
        {"index": index, "reason": entry["excluded"]}
        for index, entry in enumerate(entries)
        if "excluded" in entry
    ]
    return {
        "kind": "replicates",
        "covers": "precision",
        "observations": [entry["value"] for entry in entries],
        **_dates(entries),
        **({"excluded": excluded} if excluded else {}),
    }


def _duplicates(runs: Sequence[Run], choices: Choices) -> Fields:
    entries = _period(runs[0], choices, 2)
    groups = [[entry["first"], entry["second"]] for entry in entries]
    if choices.get("relative") and (zero := [pair for pair in groups if not sum(pair)]):
        message = _(
            "Entry %s of this period has a mean of 0, and so no relative scatter. "
            "Take the scatter as it is, or keep such pairs in a series of their own."
        )
        raise Invalid(message % (groups.index(zero[0]) + 1))
    return {"kind": "replicates", "covers": "precision", "groups": groups, **_dates(entries)}


def _levels(runs: Sequence[Run], choices: Choices) -> Fields:
    levels = [
        {
            "label": run.local_title,
            "observations": _into(runs[0].unit, _kept(run, choices), run.unit),
        }
        for run in runs
    ]
    return {"kind": "levels", "levels": levels}


def _crm(runs: Sequence[Run], choices: Choices) -> Fields:
    materials = []
    for run in runs:
        if (certified := run.certified_value) is None:
            raise Invalid(_("“%s” has no certified value. Pick one on its record.") % run)
        expanded, k = certified.as_expanded()
        value, expanded = _into(runs[0].unit, [certified.value, expanded], certified.unit)
        observations = _into(runs[0].unit, _kept(run, choices), run.unit)
        label = certified.material.code_and_lot
        materials.append(
            {
                "label": label,
                "certified": value,
                "U": expanded,
                "k": k,
                "observations": observations,
            }
        )
    return {"kind": "crm_bias", "materials": materials}


def rounds_of(run: Run, entries: Sequence[Entry]) -> list[Fields]:
    robust = {"robust": True} if run.robust else {}
    return [round_of(entry) | (robust if "labs" in entry else {}) for entry in entries]


def _proficiency(runs: Sequence[Run], choices: Choices) -> Fields:
    return {"kind": "proficiency", "rounds": rounds_of(runs[0], _period(runs[0], choices))}


def _recovery(runs: Sequence[Run], choices: Choices) -> Fields:
    recoveries = [float(f"{recovery_of(e):.12g}") for e in _period(runs[0], choices)]
    u_spike = shift_decimal(choices.get("u_spike_percent", 0.0), -2)
    return {"kind": "recovery", "recoveries": recoveries, "u_spike": u_spike}


def _sampling(runs: Sequence[Run], choices: Choices) -> Fields:
    names = ("s1a1", "s1a2", "s2a1", "s2a2")
    targets = [[entry[name] for name in names] for entry in _period(runs[0], choices, 2)]
    covers = {"covers": "precision"} if choices.get("part") == "analysis" else {}
    return {"kind": "sampling", "targets": targets, **covers}


SERIES_KINDS: dict[str, Callable[[Sequence[Run], Choices], Fields]] = {
    "series_control": _control,
    "series_duplicates": _duplicates,
    "series_levels": _levels,
    "series_crm": _crm,
    "series_proficiency": _proficiency,
    "series_recovery": _recovery,
    "series_sampling": _sampling,
}


def series_source(kind: str, runs: Sequence[Run], choices: Choices, quantity_unit: str) -> Fields:
    """Raises `Invalid` if the series cannot serve."""
    fields = SERIES_KINDS[kind](runs, choices)
    passed_on = ("averaged", "relative", "corrected", "anova", "part")
    fields |= {name: choices[name] for name in passed_on if name in choices}
    if kind != "series_recovery":
        if not choices.get("relative") and bool(runs[0].unit) != bool(quantity_unit):
            raise Invalid(_("A scatter taken as it is needs the quantity in the run's unit."))
        fields |= {"unit": runs[0].unit} if runs[0].unit else {}
    return fields | ({"label": runs[0].local_title} if len(runs) == 1 else {})


def shortfalls(kind: str, runs: Sequence[Run], choices: Choices) -> list[str]:
    """Of the kinds that the engine takes for plain replicates, or does not count."""
    message = _("“%(name)s” has %(count)s entries in this period. Aim for %(least)s or more.")
    counts = ((run, sum("excluded" not in e for e in _period(run, choices))) for run in runs)
    return [
        message % {"name": run.local_title, "count": count, "least": _FEWEST[kind]}
        for run, count in counts
        if count < _FEWEST.get(kind, 0)
    ]


def period_in_words(run: Run, choices: Choices) -> str:
    """From its first entry to its last, and what was left out of them."""
    entries = _period(run, choices)
    parts = [f"{entries[0]['date']} – {entries[-1]['date']}"] if "date" in entries[0] else []
    parts += [
        _("Excluded: %(value)s (%(reason)s)") % {"value": e["value"], "reason": e["excluded"]}
        for e in entries
        if "excluded" in e
    ]
    return "; ".join(parts)

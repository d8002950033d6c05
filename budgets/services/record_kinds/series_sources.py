"""A period of a quality-control series as a source of a budget document."""

from collections.abc import Callable, Sequence

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import convert, parse_unit
from budgets.imports.numbers import shift_decimal
from budgets.imports.series import Entry, recovery_of, round_of
from budgets.models import Run
from budgets.models.choices import SeriesChoices
from budgets.services.fields import Fields
from budgets.services.record_kinds.series_entries import in_period

# ISO 11352 asks for eight at the least; Nordtest TR 537 would have a year of results.
_FEWEST = {"series_control": 20, "series_duplicates": 8, "series_crm": 6}
# The choices that are fields of the document's source too.
_PASSED_ON = {"averaged", "relative", "corrected", "anova", "part"}


def _period(run: Run, choices: SeriesChoices, least: int = 1) -> list[Entry]:
    """The entries of the chosen period, of which `least` must not be excluded."""
    entries = in_period(run.entries, choices.start, choices.end)
    if _count_kept(entries) < least:
        message = _("“%(name)s” needs %(least)s or more entries in this period.")
        raise Invalid(message % {"name": run.local_title, "least": least})
    return entries


def _count_kept(entries: list[Entry]) -> int:
    return sum("excluded" not in entry for entry in entries)


def _kept_values(run: Run, choices: SeriesChoices) -> list[float]:
    return [entry["value"] for entry in _period(run, choices, 2) if "excluded" not in entry]


def _converted(numbers: list[float], unit: str, wanted_unit: str) -> list[float]:
    if unit == wanted_unit:
        return numbers
    if not (unit and wanted_unit):
        raise Invalid(_("Give every series and certified value its unit."))
    scale = convert(1.0, parse_unit(unit), parse_unit(wanted_unit))
    # Fifteen digits drop the noise of the multiplication, which the report would print.
    return [float(f"{number * scale:.15g}") for number in numbers]


def _dates(entries: list[Entry]) -> Fields:
    if "date" not in entries[0]:
        return {}
    return {"dates": [entry["date"] for entry in entries]}


def _control(runs: Sequence[Run], choices: SeriesChoices) -> Fields:
    entries = _period(runs[0], choices, 2)
    fields: Fields = {
        "kind": "replicates",
        "covers": "precision",
        "observations": [entry["value"] for entry in entries],
        **_dates(entries),
    }
    for index, entry in enumerate(entries):
        if "excluded" in entry:
            exclusion = {"index": index, "reason": entry["excluded"]}
            fields.setdefault("excluded", []).append(exclusion)
    return fields


def _duplicates(runs: Sequence[Run], choices: SeriesChoices) -> Fields:
    entries = _period(runs[0], choices, 2)
    groups = [[entry["first"], entry["second"]] for entry in entries]
    for number, pair in enumerate(groups, 1):
        if choices.relative and sum(pair) == 0:
            message = _(
                "Entry %s of this period has a mean of 0, and so no relative scatter. Use the "
                "absolute scatter, or keep such pairs in a series of their own."
            )
            raise Invalid(message % number)
    return {"kind": "replicates", "covers": "precision", "groups": groups, **_dates(entries)}


def _levels(runs: Sequence[Run], choices: SeriesChoices) -> Fields:
    levels = []
    for run in runs:
        observations = _converted(_kept_values(run, choices), run.unit, runs[0].unit)
        levels.append({"label": run.local_title, "observations": observations})
    return {"kind": "levels", "levels": levels}


def _crm(runs: Sequence[Run], choices: SeriesChoices) -> Fields:
    materials = []
    for run in runs:
        certified = run.certified_value
        if certified is None:
            raise Invalid(_("“%s” has no certified value. Select one on its record.") % run)
        expanded, k = certified.as_expanded()
        value, expanded = _converted([certified.value, expanded], certified.unit, runs[0].unit)
        material = {
            "label": certified.material.code_and_lot,
            "certified": value,
            "U": expanded,
            "k": k,
            "observations": _converted(_kept_values(run, choices), run.unit, runs[0].unit),
        }
        materials.append(material)
    return {"kind": "crm_bias", "materials": materials}


def rounds_of(run: Run, entries: Sequence[Entry]) -> list[Fields]:
    rounds = []
    for entry in entries:
        fields = round_of(entry)
        # It matters only where u of the assigned value comes from the number of laboratories.
        if run.robust and "labs" in entry:
            fields = fields | {"robust": True}
        rounds.append(fields)
    return rounds


def _proficiency(runs: Sequence[Run], choices: SeriesChoices) -> Fields:
    return {"kind": "proficiency", "rounds": rounds_of(runs[0], _period(runs[0], choices))}


def _recovery(runs: Sequence[Run], choices: SeriesChoices) -> Fields:
    recoveries = [float(f"{recovery_of(entry):.12g}") for entry in _period(runs[0], choices)]
    u_spike = shift_decimal(choices.u_spike_percent, -2)
    return {"kind": "recovery", "recoveries": recoveries, "u_spike": u_spike}


def _sampling(runs: Sequence[Run], choices: SeriesChoices) -> Fields:
    targets = []
    for entry in _period(runs[0], choices, 2):
        targets.append([entry["s1a1"], entry["s1a2"], entry["s2a1"], entry["s2a2"]])
    fields: Fields = {"kind": "sampling", "targets": targets}
    if choices.part == "analysis":
        fields["covers"] = "precision"
    return fields


SERIES_KINDS: dict[str, Callable[[Sequence[Run], SeriesChoices], Fields]] = {
    "series_control": _control,
    "series_duplicates": _duplicates,
    "series_levels": _levels,
    "series_crm": _crm,
    "series_proficiency": _proficiency,
    "series_recovery": _recovery,
    "series_sampling": _sampling,
}


def series_source(
    kind: str, runs: Sequence[Run], choices: SeriesChoices, quantity_unit: str
) -> Fields:
    """Raises `Invalid` if the series cannot serve."""
    fields = SERIES_KINDS[kind](runs, choices)
    fields |= choices.model_dump(include=_PASSED_ON, exclude_unset=True)
    unit = runs[0].unit
    if kind != "series_recovery":  # a recovery has no unit
        if not choices.relative and bool(unit) != bool(quantity_unit):
            raise Invalid(
                _("For an absolute standard deviation, the quantity must be in the run's unit.")
            )
        if unit:
            fields["unit"] = unit
    if len(runs) == 1:
        fields["label"] = runs[0].local_title
    return fields


def shortfalls(kind: str, runs: Sequence[Run], choices: SeriesChoices) -> list[str]:
    """Notes on too few entries, for the kinds that the engine sees as plain replicates."""
    least = _FEWEST.get(kind, 0)
    message = _("“%(name)s” has %(count)s entries in this period. Aim for %(least)s or more.")
    notes = []
    for run in runs:
        count = _count_kept(_period(run, choices))
        if count < least:
            notes.append(message % {"name": run.local_title, "count": count, "least": least})
    return notes


def period_in_words(run: Run, choices: SeriesChoices) -> str:
    """The dates of its first and last entry, and the results that were excluded."""
    entries = _period(run, choices)
    parts = []
    if "date" in entries[0]:
        parts.append(f"{entries[0]['date']} – {entries[-1]['date']}")
    for entry in entries:
        if "excluded" in entry:
            names = {"value": entry["value"], "reason": entry["excluded"]}
            parts.append(_("Excluded: %(value)s (%(reason)s)") % names)
    return "; ".join(parts)

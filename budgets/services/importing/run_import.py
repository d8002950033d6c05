"""Runs from a file that has been understood. All of an import is saved, or none of it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from budgets.imports.calibrations import Calibration, as_readings
from budgets.imports.choices import FileChoices
from budgets.imports.figures import same_unit
from budgets.imports.problems import Place
from budgets.imports.readings import RunReading
from budgets.imports.refit import Refit
from budgets.imports.rows import Row
from budgets.imports.understanding import Understanding
from budgets.models import Budget, ImportedFile, Run, SavedMapping, User
from budgets.services import uploads
from budgets.services.importing import analytes
from budgets.services.recording import records
from budgets.services.refusals import NotAllowed
from budgets.services.storage import remove, store
from budgets.services.transactions import writing

# What a run of samples keeps of each row.
_SAMPLE_FIELDS = (
    "sample",
    "role",
    "response",
    "concentration",
    "unit",
    "dilution",
    "replicates",
    "replicates_of",
    "state",
    "flag",
    "line",
)


def solutions_of(calibration: Calibration) -> dict[str, Row]:
    """Return the rows that are no standards, by a key such as "2:Blank" for the second blank.

    Unlike its line, a solution's key is the same for every analyte.
    """
    standards = {row.line for row in calibration.standards}
    seen: Counter[str] = Counter()
    solutions = {}
    for row in calibration.rows:
        if row.line not in standards:
            name = row.sample or ""
            seen[name] += 1
            solutions[f"{seen[name]}:{name}"] = row
    return solutions


@dataclass
class ChosenAnalyte:
    name: str
    calibration: Calibration
    unit: str  # what the file's unit is taken to mean
    refit: Refit | None = None  # None: no calibration run is wanted


@dataclass
class Plan:
    file_name: str
    content: bytes
    choices: FileChoices
    understood: Understanding
    chosen: list[ChosenAnalyte]
    details: dict[str, Any]  # of every run: analyst, instrument, date, conditions
    replicates: Sequence[str] = ()  # keys of `solutions_of`, as are the next two
    sample: str = ""
    blank: str = ""
    replicates_as_groups: bool = False
    keep_samples: bool = False
    into_run: Run | None = None
    budget: Budget | None = None
    budget_for_each: bool = False
    mapping_name: str = ""


@dataclass
class Imported:
    runs: list[Run] = field(default_factory=list)
    budgets: list[Budget] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


@writing()
def import_runs(*, plan: Plan, user: User) -> Imported:
    """Store the file and the planned runs, and put them into the plan's budget if it has one."""
    original = _store_original(plan, user)
    _save_mapping(plan, user)

    imported = Imported()
    data = []
    for analyte in plan.chosen:
        curve = replicates = samples = None
        if analyte.refit:
            curve = _calibration_run(plan, analyte)
        if plan.replicates:
            replicates = _replicate_run(plan, analyte)
        if plan.keep_samples:
            samples = _sample_run(plan, analyte)
        for run in filter(None, [curve, replicates, samples]):
            _check(run, analyte)
            run.source_file, run.imported_digest = original, run.digest
            if run is samples:
                run.calibration = curve
            records.save_record(record=run, user=user)
            imported.runs.append(run)
        if plan.budget:
            of_sample = _responses(analyte, plan.sample, imported)
            of_blank = _responses(analyte, plan.blank, imported)
            data.append(analytes.AnalyteData(analyte.name, curve, replicates, of_sample, of_blank))
    if not imported.runs:
        raise NotAllowed(_("Nothing is chosen to import."))
    if plan.budget and plan.budget_for_each:
        imported.budgets = analytes.budget_for_each(original=plan.budget, data=data, user=user)
    elif plan.budget:
        analytes.put_into(budget=plan.budget, data=data[0], user=user)
        imported.budgets = [plan.budget]
    return imported


def _store_original(plan: Plan, user: User) -> ImportedFile:
    original = ImportedFile(
        name=plan.file_name,
        layout=plan.understood.layout or "",
        choices=plan.choices.model_dump(mode="json", exclude_none=True),
    )
    original.file = uploads.keep(plan.content, "imports", "bin")
    store(original, user=user)
    return original


def _save_mapping(plan: Plan, user: User) -> None:
    """Save the mapping if the user has named it, in place of any of that name."""
    if not (plan.mapping_name and plan.understood.mapping):
        return
    saved = SavedMapping.objects.filter(name=plan.mapping_name).first()
    if saved is None:
        saved = SavedMapping(name=plan.mapping_name)
    saved.mapping = plan.understood.mapping.model_dump(mode="json", exclude_defaults=True)
    store(saved, user=user)


def _check(run: Run, analyte: ChosenAnalyte) -> None:
    try:
        run.clean()
    except ValidationError as error:
        raise NotAllowed(f"{analyte.name}: {error.messages[0]}") from None


def forget_mapping(*, mapping: SavedMapping, user: User) -> None:
    remove(mapping, user=user)


def _run(plan: Plan, analyte: ChosenAnalyte, kind: str, rows: Sequence[Row]) -> Run:
    """Return the run to fill, with its title and details: the plan's own, or else a new one."""
    if plan.into_run and plan.into_run.kind == kind:
        run = plan.into_run
    else:
        run = Run(kind=kind)
    channel = analyte.calibration.analyte or analyte.name
    run.title = run.title or f"{channel} · {plan.file_name}"[:200]
    run.analyte, run.unit, run.summary = analyte.name, analyte.unit, None
    for name, detail in plan.details.items():
        setattr(run, name, detail or getattr(run, name))
    run.measured_on = plan.details["measured_on"] or max(
        (row.date for row in rows if row.date), default=None
    )
    return run


def _calibration_run(plan: Plan, analyte: ChosenAnalyte) -> Run:
    refit = analyte.refit
    assert refit
    if not refit.trials:
        raise NotAllowed(f"{analyte.name}: {refit}")
    run = _run(plan, analyte, Run.Kind.CALIBRATION, analyte.calibration.standards)
    run.readings = as_readings(refit.points, replicates=refit.weights == "1/s2")
    run.instrument_fit = {}
    if refit.match:
        run.instrument_fit["fit"] = refit.fit
        if refit.weights:
            run.instrument_fit["weights"] = refit.weights
    notes = [run.notes, str(refit), *map(str, refit.left_out)]
    run.notes = "\n".join(filter(None, notes))[-5000:]
    return run


def _solution(analyte: ChosenAnalyte, key: str) -> Row:
    row = solutions_of(analyte.calibration).get(key)
    if row is None:
        message = _("%(analyte)s was not measured in “%(sample)s” under this calibration.")
        raise NotAllowed(message % {"analyte": analyte.name, "sample": key.partition(":")[2]})
    return row


def _unusable(analyte: ChosenAnalyte, row: Row, why: str) -> NotAllowed:
    return NotAllowed(f"{Place(row.sheet, row.line)}, {analyte.name}: {why}")


def _replicate_run(plan: Plan, analyte: ChosenAnalyte) -> Run:
    """Return a run of concentrations times their dilutions, or of responses if there are none."""
    rows = [_solution(analyte, key) for key in plan.replicates]
    run = _run(plan, analyte, Run.Kind.REPLICATES, rows)
    by_response = all(
        row.concentration is None and row.corrected_concentration is None for row in rows
    )
    readings: list[RunReading] = []
    for number, row in enumerate(rows, 1):
        if by_response:
            value, dilution = row.response, 1.0
        else:
            value, dilution = row.concentration, row.dilution or 1.0
        if row.state != "ok" or value is None:
            why = _("“%s” is no number, and is never counted as 0. Leave that row out.")
            raise _unusable(analyte, row, why % (row.flag or ""))
        if not by_response and not same_unit(row.unit, analyte.calibration.unit):
            raise _unusable(analyte, row, _("Its unit is not that of the other rows."))
        if not plan.replicates_as_groups:
            readings.append({"value": value * dilution})
        elif row.replicates and (row.replicates_of == "response") == by_response:
            for replicate in row.replicates:
                reading: RunReading = {"value": replicate * dilution}
                if len(rows) > 1:
                    reading["group"] = number
                readings.append(reading)
        else:
            raise _unusable(analyte, row, _("The file lists no replicates for it."))
    if len(readings) < 2 or (len(readings) == len(rows) and plan.replicates_as_groups):
        raise NotAllowed(_("A standard deviation needs at least two observations."), "replicates")
    run.readings = readings
    if by_response:
        run.unit = ""
    return run


def _sample_run(plan: Plan, analyte: ChosenAnalyte) -> Run | None:
    """Return a run of all the solutions, or None if the file has only standards."""
    rows = list(solutions_of(analyte.calibration).values())
    if not rows:
        return None
    run = _run(plan, analyte, Run.Kind.SAMPLES, rows)
    run.samples = [_as_sample(row) for row in rows]
    return run


def _as_sample(row: Row) -> dict[str, Any]:
    return {name: getattr(row, name) for name in _SAMPLE_FIELDS}


def _responses(analyte: ChosenAnalyte, key: str, imported: Imported) -> list[float]:
    """Return the responses of the solution with this key, and add a caution if it was diluted."""
    if not key or analyte.refit is None:
        return []
    row = _solution(analyte, key)
    if row.response is None or row.state == "over":
        raise _unusable(analyte, row, _("It has no usable response."))
    if row.dilution not in (None, 1):
        caution = _(
            "“%(sample)s” was diluted %(factor)g times. The budget reads the measured "
            "solution: check that its model has that dilution."
        )
        caution %= {"sample": row.sample, "factor": row.dilution}
        if caution not in imported.cautions:
            imported.cautions.append(caution)
    # A curve through means has the scatter of a mean, so the sample's mean is then one reading.
    fitted_singly = analyte.refit.weights == "1/s2" and row.replicates_of == "response"
    if fitted_singly and row.replicates:
        return row.replicates
    return [row.response]

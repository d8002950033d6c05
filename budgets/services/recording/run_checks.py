"""Whether a run's readings are sound, when they come as data and not through the paste box."""

import re
from itertools import groupby
from typing import Any

from django.utils.translation import gettext as _
from pydantic import TypeAdapter, ValidationError

from budgets.engine.document import limits
from budgets.engine.document.checks import problems_in
from budgets.engine.document.parts import Curve, CurveSummary
from budgets.engine.document.schema import Count, Figure, Part, Positive, Reason, Size
from budgets.engine.problems import Problem
from budgets.engine.sources.kinds import Replicates
from budgets.imports.readings import document_fields
from budgets.models import Run
from budgets.services.record_kinds import series_entries


class Replicate(Part):
    """A reading of a replicate run. Readings of one group stand together."""

    value: Figure
    group: Count | None = None
    excluded: Reason | None = None


class Standard(Part):
    """A reading of a calibration run: the concentration x and the response."""

    x: Figure
    value: Figure
    weight: Positive | None = None
    u_x: Size | None = None
    u_y: Positive | None = None
    excluded: Reason | None = None


_READINGS: dict[str, TypeAdapter[Any]] = {
    Run.Kind.REPLICATES: TypeAdapter(list[Replicate]),
    Run.Kind.CALIBRATION: TypeAdapter(list[Standard]),
}


def faults_against(part: type[Part], fields: Any, where: str) -> list[Problem]:
    """By the engine's rules for that part of a document."""
    try:
        part.model_validate(fields)
    except ValidationError as error:
        return _under(where, error)
    return []


def _under(where: str, error: ValidationError) -> list[Problem]:
    places = ((re.sub(r"^document$", "", p.where), p.message) for p in problems_in(error))
    return [
        Problem(f"{where}.{place}".replace(".[", "[").rstrip("."), message)
        for place, message in places
    ]


def settle_readings(run: Run) -> list[Problem]:
    """The faults. Sound readings are put into the form in which the pages store them."""
    if len(run.readings) > limits.OBSERVATIONS:
        return [Problem("readings", _("The limit is %s numbers.") % limits.OBSERVATIONS)]
    if run.summary is not None:
        if run.kind != Run.Kind.CALIBRATION or run.readings:
            return [Problem("summary", _("Only a calibration run without readings has a summary."))]
        return faults_against(CurveSummary, run.summary, "summary")
    if run.kind not in _READINGS:
        return series_entries.check_readings(run.kind, run.readings)
    if not run.readings:
        return [Problem("readings", _("This is required."))]
    try:
        readings = _READINGS[run.kind].validate_python(run.readings)
    except ValidationError as error:
        return _under("readings", error)
    run.readings = [reading.model_dump(exclude_none=True) for reading in readings]
    return _faults_of_layout(run.readings) or _faults_as_a_whole(run)


def _faults_of_layout(readings: list[dict[str, Any]]) -> list[Problem]:
    """The first reading decides how all are read, so a column with gaps would be misread."""
    columns = readings[0].keys() - {"excluded"}
    for index, reading in enumerate(readings):
        if differing := columns ^ (reading.keys() - {"excluded"}):
            message = _("Give this for every reading or for none.")
            return [Problem(f"readings[{index}].{min(differing)}", message)]
    groups = [group for group, _members in groupby(r.get("group") for r in readings)]
    if len(groups) != len(set(groups)):
        return [Problem("readings", _("Put the readings of each group next to each other."))]
    return []


def _faults_as_a_whole(run: Run) -> list[Problem]:
    fields = document_fields(run.readings)
    if run.kind == Run.Kind.CALIBRATION:
        faults = faults_against(Curve, fields | {"name": "run"}, "")
    else:
        faults = faults_against(Replicates, fields | {"kind": "replicates", "averaged": 1}, "")
    return [Problem("readings", fault.message) for fault in faults]

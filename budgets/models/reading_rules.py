"""What makes the readings of a replicate run or a calibration sound. `Run.clean` applies it."""

from itertools import groupby
from typing import Any

from django.utils.translation import gettext as _
from pydantic import TypeAdapter, ValidationError

from budgets.engine.document import limits
from budgets.engine.document.checks import problems_in
from budgets.engine.document.parts import Curve
from budgets.engine.document.schema import Count, Figure, Part, Positive, Reason, Size
from budgets.engine.problems import Problem, Refused
from budgets.engine.sources.kinds import Replicates
from budgets.imports.readings import document_fields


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
    "replicates": TypeAdapter(list[Replicate]),
    "calibration": TypeAdapter(list[Standard]),
}


def faults_against(part: type[Part], fields: Any, where: str) -> list[Problem]:
    """Return the faults by the engine's rules for that part of a document, under `where`."""
    try:
        part.model_validate(fields)
    except ValidationError as error:
        return _under(where, error)
    return []


def _under(where: str, error: ValidationError) -> list[Problem]:
    problems = []
    for problem in problems_in(error):
        if problem.where == "document":
            place = where
        elif problem.where.startswith("["):
            place = where + problem.where
        else:
            place = f"{where}.{problem.where}"
        problems.append(Problem(place, problem.message))
    return problems


def checked_readings(kind: str, given: list[Any]) -> list[dict[str, Any]]:
    """Return the readings as they are stored, with floats and no nulls, or raise `Refused`."""
    if not given:
        raise Refused(Problem("readings", _("This is required.")))
    if len(given) > limits.OBSERVATIONS:
        raise Refused(Problem("readings", _("The limit is %s numbers.") % limits.OBSERVATIONS))
    try:
        parsed = _READINGS[kind].validate_python(given)
    except ValidationError as error:
        raise Refused(*_under("readings", error)) from None
    readings = [reading.model_dump(exclude_none=True) for reading in parsed]
    if problems := _faults_of_layout(readings) or _faults_as_a_whole(kind, readings):
        raise Refused(*problems)
    return readings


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


def _faults_as_a_whole(kind: str, readings: list[Any]) -> list[Problem]:
    fields = document_fields(readings)
    if kind == "calibration":
        faults = faults_against(Curve, fields | {"name": "run"}, "")
    else:
        faults = faults_against(Replicates, fields | {"kind": "replicates", "averaged": 1}, "")
    return [Problem("readings", fault.message) for fault in faults]

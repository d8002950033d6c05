"""Saving a record that comes as data. Its rules are its model's, as they are on the pages."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid, Problem, Refused
from budgets.engine.units.algebra import convert, parse_unit
from budgets.models import Record, Role, Run, User, Versioned
from budgets.models.base import WithScan
from budgets.models.changes import changed_fields as changed_fields
from budgets.services.permissions import require
from budgets.services.recording import records
from budgets.services.recording.external_ids import claim_external_id
from budgets.services.recording.run_checks import settle_readings
from budgets.services.refusals import NotAllowed
from budgets.services.transactions import writing
from budgets.services.uploads import keep_scan

_KINDS_OF_RUN_WITH: dict[str, Sequence[str]] = {
    "method": Run.SERIES,
    "certified_value": [Run.Kind.CONTROL],
    "robust": [Run.Kind.PROFICIENCY],
}


@writing()
def enter_record(*, record: Versioned, parts: dict[str, Any] | None = None, user: User) -> None:
    """Check and store the record, or raise `Refused`.

    `parts` holds the rows that come with a new record, under their places in the request.
    """
    require(user, Role.ANALYST)
    parts = parts or {}
    changed = changed_fields(record)
    if not changed:
        return
    if isinstance(record, Record):
        claim_external_id(record)
    # Whatever is wrong with an old record, it can still be labelled and retired.
    if changed - {"external_id", "retired"}:
        problems = list(_faults_of_run(record, changed)) or model_faults(record)
        for place, part in parts.items():
            problems += [Problem(f"{place}.{p.where}", p.message) for p in model_faults(part)]
        if problems:
            raise Refused(*problems)
    if parts:
        records.import_register(entries=[(record, list(parts.values()))], user=user)
    else:
        records.save_record(record=record, user=user)


def attach_scan(*, record: WithScan, content: bytes, name: str, user: User) -> None:
    require(user, Role.ANALYST)
    try:
        stored = keep_scan(SimpleUploadedFile("scan", content))
    except NotAllowed as refusal:
        raise NotAllowed(str(refusal), "request") from None
    record.scan, record.scan_name = stored, name or f"scan{PurePath(stored).suffix}"
    assert isinstance(record, Versioned)
    records.save_record(record=record, user=user)


def model_faults(row: Versioned) -> list[Problem]:
    """Return what `full_clean` refuses. Its keys are fields, or places such as "readings[3].x"."""
    try:
        row.full_clean()
    except ValidationError as error:
        problems = []
        for place, messages in error.message_dict.items():
            if place == NON_FIELD_ERRORS:
                place = "request"
            problems += [Problem(place, message) for message in messages]
        return problems
    return []


def retired_choice(name: str, chosen: Record | None) -> Iterator[Problem]:
    if chosen and chosen.retired:
        yield Problem(name, _("%s has been retired.") % chosen)


def _faults_of_run(run: Versioned, changed: set[str]) -> Iterator[Problem]:
    if not isinstance(run, Run):
        return
    if run.pk and "kind" in changed:
        yield Problem("kind", _("This cannot be changed once the record exists."))
        return
    for name, kinds in _KINDS_OF_RUN_WITH.items():
        if getattr(run, name) and run.kind not in kinds:
            yield Problem(name, _("This does not go with “%s”.") % run.get_kind_display())
    for name in sorted(changed & {"instrument", "method"}):
        yield from retired_choice(name, getattr(run, name))
    if "certified_value" in changed and run.certified_value:
        yield from retired_choice("certified_value", run.certified_value.material)
    if run.certified_value:
        try:
            convert(1.0, parse_unit(run.certified_value.unit), parse_unit(run.unit))
        except Invalid as fault:
            yield fault.at("certified_value")
    if changed & {"readings", "summary"}:
        yield from settle_readings(run)

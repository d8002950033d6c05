"""Saving a record that comes as data. Its rules are its model's, as they are on the pages."""

from pathlib import PurePath
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile

from budgets.engine.problems import Problem, Refused
from budgets.models import Record, Role, User, Versioned
from budgets.models.base import WithScan
from budgets.models.changes import changed_fields
from budgets.services.permissions import require
from budgets.services.recording import records
from budgets.services.recording.external_ids import claim_external_id
from budgets.services.refusals import NotAllowed
from budgets.services.transactions import writing
from budgets.services.uploads import keep_scan


@writing()
def enter_record(*, record: Versioned, parts: dict[str, Any] | None = None, user: User) -> None:
    """Check and store the record, or raise `Refused`.

    `parts` holds the rows that come with a new record, under their places in the request.
    """
    require(user, Role.ANALYST)
    parts = parts or {}
    changed = changed_fields(record) | record.changed_parts()
    if not changed:
        return
    if isinstance(record, Record):
        claim_external_id(record)
    # Whatever is wrong with an old record, it can still be labelled and retired.
    if changed - {"external_id", "retired"}:
        problems = model_faults(record)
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

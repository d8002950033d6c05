"""A backup's format: a ZIP of `manifest.json`, `tables/NAME.jsonl` and `files/FOLDER/NAME`.

Every later release must read what this one writes.
"""

import base64
import hashlib
import json
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.db.models import BinaryField, Field
from pydantic import BaseModel

from budgets.services.refusals import NotAllowed

FORMAT = "labunc-backup/1"
_MANIFEST = "manifest.json"
_MEMBER = re.compile(r"tables/\w+\.jsonl|files/[a-z]+/[0-9a-f]{64}\.[a-z]+")
_UNREADABLE = (BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError)


class Table(BaseModel):
    columns: list[str]
    rows: int
    last_id: int | None  # ever given out, so that a deleted budget's number is not used again


class Manifest(BaseModel):
    format: str
    software_version: str
    made_at: datetime
    migrations: list[str]
    tables: dict[str, Table] = {}
    sha256: dict[str, str] = {}  # of every other member

    def summary(self) -> str:
        rows = {name.removeprefix("budgets_"): table.rows for name, table in self.tables.items()}
        files = sum(member.startswith("files/") for member in self.sha256)
        return (
            f"budgets {rows['budget']}, issued revisions {rows['revision']}, runs {rows['run']}, "
            f"audit entries {rows['auditentry']}, uploaded files {files}"
        )


class Damaged(NotAllowed):
    def __init__(self, detail: str) -> None:
        super().__init__(f"This is not a whole labunc backup: {detail}. Nothing was restored.")


def table_member(table: str) -> str:
    return f"tables/{table}.jsonl"


def is_storable(member: str) -> bool:
    """Return whether a backup may hold this name. No such name leads out of its folder."""
    return bool(_MEMBER.fullmatch(member))


def line_of(row: Sequence[Any]) -> bytes:
    return json.dumps(row, default=_as_text, separators=(",", ":")).encode() + b"\n"


def _as_text(value: date | bytes | memoryview) -> str:
    if isinstance(value, date):
        return value.isoformat()
    return base64.b64encode(value).decode()


def value_of(field: "Field[Any, Any]", written: Any) -> Any:
    """Return the field's value from what `line_of` wrote for it."""
    if isinstance(field, BinaryField) and written is not None:
        return base64.b64decode(written)
    return field.to_python(written)


class Writer:
    def __init__(self, file: IO[bytes], manifest: Manifest) -> None:
        self._zip = ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3)
        self.manifest = manifest

    def add(self, member: str, pieces: Iterable[bytes]) -> int:
        """Write a member, note its hash in the manifest, and return the number of pieces."""
        digest, count = hashlib.sha256(), 0
        with self._zip.open(member, "w", force_zip64=True) as target:
            for piece in pieces:
                target.write(piece)
                digest.update(piece)
                count += 1
        self.manifest.sha256[member] = digest.hexdigest()
        return count

    def close(self) -> None:
        self._zip.writestr(_MANIFEST, self.manifest.model_dump_json(indent=1))
        self._zip.close()


class Reader:
    def __init__(self, file: IO[bytes]) -> None:
        try:
            self._zip = ZipFile(file)
            written = json.loads(self._zip.read(_MANIFEST))
            if str(dict(written).get("format")) != FORMAT:
                raise NotAllowed("This release of labunc does not know the backup's format.")
            self.manifest = Manifest.model_validate(written)
        except (*_UNREADABLE, TypeError):
            raise Damaged("it is cut short, or is another kind of file") from None

    def check(self) -> None:
        """Raise `Damaged` unless the members are exactly those of the manifest, unchanged."""
        listed = self.manifest.sha256
        for member in sorted({*listed, *self._zip.namelist()} - {_MANIFEST}):
            if not is_storable(member) or member not in listed:
                raise Damaged(f"{member!r} does not belong in it")
            try:
                with self._zip.open(member) as content:
                    digest = hashlib.file_digest(content, "sha256").hexdigest()  # type: ignore[call-overload]
            except _UNREADABLE:
                raise Damaged(f"{member} is missing or cannot be read") from None
            if digest != listed[member]:
                raise Damaged(f"{member} has been changed")

    def rows(self, table: str) -> Iterator[list[Any]]:
        with self._zip.open(table_member(table)) as lines:
            yield from map(json.loads, lines)

    def files(self) -> Iterator[tuple[str, bytes]]:
        for member in self.manifest.sha256:
            if member.startswith("files/"):
                yield member.removeprefix("files/"), self._zip.read(member)


def is_a_backup(path: Path) -> bool:
    with path.open("rb") as file:
        try:
            Reader(file)
        except NotAllowed:
            return False
    return True

"""The arguments and the work of `labunc read`."""

import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from budgets.engine.translation import gettext as _
from budgets.imports.choices import DateOrder, DecimalMark, Encoding, FileChoices, Mapping
from budgets.imports.printout import as_data, as_plain_text
from budgets.imports.problems import FileRemark
from budgets.imports.sheets import FILE_BYTES
from budgets.imports.understanding import Understanding, read_file

_SEPARATORS = {"tab": "\t", "spaces": " ", "none": "", ",": ",", ";": ";", "|": "|"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an export or table, or - for standard input")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--encoding", choices=get_args(Encoding))
    parser.add_argument("--separator", choices=_SEPARATORS, metavar="{, ; | tab spaces none}")
    parser.add_argument("--decimal", choices=get_args(DecimalMark), metavar="{. ,}")
    parser.add_argument("--date-order", choices=get_args(DateOrder))
    parser.add_argument("--sheet", help="the name of the sheet to read")
    parser.add_argument("--mapping", help="a mapping as JSON, or a file that holds one")


def run(options: dict[str, Any]) -> tuple[str, int]:
    """What to print, and the exit status."""
    understood = _understand(options)
    if options["json"]:
        return json.dumps(as_data(understood), allow_nan=False), int(not understood.settled)
    return as_plain_text(understood), int(not understood.settled)


def _understand(options: dict[str, Any]) -> Understanding:
    try:
        choices = FileChoices(
            **{name: options[name] for name in ("encoding", "decimal", "date_order", "sheet")},
            separator=_SEPARATORS.get(options["separator"]),  # type: ignore[arg-type]
            mapping=_mapping(options["mapping"]) if options["mapping"] else None,
        )
        name = options["file"]
        with sys.stdin.buffer if name == "-" else Path(name).open("rb") as file:
            content = file.read(FILE_BYTES + 1)
    except OSError as error:
        shown = {"name": error.filename, "reason": error.strerror}
        return Understanding(errors=[FileRemark(_("Cannot read %(name)s: %(reason)s.") % shown)])
    except ValidationError as error:
        faults = (" ".join([*map(str, fault["loc"]), fault["msg"]]) for fault in error.errors())
        return Understanding(
            errors=[FileRemark(_("In the mapping: %s.") % text) for text in faults]
        )
    return read_file(content, choices)


def _mapping(given: str) -> Mapping:
    inline = given.lstrip().startswith("{")
    return Mapping.model_validate_json(
        given if inline else Path(given).read_text("utf-8-sig", "replace")
    )

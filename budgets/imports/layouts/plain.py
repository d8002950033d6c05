"""A plain table, whose headings say what each column holds."""

from collections import defaultdict
from typing import Any

from budgets.engine.translation import gettext as _
from budgets.imports.choices import SINGLE_COLUMNS, Mapping
from budgets.imports.figures import is_figure
from budgets.imports.headings import read_heading
from budgets.imports.layouts import mapped
from budgets.imports.layouts.base import HEADER_WITHIN, Layout, SourceSheet
from budgets.imports.names import is_concentration_unit, role_of_name, role_of_type
from budgets.imports.problems import Undecided
from budgets.imports.rows import Entry
from budgets.imports.sheets import SheetLine

_VALUES = {"nominal", "response", "concentration", "result", "value", "replicate"}


def read(source: SourceSheet) -> list[Entry] | None:
    for index, header in enumerate(source.sheet.lines[:HEADER_WITHIN]):
        fields = _fields(header, source.sheet.lines[index + 1 :])
        if fields:
            mapping = Mapping(sheet=source.sheet.name, header_row=header.number, **fields)
            return mapped.read(source, mapping)
    return None


def _fields(header: SheetLine, body: list[SheetLine]) -> dict[str, Any] | None:
    single: dict[str, list[int]] = defaultdict(list)
    numbered: dict[str, list[int]] = defaultdict(list)
    for column, text in header.texts().items():
        meaning, _unit, is_numbered = read_heading(text)
        if meaning and is_numbered and meaning in _VALUES:
            numbered[meaning].append(column)
        elif meaning and meaning != "replicate":
            single[meaning].append(column)
    lone = len(header.values) == 1 and all(len(line.values) == 1 for line in body)
    if not (
        _is_header(header, single, numbered)
        or (lone and single.keys() & {"response", "concentration"})
    ):
        return None
    for meaning, columns in (*single.items(), *numbered.items()):
        twice = meaning in single and len(single[meaning]) > 1
        if twice or (meaning in numbered and (len(numbered) > 1 or meaning == "nominal")):
            raise _unclear(header, columns[-1])
    fields: dict[str, Any] = {key: single[key][0] for key in SINGLE_COLUMNS if key in single}
    for loose in single.keys() & {"result", "value"}:
        # Beside a concentration, a result is something worked out from it.
        if "concentration" in fields and loose == "result" and "sample" in fields:
            continue
        # Beside a dilution, a result may or may not include it.
        if fields.keys() & {"concentration", "nominal", "dilution"} or "sample" not in fields:
            raise _unclear(header, single[loose][0])
        fields["concentration"] = single[loose][0]
    if "role" in fields and not any(role_of_type(line.text(fields["role"])) for line in body):
        del fields["role"]  # a type of matrix, say
    for meaning, columns in numbered.items():
        fields["replicates"] = columns
        fields["values_are"] = _replicated(header, meaning, columns, fields)
    if _is_curve(fields, body):
        fields["nominal"] = fields.pop("concentration")
    has_values = fields.keys() & {"response", "concentration", "replicates"}
    return fields if has_values else None


def _is_header(
    header: SheetLine, single: dict[str, list[int]], numbered: dict[str, list[int]]
) -> bool:
    values = (single.keys() | numbered.keys()) & _VALUES
    counts = numbered.get("replicate", [])
    if any(
        is_figure(header[n]) and header.text(n) != "S" for n in header.texts() if n not in counts
    ):
        return False
    # Bare numbers head replicates only if they count up from 1.
    bare = [header.text(column) for column in counts if header.text(column).isdecimal()]
    if bare != [str(number) for number in range(1, len(bare) + 1)] or len(bare) == 1:
        return False
    if "sample" in single:
        return bool(values)
    return len(values) > 1 or (bool(values - {"value", "replicate"}) and "analyte" in single)


def _replicated(header: SheetLine, meaning: str, columns: list[int], fields: dict[str, Any]) -> str:
    if meaning == "response":
        return "response"
    units = [read_heading(header.text(column)).unit for column in columns]
    if meaning in ("concentration", "result") or all(map(is_concentration_unit, units)):
        return "concentration"
    if "sample" not in fields and fields.keys() & {"nominal", "concentration"}:
        return "response"
    raise _unclear(header, columns[0])


def _is_curve(fields: dict[str, Any], body: list[SheetLine]) -> bool:
    """Whether the one column of concentrations can only hold the standards' nominal values."""
    has_responses = "response" in fields or fields.get("values_are") == "response"
    if "nominal" in fields or "concentration" not in fields or not has_responses:
        return False
    if not fields.keys() & {"sample", "role"}:
        return True
    roles = {
        role_of_type(line.text(fields.get("role"))) or role_of_name(line.text(fields.get("sample")))
        for line in body
        if is_figure(line[fields["concentration"]])
    }
    return "standard" in roles and roles <= {"standard", "blank"}


def _unclear(header: SheetLine, column: int) -> Undecided:
    message = _("The headings do not show what “%s” contains. Map the columns by hand.")
    return Undecided("mapping", message % header.text(column), header[column].place)


LAYOUT = Layout("plain", lambda: _("Plain table"), read, from_instrument=False)

"""What was understood of a file, as JSON data or as plain text."""

from dataclasses import fields
from typing import Any

from budgets.engine.translation import gettext as _
from budgets.imports.calibrations import Calibration, calibrations_of
from budgets.imports.numbers import write_number
from budgets.imports.problems import FileRemark
from budgets.imports.refit import refit
from budgets.imports.rows import Row
from budgets.imports.understanding import Understanding

_COLUMNS = (
    *("line", "sample", "analyte", "role", "nominal", "response"),
    *("concentration", "dilution", "unit", "state", "date"),
)


def as_data(understood: Understanding) -> dict[str, Any]:
    book, mapping = understood.book, understood.mapping
    questions = [
        _remark(question.remark)
        | {"field": question.field, "options": [option._asdict() for option in question.options]}
        for question in understood.questions
    ]
    data = {
        "layout": understood.layout,
        "container": book and book.container,
        "encoding": book and book.encoding,
        "separator": book and book.separator,
        "decimal": understood.decimal,
        "date_order": understood.date_order,
        "sheets": [sheet.name for sheet in book.sheets] if book else [],
        "mapping": mapping and mapping.model_dump(mode="json", exclude_defaults=True),
        "rows": [_row(row) for row in understood.rows],
        "calibrations": [_calibration(c) for c in calibrations_of(understood.rows) if c.number],
        "left_out": [_remark(remark) for remark in understood.left_out],
        "notes": [_remark(remark) for remark in understood.notes],
        "questions": questions,
    }
    errors = [_remark(remark) for remark in understood.errors] + questions
    return data | ({"errors": errors} if errors else {})


def _remark(remark: FileRemark) -> dict[str, Any]:
    return {"message": str(remark), **remark.place._asdict()}


def _row(row: Row) -> dict[str, Any]:
    data = {field.name: getattr(row, field.name) for field in fields(row)}
    return data | {"date": row.date and row.date.isoformat(), "nominal_from": row.nominal_from}


def _calibration(calibration: Calibration) -> dict[str, Any]:
    found = refit(calibration)
    return {
        "analyte": calibration.analyte,
        "number": calibration.number,
        "unit": calibration.unit,
        "x": [point.nominal for point in found.points],
        "y": [point.response for point in found.points],
        "nominals_confirmed": found.confirmed,
        "fit": found.fit,
        "weights": found.weights,
        "reproduces": bool(found.match),
        "blank": found.match and found.match.blank,
        "coefficients": found.match and found.match.coefficients,
        "largest_difference": found.match and found.match.largest_difference,
        "summary": str(found),
        "left_out": [_remark(remark) for remark in found.left_out],
    }


def as_plain_text(understood: Understanding) -> str:
    book = understood.book
    facts = {
        _("Layout"): understood.layout_title,
        _("Format"): book and book.container,
        _("Encoding"): book and book.encoding,
        _("Separator"): book and book.separator and repr(book.separator),
        _("Decimal mark"): understood.decimal and repr(understood.decimal),
    }
    calibrations = [c for c in calibrations_of(understood.rows) if c.number]
    questions = [
        f"{question} --{question.field.replace('_', '-')} "
        + " | ".join(f"{option.value!r} ({option.label})" for option in question.options)
        for question in understood.questions
    ]
    sections: dict[str, list[Any]] = {
        _("Rows (? marks a nominal value that is only proposed)"): _table(understood.rows),
        _("Calibrations"): [f"{c.analyte or ''} #{c.number}: {refit(c)}" for c in calibrations],
        _("Left out"): understood.left_out,
        _("Notes"): understood.notes,
        _("Questions"): questions,
        _("Errors"): understood.errors,
    }
    lines = [f"{name}: {value}" for name, value in facts.items() if value]
    for title, items in sections.items():
        lines += ["", title, *(f"  {item}".rstrip() for item in items)] if items else []
    return "\n".join(lines).strip()


def _table(rows: list[Row]) -> list[str]:
    table = [_COLUMNS, *(tuple(_shown(row, name) for name in _COLUMNS) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  ".join(map(str.ljust, cells, widths)) for cells in table] if rows else []


def _shown(row: Row, name: str) -> str:
    value = getattr(row, name)
    if name == "nominal" and value is None and row.proposed_nominal is not None:
        return write_number(row.proposed_nominal) + "?"
    return "" if value is None else write_number(value) if isinstance(value, float) else str(value)

"""Any table, read by a mapping: the user's, or the one that its headings give."""

import re
from collections.abc import Iterator
from dataclasses import replace

from budgets.engine.translation import gettext as _
from budgets.imports.choices import Mapping, Role
from budgets.imports.figures import is_figure, is_zero, same_unit
from budgets.imports.heading_units import bare_unit, is_unit, is_units_row, split_unit
from budgets.imports.headings import is_marked, is_summary
from budgets.imports.layouts.base import SourceSheet
from budgets.imports.names import role_of_name, role_of_type
from budgets.imports.problems import Fault, Place
from budgets.imports.rows import Entry
from budgets.imports.sheets import SheetLine, fold


def read(source: SourceSheet, mapping: Mapping) -> list[Entry]:
    if mapping.orientation == "columns":
        source.sheet = source.sheet.transposed()
    header = source.sheet.line(mapping.header_row)
    _check(source, mapping, header)
    used = set(mapping.columns())
    headings = {column: header.text(column) for column in sorted(used)}
    source.mapping = mapping.model_copy(update={"headings": headings})
    for column, heading in header.texts().items():
        if column not in used:
            source.leave_out(header[column].place, _("“%s” is not used.") % heading)
    units = {column: split_unit(heading)[1] for column, heading in headings.items()}
    below = next((line for line in source.sheet.lines if line.number > header.number), header)
    if is_units_row(below):
        units = {column: unit or bare_unit(below.text(column)) for column, unit in units.items()}
    return [
        entry
        for line in _records(source, mapping, header)
        for entry in _entries(line, mapping, header, units)
    ]


def _value_columns(mapping: Mapping) -> list[int]:
    single = (mapping.nominal, mapping.response, mapping.concentration)
    return [column for column in (*single, *mapping.replicates, *mapping.analytes) if column]


def _check(source: SourceSheet, mapping: Mapping, header: SheetLine) -> None:
    sheet, columns = Place(source.sheet.name), mapping.columns()
    if not set(_value_columns(mapping)) - {mapping.nominal}:
        raise Fault(_("Choose the column that holds the responses or the concentrations."), sheet)
    if len(set(columns)) < len(columns):
        raise Fault(_("A column is chosen for two things."), sheet)
    if max(columns) > source.sheet.width:
        raise Fault(_("The sheet ends before this."), header[max(columns)].place)
    if mapping.analytes and (
        mapping.analyte or mapping.replicates or getattr(mapping, mapping.values_are)
    ):
        raise Fault(_("With a column for each analyte, no other column holds its values."), sheet)
    for column in mapping.analytes:
        if not header.text(column):
            raise Fault(_("The analyte's name is expected here."), header[column].place)
    for column, expected in mapping.headings.items():
        if header[column].key != fold(expected):
            message = _("The mapping expects “%(expected)s” here, but finds “%(found)s”.")
            shown = {"expected": expected, "found": header.text(column)}
            raise Fault(message % shown, header[column].place)


def _records(source: SourceSheet, mapping: Mapping, header: SheetLine) -> Iterator[SheetLine]:
    first = max(mapping.first_row or 0, mapping.header_row + 1)
    values, headings = _value_columns(mapping), header.texts()
    lines = [line for line in source.sheet.lines if line.number != header.number]
    last_figure = next(
        (line.number for line in reversed(lines) if any(is_figure(line[n]) for n in values)), 0
    )
    started = after_title = False
    for line in lines:
        texts = line.texts()
        # A slip such as O.054 has digits, and must be refused rather than taken for a note.
        words = [text for text in texts.values() if not re.search(r"\d[.,]|[.,]\d|^\d", text)]
        is_note = len(words) == len(texts) and not any(is_figure(line[n]) for n in values)
        is_rule = not any(character.isalnum() for text in texts.values() for character in text)
        if line.number < first or is_rule or (not started and is_units_row(line)):
            source.pass_over(line)
        elif mapping.last_row and line.number > mapping.last_row:
            source.leave_out(line.place, _("It is past the chosen end of the table."))
        elif texts == headings:
            if after_title:
                message = _("A second table starts here. Map one table at a time.")
                raise Fault(message, line.place)
            source.pass_over(line)
        elif label := _summary_label(line, mapping):
            source.leave_out(line.place, _("“%s” is a summary, not a measurement.") % label)
        elif not texts.keys() & {*values, mapping.sample} or (
            is_note and line.number > last_figure and _is_footnote(line, mapping)
        ):
            source.pass_over(line)
        elif (mapping.use and not is_marked(line[mapping.use], "use")) or (
            mapping.exclude and is_marked(line[mapping.exclude])
        ):
            source.leave_out(line.place, _("It is marked as not to be used."))
        else:
            if headings and not line.transposed:
                source.check_width(line, max(*headings, *mapping.columns()))
            started = True
            yield line
        after_title = len(texts) == 1


def _is_footnote(line: SheetLine, mapping: Mapping) -> bool:
    """A name alone is a sample with no result, unless it reads like a remark."""
    name = line.text(mapping.sample)
    return len(line.texts()) == 1 and (not name or bool(re.search("^[#*]|[:：]", name)))


def _summary_label(line: SheetLine, mapping: Mapping) -> str | None:
    column, text = next(iter(line.texts().items()))
    if column <= min(_value_columns(mapping)) and is_summary(text):
        return text
    return line.text(mapping.sample) if is_summary(line.text(mapping.sample)) else None


def _entries(
    line: SheetLine, mapping: Mapping, header: SheetLine, units: dict[int, str]
) -> Iterator[Entry]:
    if mapping.analyte and not line.text(mapping.analyte):
        raise Fault(_("The analyte's name is expected here."), line[mapping.analyte].place)
    entry = Entry(
        line,
        line.text(mapping.sample),
        line.text(mapping.analyte) or mapping.fixed_analyte or "",
        _role(line, mapping),
        nominal=line.get(mapping.nominal),
        response=line.get(mapping.response),
        concentration=line.get(mapping.concentration),
        dilution=line.get(mapping.dilution),
        replicates=[line[column] for column in mapping.replicates],
        replicates_of=mapping.values_are,
        date=line.get(mapping.date),
    )
    if entry.role in ("blank", "standard") and entry.response and not mapping.nominal:
        # One column for standards and samples: it may be nominal here, or back-calculated.
        entry.proposed_nominal = entry.concentration
    of_concentration = mapping.values_are == "concentration"
    with_unit = [mapping.nominal, mapping.concentration]
    with_unit += mapping.replicates if of_concentration else ()
    if not mapping.analytes:
        yield replace(entry, unit=_unit(line, mapping, units, with_unit))
    for column in mapping.analytes:
        name = re.sub(r"\s*[(\[（][^()\[\]]*[)\]）]$", "", header.text(column))
        unit = _unit(line, mapping, units, [*with_unit, column if of_concentration else None])
        if of_concentration:
            yield replace(entry, analyte=name, unit=unit, concentration=line[column])
        else:
            yield replace(entry, analyte=header.text(column), unit=unit, response=line[column])


def _role(line: SheetLine, mapping: Mapping) -> Role:
    if mapping.role and (stated := line.text(mapping.role)):
        if role := role_of_type(stated):
            return role
        message = _("“%s” is not blank, standard, QC or sample.")
        raise Fault(message % stated[:40], line[mapping.role].place)
    if mapping.fixed_role:
        return mapping.fixed_role
    named = role_of_name(line.text(mapping.sample))
    has_responses = mapping.response or mapping.values_are == "response"
    if mapping.nominal and has_responses and is_figure(line[mapping.nominal]) and named != "qc":
        return "blank" if is_zero(line[mapping.nominal]) else "standard"
    return named


def _unit(
    line: SheetLine, mapping: Mapping, of_column: dict[int, str], columns: list[int | None]
) -> str:
    filled = [column for column in columns if column and line.text(column)]
    headed = (of_column[column] for column in filled or columns if column)
    stated = [line.text(mapping.unit), *(unit for unit in headed if is_unit(unit))]
    units = [unit for unit in (*stated, mapping.fixed_unit) if unit]
    for other in units[1:]:
        if filled and not same_unit(units[0], other):
            message = _("This row has two units, %(one)s and %(other)s. Use one.")
            raise Fault(message % {"one": units[0], "other": other}, line.place)
    return units[0] if units else ""

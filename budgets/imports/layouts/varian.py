"""Varian Vista-PRO and Agilent ICP Expert: a row for each run and line."""

from budgets.engine.translation import gettext as _
from budgets.imports.layouts.base import Layout, SourceSheet, find_header
from budgets.imports.names import role_of_name, role_of_type
from budgets.imports.problems import Fault
from budgets.imports.rows import Entry
from budgets.imports.sheets import Cell, SheetLine


def read(source: SourceSheet) -> list[Entry] | None:
    header = find_header(source.sheet, "solution label", "element")
    if header is None:
        return None
    name, kind, element, flags, intensity, measured, corrected, dilution, count, first = map(
        header.find,
        (
            *("solution label", "type", "element", "flags", "int"),
            *("soln conc", "corr con", "df", "numreps", "replicates"),
        ),
    )
    if not (intensity or measured):
        return None
    date = header.find("date", "date time")
    # Each Units column belongs to the column before it.
    units = {column - 1: column for column, key in header.keys().items() if key == "units"}
    entries = []
    for line in source.records(header, open_ended=first is not None):
        role = (role_of_type(line.text(kind)) or "qc") if kind else role_of_name(line.text(name))
        entry = Entry(
            line,
            line.text(name),
            line.text(element),
            role,
            unit=line.text(units.get(measured or 0)),
            response=line.get(intensity),
            dilution=line.get(dilution),
            replicates=_replicates(line, first, count) if first else (),
            date=line.get(date),
            flag=line.text(flags),
            state="over" if "x" in line.text(flags).lower() else None,
            calibration_blank=bool(kind) and role == "blank",
        )
        if role == "standard" and kind:
            entry.nominal = line.get(measured)
        elif not entry.calibration_blank:
            entry.concentration = line.get(measured)
            # Weight and volume are in it too, so it cannot be taken back by the dilution alone.
            entry.corrected = line.get(corrected) if measured else None
            entry.corrected_unit = line.text(units.get(corrected or 0))
        entries.append(entry)
    return entries


def _replicates(line: SheetLine, first: int, count: int | None) -> list[Cell]:
    """Pairs of intensity and flag."""
    cells = [line[column] for column in range(first, len(line.values) + 1, 2) if line.text(column)]
    if count and line.text(count).isdecimal() and cells and str(len(cells)) != line.text(count):
        message = _("The row states %(stated)s replicates but has %(found)s.")
        raise Fault(message % {"stated": line.text(count), "found": len(cells)}, line[count].place)
    return cells


LAYOUT = Layout("varian", lambda: _("Vista-PRO or ICP Expert, long table"), read)

"""PerkinElmer WinLab: a row for each run and analyte, in columns of the user's choice."""

import re

from budgets.engine.translation import gettext as _
from budgets.imports.figures import is_zero
from budgets.imports.layouts.base import Layout, SourceSheet, find_header
from budgets.imports.names import role_of_name
from budgets.imports.problems import FileRemark
from budgets.imports.rows import Entry
from budgets.imports.sheets import SheetLine


def read(source: SourceSheet) -> list[Entry] | None:
    header = find_header(source.sheet, "sample id", "analyte name")
    if header is None:
        return None
    name, analyte, date = map(header.find, ("sample id", "analyte name", "date"))
    intensity = header.find("int (corr)", "abs (corr)")
    reported = header.find("reported conc (calib)")
    measured = header.find("conc (calib)") or reported
    corrected = header.find("conc (samp)", "reported conc (samp)")
    unit, corrected_unit = header.find("calib units"), header.find("samp units")
    responses = _numbered(header, r"(?:int|abs) \(corr\)")
    replicates = responses or _numbered(header, r"conc \(calib\)")
    if not (intensity or measured or replicates):
        return None
    if measured and measured == reported:
        message = _("These concentrations are rounded. Export “Conc (Calib)” for all the digits.")
        source.notes.append(FileRemark(message, header[measured].place))
    entries = []
    for line in source.records(header):
        entry = Entry(
            line,
            line.text(name),
            line.text(analyte),
            role_of_name(line.text(name)),
            unit=line.text(unit),
            response=line.get(intensity),
            replicates=[line[column] for column in replicates],
            replicates_of="response" if responses else "concentration",
            date=line.get(date),
        )
        if reported and (bracketed := re.fullmatch(r"\[(.+)\]", line.text(reported))):
            entry.nominal = line[reported].holding(bracketed[1])
            entry.fitted_as_zero = is_zero(entry.nominal)
            entry.role = "blank" if entry.fitted_as_zero else "standard"
            entry.replicates = entry.replicates if responses else ()
        else:
            if reported and entry.role == "standard":  # run as an unknown
                entry.role = "qc"
            entry.concentration = line.get(measured)
            entry.corrected = line.get(corrected) if measured else None
            entry.corrected_unit = line.text(corrected_unit)
        entries.append(entry)
    return entries


def _numbered(header: SheetLine, heading: str) -> list[int]:
    return [n for n, key in header.keys().items() if re.fullmatch(rf"{heading} ?\d+", key)]


LAYOUT = Layout("winlab", lambda: _("PerkinElmer WinLab"), read)

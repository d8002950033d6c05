"""Shimadzu ICPE: no header, and 44 fields for each run and line."""

import re

from budgets.engine.translation import gettext as _
from budgets.imports.layouts.base import HEADER_WITHIN, Layout, SourceSheet
from budgets.imports.names import role_of_name
from budgets.imports.problems import Fault, FileRemark
from budgets.imports.rows import Entry
from budgets.imports.sheets import SheetLine

KIND, NAME, TIME, ELEMENT, WAVELENGTH, UNIT = 2, 3, 4, 7, 9, 11
CONCENTRATION, FLAG, INTENSITY, FIELDS = 22, 26, 42, 44
INTENSITIES = range(32, 42)


def _is_run(line: SheetLine) -> bool:
    return bool(re.fullmatch(r"cal\d+|unk", line[KIND].key))


def read(source: SourceSheet) -> list[Entry] | None:
    top = source.sheet.lines[:HEADER_WITHIN]
    if not any(_is_run(line) and len(line.values) >= INTENSITY for line in top):
        return None
    message = _(
        "The export gives no dilution. Its concentrations include any that was entered at the "
        "instrument, so take samples by their intensities."
    )
    source.notes.append(FileRemark(message))
    entries = []
    for line in source.sheet.lines:
        if not _is_run(line):
            source.pass_over(line)
            continue
        cut = source.book.container == "text" and len(line.values) <= INTENSITY
        if cut or max(line.texts()) > FIELDS:
            raise Fault(_("A row of this export has %s fields.") % FIELDS, line.place)
        calibrant = line[KIND].key != "unk"
        role = role_of_name(line.text(NAME))
        if calibrant and role != "blank":
            role = "standard"
        elif not calibrant and role == "standard":
            role = "qc"
        wavelength = line[WAVELENGTH].key.replace(",", ".")
        entries.append(
            Entry(
                line,
                line.text(NAME),
                f"{line.text(ELEMENT)} {wavelength}",
                role,
                unit=line.text(UNIT),
                response=line[INTENSITY],
                concentration=line[CONCENTRATION],
                replicates=[line[column] for column in INTENSITIES],
                date=line[TIME],
                flag=line.text(FLAG),
                calibration_blank=calibrant and role == "blank",
            )
        )
    return entries


LAYOUT = Layout("shimadzu", lambda: _("Shimadzu ICPE"), read)

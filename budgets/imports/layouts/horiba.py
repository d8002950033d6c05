"""Horiba's short report: a block for each sample, with the lines down."""

from budgets.engine.translation import gettext as _
from budgets.imports.layouts.base import Layout, SourceSheet, find_header
from budgets.imports.names import is_concentration_unit, role_of_name
from budgets.imports.numbers import State
from budgets.imports.problems import Fault
from budgets.imports.rows import Entry

# From the line's name. The block's own header is misaligned, so it cannot be used.
INTENSITY, CONCENTRATION, FLAG, UNIT = 2, 5, 7, 8
_STATES: dict[str, State] = {"<": "below", ">": "over"}


def read(source: SourceSheet) -> list[Entry] | None:
    first = find_header(source.sheet, "sample:")
    if first is None or not find_header(source.sheet, "linename"):
        return None
    margin = first.find("sample:") or 1
    entries = []
    sample, date = None, None
    for line in source.sheet.lines:
        if line[margin].key == "sample:":
            measured = line.find("measured:")
            sample, date = line.text(margin + 1), line[measured + 1] if measured else None
        elif line[margin].key == "linename":
            continue
        elif sample is None or not (line.text(margin + INTENSITY) or line.text(margin + UNIT)):
            source.pass_over(line)
        else:
            unit, flag = line[margin + UNIT], line.text(margin + FLAG)
            if not is_concentration_unit(unit.text):
                raise Fault(_("The unit of concentration is expected here."), unit.place)
            entries.append(
                Entry(
                    line,
                    sample,
                    line.text(margin),
                    role_of_name(sample),
                    unit=unit.text,
                    response=line[margin + INTENSITY],
                    concentration=line[margin + CONCENTRATION],
                    date=date,
                    flag=flag,
                    state=_STATES.get(flag),
                )
            )
    return entries


LAYOUT = Layout("horiba", lambda: _("Horiba report blocks"), read)

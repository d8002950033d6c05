"""Agilent MassHunter: two header rows, with a group of columns for each channel."""

import re
from dataclasses import dataclass, field

from budgets.engine.translation import gettext as _
from budgets.imports.choices import Role
from budgets.imports.heading_units import split_unit
from budgets.imports.headings import is_marked
from budgets.imports.layouts.base import Layout, SourceSheet, find_header
from budgets.imports.names import role_of_name
from budgets.imports.problems import Fault, FileRemark
from budgets.imports.rows import Entry
from budgets.imports.sheets import SheetLine, squash

_CHANNEL = re.compile(r"\d+ ?(?:-> ?\d+ ?)?[a-z]{1,2} ?(?:[(\[].*)?")
_QUANTITIES = {"conc", "meas conc", "cps"}
_ROLES: dict[str, Role] = {"calblk": "blank", "calstd": "standard", "sample": "sample"}


@dataclass
class _Group:
    channel: str
    first: int
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)


def read(source: SourceSheet) -> list[Entry] | None:
    header = find_header(source.sheet, "sample name")
    if header is None:
        return None
    for above in reversed(source.sheet.lines[: source.sheet.lines.index(header)]):
        if any(map(_CHANNEL.fullmatch, above.keys().values())):
            groups = _groups(above, header)
            if any(group.columns.keys() & _QUANTITIES for group in groups):
                break
    else:
        return None
    name, kind, rejected = map(header.find, ("sample name", "type", "rjct"))
    date, dilution = header.find("acq. date-time"), header.find("total dil.", "dilution")
    for column, title in above.texts().items():
        known = any(group.channel == title for group in groups)
        if not known and split_unit(header.text(column))[0] in _QUANTITIES:
            source.leave_out(above[column].place, _("“%s” is not a channel's name.") % title)
    analytes = []
    for group in groups:
        if "istd" in group.channel.lower():
            source.leave_out(
                above[group.first].place, _("%s is an internal standard.") % group.channel
            )
        else:
            analytes.append(group)
    if not dilution and any("conc" in g.columns and "meas conc" not in g.columns for g in analytes):
        message = _(
            "“Conc.” includes any dilution entered at the instrument, and the export has neither "
            "“Total Dil.” nor “Meas. Conc.”. It is read as undiluted."
        )
        source.notes.append(FileRemark(message, header.place))
    entries = []
    for line in source.records(header, above):
        if rejected and is_marked(line[rejected]):
            source.leave_out(
                line.place, _("“%s” was rejected at the instrument.") % line.text(name)
            )
            continue
        stated = squash(line[kind].key) if kind else ""
        # The types of QC are the laboratory's own.
        role = _ROLES.get(stated, "qc") if stated else role_of_name(line.text(name))
        for group in analytes:
            columns, units = group.columns, group.units
            entries.append(
                Entry(
                    line,
                    line.text(name),
                    group.channel,
                    role,
                    unit=units.get("meas conc") or units.get("conc", ""),
                    response=line.get(columns.get("ratio") or columns.get("cps")),
                    concentration=line.get(columns.get("meas conc")),
                    corrected=line.get(columns.get("conc")),
                    corrected_unit=units.get("conc", ""),
                    dilution=line.get(dilution),
                    date=line.get(date),
                    calibration_blank=bool(stated) and role == "blank",
                )
            )
    return entries


def _groups(above: SheetLine, header: SheetLine) -> list[_Group]:
    groups: list[_Group] = []
    group = None
    for column, heading in header.texts().items():
        # A channel is named in its group's first cell, or in all if merged cells were filled.
        if (title := above.text(column)) and not (group and group.channel == title):
            group = _Group(title, column) if _CHANNEL.fullmatch(above[column].key) else None
            groups += [group] if group else []
        quantity, unit = split_unit(heading)
        before_any = not groups and quantity in _QUANTITIES
        if before_any or (group and quantity in group.columns):
            message = _("The channel above this “%s” has no name.")
            raise Fault(message % heading, header[column].place)
        if group:
            group.columns[quantity], group.units[quantity] = column, unit
    return groups


LAYOUT = Layout("masshunter", lambda: _("Agilent MassHunter"), read)

"""Thermo Qtegra: four header rows (quantity, 0, channel, unit), grouped by quantity."""

from collections import defaultdict

from budgets.engine.translation import gettext as _
from budgets.imports.choices import Role
from budgets.imports.figures import is_zero
from budgets.imports.heading_units import split_unit
from budgets.imports.layouts.base import HEADER_WITHIN, Layout, SourceSheet
from budgets.imports.names import role_of_name
from budgets.imports.numbers import readings_of, state_of
from budgets.imports.problems import Fault, FileRemark
from budgets.imports.rows import Entry
from budgets.imports.sheets import Cell, squash

_RESPONSES = ("iscorrectedintensityaverage", "rawaverage")
_MEASURED, _CALIBRATED = "measuredconcentrationaverage", "extcalaverage"
_NOMINAL = "extcalstandardconcentration"


def read(source: SourceSheet) -> list[Entry] | None:
    lines = source.sheet.lines
    for index, line in enumerate(lines[:-3][:HEADER_WITHIN]):
        if {*_RESPONSES, _MEASURED, _CALIBRATED} & set(map(squash, line.keys().values())):
            quantities, zeros, channels, units = lines[index : index + 4]
            break
    else:
        return None
    name = min(quantities.texts()) - 1
    groups: dict[str, dict[str, int]] = defaultdict(dict)
    for column, key in quantities.keys().items():
        quantity, channel = squash(key), channels[column]
        if quantity in (*_RESPONSES, _MEASURED, _CALIBRATED, _NOMINAL):
            if quantity in groups[channel.text] or not channel.text or readings_of(channel.text):
                raise Fault(
                    _("A channel's name is expected here, once for each quantity."), channel.place
                )
            groups[channel.text][quantity] = column
    unit_of = {}
    for channel_name, columns in groups.items():
        with_unit = columns.get(_MEASURED) or columns.get(_CALIBRATED) or columns.get(_NOMINAL)
        unit = split_unit(units.text(with_unit))[1]
        if unit == "%":
            reason = _("%s is an internal standard: its values are recoveries.") % channel_name
            source.leave_out(units[with_unit or 1].place, reason)
        else:
            unit_of[channel_name] = unit
    if any(_CALIBRATED in columns and _MEASURED not in columns for columns in groups.values()):
        message = _("The export gives no dilution, so “ExtCal.Average” is read as undiluted.")
        source.notes.append(FileRemark(message, quantities.place))
    entries = []
    for line in source.records(units, quantities):
        if line.texts() in (zeros.texts(), channels.texts()):
            source.pass_over(line)
            continue
        named = role_of_name(line.text(name))
        for channel_name, unit in unit_of.items():
            cells = {quantity: line[column] for quantity, column in groups[channel_name].items()}
            nominal = cells.get(_NOMINAL)
            concentration = cells.get(_MEASURED) or cells.get(_CALIBRATED)
            role = _role(named, nominal)
            entries.append(
                Entry(
                    line,
                    line.text(name),
                    channel_name,
                    role,
                    unit=unit,
                    nominal=nominal,
                    response=next((cells[key] for key in _RESPONSES if key in cells), None),
                    concentration=concentration,
                    corrected=cells.get(_CALIBRATED) if _MEASURED in cells else None,
                    # The curve is forced through this blank, which alone reads exactly 0.
                    calibration_blank=role == "blank" and is_zero(concentration),
                )
            )
    return entries


def _role(named: Role, nominal: Cell | None) -> Role:
    if nominal and not state_of(nominal.text):
        return "standard"
    return "qc" if nominal and named == "standard" else named


LAYOUT = Layout("qtegra", lambda: _("Thermo Qtegra"), read)

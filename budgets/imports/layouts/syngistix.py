"""PerkinElmer Syngistix: a sheet for each quantity, joined on the run's index."""

import math
import re
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from budgets.engine.translation import gettext as _
from budgets.imports.figures import is_zero
from budgets.imports.heading_units import split_unit
from budgets.imports.layouts.base import Layout, SourceSheet, find_header
from budgets.imports.names import role_of_name
from budgets.imports.numbers import normalise
from budgets.imports.problems import Fault
from budgets.imports.rows import Entry
from budgets.imports.sheets import Cell, Sheet, SheetLine, fold

_RESPONSES = ("corrected intensities", "net intensities")
_CONCENTRATIONS = ("conc. in calib units", "unfactored concentrations")
_CORRECTED = ("conc. in sample units", "concentrations")
_CURVES = "calibration curves"
_CHANNEL = re.compile(r"[a-z]{1,2}(?:[- ]?[a-z0-9]{1,6})? \d+(?:[.,/]\d+)?\b.*")
_INTERNAL_STANDARD = re.compile(r"\(is\)")


class _Value(NamedTuple):
    line: SheetLine
    sample: str
    channel: str
    date: Cell | None
    cell: Cell
    unit: str


def read(source: SourceSheet) -> list[Entry] | None:
    sheets = {fold(sheet.name): sheet for sheet in source.book.sheets}
    found = [
        next((sheets[name] for name in names if name in sheets), None)
        for names in (_RESPONSES, _CONCENTRATIONS, _CORRECTED)
    ]
    if source.sheet is not (found[0] or found[1]) or not find_header(source.sheet, "sample id"):
        return None
    source.other_sheets_used = {sheet.name for sheet in (*found, sheets.get(_CURVES)) if sheet}
    responses, measured, corrected = (_values(source, sheet) if sheet else {} for sheet in found)
    curves = _curves(sheets[_CURVES]) if _CURVES in sheets else {}
    entries = []
    spellings: dict[str, str] = {}
    for key, run in (responses | measured).items():
        run = responses.get(key, run)
        channel = spellings.setdefault(key[1], run.channel)
        entry = Entry(run.line, run.sample, channel, role_of_name(run.sample), date=run.date)
        for other in (measured.get(key), corrected.get(key)):
            if other and other.sample != run.sample:
                message = _("This run is “%(here)s” here, but “%(there)s” on another sheet.")
                raise Fault(message % {"here": other.sample, "there": run.sample}, other.line.place)
        if key in responses:
            entry.response = responses[key].cell
        if key in measured:
            entry.concentration, entry.unit = measured[key].cell, measured[key].unit
            if key in corrected:
                entry.corrected, entry.corrected_unit = corrected[key].cell, corrected[key].unit
        entries.append(entry)
    runs = Counter((entry.sample, entry.analyte) for entry in entries)
    for entry in entries:
        if curve := curves.get(fold(entry.analyte)):
            _calibrate(entry, curve[entry.sample], runs[entry.sample, entry.analyte] > 1)
        else:
            _calibrate_by_name(entry, optical=_RESPONSES[0] in sheets)
    return entries


def _values(source: SourceSheet, sheet: Sheet) -> dict[tuple[str, str], _Value]:
    """By run index and channel. Every header row may change the channels."""
    values: dict[tuple[str, str], _Value] = {}
    channels: dict[int, tuple[str, str]] = {}
    name = date = None
    report = sheet is source.sheet
    for line in sheet.lines:
        if column := line.find("sample id"):
            name, date, channels = column, line.find("acquisition time"), {}
            for column, heading in line.texts().items():
                if not _CHANNEL.fullmatch(fold(heading)):
                    continue
                if not _INTERNAL_STANDARD.search(fold(heading)):
                    channels[column] = _channel_and_unit(heading)
                elif report:
                    source.leave_out(line[column].place, _("%s is an internal standard.") % heading)
        elif not name or not line.text(name - 1) or line[name].key == _CURVES:
            if report:
                source.pass_over(line)
        else:
            for column, (channel, unit) in channels.items():
                key = (line.text(name - 1), fold(channel))
                if key in values:
                    raise Fault(_("This run and channel appear twice."), line[column].place)
                values[key] = _Value(
                    line, line.text(name), channel, line.get(date), line[column], unit
                )
    return values


def _channel_and_unit(heading: str) -> tuple[str, str]:
    heading = normalise(heading)
    unit = split_unit(heading)[1]
    return (heading[: heading.rindex("(")].strip() if unit and "(" in heading else heading), unit


class _Standard(NamedTuple):
    response: Cell | None
    entered: Cell
    calculated: Cell | None


def _curves(sheet: Sheet) -> dict[str, dict[str, list[_Standard]]]:
    """By channel and name. Each table has its channel on the line above its header."""
    curves: dict[str, dict[str, list[_Standard]]] = defaultdict(lambda: defaultdict(list))
    name = entered = response = calculated = None
    channel = ""
    for above, line in pairwise(sheet.lines):
        if column := line.find("entered conc."):
            entered, name = column, line.find("sample id")
            response = line.find("corrected intensity", "net intensity")
            calculated = line.find("calculated cal unit conc.")
            channel = fold(above.text(name))
        elif entered and line.text(name):
            standard = _Standard(line.get(response), line[entered], line.get(calculated))
            curves[channel][line.text(name)].append(standard)
    return curves


def _calibrate(entry: Entry, standards: list[_Standard], repeated: bool) -> None:
    # A standard that is measured again as a check has its name, but not its response.
    standard = next((s for s in standards if not repeated or _is_same_run(entry, s)), None)
    if standard:
        entry.role = "blank" if is_zero(standard.entered) else "standard"
        entry.fitted_as_zero = entry.role == "blank" and is_zero(standard.response)
        entry.nominal, entry.concentration = standard.entered, standard.calculated
        entry.corrected = None
    elif entry.role == "standard":
        entry.role = "qc"


def _is_same_run(entry: Entry, standard: _Standard) -> bool:
    if is_zero(standard.entered) and is_zero(standard.response):
        return is_zero(entry.concentration)
    measured, fitted = (cell and cell.value for cell in (entry.response, standard.response))
    if isinstance(measured, float) and isinstance(fitted, float):
        return math.isclose(measured, fitted, rel_tol=1e-6)
    return measured == fitted


def _calibrate_by_name(entry: Entry, optical: bool) -> None:
    if entry.role == "standard":
        # On ICP-OES the sheet repeats what was entered; on ICP-MS it is from the curve so far.
        entry.proposed_nominal = entry.concentration if optical else None
        entry.concentration = entry.corrected = None


LAYOUT = Layout("syngistix", lambda: _("PerkinElmer Syngistix"), read)

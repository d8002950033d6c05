"""What a layout finds (cells) and what is made of it (numbers): one run of one analyte."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import mean
from typing import Literal

from budgets.engine.translation import gettext as _
from budgets.imports.choices import DecimalMark, Quantity, Role
from budgets.imports.figures import Figure, read_figure, same_unit, tidy_unit
from budgets.imports.numbers import State
from budgets.imports.problems import Fault
from budgets.imports.sheets import Cell, SheetLine


@dataclass(slots=True)
class Entry:
    """Layouts only point at cells, so that every number is read by the same rules."""

    line: SheetLine
    sample: str
    analyte: str
    role: Role
    unit: str = ""
    nominal: Cell | None = None
    proposed_nominal: Cell | None = None
    response: Cell | None = None
    concentration: Cell | None = None
    corrected: Cell | None = None  # the concentration with the dilution included
    corrected_unit: str = ""
    dilution: Cell | None = None
    replicates: Sequence[Cell] = ()
    replicates_of: Quantity = "response"
    date: Cell | None = None
    flag: str = ""
    state: State | None = None  # where a flag overrules the number
    calibration_blank: bool = False
    fitted_as_zero: bool = False

    def number_cells(self) -> list[Cell]:
        cells = (self.nominal, self.proposed_nominal, self.response, self.concentration)
        return [cell for cell in (*cells, self.corrected, self.dilution, *self.replicates) if cell]


@dataclass(slots=True, kw_only=True)
class Row:
    sample: str | None
    analyte: str | None
    role: Role
    nominal: float | None = None  # only ever from the file
    proposed_nominal: float | None = None  # for the user to confirm
    response: float | None = None
    concentration: float | None = None  # of the measured solution; back-calculated on a standard
    dilution: float | None = None
    corrected_concentration: float | None = None
    corrected_unit: str | None = None
    unit: str | None = None
    replicates: list[float] | None = None
    replicates_of: Quantity | None = None
    state: State = "ok"
    flag: str | None = None  # the instrument's flag, or what stood in place of the number
    fitted_as_zero: bool = False  # a blank whose response was subtracted from all the others
    date: datetime.date | None = None
    calibration: int | None = None  # counts from 1 for each analyte
    sheet: str = field(default="", compare=False)
    line: int = field(default=0, compare=False)

    @property
    def nominal_from(self) -> Literal["file", "proposed"] | None:
        if self.nominal is not None:
            return "file"
        return None if self.proposed_nominal is None else "proposed"


def read_row(entry: Entry, decimal: DecimalMark) -> Row:
    row = Row(
        sample=entry.sample or None,
        analyte=entry.analyte or None,
        role=entry.role,
        unit=tidy_unit(entry.unit),
        flag=entry.flag or None,
        fitted_as_zero=entry.fitted_as_zero,
        sheet=entry.line.sheet,
        line=entry.line.number,
    )

    def figure(cell: Cell | None, of_concentration: bool = False) -> Figure:
        if cell is None:
            return Figure(None, "missing")
        found = read_figure(cell, decimal)
        if found.unit and not (of_concentration and same_unit(found.unit, row.unit)):
            message = _("“%s” has a unit that is not the column's.")
            raise Fault(message % cell.text, cell.place)
        row.unit = row.unit or found.unit
        if found.state != "ok":
            row.flag = row.flag or cell.text or None
        return found

    row.nominal = 0.0 if entry.calibration_blank else figure(entry.nominal, True).value
    row.proposed_nominal = figure(entry.proposed_nominal, True).value
    row.dilution = figure(entry.dilution).value
    if entry.dilution and row.dilution is not None and row.dilution <= 0:
        raise Fault(_("A dilution factor must be above 0."), entry.dilution.place)
    figures = {
        "response": figure(entry.response),
        "concentration": figure(entry.concentration, True),
    }
    if entry.corrected:
        corrected = read_figure(entry.corrected, decimal)
        row.corrected_concentration = corrected.value
        row.corrected_unit = tidy_unit(entry.corrected_unit) or row.unit
        if not entry.concentration:
            figures["concentration"] = _undiluted(figure(entry.corrected, True), entry, row)
    replicates = [figure(c, entry.replicates_of == "concentration") for c in entry.replicates]
    if replicates:
        average = _mean(replicates)
        if average.state == "ok":
            row.replicates = [found.value for found in replicates if found.value is not None]
            row.replicates_of = entry.replicates_of
        if getattr(entry, entry.replicates_of) is None:
            figures[entry.replicates_of] = average
    row.response = figures["response"].value
    row.state = entry.state or _state(entry, figures["response"], figures["concentration"])
    if row.state == "ok":
        row.concentration = figures["concentration"].value
    else:
        row.corrected_concentration = None
    return row


def _undiluted(corrected: Figure, entry: Entry, row: Row) -> Figure:
    if corrected.value is None or entry.dilution is None:
        return corrected
    return Figure(corrected.value / row.dilution) if row.dilution else Figure(None, "missing")


def _mean(replicates: list[Figure]) -> Figure:
    """Gaps are passed over. Passing over a reading that is out of range would bias the mean."""
    for found in replicates:
        if found.state in ("below", "over"):
            return found
    values = [found.value for found in replicates if found.value is not None]
    return Figure(mean(values)) if values else Figure(None, "missing")


def _state(entry: Entry, response: Figure, concentration: Figure) -> State:
    calibrant = entry.role == "standard" or entry.calibration_blank
    # A standard's back-calculated value takes nothing from its response.
    if response.state == "ok" and (calibrant or not (entry.concentration or entry.corrected)):
        return "ok"
    if concentration.state == "missing" and response.state != "ok":
        return response.state
    return "over" if response.state == "over" else concentration.state

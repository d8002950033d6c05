"""An analyte's rows, sorted into the standards, samples and QC of each calibration."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from budgets.engine.translation import gettext as _
from budgets.imports.figures import same_unit
from budgets.imports.problems import FileRemark, Place
from budgets.imports.readings import RunReading
from budgets.imports.rows import Row


class CalibrationPoint(NamedTuple):
    nominal: float
    response: float  # the one the instrument fitted
    replicates: tuple[float, ...]  # of the response
    confirmed: bool  # the nominal value is from the file or from the user
    row: Row | None  # None for a (0, 0) that the instrument fitted but did not list


@dataclass
class Calibration:
    analyte: str | None
    number: int | None  # None where the analyte has no standards
    rows: list[Row] = field(default_factory=list)

    def _with_role(self, role: str) -> list[Row]:
        return [row for row in self.rows if row.role == role]

    @property
    def standards(self) -> list[Row]:
        """With the blanks that are their zero."""
        return [
            row
            for row in self.rows
            if row.role == "standard" or (row.role == "blank" and row.nominal_from)
        ]

    @property
    def blanks(self) -> list[Row]:
        """Those that are not on the curve."""
        return [row for row in self._with_role("blank") if not row.nominal_from]

    @property
    def samples(self) -> list[Row]:
        return self._with_role("sample")

    @property
    def qc(self) -> list[Row]:
        return self._with_role("qc")

    @property
    def unit(self) -> str | None:
        return next((row.unit for row in (*self.standards, *self.rows) if row.unit), None)

    def points(
        self, nominals: Mapping[int, float | None] | None = None
    ) -> tuple[list[CalibrationPoint], list[FileRemark]]:
        """The points, and why any standard is not among them.

        `nominals` holds the user's values by Row.line, in this calibration's unit. None drops a
        standard, and a value makes a standard of any row.
        """
        nominals = nominals or {}
        standards = {row.line for row in self.standards} | nominals.keys()
        points, left_out = [], []
        for row in (row for row in self.rows if row.line in standards):
            stated = row.proposed_nominal if row.nominal is None else row.nominal
            nominal = nominals.get(row.line, stated)
            if nominal is None:
                reason = _("“%s” has no nominal value.")
            elif row.response is None or row.state == "over":
                reason = _("“%s” has no usable response.")
            elif row.line not in nominals and not same_unit(row.unit, self.unit):
                reason = _("“%s” is in another unit than the first standard.")
            else:
                confirmed = row.line in nominals or row.nominal is not None
                replicates = tuple(row.replicates or ()) if row.replicates_of == "response" else ()
                point = CalibrationPoint(nominal, row.response, replicates, confirmed, row)
                points.append(at_zero(point) if row.fitted_as_zero else point)
                continue
            left_out.append(
                FileRemark(reason % (row.sample or row.line), Place(row.sheet, row.line))
            )
        return points, left_out


def at_zero(point: CalibrationPoint) -> CalibrationPoint:
    """A blank as the instrument enters it, once it is subtracted from every other response."""
    if point.nominal:
        return point
    replicates = tuple(value - point.response for value in point.replicates)
    return point._replace(response=0.0, replicates=replicates)


def calibrations_of(rows: Iterable[Row]) -> list[Calibration]:
    """Analytes in the file's order, and each one's calibrations in the order they were run."""
    found: dict[str | None, dict[int | None, Calibration]] = defaultdict(dict)
    for row in rows:
        new = Calibration(row.analyte, row.calibration)
        found[row.analyte].setdefault(row.calibration, new).rows.append(row)
    return [calibration for series in found.values() for calibration in series.values()]


def as_readings(points: Iterable[CalibrationPoint], replicates: bool = False) -> list[RunReading]:
    """For a calibration run: one reading for each standard, or one for each of its replicates."""
    return [
        {"x": point.nominal, "value": value}
        for point in points
        for value in (replicates and point.replicates) or [point.response]
    ]

"""A method's analytes in one table."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from budgets.engine.result.parts import QuantityResult, Result
from budgets.reports.sheets import SheetWriter, workbook_bytes


class SummaryRow(NamedTuple):
    budget_id: int
    analyte: str
    matrix: str
    number: str
    status: str
    result: Result | None
    is_approved: bool = True

    @property
    def largest(self) -> QuantityResult | None:
        quantities = self.result.quantities if self.result else []
        return max((q for q in quantities if q.share), key=lambda q: q.share, default=None)


def summary_workbook(method: str, laboratory: str, rows: list[SummaryRow]) -> bytes:
    with workbook_bytes() as (workbook, output):
        sheet = SheetWriter(workbook, _("Summary"), [12, 20, 14, 20, 14, 14, 10, 8, 12, 34, 10, 44])
        sheet.put(0, 0, method, style="title")
        sheet.put(1, 0, laboratory)
        heads = [
            _("Analyte"),
            _("Matrix"),
            _("Number"),
            _("Status"),
            _("Level"),
            "U",
            _("Unit"),
            "k",
        ]
        sheet.put(
            3,
            0,
            *heads,
            _("Relative U"),
            _("Largest contribution"),
            _("Share"),
            _("Result"),
            style="head",
        )
        for line, row in enumerate(rows, 4):
            sheet.put(line, 0, row.analyte, row.matrix, row.number, row.status)
            if result := row.result:
                sheet.put(line, 4, result.value, result.U, result.unit, result.k)
                sheet.put(line, 8, result.relative_U, style="percent")
                sheet.put(line, 11, result.statement)
            if row.largest:
                sheet.put(line, 9, row.largest.label or row.largest.symbol)
                sheet.put(line, 10, row.largest.share, style="percent")
    return output.getvalue()

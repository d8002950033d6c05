"""A range table as the set-up sheet of the SENAITE LIMS, whose names are not translated."""

from typing import Any

from budgets.reports.sheets import SheetWriter, workbook_bytes


def senaite_workbook(service: str, basis: str, table: dict[str, Any]) -> bytes:
    """SENAITE reads the names in row 1 and the data from row 4 on. Values are decimal strings."""
    with workbook_bytes() as (workbook, output):
        sheet = SheetWriter(workbook, "Analysis Service Uncertainties", [30, 16, 16, 20])
        names = ("Service_title", "Range Min", "Range Max", "Uncertainty Value")
        sheet.put(0, 0, *names, style="bold")
        sheet.put(1, 0, f"{basis} {table['unit']}".strip())
        sheet.put(2, 0, *names, style="head")
        for row, band in enumerate(table["bands"], 3):
            sheet.put(
                row, 0, service, band["lower"], band["upper"], band["U"] + "%" * band["relative"]
            )
    return output.getvalue()

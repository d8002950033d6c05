"""A cell as a date. The order of day and month is settled by all the dates together, or asked."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache

from budgets.engine.translation import gettext as _
from budgets.imports.choices import DateOrder
from budgets.imports.problems import Fault, Option, Undecided
from budgets.imports.sheets import Cell

_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_TIME = r"(?:(?:,? |t)(?:[上下]午 ?)?\d{1,2}:\d\d.*)?"
_NUMERIC = re.compile(rf"(\d{{1,4}}) ?([-/.年]) ?(\d\d?) ?[-/.月] ?(\d{{1,4}})日?\.?{_TIME}")
_COMPACT = re.compile(rf"((?:19|20)\d\d)()(\d\d)(\d\d){_TIME}")
_DAY_FIRST = re.compile(rf"(?P<d>\d\d?)[-. ]+(?P<m>[a-z]{{3,}})[-., ]+(?P<y>\d{{4}}|\d\d){_TIME}")
_MONTH_FIRST = re.compile(rf"(?P<m>[a-z]{{3,}})\.? (?P<d>\d\d?),? (?P<y>\d{{4}}){_TIME}")
# How the months begin in English, German, French and Spanish.
_MONTHS = "jan|ene feb|fev mar|mrz apr|avr|abr may|mai jun|juin jul|juil aug|aou|ago sep oct|okt"
_MONTH_PATTERNS = [*_MONTHS.split(), "nov", "dec|dez|dic"]


def _date(year: str, month: str, day: str) -> date | None:
    with suppress(ValueError):
        if len(year) == 4 and len(day) <= 2:
            return date(int(year), int(month), int(day))
        if len(year) == 2 and len(day) <= 2:
            return date(int(year) + (2000 if int(year) < 69 else 1900), int(month), int(day))
    return None


@lru_cache(maxsize=1024)
def _readings(key: str) -> dict[DateOrder, date]:
    """The date under each order that fits. One that is plain to read fits them all."""
    certain = None
    if named := _DAY_FIRST.fullmatch(key) or _MONTH_FIRST.fullmatch(key):
        for month, pattern in enumerate(_MONTH_PATTERNS, 1):
            if re.match(pattern, named["m"]):
                certain = _date(named["y"], str(month), named["d"])
    elif numeric := _NUMERIC.fullmatch(key) or _COMPACT.fullmatch(key):
        first, mark, second, third = numeric.groups()
        if len(first) == 4 or mark == "年":
            certain = _date(first, second, third)
        elif mark == "." and len(third) == 4:  # with points, the month is not put first
            certain = _date(third, second, first)
        else:
            month_first = _date(third, first, second) if mark != "." else None
            # A year-first date is not written with slashes and a two-digit year.
            year_first = _date(first, second, third) if mark != "/" else None
            found = zip(
                _ORDERS, (_date(third, second, first), month_first, year_first), strict=True
            )
            return {order: day for order, day in found if day}
    return dict.fromkeys(_ORDERS, certain) if certain else {}


def is_date(cell: Cell) -> bool:
    return isinstance(cell.value, datetime) or bool(_readings(cell.key))


def settle_date_order(cells: Iterable[Cell]) -> DateOrder:
    """Raises Undecided, or Fault if no one order fits all. Other text is passed over."""
    dated = [(cell, found) for cell in cells if (found := _readings(cell.key))]
    orders = list(_ORDERS)
    for cell, found in dated:
        orders = [order for order in orders if order in found]
        if not orders:
            message = _("“%s” has day and month in another order than the dates before it.")
            raise Fault(message % cell.text, cell.place)
    for cell, found in dated:
        if len({found[order] for order in orders}) > 1:
            options = [Option(order, found[order].isoformat()) for order in orders]
            message = _("Which date is “%s”? Choose the order of day, month and year.")
            raise Undecided("date_order", message % cell.text, cell.place, *options)
    return orders[0]


def read_date(cell: Cell, order: DateOrder | None = None) -> date | None:
    """None for an empty cell. Raises Fault, or Undecided if it needs an order and has none."""
    if isinstance(cell.value, datetime):
        return cell.value.date()
    if not cell.text:
        return None
    found = _readings(cell.key)
    if not found:
        raise Fault(_("“%s” is not a date. Write it as 2025-12-31.") % cell.text[:40], cell.place)
    order = order or settle_date_order([cell])
    if order not in found:
        message = _("“%s” is not a date in the chosen order of day, month and year.")
        raise Fault(message % cell.text, cell.place)
    return found[order]

"""Storing and removing a draft's correlations, of which one document may have 124,750.

Many at once go round the models, which would hold the write turn for a minute. The audit trail
then has an entry for each quantity, listing its coefficients, in place of one for each pair.
"""

from collections import defaultdict
from collections.abc import Sequence

from django.db import connection
from django.utils import timezone

from budgets.models import Correlation, Quantity, Role, User
from budgets.services import audit
from budgets.services.permissions import require
from budgets.services.storage import remove, store_new

_MANY = 100
_ROWS_IN_A_STATEMENT = 10_000
_TABLE = Correlation._meta.db_table
_INSERT = (
    f"INSERT INTO {_TABLE} "
    "(version, created_at, updated_at, updated_by_id, budget_id, first_id, second_id, r) "
)


def store_all(pairs: Sequence[Correlation], *, user: User | None) -> None:
    """Call in the turn. They are new, and of one budget whose quantities are stored."""
    if len(pairs) < _MANY:
        store_new(pairs, user=user)
        return
    require(user, Role.ANALYST)
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    common = [now, now, getattr(user, "pk", None), pairs[0].budget.pk]
    rows = [(pair.first.pk, pair.second.pk, pair.r) for pair in pairs]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            columns = [list(column) for column in zip(*rows, strict=True)]
            arrays = "unnest(%s::bigint[], %s::bigint[], %s::float8[])"
            cursor.execute(f"{_INSERT} SELECT 1, %s, %s, %s, %s, * FROM {arrays}", common + columns)
        else:
            values = "VALUES (1, %s, %s, %s, %s, %s, %s, %s)"
            cursor.executemany(_INSERT + values, [(*common, *row) for row in rows])
    _audit(pairs, user, are_new=True)


def remove_all(pairs: Sequence[Correlation], *, user: User | None) -> None:
    """Call in the turn, with rows that were found unchanged in it."""
    if len(pairs) < _MANY:
        for pair in pairs:
            remove(pair, user=user)
        return
    require(user, Role.ANALYST)
    with connection.cursor() as cursor:
        for start in range(0, len(pairs), _ROWS_IN_A_STATEMENT):
            ids = ", ".join(str(pair.pk) for pair in pairs[start : start + _ROWS_IN_A_STATEMENT])
            cursor.execute(f"DELETE FROM {_TABLE} WHERE id IN ({ids})")
    _audit(pairs, user, are_new=False)


def _audit(pairs: Sequence[Correlation], user: User | None, *, are_new: bool) -> None:
    quantities: dict[int, Quantity] = {}
    coefficients: dict[int, dict[str, float]] = defaultdict(dict)
    for pair in pairs:
        first = pair.first
        quantities[first.pk] = first
        coefficients[first.pk][pair.second.symbol] = float(pair.r)
    entries = []
    for pk, quantity in quantities.items():
        change: audit.Change = ("correlations", coefficients[pk], None)
        if are_new:
            change = ("correlations", None, coefficients[pk])
        entries.append(audit.new_entry(quantity, "changed", [change], user))
    audit.write_entries(entries)

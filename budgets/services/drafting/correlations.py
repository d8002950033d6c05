"""Storing and removing a draft's correlations, of which one document may have 124,750.

Many at once go round the models, which would hold the write turn for a minute. The audit trail
then has an entry for each quantity, listing its coefficients, in place of one for each pair.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

from django.db import connection
from django.utils import timezone

from budgets.models import Budget, Correlation, Role, User
from budgets.services import audit
from budgets.services.permissions import require
from budgets.services.storage import remove, store_new

# The ids of the two quantities, and r.
Pair = tuple[int, int, float]

_MANY = 100
_ROWS_IN_A_STATEMENT = 300  # any build of SQLite takes 999 parameters
_TABLE = Correlation._meta.db_table
# `updated_by` stays empty, which spares a check of each row. The audit trail names the user.
_INSERT = (
    f"INSERT INTO {_TABLE} (version, created_at, updated_at, budget_id, first_id, second_id, r) "
    "SELECT 1, %s, %s, %s, * FROM "
)


def store_all(rows: Sequence[Correlation], *, user: User | None) -> None:
    """Call in the turn. They are new, and of one budget whose quantities are stored."""
    if len(rows) < _MANY:
        store_new(rows, user=user)
        return
    require(user, Role.ANALYST)
    budget = rows[0].budget
    pairs = [(row.first.id, row.second.id, float(row.r)) for row in rows]
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    common: list[Any] = [now, now, budget.pk]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            columns = [list(column) for column in zip(*pairs, strict=True)]
            cursor.execute(
                _INSERT + "unnest(%s::bigint[], %s::bigint[], %s::float8[])", common + columns
            )
        else:
            for start in range(0, len(pairs), _ROWS_IN_A_STATEMENT):
                some = pairs[start : start + _ROWS_IN_A_STATEMENT]
                values = ", ".join(["(%s, %s, %s)"] * len(some))
                cursor.execute(f"{_INSERT} (VALUES {values})", [*common, *chain(*some)])
    _audit(budget, pairs, user, are_new=True)


def remove_all(rows: Sequence[Correlation], *, user: User | None) -> None:
    """Call in the turn, with rows of one budget that were found unchanged in it."""
    if len(rows) < _MANY:
        for row in rows:
            remove(row, user=user)
        return
    require(user, Role.ANALYST)
    with connection.cursor() as cursor:
        for start in range(0, len(rows), _ROWS_IN_A_STATEMENT):
            ids = ", ".join(str(row.pk) for row in rows[start : start + _ROWS_IN_A_STATEMENT])
            cursor.execute(f"DELETE FROM {_TABLE} WHERE id IN ({ids})")
    pairs = [(row.first_id, row.second_id, row.r) for row in rows]
    _audit(rows[0].budget, pairs, user, are_new=False)


def remove_many_of(budget: Budget, *, user: User | None) -> None:
    """Call in the turn that deletes the budget. A few are left to go with it."""
    require(user, Role.ANALYST)
    pairs = list(budget.correlations.values_list("first", "second", "r"))
    if len(pairs) >= _MANY:
        with connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {_TABLE} WHERE budget_id = %s", [budget.pk])
        _audit(budget, pairs, user, are_new=False)


def _audit(budget: Budget, pairs: list[Pair], user: User | None, *, are_new: bool) -> None:
    quantities = {quantity.pk: quantity for quantity in budget.quantities.all()}
    coefficients: dict[int, dict[str, float]] = defaultdict(dict)
    for first, second, r in pairs:
        coefficients[first][quantities[second].symbol] = r
    entries = []
    for first, of_first in coefficients.items():
        change: audit.Change = ("correlations", of_first, None)
        if are_new:
            change = ("correlations", None, of_first)
        entries.append(audit.new_entry(quantities[first], "changed", [change], user))
    audit.write_entries(entries)

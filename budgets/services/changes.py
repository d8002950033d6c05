"""Whether what was read before the write turn is still what is stored.

Comparing each row's version would miss rows that were added since, such as a new certificate or a
new source. The audit trail has those too. Writers take turns, so its ids rise in the order of
their commits, and the latest id is a version of the whole database.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from django.db import connection
from django.db.models import Model
from django.utils import timezone

from budgets.models import AuditEntry
from budgets.services.audit import owner_of

_TRAIL = AuditEntry._meta.db_table


@dataclass(frozen=True)
class ReadMark:
    """Take it before reading. A change during the reading is then found too."""

    last_entry: int
    day: date

    @classmethod
    def now(cls) -> "ReadMark":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT MAX(id) FROM {_TRAIL}")
            [last_entry] = cursor.fetchone()
        return cls(last_entry or 0, timezone.localdate())

    def has_changed(self, rows: Iterable[Model]) -> bool:
        """Whether any of these budgets and records, or any part of one, has changed since."""
        if timezone.localdate() != self.day:  # certificates begin and end at midnight
            return True
        # Plain SQL, because every preview asks this. A day's samples are listed under their
        # budget, but do not change it.
        with connection.cursor() as cursor:
            cursor.execute(
                f"SELECT DISTINCT owner FROM {_TRAIL} WHERE id > %s AND kind <> 'batch'",
                [self.last_entry],
            )
            changed = {owner for (owner,) in cursor.fetchall()}
        return bool(changed) and any(owner_of(row) in changed for row in rows)

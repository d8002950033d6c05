"""The one way in which rows are written and removed."""

from typing import TypeVar

from django.db import transaction
from django.db.models import F, ProtectedError, RestrictedError
from django.utils.translation import gettext as _

from budgets.models import User, Versioned

Row = TypeVar("Row", bound=Versioned)


class NotAllowed(Exception):
    """A change that must not be made. The message is for the user."""


class Conflict(NotAllowed):
    """Someone else saved or removed the row since it was read."""

    def __init__(self, current: Versioned | None) -> None:
        if current is None:
            message = _("Someone removed this while you were editing it.")
        else:
            message = _("%s changed this while you were editing it.") % (
                current.updated_by or _("Someone")
            )
        super().__init__(message)
        self.current = current


@transaction.atomic
def store(row: Row, *, user: User | None) -> Row:
    """Refuses unless `row.version` is still the stored one."""
    if not row._state.adding:
        _claim(row)
    row.version += 1
    row.updated_by = user
    row.save()
    return row


@transaction.atomic
def remove(row: Versioned, *, user: User | None) -> None:
    _claim(row)
    try:
        row.delete()
    except (ProtectedError, RestrictedError):
        raise NotAllowed(_("“%s” is in use, so it cannot be deleted.") % row) from None


def _claim(row: Versioned) -> None:
    """An UPDATE rather than a read, so that of two simultaneous saves only one finds its row."""
    rows = type(row)._default_manager.filter(pk=row.pk)
    if not rows.filter(version=row.version).update(version=F("version")):
        raise Conflict(rows.first())

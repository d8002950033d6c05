"""Saving, retiring and deleting the laboratory's records."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from budgets.models import Record, Role, User, Versioned
from budgets.services.permissions import require
from budgets.services.record_kinds.registry import kind_of
from budgets.services.record_kinds.usage import is_in_use
from budgets.services.refusals import NotAllowed
from budgets.services.storage import remove, store
from budgets.services.submissions.voiding import void_submissions_changed_by
from budgets.services.transactions import writing


@writing()
def save_record(
    *, record: Versioned, first_part: Versioned | None = None, user: User | None
) -> None:
    """Save a record or a part of one.

    A new item may come with its certificate, and a new material with a certified value.
    """
    may_be_in_use = record.pk is not None or kind_of(record).is_part(record)
    store(record, user=user)
    if first_part:
        attach(first_part, record)
        store(first_part, user=user)
    if may_be_in_use:
        void_submissions_changed_by(record, user=user)


@writing()
def import_register(
    *, entries: Sequence[tuple[Versioned, Sequence[Versioned]]], user: User
) -> None:
    """New records, each with its certificates or certified values: all of them, or none."""
    for record, parts in entries:
        store(record, user=user)
        for part in parts:
            attach(part, record)
            store(part, user=user)


def attach(part: Versioned, record: Versioned) -> None:
    setattr(part, kind_of(record).part_field, record)


def set_retired(*, record: Record, retired: bool, user: User) -> None:
    record.retired = retired
    save_record(record=record, user=user)


@writing()
def delete_record(*, record: Versioned, user: User) -> None:
    require(user, Role.ANALYST)
    if is_in_use(record):
        raise NotAllowed(_("“%s” is in use, so it cannot be deleted. Retire it instead.") % record)
    remove(record, user=user)

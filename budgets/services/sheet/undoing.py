"""Taking back an edit of the sheet, as a new edit.

The browser keeps each edit's parts as they were before and after it. They are signed, so it can
hold nothing that its user did not once store in this budget.
"""

from django.core import signing
from django.utils.translation import gettext as _

from budgets.models import Budget, User
from budgets.services.evaluating.draft import Draft
from budgets.services.refusals import NotAllowed
from budgets.services.sheet.snapshots import Snapshot, restore, snapshot, token_of

_LONGEST_KEPT_SECONDS = 7 * 24 * 3600


def _salt(budget: Budget, user: User) -> str:
    return f"labunc.undo.{budget.pk}.{user.pk}"


def changed_parts(before: Snapshot, after: Snapshot) -> list[str]:
    return [name for name in before | after if before.get(name) != after.get(name)]


def undo_step(budget: Budget, user: User, before: Snapshot, after: Snapshot) -> str:
    """What `undo` needs to go back from `after` to `before`. Empty if they are the same."""
    names = changed_parts(before, after)
    if not names:
        return ""
    step = {name: [before.get(name), token_of(after.get(name))] for name in names}
    return signing.dumps(step, salt=_salt(budget, user), compress=True)


def undo(draft: Draft, now: Snapshot, signed_step: str, user: User) -> None:
    """Raises `NotAllowed` if anything that it would touch has been changed since."""
    try:
        salt = _salt(draft.budget, user)
        step = signing.loads(signed_step, salt=salt, max_age=_LONGEST_KEPT_SECONDS)
    except signing.BadSignature:
        raise NotAllowed(_("This change is too old to be undone.")) from None
    refusal = NotAllowed(_("This was changed again since, so it is left as it is."))
    if any(token_of(now.get(name)) != token for name, (_state, token) in step.items()):
        raise refusal
    for quantity in draft.quantities:
        # A colleague who changed it and then changed it back means it to be as it is.
        if f"row {quantity.symbol}" in step and quantity.updated_by_id != user.pk:
            raise refusal
    restore(draft, {name: state for name, (state, _token) in step.items()})
    if not set(changed_parts(now, snapshot(draft))) <= step.keys():
        raise refusal  # as when a row would go that has been given a correlation

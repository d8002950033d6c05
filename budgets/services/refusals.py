"""Why a service would not do what it was asked. The messages are for the user."""

from django.utils.translation import gettext as _

from budgets.models import Versioned


class NotAllowed(Exception):
    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class Forbidden(NotAllowed):
    """Not for this user, though another might."""


class Conflict(NotAllowed):
    """Someone else saved or removed the row since it was read."""

    def __init__(self, current: Versioned | None) -> None:
        if current is None:
            message = _("Someone removed this while you were editing it.")
        else:
            message = _("%s changed this while you were editing it.")
            message %= current.updated_by or _("Someone")
        super().__init__(message)
        self.current = current


class Busy(NotAllowed):
    """Nothing is wrong with the request: it may work when it is sent again."""


class TookTooLong(NotAllowed):
    """A calculation reached its limit of time. Sending it again would not help."""

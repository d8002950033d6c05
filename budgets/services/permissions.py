"""Who may do what. `user=None` is a command on the server, which may do everything but sign."""

from django.utils.translation import gettext as _

from budgets.models import Role, User
from budgets.services.refusals import Forbidden


def require(user: User | None, role: Role) -> None:
    if user is not None and not user.has_role(role):
        raise Forbidden(_("This needs the role “%s” or a higher one.") % role.label)

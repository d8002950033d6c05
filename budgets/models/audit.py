from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.models.base import Frozen
from budgets.models.user import User


class AuditEntry(Frozen):
    """Who changed what and when, with the old and the new value (ISO/IEC 17025, 7.5.2)."""

    class Action(models.TextChoices):
        CREATED = "created", _("Created")
        CHANGED = "changed", _("Changed")
        DELETED = "deleted", _("Deleted")

    at = models.DateTimeField(default=timezone.now, db_index=True)
    # None: a command on the server.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    action = models.CharField(max_length=10, choices=Action)
    kind = models.CharField(max_length=40)  # the model's name
    row_id = models.BigIntegerField()
    label = models.CharField(max_length=600)
    # The budget or record on whose page the row is shown, such as "budget:7".
    owner = models.CharField(max_length=60, db_index=True)
    changes = models.JSONField()  # a list of [field, old, new]

    class Meta:
        ordering = ["-id"]
        verbose_name = _("audit entry")

    def __str__(self) -> str:
        return f"{self.action} {self.kind} {self.row_id}"

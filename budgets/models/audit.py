from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.models.base import Frozen
from budgets.models.fields import JsonText
from budgets.models.user import User


class AuditEntry(Frozen):
    """Who changed what and when, with the old and the new value (ISO/IEC 17025, 7.5.2)."""

    class Action(models.TextChoices):
        CREATED = "created", _("Created")
        CHANGED = "changed", _("Changed")
        DELETED = "deleted", _("Deleted")

    at = models.DateTimeField(default=timezone.now)
    # None: a command on the server.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    action = models.CharField(max_length=10, choices=Action)
    kind = models.CharField(max_length=40)  # the model's name
    row_id = models.BigIntegerField()
    label = models.CharField(max_length=600)
    # The budget or record on whose page the row is shown, such as "budget:7".
    owner = models.CharField(max_length=60)
    changes = JsonText()  # a list of [field, old, new]

    class Meta:
        ordering = ["-id"]
        verbose_name = _("audit entry")
        # The trail is read newest first, under any one of its filters.
        indexes = [
            models.Index(name="audit_by_time", fields=["at", "id"]),
            *(
                models.Index(name=f"audit_by_{name}", fields=[name, "at", "id"])
                for name in ("user", "kind", "owner", "label")
            ),
        ]

    def __str__(self) -> str:
        return f"{self.action} {self.kind} {self.row_id}"


class AuditLabel(Frozen):
    """Each label of the trail once, so that a search reads thousands of rows, not millions."""

    text = models.CharField(max_length=600, primary_key=True)

    def __str__(self) -> str:
        return self.text

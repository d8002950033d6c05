"""What the API keeps. It is in the database so that several workers share it."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.models.base import Versioned
from budgets.models.fields import JsonText
from budgets.models.user import User


class ApiToken(Versioned):
    user = models.ForeignKey(User, models.CASCADE, related_name="tokens", verbose_name=_("user"))
    digest = models.CharField(max_length=64, unique=True)  # SHA-256; the token is never stored
    name = models.CharField(_("name"), max_length=100)
    can_write = models.BooleanField(_("may write"), default=False)
    expires_on = models.DateField(_("valid until"), null=True, blank=True)
    revoked = models.BooleanField(_("revoked"), default=False, editable=False)

    class Meta:
        verbose_name = _("API token")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.name} · {self.user.username}"

    @property
    def has_expired(self) -> bool:
        return self.expires_on is not None and self.expires_on < timezone.localdate()

    @property
    def works(self) -> bool:
        return self.user.is_active and not self.revoked and not self.has_expired


class TokenUse(models.Model):
    """Apart from the token, so that counting a request is not a change to be audited."""

    token = models.OneToOneField(ApiToken, models.CASCADE, primary_key=True, related_name="use")
    minute = models.DateTimeField(null=True)  # the latest in which it was used
    requests = models.PositiveIntegerField(default=0)  # in that minute

    def __str__(self) -> str:
        return f"{self.token}: {self.requests}"


class KeptAnswer(models.Model):
    """The answer to a request that created something, for when that request comes again."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64)  # SHA-256 of the address and the body
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)
    headers = JsonText(default=dict)
    body = models.BinaryField()  # compressed

    class Meta:
        constraints = [models.UniqueConstraint(name="one_answer_per_key", fields=["user", "key"])]

    def __str__(self) -> str:
        return self.key

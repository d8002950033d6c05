from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.models.approval import Revision
from budgets.models.base import Versioned, WithExternalId
from budgets.models.budget import Budget
from budgets.models.fields import JsonText


class Batch(Versioned, WithExternalId):
    """A day's samples as they were evaluated: the inputs, the results and the revision used."""

    budget = models.ForeignKey(Budget, models.PROTECT, related_name="batches")
    # None: the draft, which was asked for and is marked wherever the batch is shown.
    revision = models.ForeignKey(
        Revision, models.PROTECT, null=True, related_name="batches", verbose_name=_("revision")
    )
    title = models.CharField(_("title"), max_length=200)
    sample_count = models.PositiveIntegerField(_("samples"))
    software_version = models.CharField(max_length=40)
    document = models.TextField()  # JSON: the budget document with the samples and the day's curve
    results = models.TextField()  # JSON: the result's `samples`
    cautions = JsonText(default=list)  # why the revision was stale; findings on the curve

    class Meta:
        verbose_name = _("batch of samples")
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title

    @property
    def number(self) -> str:
        return f"S-{self.pk:05}"

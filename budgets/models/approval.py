"""From a submitted draft to an issued revision (ISO/IEC 17025, 7.8.1 and 7.8.8).

What is signed or hashed is kept as the very text that was hashed.
"""

import json
from functools import cached_property
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.models.base import Frozen, FrozenQuerySet, Versioned
from budgets.models.budget import Budget
from budgets.models.fields import JsonText
from budgets.models.method import Method
from budgets.models.user import User


class Submission(Versioned):
    """One attempt at a budget's next revision. The latest gives the budget its status."""

    class State(models.TextChoices):
        SUBMITTED = "submitted", _("Submitted")
        REVIEWED = "reviewed", _("Reviewed")
        APPROVED = "approved", _("Approved")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        RETURNED = "returned", _("Returned")
        VOIDED = "voided", _("Voided by a change")
        REOPENED = "reopened", _("Reopened for a new revision")

    PENDING = (State.SUBMITTED, State.REVIEWED)
    CLOSED = (State.APPROVED, State.WITHDRAWN)  # its budget cannot be edited

    budget = models.ForeignKey(Budget, models.PROTECT, editable=False, related_name="submissions")
    state = models.CharField(_("status"), max_length=20, choices=State, db_index=True)
    reason = models.TextField(_("reason for this revision"), max_length=5000, blank=True)
    review_by = models.DateField(_("review due"))
    comment = models.TextField(_("comment"), max_length=5000, blank=True)  # on a return
    content = models.TextField(editable=False)  # all that the signatures stand for
    content_hash = models.CharField(_("hash of the content"), max_length=64, editable=False)
    authors = models.ManyToManyField(User, related_name="+", editable=False)

    class Meta:
        verbose_name = _("submission")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.budget.number


class Signature(Frozen):
    class Meaning(models.TextChoices):
        PREPARED = "prepared", _("Prepared by")
        REVIEWED = "reviewed", _("Reviewed by")
        APPROVED = "approved", _("Approved by")
        WITHDRAWN = "withdrawn", _("Withdrawn by")

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="signatures")
    meaning = models.CharField(max_length=20, choices=Meaning)
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200)  # as it was then
    signed_at = models.DateTimeField()
    content_hash = models.CharField(max_length=64)
    on_own_work = models.BooleanField(default=False)  # under the small-laboratory setting
    comment = models.TextField(blank=True)

    class Meta:
        verbose_name = _("signature")
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                name="one_signature_per_meaning", fields=["submission", "meaning"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.submission}: {self.get_meaning_display()} {self.name}"


class RevisionQuerySet(FrozenQuerySet):
    def standing(self) -> "RevisionQuerySet":
        withdrawn = Signature.objects.filter(meaning=Signature.Meaning.WITHDRAWN).values(
            "submission"
        )
        return self.filter(successor__isnull=True).exclude(submission__in=withdrawn)

    def top_down(self) -> "RevisionQuerySet":
        return self.filter(is_top_down=True)


class Revision(Frozen):
    class Status(models.TextChoices):
        APPROVED = "approved", _("Approved")
        SUPERSEDED = "superseded", _("Superseded")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    budget = models.ForeignKey(Budget, models.PROTECT, related_name="revisions")
    submission = models.OneToOneField(Submission, models.PROTECT, related_name="revision")
    number = models.PositiveIntegerField()
    report_number = models.CharField(max_length=40, unique=True)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="successor")
    issued_at = models.DateTimeField()
    review_by = models.DateField()
    software_version = models.CharField(max_length=40)
    # What it is about, as its document says. Its budget's draft may say otherwise by now.
    method = models.ForeignKey(Method, models.PROTECT, null=True, related_name="revisions")
    analyte = models.CharField(max_length=500, blank=True)
    matrix = models.CharField(max_length=500, blank=True)
    is_top_down = models.BooleanField(default=False)

    objects = RevisionQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        verbose_name = _("revision")
        ordering = ["budget_id", "number"]
        constraints = [
            models.UniqueConstraint(name="one_revision_per_number", fields=["budget", "number"])
        ]

    def __str__(self) -> str:
        return self.report_number

    @cached_property
    def withdrawal(self) -> Signature | None:
        signatures = self.submission.signatures.all()
        return next((s for s in signatures if s.meaning == Signature.Meaning.WITHDRAWN), None)

    @property
    def status(self) -> Status:
        """From frozen rows alone."""
        if self.withdrawal:
            return self.Status.WITHDRAWN
        return self.Status.SUPERSEDED if hasattr(self, "successor") else self.Status.APPROVED

    def edition(self, language: str) -> "Edition":
        editions: dict[str, Edition] = {
            edition.language: edition for edition in self.editions.defer("pdf")
        }
        return editions.get(language) or editions["en"]


class Edition(Frozen):
    """A revision in one language. The PDF is in the database, so that issuing is all or nothing."""

    revision = models.ForeignKey(Revision, models.PROTECT, related_name="editions")
    language = models.CharField(max_length=10)
    document = models.TextField()
    result = models.TextField()
    findings = models.TextField()  # the result's, and those about records
    changes = models.TextField()  # from the revision that it replaces
    pdf = models.BinaryField()
    pdf_hash = models.CharField(max_length=64, db_index=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                name="one_edition_per_language", fields=["revision", "language"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.revision} ({self.language})"

    def parsed(self, name: str) -> Any:
        return json.loads(getattr(self, name))


class Dependency(Frozen):
    """A record that a revision rests on, and the state that it was in."""

    revision = models.ForeignKey(Revision, models.PROTECT, related_name="dependencies")
    kind = models.CharField(max_length=40)  # the model's name
    record_id = models.BigIntegerField()
    state = models.TextField()
    # Where only part of a record counts: the laboratory's settings that were followed, the ids of
    # a material's values, or the [start, end] of a series' periods. Empty: all of it.
    parts = JsonText(null=True)

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(name="dependency_by_record", fields=["kind", "record_id"])]

    def __str__(self) -> str:
        return f"{self.revision}: {self.kind} {self.record_id}"


class StalenessCheck(models.Model):
    """Why a revision was stale when it was last looked at, so that the home page can list
    thousands. A revision's own pages, the API and samples always look afresh."""

    revision = models.OneToOneField(
        Revision, models.PROTECT, primary_key=True, related_name="staleness_check"
    )
    made_on = models.DateField(null=True)  # None: something has changed since
    changes_seen = models.PositiveBigIntegerField(default=0)  # tells of a change during a check
    reasons = JsonText(null=True)  # by language; None if it is not stale

    def __str__(self) -> str:
        return f"{self.revision}: {self.made_on}"


class Seal(Frozen):
    """A link of the hash chain: it covers one signature or revision, and the link before."""

    position = models.PositiveIntegerField(unique=True)
    signature = models.OneToOneField(Signature, models.PROTECT, null=True, related_name="seal")
    revision = models.OneToOneField(Revision, models.PROTECT, null=True, related_name="seal")
    parts = models.TextField()  # the hash of each part, so that an altered one can be named
    digest = models.CharField(max_length=64)

    class Meta:
        ordering = ["position"]

    def __str__(self) -> str:
        return self.digest

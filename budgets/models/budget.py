"""A draft budget. It is live: its rows point at records, and nothing computed is stored."""

from functools import cached_property

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.models.base import Versioned, WithExternalId, WithPhrases, validate_unit
from budgets.models.changes import WithChangeRules
from budgets.models.choices import BudgetSettings
from budgets.models.fields import JsonText
from budgets.models.method import Method
from budgets.models.user import User


class BudgetQuerySet(models.QuerySet["Budget"]):
    def top_down(self) -> "BudgetQuerySet":
        """Those for which `Budget.is_top_down` is true."""
        return self.filter(equations=[])


class Budget(Versioned, WithExternalId, WithPhrases, WithChangeRules):
    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        SUBMITTED = "submitted", _("Submitted")
        REVIEWED = "reviewed", _("Reviewed")
        APPROVED = "approved", _("Approved")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    title = models.CharField(_("title"), max_length=500)
    method = models.ForeignKey(
        Method,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="budgets",
        verbose_name=_("method"),
    )
    analyte = models.CharField(
        _("analyte"), max_length=500, blank=True, help_text=_("If not the method's.")
    )
    matrix = models.CharField(
        _("matrix"), max_length=500, blank=True, help_text=_("If not the method's.")
    )
    notes = models.TextField(
        _("notes"), max_length=20_000, blank=True, help_text=_("Reports print them.")
    )
    measurand = models.CharField(_("symbol of the result"), max_length=100)
    measurand_description = models.TextField(
        _("measurand in words"),
        max_length=20_000,
        blank=True,
        default="",
        help_text=_(
            "What is measured, in what and on which basis. Such as: mass fraction of total "
            "mercury in soil, on a dry basis."
        ),
    )
    unit = models.CharField(
        _("unit of the result"), max_length=100, blank=True, validators=[validate_unit]
    )
    equations = JsonText(_("equations"), default=list, blank=True, editable=False)
    # Top-level parts of the budget document. See choices.BudgetSettings.
    settings = JsonText(_("settings"), default=dict, blank=True, editable=False)
    # What a new volume on the sheet starts from. See choices.VolumeDefaults.
    volumes = JsonText(_("conditions of volumes"), default=dict, blank=True, editable=False)
    author = models.ForeignKey(
        User, models.PROTECT, null=True, editable=False, related_name="budgets"
    )
    example = models.CharField(max_length=20, blank=True, editable=False)

    objects = BudgetQuerySet.as_manager()
    chosen_records = ("method",)

    class Meta:
        verbose_name = _("budget")
        verbose_name_plural = _("budgets")
        ordering = ["-updated_at", "-id"]

    def __str__(self) -> str:
        return self.translated(self.title)

    @property
    def number(self) -> str:
        return f"MU-{self.pk:04}"

    def described(self, name: str) -> str:
        """Its "analyte" or "matrix", or else that of its method, in the reader's language."""
        if text := getattr(self, name):
            return self.translated(text)
        if self.method:
            return self.method.translated(getattr(self.method, name))
        return ""

    @property
    def chosen(self) -> BudgetSettings:
        return BudgetSettings.of(self)

    @cached_property
    def checklist_items(self) -> "list[ChecklistItem]":
        """A draft in memory sets and edits this list."""
        if self.pk is None:
            return []
        return list(self.checklist.all())

    @property
    def is_top_down(self) -> bool:
        """Whether it has no model, so that its sources act on the result itself."""
        return not self.equations

    def current_status(self) -> "Budget.Status":
        return Budget.status_after(self.submissions.values_list("state", flat=True).last())

    @classmethod
    def status_after(cls, submission_state: str | None) -> "Budget.Status":
        """The latest submission decides: returned, voided or reopened, it leaves a draft."""
        if submission_state in cls.Status.values:
            return cls.Status(submission_state)
        return cls.Status.DRAFT


class Correlation(Versioned):
    budget = models.ForeignKey(Budget, models.CASCADE, editable=False, related_name="correlations")
    first = models.ForeignKey(
        "Quantity", models.CASCADE, related_name="+", verbose_name=_("between")
    )
    second = models.ForeignKey("Quantity", models.CASCADE, related_name="+", verbose_name=_("and"))
    r = models.FloatField(
        _("correlation coefficient r"), validators=[MinValueValidator(-1), MaxValueValidator(1)]
    )

    class Meta:
        verbose_name = _("correlation")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"r({self.first.symbol}, {self.second.symbol})"


class ChecklistItem(Versioned, WithPhrases):
    """A usual source: included as a quantity, dismissed with a reason, or still open."""

    budget = models.ForeignKey(Budget, models.CASCADE, editable=False, related_name="checklist")
    key = models.CharField(max_length=40, blank=True, editable=False)  # in USUAL_SOURCES
    label = models.CharField(_("source"), max_length=500)
    covers = models.CharField(max_length=20, blank=True, editable=False)
    quantity = models.ForeignKey(
        "Quantity", models.SET_NULL, null=True, editable=False, related_name="checklist"
    )
    reason = models.TextField(_("why can it be left out?"), max_length=20_000, blank=True)

    class Meta:
        verbose_name = _("checklist entry")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.translated(self.label)

    @property
    def is_open(self) -> bool:
        return self.quantity is None and not self.reason


class Answer(Versioned, WithPhrases):
    """To the finding with this code and subject."""

    budget = models.ForeignKey(Budget, models.CASCADE, editable=False, related_name="answers")
    code = models.CharField(max_length=100, editable=False)
    subject = models.CharField(max_length=500, blank=True, editable=False)
    text = models.TextField(_("your answer"), max_length=20_000)
    # Of the finding as it was shown to whoever answered. Empty if that was not recorded.
    size = models.FloatField(_("size of the finding"), null=True, blank=True)

    class Meta:
        verbose_name = _("answer")
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                name="one_answer_per_finding", fields=["budget", "code", "subject"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.code} {self.subject}".strip()

from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.models.base import Record


class Method(Record):
    name = models.CharField(_("name"), max_length=200)
    standard = models.CharField(
        _("standard"), max_length=200, blank=True, help_text=_("Such as GB/T 4324.8-2008.")
    )
    analyte = models.CharField(_("analyte"), max_length=200, blank=True)
    matrix = models.CharField(_("matrix"), max_length=200, blank=True)
    technique = models.CharField(_("technique"), max_length=200, blank=True)
    procedure = models.TextField(
        _("procedure"),
        max_length=20_000,
        blank=True,
        help_text=_("In brief, with the conditions. Reports print it."),
    )

    class Meta:
        verbose_name = _("method")
        verbose_name_plural = _("methods")
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.translated(self.name)

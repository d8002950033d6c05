"""A budget that the laboratory has saved to start others from."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.models.base import Versioned
from budgets.models.fields import JsonText


class OwnTemplate(Versioned):
    """It points at no row, so its original and the records that it names can change or go."""

    name = models.CharField(_("name"), max_length=200, unique=True)
    original = models.CharField(_("saved from"), max_length=600, editable=False)
    # See services.drafting.own_templates.content.
    content = JsonText(default=dict, editable=False)

    class Meta:
        verbose_name = _("template of the laboratory")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def choice_key(self) -> str:
        """Its key among the built-in templates on the page for a new budget."""
        return f"own-{self.pk}"

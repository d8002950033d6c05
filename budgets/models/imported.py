from pathlib import PurePath

from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.models.base import Versioned
from budgets.models.fields import JsonText


class ImportedFile(Versioned):
    """The original that runs were read from, kept as their evidence."""

    name = models.CharField(_("file name"), max_length=255)
    file = models.FileField(_("original file"))  # named by its SHA-256
    layout = models.CharField(_("layout"), max_length=40)
    choices = JsonText(_("choices made in reading it"), default=dict)

    class Meta:
        verbose_name = _("imported file")

    def __str__(self) -> str:
        return self.name

    @property
    def sha256(self) -> str:
        return PurePath(self.file.name).stem


class SavedMapping(Versioned):
    """Where things are in one kind of hand-kept sheet: a `budgets.imports.choices.Mapping`."""

    name = models.CharField(_("name"), max_length=100, unique=True)
    mapping = JsonText(_("mapping"))

    class Meta:
        verbose_name = _("saved mapping")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

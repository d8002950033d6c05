from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import parse_unit
from budgets.models.fields import JsonText
from budgets.reference.phrases import Phrase


class Versioned(models.Model):
    """`version` counts the saves, so that one made from a stale copy can be refused."""

    version = models.PositiveIntegerField(default=0, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(_("changed"), auto_now=True)
    updated_by = models.ForeignKey(
        "budgets.User", models.PROTECT, null=True, editable=False, related_name="+"
    )

    class Meta:
        abstract = True

    def changed_parts(self) -> set[str]:
        """Name what is stored with this row in other tables, and differs from what is there."""
        return set()


class WithPhrases(models.Model):
    """A row that remembers which of its texts came from a template or an example."""

    phrases = JsonText(default=list, blank=True, editable=False)

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.note_phrases()
        super().save(*args, **kwargs)

    def note_phrases(self) -> None:
        self.phrases = [text for text in self.texts() if self.is_phrase(text)]

    def texts(self) -> list[str]:
        values = [getattr(self, field.attname) for field in self._meta.fields]
        return [value for value in values if isinstance(value, str)]

    def is_phrase(self, text: str) -> bool:
        return isinstance(text, Phrase) or text in self.phrases

    def translated(self, text: str) -> str:
        """One of this row's texts: a phrase in the reader's language, a user's text as it is."""
        if self.is_phrase(text):
            return gettext(text)
        return text


class WithExternalId(models.Model):
    external_id = models.CharField(
        _("id in the LIMS"), max_length=200, blank=True, editable=False, db_index=True
    )

    class Meta:
        abstract = True


class Record(Versioned, WithExternalId, WithPhrases):
    """Something that budgets rest on. Once in use it can be retired, but not deleted."""

    retired = models.BooleanField(_("retired"), default=False, editable=False)
    notes = models.TextField(_("notes"), blank=True, max_length=5000)

    class Meta:
        abstract = True


class WithScan(models.Model):
    scan = models.FileField(_("scanned certificate"), blank=True, editable=False)
    scan_name = models.CharField(_("file name"), max_length=255, blank=True, editable=False)

    class Meta:
        abstract = True


class FrozenError(TypeError):
    def __init__(self) -> None:
        super().__init__("Signatures, revisions and the audit trail are only ever added to.")


class FrozenQuerySet(models.QuerySet[Any]):
    def update(self, **changes: Any) -> int:
        raise FrozenError

    def delete(self) -> tuple[int, dict[str, int]]:
        raise FrozenError


class Frozen(models.Model):
    """Written once. This guards against our own mistakes; `labunc verify` sees other changes."""

    objects = FrozenQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise FrozenError
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        raise FrozenError


def validate_unit(text: str) -> None:
    try:
        parse_unit(text)
    except Invalid as fault:
        raise ValidationError(fault.message) from None


def validate_positive(number: float) -> None:
    if not number > 0:
        raise ValidationError(_("This must be more than 0."))

"""Rules about how a row may change, which forms, the API and imports meet in `full_clean()`."""

from collections.abc import Collection, Iterable
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _


def changed_fields(row: models.Model) -> set[str]:
    """Return the names of the fields that differ from the stored row. Of a new row, all do."""
    stored = None
    if row.pk is not None:
        stored = type(row)._default_manager.filter(pk=row.pk).first()
    return {
        field.name
        for field in row._meta.fields
        if stored is None or getattr(row, field.attname) != getattr(stored, field.attname)
    }


class WithChangeRules(models.Model):
    """A row with fields that are fixed once it is stored, or that choose a record."""

    fixed_fields: ClassVar[tuple[str, ...]] = ()
    # Foreign keys that may keep a retired record, but may not be set to one. A path such as
    # "certified_value.material" leads from the chosen row to the record that can be retired.
    chosen_records: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    def full_clean(self, exclude: Iterable[str] | None = None, *args: Any, **kwargs: Any) -> None:
        # A form excludes the fields that it does not show, and so cannot have changed.
        exclude = set(exclude or ())
        # This comes first and alone: the other rules would judge a row that cannot be stored.
        self._refuse_changes_to_fixed_fields(exclude)
        faults = self._retired_choices(exclude)
        try:
            super().full_clean(exclude, *args, **kwargs)
        except ValidationError as error:
            error.update_error_dict(faults)
        if faults:
            raise ValidationError(faults)

    def _refuse_changes_to_fixed_fields(self, exclude: Collection[str]) -> None:
        fixed = {name for name in self.fixed_fields if name not in exclude}
        if self.pk is None or not fixed:
            return
        if changed := fixed & changed_fields(self):
            message = _("This cannot be changed once the record exists.")
            raise ValidationError({min(changed): message})

    def _retired_choices(self, exclude: Collection[str]) -> dict[str, Any]:
        faults = {}
        for path in self.chosen_records:
            name, _dot, owner = path.partition(".")
            if name in exclude:
                continue
            record = getattr(self, name)
            if record and owner:
                record = getattr(record, owner)
            if record and record.retired and name in changed_fields(self):
                faults[name] = [ValidationError(_("%s has been retired.") % record)]
        return faults

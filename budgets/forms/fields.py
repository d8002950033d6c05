"""Fields that read what chemists type."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from budgets.imports.numbers import Unreadable, read_number, write_number
from budgets.models.base import validate_unit

_LARGEST_COUNT = 10**9
_MOST_RUNS = 100


class NumberField(forms.Field):
    """Takes a decimal comma and full-width digits, and asks about 1,234."""

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"class": "number", "autocomplete": "off"}

    def to_python(self, value: Any) -> float | None:
        if value is None or not str(value).strip():
            return None
        try:
            return read_number(str(value))
        except Unreadable as error:
            raise ValidationError(str(error)) from None

    def prepare_value(self, value: Any) -> Any:
        return write_number(value) if isinstance(value, float) else value


class CountField(NumberField):
    def __init__(
        self, *, min_value: int = 1, max_value: int = _LARGEST_COUNT, **kwargs: Any
    ) -> None:
        self.least, self.most = min_value, max_value
        super().__init__(**kwargs)

    def to_python(self, value: Any) -> int | None:
        number = super().to_python(value)
        if number is None:
            return None
        if not (number.is_integer() and self.least <= number <= self.most):
            message = _("Give a whole number from %(least)s to %(most)s.")
            raise ValidationError(message % {"least": self.least, "most": self.most})
        return int(number)


class DateField(forms.DateField):
    def __init__(self, **kwargs: Any) -> None:
        widget = forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"})
        super().__init__(widget=widget, input_formats=["%Y-%m-%d"], **kwargs)


class UnitField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(required=False, max_length=100, validators=[validate_unit], **kwargs)


class RecordField(forms.ModelChoiceField[Any]):
    """A menu of records in service, with a button that adds one without leaving the form."""

    def __init__(
        self, queryset: QuerySet[Any], *, records: str, presets: str = "", **kwargs: Any
    ) -> None:
        self.records, self.presets = records, presets
        super().__init__(queryset, empty_label=_("Choose…"), **kwargs)
        self.widget.attrs["data-records"] = f"{records}?{presets}"
        self.is_shortened = False

    def list_latest_runs(self, *chosen: Any) -> None:
        """List only the latest runs and those chosen. A search beside the menu finds the rest."""
        assert self.queryset is not None
        runs = latest_runs(self.queryset)
        self.is_shortened = len(runs) == _MOST_RUNS
        if self.is_shortened:
            for choice in filter(None, chosen):
                with suppress(ValidationError):
                    run = self.to_python(choice)
                    if run not in runs:
                        runs.insert(0, run)
        self.widget.choices = [("", self.empty_label), *((run.pk, str(run)) for run in runs)]


def latest_runs(runs: QuerySet[Any]) -> list[Any]:
    return list(runs.only("title", "measured_on")[:_MOST_RUNS])


def field_for(field: "models.Field[Any, Any]", **kwargs: Any) -> forms.Field | None:
    """Return the form field for a model's field. Set this as `Meta.formfield_callback`."""
    classes: dict[type, Callable[..., forms.Field]] = {
        models.FloatField: NumberField,
        models.PositiveIntegerField: CountField,
        models.DateField: DateField,
    }
    if type(field) in classes:
        return classes[type(field)](
            label=capfirst(field.verbose_name), required=not field.blank, help_text=field.help_text
        )
    if field.choices and (field.blank or not field.has_default()):
        empty_label = "–" if field.blank else _("Choose…")
        kwargs["choices"] = lambda: [("", empty_label), *field.get_choices(include_blank=False)]
    if isinstance(field, models.TextField):
        kwargs.setdefault("widget", forms.Textarea(attrs={"rows": 3}))
    return field.formfield(**kwargs)

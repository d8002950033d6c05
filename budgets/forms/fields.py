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

from budgets.engine.problems import Invalid
from budgets.forms.boxes import Box, read_entry
from budgets.imports.numbers import Unreadable, write_number
from budgets.models.base import validate_unit

_LARGEST_COUNT = 10**9
_MOST_RUNS = 100


class NumberField(forms.Field):
    """Takes a figure as it is printed, such as 0,5012 g or ±0.5, and asks about 1,234.

    `unit` is for a box whose unit its name does not tell (see `boxes`). A figure in another unit
    is converted, and one that cannot be is refused.
    """

    def __init__(self, *, unit: str = "", **kwargs: Any) -> None:
        self.unit = unit
        # `unit_boxes` sets these two from the rest of the form.
        self.box, self.fault = Box(unit=unit), ""
        super().__init__(**kwargs)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"class": "number", "autocomplete": "off"}

    def to_python(self, value: Any) -> float | None:
        if value is None or not str(value).strip():
            return None
        if self.fault:
            raise ValidationError(self.fault)
        try:
            return read_entry(str(value), self.box).number_for(self.box)
        except (Invalid, Unreadable) as error:
            raise ValidationError(str(error)) from None

    def prepare_value(self, value: Any) -> Any:
        return write_number(value) if isinstance(value, float) else value


def give_unit(form: forms.BaseForm, unit: str, *names: str) -> None:
    """Tell these number fields a unit that only their form knows, such as that of its budget."""
    for name in names:
        field = form.fields[name]
        assert isinstance(field, NumberField)
        field.unit = unit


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

"""Forms for replicate runs and calibration runs."""

import re

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS
from django.utils.translation import gettext_lazy as _

from budgets.forms.base import Condition, RowForm, Section
from budgets.forms.fields import CountField, NumberField, RecordField, field_for
from budgets.forms.pasting import WithPaste
from budgets.models import Instrument, Run

_SUMMARY = ("slope", "intercept", "s", "n", "x_mean", "sxx")


class RunForm(WithPaste, RowForm[Run]):
    instrument = RecordField(
        Instrument.objects.all(), records="instruments", label=_("Instrument"), required=False
    )
    printed = forms.BooleanField(
        label=_("Only the printed regression results are available"), required=False
    )
    slope = NumberField(label=_("Slope"))
    intercept = NumberField(label=_("Intercept"))
    s = NumberField(label=_("Residual standard deviation"))
    n = CountField(label=_("Number of points"), min_value=3)
    x_mean = NumberField(label=_("Mean concentration of the standards"))
    sxx = NumberField(label=_("Sxx, the sum of squares of the concentrations about their mean"))

    sections = [
        Section(
            "",
            [
                "title",
                "unit response_label",
                "paste",
                "printed",
                "slope intercept s",
                "n x_mean sxx",
            ],
        ),
        Section(
            _("Date, analyst and conditions"),
            ["measured_on analyst analyte", "instrument conditions", "notes"],
        ),
    ]

    class Meta:
        model = Run
        fields = [
            "title",
            "unit",
            "response_label",
            "measured_on",
            "analyst",
            "analyte",
            "instrument",
            "conditions",
            "notes",
        ]
        formfield_callback = field_for

    def prepare(self) -> None:
        run = self.instance
        if run.kind == Run.Kind.CALIBRATION:
            self.fields["unit"].label = _("Unit of the standards")
            self.conditions = dict.fromkeys(_SUMMARY, Condition("printed", ("on",)))
            self.initial |= {"printed": bool(run.summary), **(run.summary or {})}
            self.embed_paste(run.kind, run.readings, Condition("printed", ("",)))
        else:
            self.fields["unit"].label = _("Unit of the readings")
            for name in ("response_label", "printed", *_SUMMARY):
                del self.fields[name]
            if run.kind == Run.Kind.REPLICATES:
                self.embed_paste(run.kind, run.readings)
            else:  # imported samples stay as they were read
                del self.fields["unit"]

    def clean(self) -> None:
        super().clean()
        run = self.instance
        if self.cleaned_data.get("printed"):
            run.readings, run.summary = [], {name: self.cleaned_data.get(name) for name in _SUMMARY}
        elif self.paste_form:
            takes_percent = self.cleaned_data.get("unit") == "%"
            if readings := self.pasted(takes_percent=takes_percent):
                run.readings, run.summary = readings, None

    def _update_errors(self, errors: forms.ValidationError) -> None:
        """Put what `Run.clean` says of the figures beside the box or field that holds them."""
        faults: dict[str, list[str]] = {}
        for where, messages in errors.message_dict.items():
            name = where.removeprefix("summary.")
            if where.startswith("readings"):
                name = "paste"
            if place := re.match(r"readings\[(\d+)\]", where):
                start = _("Reading %s:") % (int(place[1]) + 1)
                messages = [f"{start} {message}" for message in messages]
            if name not in self.fields:
                name = NON_FIELD_ERRORS
            faults.setdefault(name, []).extend(messages)
        super()._update_errors(forms.ValidationError(faults))

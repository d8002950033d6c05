"""The form for a volume whose item has no record."""

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.forms.base import Section
from budgets.forms.fields import NumberField
from budgets.forms.picks import VolumeFields
from budgets.forms.sources import SourceForm
from budgets.models.base import validate_positive
from budgets.models.choices import ToleranceChoices


class ToleranceForm(VolumeFields, SourceForm):
    title = _("Tolerance of glassware")
    hint = _("With its temperature term, for an item that has no record.")
    label = forms.CharField(label=_("Name of the source"), max_length=500, required=False)
    half_width = NumberField(label=_("Tolerance, ± mL"), unit="mL", validators=[validate_positive])
    sections = [Section("", ["label", "half_width"]), VolumeFields.VOLUME_SECTION]

    def prepare(self) -> None:
        self.initial |= ToleranceChoices.of(self.instance).given()
        self.prepare_volume_choices()

    def clean(self) -> None:
        super().clean()
        if not self.errors:
            own = {name: self.cleaned_data[name] for name in ("label", "half_width")}
            ToleranceChoices(**own, **self.volume_choices()).store_in(self.instance)

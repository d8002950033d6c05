"""Forms for sources that are one stated figure."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.sources import kinds
from budgets.forms.base import filled
from budgets.forms.fields import NumberField
from budgets.forms.sources.base import TypedSourceForm, as_fraction, as_percent, shown_size


class StandardForm(TypedSourceForm):
    title = _("Standard uncertainty")
    hint = _("A figure that is already one standard deviation.")
    lines = ("u scale unit", "type dof")

    u = NumberField(label=_("Standard uncertainty u"))
    type = forms.ChoiceField(
        label=_("Evaluated"),
        choices=[
            ("B", _("Type B: from other information")),
            ("A", _("Type A: from statistics of observations")),
        ],
    )

    def show(self, stored: kinds.Standard) -> None:
        self.initial.update(u=shown_size(stored.u, stored), type=stored.type)

    def own_figures(self) -> dict[str, Any]:
        return filled(u=self.size("u"), type=self.cleaned_data.get("type"))


class ExpandedForm(TypedSourceForm):
    title = _("U and k from a certificate")
    hint = _("For a certificate that is not among the records.")
    lines = ("U scale unit", "k probability")

    U = NumberField(label=_("U as the certificate prints it"))
    k = NumberField(label=_("k as the certificate prints it"), required=False)
    probability = NumberField(label=_("or its coverage probability, %"), required=False)

    def show(self, stored: kinds.Expanded) -> None:
        self.initial.update(
            U=shown_size(stored.U, stored), k=stored.k, probability=as_percent(stored.probability)
        )

    def own_figures(self) -> dict[str, Any]:
        data = self.cleaned_data
        return filled(
            U=self.size("U"), k=data.get("k"), probability=as_fraction(data.get("probability"))
        )


class LimitsForm(TypedSourceForm):
    title = _("Limits")
    hint = _("A tolerance or a permissible error, given as ±.")
    lines = ("half_width scale unit", "distribution")

    half_width = NumberField(label=_("Limit, ±"))
    distribution = forms.ChoiceField(
        label=_("Distribution"),
        widget=forms.RadioSelect,
        choices=[
            ("rectangular", _("Rectangular: all values within the limits are equally likely")),
            ("triangular", _("Triangular: values near the centre are more likely")),
            ("arcsine", _("Arcsine: the value cycles between the limits")),
        ],
    )

    def show(self, stored: kinds.Limits) -> None:
        self.initial.update(
            half_width=shown_size(stored.half_width, stored), distribution=stored.distribution
        )

    def own_figures(self) -> dict[str, Any]:
        return filled(
            half_width=self.size("half_width"), distribution=self.cleaned_data.get("distribution")
        )


class ResolutionForm(TypedSourceForm):
    title = _("Resolution")
    hint = _("The smallest increment that a display shows.")
    lines = ("step scale unit",)

    step = NumberField(label=_("Step"))

    def show(self, stored: kinds.Resolution) -> None:
        self.initial.update(step=shown_size(stored.step, stored))

    def own_figures(self) -> dict[str, Any]:
        return filled(step=self.size("step"))


class TemperatureForm(TypedSourceForm):
    title = _("Temperature")
    hint = _("A liquid's expansion over a range of temperature.")
    lines = ("half_range expansion probability",)
    has_scale = False

    half_range = NumberField(label=_("Temperature range, ± °C"))
    expansion = NumberField(
        label=_("Cubic expansion coefficient, 1/K"),
        initial=0.00021,
        help_text=_("0.00021 is that of water. Organic solvents have about five times that."),
    )
    probability = NumberField(
        label=_("Probability, %"),
        required=False,
        help_text=_("Leave empty for a rectangular distribution."),
    )

    def show(self, stored: kinds.Temperature) -> None:
        self.initial.update(
            half_range=stored.half_range,
            expansion=stored.expansion,
            probability=as_percent(stored.probability),
        )

    def own_figures(self) -> dict[str, Any]:
        data = self.cleaned_data
        return filled(
            half_range=data.get("half_range"),
            expansion=data.get("expansion"),
            probability=as_fraction(data.get("probability")),
        )

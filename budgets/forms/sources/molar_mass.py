"""The form for a molar mass that follows from a chemical formula."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.problems import Invalid
from budgets.engine.sources.molar_mass import MolarMass
from budgets.engine.units.algebra import parse_unit
from budgets.forms.base import filled
from budgets.forms.sources.base import TypedSourceForm


class MolarMassForm(TypedSourceForm):
    title = _("Molar mass from a formula")
    hint = _("The atomic weights give the value and its uncertainty.")
    lines = ("formula",)
    has_scale = False

    formula = forms.CharField(
        label=_("Chemical formula"),
        help_text=_("Such as KHC8H4O4, Ca(NO3)2·4H2O or 1/6 K2Cr2O7."),
    )

    def prepare(self) -> None:
        super().prepare()
        del self.fields["dof"], self.fields["times"], self.fields["shared"]

    def show(self, stored: MolarMass) -> None:
        self.initial["formula"] = stored.formula

    def own_figures(self) -> dict[str, Any]:
        return filled(formula=self.cleaned_data.get("formula"))

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        try:
            self.stored_source().scale_into(parse_unit(self.quantity.unit))
        except Invalid as fault:
            self.add_error("formula", fault.message)

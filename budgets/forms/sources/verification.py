"""The form for a verified balance that is not among the records."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.sources.verification import BALANCE_CLASSES, Verification
from budgets.forms.base import filled
from budgets.forms.fields import NumberField
from budgets.forms.sources.base import TypedSourceForm


class VerificationForm(TypedSourceForm):
    title = _("Verified balance")
    hint = _("Its class and e give the maximum permissible error at each load.")
    lines = ("accuracy_class e unit",)

    accuracy_class = forms.ChoiceField(
        label=_("Accuracy class"),
        choices=[("", _("Choose…")), *((name, name) for name in BALANCE_CLASSES)],
    )
    e = NumberField(label=_("Verification scale interval e"))
    conditions = {}

    def prepare(self) -> None:
        super().prepare()
        del self.fields["scale"]

    def show(self, stored: Verification) -> None:
        self.initial.update(accuracy_class=stored.accuracy_class, e=stored.e)

    def own_figures(self) -> dict[str, Any]:
        data = self.cleaned_data
        return filled(accuracy_class=data.get("accuracy_class"), e=data.get("e"))

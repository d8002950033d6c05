from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.forms.base import Form, Section
from budgets.forms.fields import DateField


class TokenForm(Form):
    name = forms.CharField(
        label=_("Name"), max_length=100, help_text=_("The system that will use it.")
    )
    access = forms.ChoiceField(
        label=_("Access"),
        choices=[("read", _("Read and evaluate")), ("write", _("Read, evaluate and write"))],
    )
    expires_on = DateField(
        label=_("Valid until"),
        required=False,
        help_text=_("Leave empty to keep it valid until it is revoked."),
    )
    sections = [Section("", ["name access expires_on"])]

    def offer_reading_only(self) -> None:
        self.offer("access", [("read", _("Read and evaluate"))])

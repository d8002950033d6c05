"""Forms for signing, returning and withdrawing."""

from datetime import timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.forms.base import Form
from budgets.forms.fields import DateField


def _password_field() -> forms.CharField:
    widget = forms.PasswordInput(attrs={"autocomplete": "off"})
    return forms.CharField(label=_("Your password, to sign"), strip=False, widget=widget)


def _text_field(label: Any, required: bool = True) -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": 3})
    return forms.CharField(label=label, max_length=5000, required=required, widget=widget)


class SignForm(Form):
    seen_hash = forms.CharField(widget=forms.HiddenInput)
    password = _password_field()


class SubmitForm(SignForm):
    reason = _text_field(_("Reason for this revision"), required=False)
    review_by = DateField(
        label=_("Review it by"),
        initial=lambda: timezone.localdate() + timedelta(365),
        help_text=_("After this date the home page lists it as needing a new revision."),
    )
    field_order = ["reason", "review_by", "password"]


class ReturnForm(Form):
    comment = _text_field(_("What must be changed?"))


class WithdrawalForm(Form):
    comment = _text_field(_("Why is it withdrawn?"))
    password = _password_field()


class ReportCheckForm(Form):
    file = forms.FileField(label=_("PDF report"), widget=forms.FileInput(attrs={"accept": ".pdf"}))

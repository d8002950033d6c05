from django import forms
from django.contrib.auth import forms as auth_forms
from django.utils.translation import gettext_lazy as _

from budgets.forms.base import Section, Sectioned
from budgets.models import User


class SignInForm(Sectioned, auth_forms.AuthenticationForm):
    @property
    def alone(self) -> list["SignInForm"]:
        """The template of fields takes a list of forms."""
        return [self]


class PasswordForm(Sectioned, auth_forms.PasswordChangeForm):
    def prepare(self) -> None:
        self.fields["new_password1"].help_text = _("At least 8 characters, and not a common one.")
        self.fields["new_password2"].help_text = ""


class SetupForm(Sectioned, auth_forms.BaseUserCreationForm[User]):
    laboratory = forms.CharField(
        label=_("Name of the laboratory"), max_length=200, help_text=_("Reports print it.")
    )
    examples = forms.BooleanField(
        label=_("Load the examples"),
        required=False,
        help_text=_("Four published budgets with their records: gold, nickel, selenium and lead."),
    )
    sections = [
        Section("", ["laboratory", "full_name", "username", "password1", "password2", "examples"])
    ]

    class Meta:
        model = User
        fields = ["full_name", "username"]

    def prepare(self) -> None:
        self.fields["username"].widget.attrs |= {"autofocus": False, "autocomplete": "username"}
        self.fields["username"].help_text = self.fields["password2"].help_text = ""
        self.fields["password1"].help_text = _("At least 8 characters, and not a common one.")

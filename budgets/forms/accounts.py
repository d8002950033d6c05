"""Forms for users and for the laboratory's settings."""

from typing import Any

from django import forms
from django.contrib.auth import forms as auth_forms
from django.contrib.auth.password_validation import validate_password
from django.utils.translation import gettext_lazy as _

from budgets.forms.base import RowForm, Section, Sectioned
from budgets.forms.fields import field_for
from budgets.models import Laboratory, User
from budgets.models.laboratory import time_zones
from budgets.services.access.passwords import attempt
from budgets.services.refusals import NotAllowed
from budgets.services.uploads import keep_logo

_PASSWORD_RULE = _("At least 8 characters, and not a common one.")


def _time_zone_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("Time zone"), initial="UTC", choices=lambda: [(name, name) for name in time_zones()]
    )


class SignInForm(Sectioned, auth_forms.AuthenticationForm):
    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        try:
            with attempt(self.cleaned_data["username"]):
                return super().clean()
        except NotAllowed as refusal:
            raise forms.ValidationError(str(refusal)) from None

    @property
    def alone(self) -> list["SignInForm"]:
        """The template of fields takes a list of forms."""
        return [self]


class PasswordForm(Sectioned, auth_forms.PasswordChangeForm):
    def prepare(self) -> None:
        self.fields["new_password1"].help_text = _PASSWORD_RULE
        self.fields["new_password2"].help_text = ""

    def clean_old_password(self) -> str:
        """The service checks it, and counts the attempt."""
        return str(self.cleaned_data["old_password"])


class SetupForm(Sectioned, auth_forms.BaseUserCreationForm[User]):
    laboratory = forms.CharField(
        label=_("Name of the laboratory"), max_length=200, help_text=_("Reports print it.")
    )
    time_zone = _time_zone_field()
    examples = forms.BooleanField(
        label=_("Load the examples"),
        required=False,
        help_text=_("Five published budgets with their records, such as nickel by flame AAS."),
    )
    sections = [
        Section(
            "",
            [
                "laboratory",
                "time_zone",
                "full_name",
                "username",
                "password1",
                "password2",
                "examples",
            ],
        )
    ]

    class Meta:
        model = User
        fields = ["full_name", "username"]

    def prepare(self) -> None:
        self.fields["username"].widget.attrs |= {"autofocus": False, "autocomplete": "username"}
        self.fields["username"].help_text = self.fields["password2"].help_text = ""
        self.fields["password1"].help_text = _PASSWORD_RULE
        self.fields["time_zone"].widget.attrs["data-guess-zone"] = not self.is_bound


class UserForm(RowForm[User]):
    new_password = forms.CharField(
        label=_("Password"),
        strip=False,
        help_text=_("At least 8 characters. The user replaces it when they first sign in."),
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
    )
    sections = [Section("", ["username full_name", "role language", "new_password", "is_active"])]

    class Meta:
        model = User
        fields = ["username", "full_name", "role", "language", "is_active"]
        formfield_callback = field_for

    def prepare(self) -> None:
        self.fields["username"].help_text = ""
        self.fields["is_active"].help_text = _(
            "Users are never deleted. An inactive one cannot sign in, and loses their API tokens."
        )
        self.fields["role"].help_text = _(
            "A viewer reads; an analyst edits and submits; a reviewer reviews; an approver "
            "approves and withdraws; an administrator manages users and settings. Each role "
            "includes those before it."
        )
        if self.instance.pk:
            self.fields["new_password"].required = False
            self.fields["new_password"].help_text = _("Only to replace a forgotten one.")

    def clean_new_password(self) -> str:
        if password := self.cleaned_data["new_password"]:
            validate_password(password, self.instance)
            self.instance.set_password(password)
        return str(password)


class LaboratoryForm(RowForm[Laboratory]):
    time_zone = _time_zone_field()
    upload = forms.FileField(
        label=_("Logo"), required=False, widget=forms.FileInput(attrs={"accept": ".png,.jpg,.jpeg"})
    )
    without_logo = forms.BooleanField(label=_("Remove the logo"), required=False)
    sections = [
        Section("", ["name name_in_chinese", "time_zone"]),
        Section(_("Volumes"), ["temperature_half_range liquid", "tolerance_distribution"]),
        Section(
            _("Reports and approval"), ["upload", "without_logo", "references", "small_laboratory"]
        ),
    ]

    class Meta:
        model = Laboratory
        fields = [
            "name",
            "name_in_chinese",
            "time_zone",
            "temperature_half_range",
            "liquid",
            "tolerance_distribution",
            "references",
            "small_laboratory",
        ]
        formfield_callback = field_for

    def prepare(self) -> None:
        self.fields["references"].widget.attrs["rows"] = 5
        if self.instance.logo:
            self.fields["upload"].help_text = _(
                "Reports carry a logo. Choose a file only to replace it."
            )
        else:
            self.fields["upload"].help_text = _("PNG or JPEG. It may hold your accreditation mark.")
            del self.fields["without_logo"]

    def clean_upload(self) -> Any:
        try:
            if upload := self.cleaned_data["upload"]:
                self.instance.logo = keep_logo(upload)
        except NotAllowed as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return upload

    def clean(self) -> None:
        super().clean()
        if self.cleaned_data.get("without_logo") and not self.cleaned_data.get("upload"):
            self.instance.logo = ""


class SynonymsForm(RowForm[Laboratory]):
    class Meta:
        model = Laboratory
        fields = ["analyte_synonyms"]
        formfield_callback = field_for

    def prepare(self) -> None:
        self.fields["analyte_synonyms"].widget.attrs |= {"rows": 12, "spellcheck": "false"}

    def clean_analyte_synonyms(self) -> str:
        # A browser sends CRLF, which would show in the audit trail.
        return "\n".join(self.cleaned_data["analyte_synonyms"].splitlines())

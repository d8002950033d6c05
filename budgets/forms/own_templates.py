"""Forms for the laboratory's own templates."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.forms.base import RowForm
from budgets.models import OwnTemplate
from budgets.services.drafting.own_templates.figures import OfferedFigure


class TemplateNameForm(RowForm[OwnTemplate]):
    class Meta:
        model = OwnTemplate
        fields = ["name"]
        error_messages = {"name": {"unique": _("Another template has this name.")}}


class NewTemplateForm(TemplateNameForm):
    kept = forms.MultipleChoiceField(
        label=_("Which of these figures are the same in every budget of this kind?"),
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text=_("Those that are ticked will be filled in. Untick any that was measured."),
        error_messages={
            "invalid_choice": _("The budget has changed meanwhile. Check the list and save again.")
        },
    )

    def __init__(self, *args: Any, offered: Sequence[OfferedFigure], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.offer("kept", [(figure.key, figure.text) for figure in offered])
        self.initial["kept"] = [figure.key for figure in offered if figure.is_suggested]
        if not offered:
            del self.fields["kept"]

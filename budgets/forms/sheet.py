"""What the sheet's script sends for one edit."""

from typing import Any

from django import forms

from budgets.services.sheet.editing import CellEdit

_MOST_ENTRIES = 2000
_LONGEST_ANSWER = 2000


class TextsField(forms.JSONField):
    """A JSON object whose values are short texts."""

    def clean(self, value: Any) -> dict[str, str]:
        texts = super().clean(value) or {}
        if not isinstance(texts, dict) or len(texts) > _MOST_ENTRIES:
            raise forms.ValidationError(self.error_messages["invalid"])
        for text in [*texts, *texts.values()]:
            if not (isinstance(text, str) and len(text) <= _LONGEST_ANSWER and _is_whole(text)):
                raise forms.ValidationError(self.error_messages["invalid"])
        return texts


def _is_whole(text: str) -> bool:
    return "\0" not in text and text == text.encode(errors="replace").decode()


class ShownForm(forms.Form):
    shown = TextsField(required=False)  # the fingerprint of each fragment on the page


class CellEditForm(ShownForm):
    part = forms.CharField(strip=False)
    cell = forms.CharField(required=False)
    slot = forms.CharField(required=False)
    text = forms.CharField(required=False, strip=False)
    is_block = forms.BooleanField(required=False)
    answers = TextsField(required=False)
    seen = TextsField(required=False)

    def edit(self) -> CellEdit:
        fields = {name: value for name, value in self.cleaned_data.items() if name != "shown"}
        fields["text"] = fields["text"].replace("\r\n", "\n")
        return CellEdit(**fields)

"""What the boxes for a pasted table share."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.imports.choices import DecimalMark

DECIMAL_MARKS = [
    ("", _("Detect from the numbers")),
    (".", _("Point: 1,234.5")),
    (",", _("Comma: 1.234,5")),
]


def table_field(label: Any, help_text: Any) -> forms.CharField:
    attributes = {"rows": 10, "spellcheck": "false", "class": "numbers", "wrap": "off"}
    return forms.CharField(
        label=label,
        help_text=help_text,
        strip=False,
        required=False,
        widget=forms.Textarea(attrs=attributes),
    )


def decimal_field() -> forms.ChoiceField:
    return forms.ChoiceField(label=_("Decimal mark"), required=False, choices=DECIMAL_MARKS)


def decimal_of(choice: str | None) -> DecimalMark | None:
    """Return the chosen decimal mark, or None if it is to be detected."""
    if choice == ".":
        return "."
    if choice == ",":
        return ","
    return None

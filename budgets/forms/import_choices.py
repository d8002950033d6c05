"""What a user may say about how a file is read."""

from typing import Any, get_args

from django import forms
from django.utils.translation import gettext_lazy as _
from pydantic import ValidationError

from budgets.forms.base import Form, Section, filled
from budgets.forms.fields import CountField
from budgets.imports.choices import Encoding, FileChoices, Mapping
from budgets.imports.problems import column_letters
from budgets.models import SavedMapping

_AS_FOUND = ("", _("Detect from the file"))
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "spaces": " ", "none": ""}
_COLUMNS = {
    "sample": _("Sample name"),
    "analyte": _("Analyte"),
    "role": _("Type of solution"),
    "nominal": _("Nominal concentration"),
    "response": _("Response"),
    "concentration": _("Concentration"),
    "dilution": _("Dilution factor"),
    "unit": _("Unit"),
    "date": _("Date"),
    "use": _("Include the row if marked"),
    "exclude": _("Exclude the row if marked"),
}
ROLES = {
    "sample": _("Sample"),
    "qc": _("Quality control"),
    "standard": _("Calibration standard"),
    "blank": _("Blank"),
}


class UploadForm(Form):
    file = forms.FileField(
        label=_("Export or sheet"),
        help_text=_(
            "CSV, TSV, TXT, XLSX or XLS, up to 20 MB. You see a preview before anything is saved."
        ),
    )


class ChoicesForm(Form):
    """Read from the address, so that a preview can be reloaded and gone back to."""

    encoding = forms.ChoiceField(
        label=_("Encoding"),
        required=False,
        choices=[_AS_FOUND, *((e, e) for e in get_args(Encoding))],
    )
    separator = forms.ChoiceField(
        label=_("Separator"),
        required=False,
        choices=[
            _AS_FOUND,
            ("comma", ","),
            ("semicolon", ";"),
            ("tab", _("Tab")),
            ("bar", "|"),
            ("spaces", _("Spaces")),
            ("none", _("A single column")),
        ],
    )
    decimal = forms.ChoiceField(
        label=_("Decimal mark"),
        required=False,
        choices=[_AS_FOUND, (".", _("Point: 1,234.5")), (",", _("Comma: 1.234,5"))],
    )
    date_order = forms.ChoiceField(
        label=_("Order of dates"),
        required=False,
        choices=[
            _AS_FOUND,
            ("dmy", _("Day, month, year")),
            ("mdy", _("Month, day, year")),
            ("ymd", _("Year, month, day")),
        ],
    )
    sheet = forms.CharField(label=_("Sheet"), required=False, strip=False, widget=forms.Select)
    saved = forms.ModelChoiceField(
        SavedMapping.objects.all(), label=_("Saved mapping"), required=False, empty_label="–"
    )

    def prepare(self) -> None:
        self.sections = [Section("", ["encoding separator decimal date_order", "sheet saved"])]

    def choices(self, mapping_form: "MappingForm") -> FileChoices:
        """Return what the user has chosen. A mapping that is typed in wins over a saved one."""
        data = {}
        if self.is_valid():
            data = self.cleaned_data
        given = filled(
            **{name: data.get(name) for name in ("encoding", "decimal", "date_order", "sheet")}
        )
        given["separator"] = _SEPARATORS.get(data.get("separator", ""))
        saved = None
        if data.get("saved"):
            saved = Mapping.model_validate(data["saved"].mapping)
        return FileChoices(**given, mapping=mapping_form.mapping(given.get("sheet")) or saved)

    def separator_names(self) -> dict[str | None, Any]:
        field: Any = self.base_fields["separator"]
        return {_SEPARATORS.get(value): label for value, label in field.choices}

    def offer_sheets(self, names: list[str]) -> None:
        """List a workbook's sheets, and remove the fields that do not apply to this file."""
        self.fields["sheet"].widget.choices = [_AS_FOUND, *((name, name) for name in names)]
        if not any(names):
            del self.fields["sheet"]
        else:
            del self.fields["encoding"], self.fields["separator"]
        if not SavedMapping.objects.exists():
            del self.fields["saved"]


class Positions(forms.CharField):
    """Columns as a spreadsheet names them: `C`, or `C, E:H`. Rows likewise, by number."""

    def __init__(self, *, several: bool = False, **kwargs: Any) -> None:
        self.several = several
        super().__init__(required=False, max_length=200, **kwargs)

    def clean(self, value: Any) -> Any:
        """Return the positions, counted from 1: a tuple if `several`, else one or None."""
        text = super().clean(value).upper().replace(",", " ").replace("，", " ")
        positions: list[int] = []
        for part in text.split():
            first, _colon, last = part.replace("-", ":").partition(":")
            # As in a spreadsheet, H:E is E:H.
            low, high = sorted([self._position(first), self._position(last or first)])
            positions += range(low, high + 1)
        is_typed = value and value.strip()
        too_many = len(positions) > 1 and not self.several
        if is_typed and (too_many or not positions):
            raise forms.ValidationError(
                _("Give a column's letter, such as C; for several, such as C:F.")
            )
        if self.several:
            return tuple(positions)
        return next(iter(positions), None)

    @staticmethod
    def _position(name: str) -> int:
        if name.isdecimal() and 0 < int(name) < 10_000:
            return int(name)
        if name.isascii() and name.isalpha() and len(name) <= 2:
            # ZZ is column 702.
            return next(number for number in range(1, 703) if column_letters(number) == name)
        raise forms.ValidationError(
            _("Give a column's letter, such as C; for several, such as C:F.")
        )


class MappingForm(Form):
    prefix = "map"
    orientation = forms.ChoiceField(
        label=_("Each measurement is"),
        required=False,
        choices=[("rows", _("a row")), ("columns", _("a column: then give row numbers below"))],
    )
    header_row = CountField(
        label=_("Row of headings"),
        required=False,
        min_value=0,
        max_value=10**6,
        help_text=_("Leave empty for row 1. Enter 0 if there are no headings."),
    )
    first_row = CountField(label=_("First row of data"), required=False, max_value=10**6)
    last_row = CountField(label=_("Last row of data"), required=False, max_value=10**6)
    replicates = Positions(
        several=True,
        label=_("Columns of replicates"),
        help_text=_("Such as C:F, without the mean or SD."),
    )
    analytes = Positions(several=True, label=_("A column for each analyte"))
    values_are = forms.ChoiceField(
        label=_("Those columns hold"),
        required=False,
        choices=[("concentration", _("Concentration")), ("response", _("Response"))],
    )
    fixed_analyte = forms.CharField(label=_("Analyte of every row"), required=False, max_length=100)
    fixed_unit = forms.CharField(label=_("Unit of every row"), required=False, max_length=100)
    fixed_role = forms.ChoiceField(
        label=_("Type of every row"), required=False, choices=[("", "–"), *ROLES.items()]
    )

    sections = [
        Section("", ["orientation header_row", "first_row last_row"]),
        Section(
            _("Which column holds what? Give its letter."),
            [
                "sample nominal response concentration",
                "analyte role unit dilution",
                "date use exclude",
                "replicates analytes values_are",
            ],
        ),
        Section(_("Details that the sheet does not give"), ["fixed_analyte fixed_unit fixed_role"]),
    ]

    def prepare(self) -> None:
        self.fields |= {name: Positions(label=label) for name, label in _COLUMNS.items()}

    def mapping(self, sheet: str | None) -> Mapping | None:
        """Return the mapping, or None if it is faulty or names no column yet."""
        if not self.is_valid():
            return None
        try:
            mapping = Mapping(**filled(**self.cleaned_data, sheet=sheet))
        except ValidationError as error:
            self.add_error(None, [fault["msg"] for fault in error.errors()])
            return None
        if not mapping.columns():
            return None
        return mapping

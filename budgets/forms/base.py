"""What all forms share: sections, fields that depend on others, and the version being edited."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from django import forms
from django.db.models import Q
from django.forms.boundfield import BoundField
from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext, gettext_lazy
from pydantic import TypeAdapter
from pydantic import ValidationError as DocumentError

from budgets.engine.document.checks import problems_in
from budgets.forms.fields import RecordField
from budgets.forms.unit_boxes import fit_figures_to_form
from budgets.models import CertifiedValue, Run, Versioned
from budgets.models.base import WithPhrases
from budgets.reference.phrases import Phrase

Row = TypeVar("Row", bound=Versioned)


class Section(NamedTuple):
    """A group of fields. Each of `lines` names the fields of one line, separated by spaces."""

    legend: Any
    lines: Sequence[str]
    folded: bool = False


class Question(forms.ChoiceField):
    """A choice that changes the result, and so has no default unless the form gives it one."""

    widget = forms.RadioSelect
    default_error_messages = {"required": gettext_lazy("Choose one: it changes the result.")}


class Condition(NamedTuple):
    """Shown while `field` has one of `values`.

    "*" is any value, "on" a ticked box, "=name" the value of the field of that name, and "!7"
    keeps it hidden for the value 7.
    """

    field: str
    values: tuple[str, ...]


class RenderedSection(NamedTuple):
    legend: Any
    lines: list[list[BoundField]]
    folded: bool
    is_open: bool


class Sectioned(forms.BaseForm):
    sections: Sequence[Section] = ()
    closing_sections: Sequence[Section] = ()  # after any other forms on the page
    conditions: dict[str, Condition] = {}
    conflicts: Sequence[tuple[str, str]] = ()

    initial: dict[str, Any]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.prepare()
        for name, field in self.fields.items():
            if isinstance(field, RecordField):
                self._offer_records_in_service(name, field)
            if name == "unit" or name.endswith("_unit"):
                field.widget.attrs |= {"list": "units", "autocomplete": "off", "class": "short"}
            if condition := self.conditions.get(name):
                # The page's script shows and hides the field by these, as `is_shown` does here.
                field.widget.attrs["data-when"] = self.add_prefix(condition.field)
                values = (re.sub("^=", "=" + self.add_prefix(""), v) for v in condition.values)
                field.widget.attrs["data-is"] = " ".join(values)

    def prepare(self) -> None:
        """Adjust fields and initial values to the row being edited."""

    def offer(self, name: str, choices: Iterable[tuple[str, Any]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = list(choices)

    def _offer_records_in_service(self, name: str, field: RecordField) -> None:
        assert field.queryset is not None
        chosen = self.initial.get(name)
        if field.queryset.model is CertifiedValue:
            in_service = Q(material__retired=False)
        else:
            in_service = Q(retired=False)
        # A record that was chosen before it was retired stays in the menu.
        field.queryset = field.queryset.filter(in_service | Q(pk=getattr(chosen, "pk", chosen)))
        if field.queryset.model is Run:
            field.list_latest_runs(chosen, self.data.get(self.add_prefix(name)))

    def resubmit_with(self, name: str, value: str) -> None:
        """Change a hidden field for when the form is shown again."""
        data = MultiValueDict({key: self.data.getlist(key) for key in self.data})  # type: ignore[attr-defined]
        data[self.add_prefix(name)] = value
        self.data = data

    def is_shown(self, name: str) -> bool:
        """Return whether the field's `Condition`, if it has one, holds for what was sent."""
        if name not in self.conditions:
            return True
        other, values = self.conditions[name]
        value = self[other].data
        if value is True:
            text = "on"
        else:
            text = str(value or "")
        if not self.is_shown(other) or f"!{text}" in values:
            return False
        if text and "*" in values:
            return True
        values_of_named_fields = [self[v[1:]].data for v in values if v.startswith("=")]
        return text in values or (bool(text) and text in values_of_named_fields)

    def _clean_fields(self) -> None:
        """Drop the errors of hidden fields, and empty their values."""
        fit_figures_to_form(self)
        super()._clean_fields()  # type: ignore[misc]
        for name, field in self.fields.items():
            if self.is_shown(name):
                continue
            self.errors.pop(name, None)
            if isinstance(field, forms.BooleanField):
                self.cleaned_data[name] = False
            else:
                self.cleaned_data[name] = getattr(field, "empty_value", None)

    def check_as_document(
        self, part: Any, fields: dict[str, Any], places: dict[str, str] | None = None
    ) -> None:
        """Check `fields` as a part of the budget document, and put each fault beside its field.

        `places` gives the form's name for a field where it is not the document's.
        """
        if self.errors:
            return
        if not isinstance(part, TypeAdapter):
            part = TypeAdapter(part)
        try:
            part.validate_python(fields)
        except DocumentError as error:
            for problem in problems_in(error):
                # The path in a source starts with its kind: "replicates.observations[2]".
                path = problem.where.removeprefix(f"{fields.get('kind')}.")
                name = path.split(".")[0].split("[")[0]
                self.add_error_beside((places or {}).get(name, name), problem.message)

    def add_error_beside(self, name: str | None, message: str) -> None:
        """Add an error to the field of this name, or to the form if it has no such field."""
        if name not in self.fields:
            name = None
        self.add_error(name, message)

    def opening(self) -> Iterator[RenderedSection]:
        return self._rendered(self.sections or [Section("", list(self.fields))])

    def closing(self) -> Iterator[RenderedSection]:
        return self._rendered(self.closing_sections)

    def _rendered(self, sections: Sequence[Section]) -> Iterator[RenderedSection]:
        visible = [field.name for field in self.visible_fields()]
        for section in sections:
            lines = []
            for names in section.lines:
                if line := [self[name] for name in names.split() if name in visible]:
                    lines.append(line)
            # Folding must not hide an error, or a value that someone has entered.
            is_open = any(_has_error_or_entry(field) for line in lines for field in line)
            if lines:
                yield RenderedSection(section.legend, lines, section.folded, is_open)

    def faults_in_what_is_typed(self) -> list[str]:
        """Return the errors, except those of fields that are still empty and are no `Question`."""
        beside = []
        for field in self:
            if field.data or isinstance(field.field, Question):
                label = str(field.label)
                if not label.endswith(("?", "？")):
                    label += ":"
                beside += [f"{label} {fault}" for fault in field.errors]
        return [*map(str, self.non_field_errors()), *beside]

    def differences(self) -> Iterator[tuple[str, str]]:
        """Yield the label and the stored value of each field in which something else was typed."""
        for field in self.visible_fields():
            if field.name in self.changed_data and not isinstance(field.field, forms.FileField):
                yield str(field.label), _stored_value_in_words(field)


def _has_error_or_entry(field: BoundField) -> bool:
    return bool(field.errors) or field.value() not in (field.field.initial, None, "", False)


def _stored_value_in_words(field: BoundField) -> str:
    stored = field.field.prepare_value(field.initial)
    if isinstance(field.field, forms.BooleanField):
        return "✓" if stored else "–"
    labels = {str(value): label for value, label in getattr(field.field, "choices", [])}
    if str(stored) in labels:
        return str(labels[str(stored)])
    if stored in (None, ""):
        return "–"
    return str(stored)


class Form(Sectioned, forms.Form):
    pass


class RowForm(Sectioned, forms.ModelForm[Row]):
    """Carries the version that was opened, so that a save over someone else's is refused."""

    opened_version = forms.IntegerField(
        widget=forms.HiddenInput, required=False, min_value=0, max_value=2**31 - 1
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["opened_version"] = self.instance.version
        # Texts that came from a template or an example are shown in the user's language.
        self._phrases: dict[str, str] = {}
        if isinstance(self.instance, WithPhrases):
            for name, text in self.initial.items():
                if isinstance(text, str) and self.instance.is_phrase(text):
                    self._phrases[name] = text
        self.initial |= {name: gettext(text) for name, text in self._phrases.items()}
        # The page remembers them too, in case a colleague replaces one while it is open.
        for name in list(self.fields):
            remembered = f"{name}_phrase"
            sent = self.data.get(self.add_prefix(remembered))
            if name in self._phrases or sent:
                self.fields[remembered] = forms.CharField(widget=forms.HiddenInput, required=False)
                self.initial[remembered] = self._phrases.setdefault(name, str(sent))

    def _clean_fields(self) -> None:
        """Put back each phrase whose translation was shown and not edited."""
        super()._clean_fields()
        for name, text in self._phrases.items():
            if self.cleaned_data.get(name) == gettext(text):
                self.cleaned_data[name] = Phrase(text)

    def _post_clean(self) -> None:
        # Django leaves a field that has a default as it is, if the request does not mention it.
        for name in self.conditions:
            if name in (self._meta.fields or ()) and not self.is_shown(name):
                setattr(self.instance, name, self.cleaned_data[name])
        super()._post_clean()  # type: ignore[misc]

    def _update_errors(self, errors: forms.ValidationError) -> None:
        """Add the model's errors, but not to a field that has an error already."""
        remaining = {
            name: faults for name, faults in errors.error_dict.items() if name not in self.errors
        }
        super()._update_errors(forms.ValidationError(remaining))  # type: ignore[misc]

    def accept_current_version(self) -> None:
        """Let the next save overwrite the version that someone else has stored meanwhile."""
        self.resubmit_with("opened_version", str(self.initial["opened_version"]))

    def row(self) -> Row:
        """Return the edited row, unsaved, with the version that was opened."""
        self.instance.version = self.cleaned_data["opened_version"] or 0
        return self.instance


def filled(**fields: Any) -> dict[str, Any]:
    """Return the fields without None, empty texts and unticked boxes. A 0 is kept."""
    return {
        name: value
        for name, value in fields.items()
        if value is not None and value != "" and value is not False
    }

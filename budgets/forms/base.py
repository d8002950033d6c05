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
from budgets.models import CertifiedValue, Run, Versioned
from budgets.models.base import WithPhrases
from budgets.reference.phrases import Phrase

Row = TypeVar("Row", bound=Versioned)


class Section(NamedTuple):
    """Names in one string share a line."""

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
        in_service = (
            Q(material__retired=False)
            if field.queryset.model is CertifiedValue
            else Q(retired=False)
        )
        field.queryset = field.queryset.filter(in_service | Q(pk=getattr(chosen, "pk", chosen)))
        if field.queryset.model is Run:
            field.list_latest_runs(chosen, self.data.get(self.add_prefix(name)))

    def resubmit_with(self, name: str, value: str) -> None:
        """Change a hidden field for when the form is shown again."""
        data = MultiValueDict({key: self.data.getlist(key) for key in self.data})  # type: ignore[attr-defined]
        data[self.add_prefix(name)] = value
        self.data = data

    def is_shown(self, name: str) -> bool:
        if name not in self.conditions:
            return True
        other, values = self.conditions[name]
        value = self[other].data
        text = "on" if value is True else str(value or "")
        if not self.is_shown(other) or f"!{text}" in values:
            return False
        if text and "*" in values:
            return True
        repeated = [self[v[1:]].data for v in values if v.startswith("=")]
        return text in values or (bool(text) and text in repeated)

    def _clean_fields(self) -> None:
        """What is hidden is neither checked nor saved."""
        super()._clean_fields()  # type: ignore[misc]
        for name, field in self.fields.items():
            if not self.is_shown(name):
                self.errors.pop(name, None)
                empty = (
                    False
                    if isinstance(field, forms.BooleanField)
                    else getattr(field, "empty_value", None)
                )
                self.cleaned_data[name] = empty

    def check_as_document(
        self, part: Any, fields: dict[str, Any], places: dict[str, str] | None = None
    ) -> None:
        """The engine's own rules, with each fault put beside the field of that name."""
        if self.errors:
            return
        try:
            (part if isinstance(part, TypeAdapter) else TypeAdapter(part)).validate_python(fields)
        except DocumentError as error:
            for problem in problems_in(error):
                name = (
                    problem.where.removeprefix(f"{fields.get('kind')}.").split(".")[0].split("[")[0]
                )
                name = (places or {}).get(name, name)
                self.add_error(name if name in self.fields else None, problem.message)

    def opening(self) -> Iterator[RenderedSection]:
        return self._rendered(self.sections or [Section("", list(self.fields))])

    def closing(self) -> Iterator[RenderedSection]:
        return self._rendered(self.closing_sections)

    def _rendered(self, sections: Sequence[Section]) -> Iterator[RenderedSection]:
        visible = [field.name for field in self.visible_fields()]
        for legend, lines, folded in sections:
            bound = [[self[name] for name in line.split() if name in visible] for line in lines]
            fields = [field for line in bound for field in line]
            changed = any(
                field.errors or field.value() not in (field.field.initial, None, "", False)
                for field in fields
            )
            if fields:
                yield RenderedSection(legend, [line for line in bound if line], folded, changed)

    def faults_in_what_is_typed(self) -> list[str]:
        """Not those of fields that are simply still empty, unless they are questions."""
        beside = []
        for field in self:
            if field.data or isinstance(field.field, Question):
                colon = "" if str(field.label).endswith(("?", "？")) else ":"
                beside += [f"{field.label}{colon} {fault}" for fault in field.errors]
        return [*map(str, self.non_field_errors()), *beside]

    def differences(self) -> Iterator[tuple[str, str]]:
        """Where the stored row differs from what was typed: each label with the stored value."""
        for field in self.visible_fields():
            if field.name in self.changed_data and not isinstance(field.field, forms.FileField):
                stored = field.field.prepare_value(field.initial)
                names = {str(value): label for value, label in getattr(field.field, "choices", [])}
                if isinstance(field.field, forms.BooleanField):
                    stored = "✓" if stored else None
                yield (
                    str(field.label),
                    str(names.get(str(stored), "–" if stored in (None, "") else stored)),
                )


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
        self._phrases = {
            name: text
            for name, text in self.initial.items()
            if isinstance(self.instance, WithPhrases)
            and isinstance(text, str)
            and self.instance.is_phrase(text)
        }
        self.initial |= {name: gettext(text) for name, text in self._phrases.items()}

    def _clean_fields(self) -> None:
        """A phrase that was shown translated and left alone stays a phrase."""
        super()._clean_fields()
        for name, text in self._phrases.items():
            if self.cleaned_data.get(name) == self.initial[name]:
                self.cleaned_data[name] = Phrase(text)

    def _post_clean(self) -> None:
        for name in self.conditions:
            if name in (self._meta.fields or ()) and not self.is_shown(name):
                setattr(self.instance, name, self.cleaned_data[name])
        super()._post_clean()  # type: ignore[misc]

    def _update_errors(self, errors: forms.ValidationError) -> None:
        """A model's rule may name a field that has already been refused; one message is enough."""
        remaining = {
            name: faults for name, faults in errors.error_dict.items() if name not in self.errors
        }
        super()._update_errors(forms.ValidationError(remaining))  # type: ignore[misc]

    def accept_current_version(self) -> None:
        self.resubmit_with("opened_version", str(self.initial["opened_version"]))

    def row(self) -> Row:
        self.instance.version = self.cleaned_data["opened_version"] or 0
        return self.instance


def filled(**fields: Any) -> dict[str, Any]:
    """Those that say something. 0 does; an empty text or an unticked box does not."""
    return {
        name: value
        for name, value in fields.items()
        if value is not None and value != "" and value is not False
    }

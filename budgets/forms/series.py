"""The form for a quality-control series, with its box for a pasted table."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.problems import Problem
from budgets.forms.base import Form, RowForm, Section
from budgets.forms.fields import RecordField, field_for
from budgets.forms.pasting import is_untouched, without_exclusions
from budgets.forms.tables import decimal_field, decimal_of, table_field
from budgets.imports.files import open_file
from budgets.imports.numbers import Unreadable
from budgets.imports.series import (
    COLUMNS,
    Entry,
    layout_of,
    read_series,
    series_text,
    sheet_of_text,
)
from budgets.imports.sheets import Sheet
from budgets.models import CertifiedValue, Method, Run
from budgets.models.series_entry import column_names
from budgets.models.series_rules import LONGEST_TEXTS, faults_of_entries
from budgets.services.record_kinds.series_entries import new_entries
from budgets.services.refusals import NotAllowed
from budgets.services.uploads import read_upload

COLUMN_NAMES = column_names()
_DATE_ORDERS = [
    ("", _("Detect from the dates")),
    ("dmy", _("Day first: 31/12/2025")),
    ("mdy", _("Month first: 12/31/2025")),
    ("ymd", _("Year first: 25-12-31")),
]
_MOST_SHOWN = 300


class EntryLine(NamedTuple):
    number: int
    cells: list[str | float]
    excluded: str
    name: str  # of the input that holds the reason for excluding it


def _in_words(problem: Problem) -> str:
    """Return the message, after the number and the column of the entry that it is about."""
    place = re.fullmatch(r"readings\[(\d+)\]\.(\w+)", problem.where)
    if place is None:
        return problem.message
    names = {"number": int(place[1]) + 1, "column": COLUMN_NAMES.get(place[2], "")}
    start = _("Entry %(number)s, %(column)s:") % names
    return f"{start} {problem.message}"


class SeriesPaste(Form):
    text = table_field(
        _("Entries"), _("Paste from a spreadsheet. A date and a name may come before the figures.")
    )
    layout = forms.ChoiceField(label=_("Figures in each row"), required=False)
    decimal = decimal_field()
    date_order = forms.ChoiceField(label=_("Dates"), required=False, choices=_DATE_ORDERS)

    def __init__(
        self, *args: Any, kind: str, stored: list[Entry], unit: str, **kwargs: Any
    ) -> None:
        self.kind, self.stored, self.unit, self.fault = kind, stored, unit, ""
        super().__init__(*args, **kwargs)

    def prepare(self) -> None:
        self.offer(
            "layout",
            [
                (layout, " · ".join(str(COLUMN_NAMES[name]) for name in columns))
                for layout, columns in COLUMNS[self.kind].items()
            ],
        )
        if layout := layout_of(self.kind, self.stored):
            text = series_text(self.stored, COLUMNS[self.kind][layout])
            self.initial |= {"layout": layout, "text": text}

    @property
    def figures(self) -> tuple[str, ...]:
        layouts = COLUMNS[self.kind]
        return layouts.get(self["layout"].value(), next(iter(layouts.values())))

    def read(self, sheet: Sheet) -> list[Entry]:
        order = self["date_order"].data
        return read_series(
            sheet,
            self.figures,
            unit=self.unit,
            decimal=decimal_of(self["decimal"].data),
            date_order=order if order in ("dmy", "mdy", "ymd") else None,
        )

    def _entries_in(self, text: str) -> list[Entry]:
        if not text.strip():
            return []
        if is_untouched(self) and not self["date_order"].data:
            return without_exclusions(self.stored)
        return self.read(sheet_of_text(text))

    @cached_property
    def entries(self) -> list[Entry]:
        if not self.is_bound:
            return self.stored
        text = self["text"].data or ""
        try:
            entries = self._entries_in(text)
        except Unreadable as error:
            self.fault = str(error)
            return []
        if self.kind == Run.Kind.CONTROL:
            self._add_exclusions(entries)
        # The preview has no run to clean, and shows the same faults as the entries are typed.
        if entries and (problems := faults_of_entries(self.kind, entries)):
            self.fault = _in_words(problems[0])
        return entries

    def _add_exclusions(self, entries: list[Entry]) -> None:
        stored = {name: entry.get("excluded", "") for entry, name in self._named(self.stored)}
        named = list(self._named(entries))
        # An excluded result whose date was corrected is the same result, and keeps its reason.
        present = {name for _entry, name in named}
        redated = {}
        for entry, name in self._named(self.stored):
            if name not in present and (reason := self.data.get(name, stored[name])):
                redated[entry["value"]] = reason
        for entry, name in named:
            if name not in stored and entry["value"] in redated:
                stored[name] = redated.pop(entry["value"])
            reason = self.data.get(name, stored.get(name, ""))
            if reason != stored.get(name):
                reason = " ".join(reason.split())[: LONGEST_TEXTS["excluded"]]
            if reason:
                entry["excluded"] = reason

    def _named(self, entries: list[Entry]) -> Iterator[tuple[Entry, str]]:
        """By content, not position, so that a reason stays with its result when rows move."""
        seen: Counter[str] = Counter()
        for entry in entries:
            key = f"{entry.get('date', '')}_{float(entry.get('value', 0))!r}"
            seen[key] += 1
            yield entry, self.add_prefix(f"out-{key}_{seen[key]}")

    @cached_property
    def _shown(self) -> list[str]:
        leading = [name for name in ("date", "label") if any(name in e for e in self.entries)]
        return [*leading, *self.figures]

    @property
    def heads(self) -> list[tuple[Any, bool]]:
        return [(COLUMN_NAMES[name], name in self.figures) for name in self._shown]

    @cached_property
    def lines(self) -> list[EntryLine]:
        """The latest, and any that are excluded."""
        first = len(self.entries) - _MOST_SHOWN
        return [
            EntryLine(
                number,
                [float(entry[n]) if n in self.figures else entry.get(n, "") for n in self._shown],
                entry.get("excluded", ""),
                name,
            )
            for number, (entry, name) in enumerate(self._named(self.entries), 1)
            if number > first or "excluded" in entry
        ]


class SeriesForm(RowForm[Run]):
    series = forms.Field(required=False)  # stands for the box, and carries its failure
    file = forms.FileField(
        label=_("Add entries from a file: CSV, XLSX or XLS"),
        required=False,
        help_text=_(
            "They are added to the box for you to check. Dated entries that are already there are "
            "skipped."
        ),
    )
    method = RecordField(
        Method.objects.all(),
        records="methods",
        label=_("Method"),
        required=False,
        help_text=_("Budgets of this method and analyte are checked against this series."),
    )
    certified_value = RecordField(
        CertifiedValue.objects.select_related("material"),
        records="reference-materials",
        label=_("Certified value, if it is a reference material"),
        required=False,
        help_text=_("Its results then also show the bias."),
    )
    robust = forms.BooleanField(
        label=_("The assigned values are medians or robust means"),
        required=False,
        help_text=_("Their uncertainty from the reproducibility is then 1.25 times as large."),
    )
    sections = [
        Section(
            "",
            [
                "title unit",
                "series",
                "file",
                "robust",
                "method analyte",
                "certified_value",
                "notes",
            ],
        )
    ]

    class Meta:
        model = Run
        fields = ["title", "unit", "method", "analyte", "certified_value", "robust", "notes"]
        formfield_callback = field_for

    def prepare(self) -> None:
        kind = self.instance.kind
        self.fields["unit"].label = _("Unit of the results")
        for name, kinds in Run.KINDS_WITH.items():
            if kind not in kinds:
                del self.fields[name]
        if kind not in (Run.Kind.CONTROL, Run.Kind.PROFICIENCY):
            self.fields["method"].help_text = ""
        self.paste = self._paste()

    def _paste(self) -> SeriesPaste:
        return SeriesPaste(
            self.data if self.is_bound else None,
            prefix=self.add_prefix("paste"),
            auto_id=self.auto_id,
            kind=self.instance.kind,
            stored=self.instance.entries,
            unit=self.data.get(self.add_prefix("unit"), ""),
        )

    def clean(self) -> None:
        super().clean()
        entries = self.paste.entries
        if self.paste.fault:
            self.add_error("series", self.paste.fault)
        elif upload := self.cleaned_data.get("file"):
            self._add_from(upload, entries)
        elif not entries:
            self.add_error("series", _("Paste or type the entries."))
        else:
            self.instance.entries = entries

    def _update_errors(self, errors: forms.ValidationError) -> None:
        """Put what `Run.clean` says of the entries beside their box."""
        faults: dict[str, list[str]] = {}
        for where, messages in errors.message_dict.items():
            if not where.startswith("readings"):
                faults[where] = messages
            elif not self.cleaned_data.get("file") and "file" not in self.errors:
                faults.setdefault("series", [_in_words(Problem(where, messages[0]))])
        super()._update_errors(forms.ValidationError(faults))

    def _add_from(self, upload: Any, entries: list[Entry]) -> None:
        """Nothing is saved until what was read has been seen."""
        try:
            read = self.paste.read(open_file(read_upload(upload)).sheet(None))
        except (Unreadable, NotAllowed) as fault:
            self.add_error("file", str(fault))
            return
        added = new_entries(entries, read)
        self.resubmit_with("paste-text", series_text([*entries, *added], self.paste.figures))
        self.resubmit_with("paste-decimal", ".")
        self.paste = self._paste()
        message = _("Entries in the file: %(read)s, of them new: %(new)s. Check them, then save.")
        self.add_error(None, message % {"read": len(read), "new": len(added)})
        known = {entry.get("date") for entry in entries}
        if again := sorted(
            {entry["date"] for entry in added if entry.get("date") in known - {None}}
        ):
            message = _(
                "These dates now have a further entry. If it is a "
                "correction, take out the old one: %s"
            )
            self.add_error(None, message % ", ".join(again[:20]))

    def differences(self) -> Iterator[tuple[str, str]]:
        yield from super().differences()
        stored = self.paste.stored
        typed = {frozenset(entry.items()) for entry in self.paste.entries}
        # Only the colleague's own entries, so that they can be pasted into the box.
        if theirs := [entry for entry in stored if frozenset(entry.items()) not in typed]:
            columns = COLUMNS[self.instance.kind][layout_of(self.instance.kind, stored) or ""]
            yield str(_("Saved entries that your box lacks")), series_text(theirs, columns)

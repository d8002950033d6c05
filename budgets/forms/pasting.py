"""A box for numbers pasted from a spreadsheet, with a table of what was understood."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.engine import statistics
from budgets.forms.base import Condition, Form, Sectioned
from budgets.forms.tables import DECIMAL_MARKS, decimal_field
from budgets.imports.numbers import Unreadable, normalise
from budgets.imports.paste import SEPARATED, Block, PastedRow
from budgets.imports.readings import RunReading, as_text, block_of, layout_of, readings_in
from budgets.imports.splitting import is_list

LAYOUTS = {
    "responses": [("series", _("One series"))],
    "replicates": [
        ("series", _("One series")),
        ("groups", _("Each row is a group, such as a pair of duplicates")),
    ],
    # Rows taken for columns would change the result, so there is no default.
    "days": [
        ("", _("Choose…")),
        ("groups", _("Each row is one day")),
        ("groups_in_columns", _("Each column is one day")),
    ],
    "calibration": [
        ("columns", _("Each row: concentration, then its responses")),
        ("rows", _("First row: concentrations; responses below")),
        ("weights", _("Each row: concentration, response, weight")),
        ("u_y", _("Each row: x, y, u(y)")),
        ("u_xy", _("Each row: x, y, u(x), u(y)")),
    ],
}
_MARKS = [*DECIMAL_MARKS, (SEPARATED, _("Point, and commas or spaces separate numbers"))]
_MOST_SHOWN = 300
_PERCENT = re.compile(r"(?<=\d) ?[%％]")


class ReadingLine(NamedTuple):
    number: int
    reading: RunReading
    name: str  # of the input that holds the reason for excluding it


class Understood(NamedTuple):
    readings: list[RunReading]
    headings: list[str]
    fault: str = ""
    notes: tuple[str, ...] = ()


def is_untouched(box: Form) -> bool:
    """Whether a paste box came back as it was shown, so that its stored figures still stand.

    Reading the text again could refuse or alter what came from the API or a file.
    """
    if "text" not in box.initial or box["decimal"].data:
        return False
    if box["layout"].data != box.initial["layout"]:
        return False
    return bool((box["text"].data or "").splitlines() == box.initial["text"].splitlines())


def without_exclusions(rows: list[Any]) -> list[Any]:
    """Return copies of the readings or entries, none of them excluded."""
    copies = [dict(row) for row in rows]
    for copy in copies:
        copy.pop("excluded", None)
    return copies


def _turned(block: Block) -> Block:
    """Return the block with a row for each of its columns. Their headings name the days."""
    columns = zip_longest(*(row.numbers for row in block.rows))
    rows: list[PastedRow] = []
    for column in columns:
        if any(number is not None for number in column):
            rows.append(PastedRow(len(rows) + 1, list(column)))
    return Block([], rows, block.notes)


class PasteForm(Form):
    text = forms.CharField(
        label=_("Readings"),
        strip=False,
        required=False,
        widget=forms.Textarea(attrs={"rows": 8, "spellcheck": "false", "class": "numbers"}),
        help_text=_("Paste from a spreadsheet, or type. A heading row is fine."),
    )
    layout = forms.ChoiceField(label=_("Layout"), required=False)
    decimal = decimal_field()

    def __init__(
        self, *args: Any, purpose: str, readings: list[RunReading] | None = None, **kwargs: Any
    ) -> None:
        self.purpose, self.stored = purpose, readings or []
        super().__init__(*args, **kwargs)

    def prepare(self) -> None:
        self.offer("layout", LAYOUTS[self.purpose])
        self.offer("decimal", _MARKS)
        if self.purpose == "responses":
            self.fields["text"].label = _("Responses of the solution")
            self.fields["text"].widget.attrs["rows"] = 4
        if self.stored:
            self.initial |= {"text": as_text(self.stored), "layout": layout_of(self.stored)}

    @property
    def can_exclude(self) -> bool:
        return self.purpose != "responses"

    @property
    def is_in_percent(self) -> bool:
        """Whether every number has a per cent sign, as cells formatted that way are copied."""
        text = normalise(_PERCENT.sub("% ", self["text"].data or ""))
        numbers: list[str] = []
        for word in re.split(r"[\s;、，]+", text):
            if not re.match(r"[+\-.,]*\d", word):
                continue
            if is_list(word.removesuffix("%")):
                numbers += word.split(",")
            else:
                numbers.append(word)
        return (
            self.purpose in ("replicates", "days")
            and bool(numbers)
            and all(word.endswith("%") for word in numbers)
        )

    @cached_property
    def understood(self) -> Understood:
        if not self.is_bound:
            return Understood(self.stored, [])
        if is_untouched(self):
            understood = Understood(without_exclusions(self.stored), [])
        else:
            understood = self._read()
        if self.can_exclude:
            self._add_exclusions(understood.readings)
        return understood

    def _read(self) -> Understood:
        text, layouts = self["text"].data or "", dict(LAYOUTS[self.purpose])
        if not text.strip():
            return Understood([], [])
        layout, decimal = self["layout"].data, self["decimal"].data
        if layout not in layouts:
            layout = next(iter(layouts))
        if decimal not in (".", ",", SEPARATED):
            decimal = None
        if self.is_in_percent:
            text = _PERCENT.sub(" ", text)  # the sign ends a number, so 5%,25% is not 5.25
        if not layout:
            return Understood([], [], gettext("Say whether each row or each column is one day."))
        try:
            if layout == "groups_in_columns":
                block = _turned(block_of(text, "groups", decimal))
                layout = "groups"
            else:
                block = block_of(text, layout, decimal)
            readings = readings_in(block, layout)
        except Unreadable as error:
            return Understood([], [], str(error))
        return Understood(readings, block.headings, notes=tuple(block.notes))

    def _add_exclusions(self, readings: list[RunReading]) -> None:
        stored = {line.name: line.reading.get("excluded", "") for line in self._named(self.stored)}
        for _number, reading, name in self._named(readings):
            reason = self.data.get(name, stored.get(name, ""))
            # The API takes longer reasons than the box does. One that was left alone stays whole.
            if reason != stored.get(name):
                reason = reason.replace("\0", "").strip()[:500]
            if reason:
                reading["excluded"] = reason

    def _named(self, readings: list[RunReading]) -> Iterator[ReadingLine]:
        """By value, not position, so that a reason stays with its reading when lines move."""
        seen: Counter[str] = Counter()
        for number, reading in enumerate(readings, 1):
            key = f"{float(reading.get('x', 0))!r}_{float(reading['value'])!r}"
            seen[key] += 1
            yield ReadingLine(number, reading, self.add_prefix(f"out-{key}_{seen[key]}"))

    @cached_property
    def lines(self) -> list[ReadingLine]:
        lines = self._named(self.understood.readings)
        return [line for line in lines if line.number <= _MOST_SHOWN or "excluded" in line.reading]

    @property
    def reasons_in_waiting(self) -> list[tuple[str, str]]:
        """Typed for readings that the text does not show just now."""
        shown = {line.name for line in self.lines}
        start = self.add_prefix("out-")
        return [
            (n, str(r))
            for n, r in self.data.items()
            if n.startswith(start) and r and n not in shown
        ]

    @cached_property
    def summary(self) -> dict[str, float | None]:
        kept = [r for r in self.understood.readings if "excluded" not in r]
        values = [reading["value"] for reading in kept]
        summary: dict[str, float | None] = {
            "count": len(kept),
            "levels": len({reading["x"] for reading in kept if "x" in reading}),
            "mean": None,
            "s": None,
        }
        if len(kept) > 1 and layout_of(kept) == "series":
            summary.update(mean=statistics.mean(values), s=statistics.standard_deviation(values))
        return summary

    def clean(self) -> None:
        if not self.understood.readings:
            self.add_error("text", self.understood.fault or _("Paste or type the readings."))


class WithPaste(Sectioned):
    """A form with a paste box at the place of "paste" in its sections."""

    paste_form: PasteForm | None = None

    def embed_paste(
        self, purpose: str, readings: list[RunReading], shown: Condition | None = None
    ) -> None:
        self.paste_form = PasteForm(
            self.data if self.is_bound else None,
            prefix=self.add_prefix("paste"),
            auto_id=self.auto_id,
            purpose=purpose,
            readings=readings,
        )
        # Stands for the box in sections and conditions, and carries its failure.
        self.fields["paste"] = forms.Field(required=False)
        if shown:
            self.conditions = self.conditions | {"paste": shown}

    @property
    def paste_condition(self) -> Condition:
        field, values = self.conditions["paste"]
        return Condition(self.add_prefix(field), values)

    def pasted(self, *, takes_percent: bool = False) -> list[RunReading]:
        """Call from `clean`. Empty, with the form made invalid, if the box cannot be read."""
        assert self.paste_form
        if not self.paste_form.is_valid():
            self.add_error(
                "paste",
                [str(fault) for faults in self.paste_form.errors.values() for fault in faults],
            )
            return []
        if self.paste_form.is_in_percent and not takes_percent:
            self.add_error(
                "paste", _("These are percentages: set the unit to %(percent)s.") % {"percent": "%"}
            )
            return []
        return self.paste_form.understood.readings

    def differences(self) -> Iterator[tuple[str, str]]:
        yield from super().differences()
        if self.paste_form and self.paste_form.stored != self.paste_form.understood.readings:
            yield str(self.paste_form["text"].label), self.paste_form.initial.get("text", "–")

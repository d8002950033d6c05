"""The box that takes a certificate's figure whole, and fills in the fields of its form.

The page's script asks for the fields while the user types. Without the script, or if the form is
sent before the answer has come, they are filled when the form arrives.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace

from django import forms
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from pydantic import BaseModel, ValidationError

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given, with_unit
from budgets.forms.base import Condition, Question, Sectioned
from budgets.imports.numbers import Unreadable, write_number
from budgets.imports.printed.amounts import Amount, plain
from budgets.imports.printed.saying import distribution_in_words, in_words
from budgets.imports.printed.statements import Statement, read_statement
from budgets.models import certificate_wording
from budgets.services.recording.as_printed import certificate_figures, certified_figures

_QUESTIONS = ("printed_kind", "printed_percent")
# From here to 100 %, per cent of the value and percentage points differ too little to ask.
_NEARLY_PURE = 97


class _LastFilling(BaseModel):
    """Kept in a hidden field, so that a changed text takes back what the last one filled in."""

    read: list[str] = []  # the text and the answers
    before: dict[str, str] = {}
    after: dict[str, str] = {}


@dataclass
class PrintedReading:
    said: str = ""
    fault: str = ""
    asked: list[str] = field(default_factory=list)
    figures: dict[str, str] = field(default_factory=dict)  # by field


class WithPrintedFigure(Sectioned, forms.Form):
    printed_slug: str  # in the address that the script asks

    as_printed = forms.CharField(
        label=_("As the certificate prints it"),
        required=False,
        max_length=2000,
        widget=forms.Textarea(attrs={"rows": 2, "spellcheck": "false"}),
    )
    printed_kind = Question(
        label=_("What is the figure after ±?"),
        required=False,
        choices=[
            ("limits", _("A limit, such as a maximum permissible error")),
            ("expanded", _("An expanded uncertainty U, whose k I give below")),
        ],
    )
    printed_percent = Question(
        label=_("What is its figure in per cent?"),
        required=False,
        choices=[
            ("points", _("Percentage points, on a value in per cent")),
            ("relative", _("A percentage of the value")),
        ],
    )
    asks_printed_kind = forms.CharField(widget=forms.HiddenInput, required=False)
    asks_printed_percent = forms.CharField(widget=forms.HiddenInput, required=False)
    last_filling = forms.CharField(widget=forms.HiddenInput, required=False)

    PRINTED_LINES = ("as_printed", *_QUESTIONS)

    def needs_percent_question(self, statement: Statement, text: str) -> bool:
        return False

    def figures_of(self, statement: Statement) -> dict[str, str]:
        """Return the text for each field that the statement speaks for, or raise `Invalid`."""
        raise NotImplementedError

    def left_out_of(self, statement: Statement) -> list[str]:
        """Return the parts of the statement that the record has no field for."""
        raise NotImplementedError

    def prepare_printed_figure(self, example: str) -> None:
        box = self.fields["as_printed"]
        box.widget.attrs["data-read"] = reverse("printed-figure", args=[self.printed_slug])
        box.widget.attrs["placeholder"] = example
        box.help_text = _("Type or paste it whole, and the fields below are filled in.")
        asked = {name: Condition(f"asks_{name}", ("*",)) for name in _QUESTIONS}
        self.conditions = self.conditions | asked
        self.printed, self.filled_in = PrintedReading(), {}
        if self._sent("as_printed") or self._sent("last_filling"):
            self._read_printed_figure()
            self.filled_in = self._fields_to_change()
            for name, text in self.filled_in.items():
                self.resubmit_with(name, text)
            box.help_text = self.printed.said or box.help_text

    def _sent(self, name: str) -> str:
        return str(self.data.get(self.add_prefix(name), "")).strip()

    def _read_printed_figure(self) -> None:
        text, reading = self._sent("as_printed"), self.printed
        if not text:
            return
        try:
            statement = self._with_answers(read_statement(text), text)
            if all(self._answer_to(name) for name in reading.asked):
                reading.figures = self.figures_of(statement)
        except (Invalid, Unreadable) as fault:
            reading.fault = str(fault)
            return
        reading.said = gettext("Understood: %s.") % in_words(statement)
        if left_out := [part for part in (*self.left_out_of(statement), statement.words) if part]:
            reading.said += " " + gettext("Not recorded: %s.") % "; ".join(left_out)

    def _answer_to(self, name: str) -> str:
        if self.fields[name].valid_value(self._sent(name)):  # type: ignore[attr-defined]
            return self._sent(name)
        return ""

    def _with_answers(self, statement: Statement, text: str) -> Statement:
        """Note what must be asked, and return the statement with the answers that there are."""
        if statement.spread and statement.kind is None:
            self.printed.asked.append("printed_kind")
            if self._answer_to("printed_kind") == "limits":
                statement = replace(statement, kind="limits")
            elif self._answer_to("printed_kind") == "expanded":
                statement = replace(statement, kind="expanded")
        if self.needs_percent_question(statement, text):
            self.printed.asked.append("printed_percent")
            is_relative = self._answer_to("printed_percent") == "relative"
            statement = replace(statement, is_relative=is_relative)
        return statement

    def _fields_to_change(self) -> dict[str, str]:
        changes = {f"asks_{name}": "" for name in _QUESTIONS}
        changes |= {f"asks_{name}": "yes" for name in self.printed.asked}
        last = _LastFilling()
        with suppress(ValidationError):
            last = _LastFilling.model_validate_json(self._sent("last_filling"))
        now = _LastFilling(read=[self._sent(name).replace("\r", "") for name in self.PRINTED_LINES])
        if now.read == last.read:  # the user has seen these fields, and may have corrected them
            return changes

        for name, text in last.after.items():
            if name in self.fields and self._sent(name) == text:
                changes[name] = last.before.get(name, "")
        for name, text in self.printed.figures.items():
            before = changes.get(name, self._sent(name))
            if not (name == "unit" and before and self.keeps_its_unit()):
                now.before[name], now.after[name], changes[name] = before, text, text
        changes["last_filling"] = ""
        if self._sent("as_printed"):
            changes["last_filling"] = now.model_dump_json()
        return changes

    def keeps_its_unit(self) -> bool:
        """Whether other figures rest on a unit that is filled in, so that the new one converts."""
        return True

    def clean_as_printed(self) -> str:
        if self.printed.fault:
            raise forms.ValidationError(self.printed.fault)
        for name in self.printed.asked:
            if not self._answer_to(name):
                self.add_error(name, Question.default_error_messages["required"])
        return ""


def _written(number: float | None, unit: str = "") -> str:
    if number is None:
        return ""
    return with_unit(write_number(number), unit)


class WithPrintedCertificate(WithPrintedFigure):
    printed_slug = "certificate"

    def figures_of(self, statement: Statement) -> dict[str, str]:
        found = certificate_figures(statement)
        figures = {
            "unit": found.unit,
            "k": _written(found.k),
            "dof": _written(found.dof),
            "max_error": _written(found.max_error, found.unit),
            "repeatability": _written(found.repeatability, found.unit),
            "balance_class": found.balance_class,
            "verification_interval": _written(found.verification_interval, found.unit),
        }
        figures = {name: text for name, text in figures.items() if text}
        if figures.keys() - self.fields.keys():
            raise Invalid(gettext("Only a balance has this."))
        if found.has_u:  # it replaces a U of any form
            figures["expanded_u"] = _written(found.expanded_u, found.unit)
            figures["u_slope"] = _written(found.u_slope)
            figures["u_by_load"] = certificate_wording.load_table(found)
        return figures

    def left_out_of(self, statement: Statement) -> list[str]:
        parts = []
        if statement.value:
            parts.append(str(statement.value))
        if statement.n:
            parts.append(f"n = {statement.n}")
        if statement.dof and statement.kind not in ("expanded", "standard"):
            parts.append(f"ν = {as_given(statement.dof)}")
        if statement.distribution in ("triangular", "arcsine"):
            parts.append(distribution_in_words(statement.distribution))
        return parts


class WithPrintedValue(WithPrintedFigure):
    printed_slug = "certified-value"

    def needs_percent_question(self, statement: Statement, text: str) -> bool:
        value, spread = statement.value, statement.spread
        if statement.is_relative or not (spread and spread.is_percentage):
            return False
        if value is None:
            return True
        # (2.40 ± 0.05) % prints the sign once, for both.
        is_signed_twice = plain(text).count("%") > 1
        return value.unit.startswith("%") and is_signed_twice and value.number < _NEARLY_PURE

    def figures_of(self, statement: Statement) -> dict[str, str]:
        has_value = statement.value is not None
        if not has_value and "printed_percent" in self.printed.asked and not statement.is_relative:
            statement = replace(statement, value=Amount(100, "%"))  # only its unit is taken
        found = certified_figures(statement)
        figures = {"stated_as": str(found.stated_as), "spread_is_percent": ""}
        figures["spread"] = _written(found.spread, found.unit)
        if found.spread_is_percent:
            figures |= {"spread": _written(found.spread, "%"), "spread_is_percent": "on"}
        given = {"unit": found.unit, "k": _written(found.k), "n": _written(found.n)}
        if has_value:
            given["value"] = _written(found.value)
        return figures | {name: text for name, text in given.items() if text}

    def keeps_its_unit(self) -> bool:
        return "value" not in self.printed.figures

    def left_out_of(self, statement: Statement) -> list[str]:
        parts = []
        if statement.n and statement.kind != "deviation":
            parts.append(f"n = {statement.n}")
        if statement.dof:
            parts.append(f"ν = {as_given(statement.dof)}")
        return parts

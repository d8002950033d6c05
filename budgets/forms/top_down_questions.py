"""The questions of the top-down kinds, which are the same wherever the data come from."""

from typing import Any

from django import forms
from django.core.validators import MinValueValidator
from django.utils.translation import gettext_lazy as _

from budgets.engine.result.rounding import as_given, with_unit
from budgets.forms.base import Section
from budgets.forms.fields import NumberField
from budgets.forms.sources import SourceForm, averaged_field
from budgets.models.choices import SeriesChoices
from budgets.services.evaluating.recovery import can_be_the_recovery, is_the_recovery

_QUESTIONS = ("applies", "averaged", "anova", "part", "u_spike", "correction")


class TopDownForm(SourceForm):
    """Asks one kind's `questions`. A subclass adds the fields that bring the data."""

    questions: tuple[str, ...]
    data_lines: tuple[str, ...]

    applies = forms.ChoiceField(
        label=_("At other levels, this uncertainty applies"),
        initial="relative",
        widget=forms.RadioSelect,
        choices=[
            ("relative", _("in proportion to the result: usual at high levels")),
            ("absolute", _("as an absolute value: usual near the quantification limit")),
        ],
    )
    averaged = averaged_field()
    anova = forms.ChoiceField(
        label=_("Analysis of variance"),
        choices=[("robust", _("Robust: outliers have less weight")), ("classical", _("Classical"))],
    )
    part = forms.ChoiceField(
        label=_("Part to include in this budget"),
        choices=[
            ("sampling", _("Sampling alone: other sources cover the analysis")),
            ("measurement", _("Sampling and analysis")),
            ("analysis", _("Analysis alone")),
        ],
    )
    u_spike = NumberField(
        label=_("Relative standard uncertainty of the amount added, %"),
        validators=[MinValueValidator(0)],
        help_text=_("From the spiking solution's certificate and the pipette."),
    )
    correction = forms.ChoiceField(
        label=_("Are results corrected for recovery?"),
        widget=forms.RadioSelect,
        choices=[
            ("no", _("No: the bias goes into U")),
            ("yes", _("Yes: divide the result by the mean recovery")),
        ],
    )

    def prepare(self) -> None:
        for name in _QUESTIONS:
            if name not in self.questions:
                del self.fields[name]
        if "correction" in self.questions and can_be_the_recovery(self.quantity):
            self._offer_to_set_the_value()
        self.sections = [Section("", [*self.data_lines, *self.questions])]

    def _offer_to_set_the_value(self) -> None:
        """Reword the correction for a quantity that the result is already divided by."""
        quantity = self.quantity
        names = {"symbol": quantity.symbol}
        gives_value = _("%(symbol)s is the recovery: the spikes give it its value") % names
        if quantity.value is not None:
            typed = with_unit(as_given(quantity.value), quantity.unit)
            gives_value = _("%(gives_value)s, in place of %(typed)s") % {
                "gives_value": gives_value,
                "typed": typed,
            }
        if is_the_recovery(quantity):
            # The template made this quantity to correct for recovery, so there is nothing to ask.
            del self.fields["correction"]
            self.hint = gives_value
        else:
            keeps_value = _("No: %(symbol)s keeps its value, and the bias goes into U") % names
            self.offer("correction", [("yes", _("Yes. %s") % gives_value), ("no", keeps_value)])

    def show_answers(self, stored: SeriesChoices) -> None:
        """Fill in the questions from a stored source."""
        self.initial.update(
            applies="absolute",
            averaged=stored.averaged,
            anova=stored.anova,
            part=stored.part,
            u_spike=stored.u_spike_percent,
            correction="no",
        )
        if stored.relative:
            self.initial["applies"] = "relative"
        if stored.corrected:
            self.initial["correction"] = "yes"

    def answers(self) -> SeriesChoices:
        """Return what was answered. A question that this kind does not ask is left unset."""
        data = self.cleaned_data
        answers: dict[str, Any] = {}
        for name in ("averaged", "anova", "part"):
            if name in self.questions:
                answers[name] = data[name]
        if "applies" in self.questions:
            answers.update(relative=data["applies"] == "relative")
        if "u_spike" in self.questions:
            answers.update(u_spike_percent=data["u_spike"])
        if "correction" in self.questions:
            answers.update(corrected=data.get("correction", "yes") == "yes")
        return SeriesChoices(**answers)

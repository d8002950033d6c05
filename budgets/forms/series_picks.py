"""Forms for sources that are a period of a quality-control series."""

from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.engine.problems import Invalid
from budgets.forms.base import Section, filled
from budgets.forms.fields import DateField, RecordField
from budgets.forms.sources import ANY_SOURCE, SourceForm, averaged_field
from budgets.forms.top_down import (
    anova_field,
    applies_field,
    correction_field,
    fit_correction_to,
    is_correcting,
    part_field,
    spike_field,
)
from budgets.models import Run
from budgets.services.record_kinds.series_sources import series_source


class SeriesPick(SourceForm):
    """`choices` are the fields that are stored as they are."""

    run_kind: Run.Kind
    takes_several = False
    choices: tuple[str, ...] = ()

    start = DateField(
        label=_("From the date"), required=False, help_text=_("Empty: the first entry.")
    )
    end = DateField(
        label=_("Up to the date"),
        required=False,
        help_text=_("Empty: today. Later entries then leave this budget as it is."),
    )

    def prepare(self) -> None:
        stored = self.instance.figures
        chosen = list(self.instance.series.values_list("pk", flat=True)) if self.instance.pk else []
        runs = self.eligible(Run.objects.filter(kind=self.run_kind))
        records = f"runs?kind={self.run_kind}"
        field: Any
        if self.takes_several:
            field = forms.ModelMultipleChoiceField(
                runs.filter(Q(retired=False) | Q(pk__in=chosen)).order_by("id"),
                label=self.run_kind.label,
                widget=forms.CheckboxSelectMultiple(attrs={"data-records": records}),
            )
            field.records, field.presets = records.split("?")
        else:
            field = RecordField(
                runs, records="runs", presets=f"kind={self.run_kind}", label=self.run_kind.label
            )
        self.fields["runs"] = field
        self.initial |= stored | {
            "runs": chosen if self.takes_several else next(iter(chosen), None)
        }
        if self.instance.pk:
            self.initial["applies"] = "relative" if stored.get("relative") else "absolute"
            self.initial["correction"] = "yes" if stored.get("corrected") else "no"
        self.sections = [Section("", ["runs", "start end", "applies", *self.choices, "correction"])]

    def eligible(self, runs: Any) -> Any:
        return runs

    def series(self) -> list[Run]:
        picked = self.cleaned_data["runs"]
        return list(picked) if self.takes_several else [picked]

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        data, runs = self.cleaned_data, self.series()
        is_dated = all("date" in run.readings[0] for run in runs)
        if data["start"] and not is_dated:
            self.add_error("start", _("This series has no dates, so it is taken whole."))
        self.instance.figures = filled(
            start=data["start"] and data["start"].isoformat(),
            end=is_dated and (data["end"] or timezone.localdate()).isoformat(),
            relative=data.get("applies") == "relative",
            corrected=self.run_kind == Run.Kind.RECOVERY and is_correcting(self),
            **{name: data[name] for name in self.choices},
        )
        try:
            fields = series_source(
                self.instance.kind, runs, self.instance.figures, self.quantity.unit
            )
            self.check_as_document(ANY_SOURCE, fields, {"u_spike": "u_spike_percent"})
        except Invalid as fault:
            self.add_error("runs", fault.message)


class ControlPick(SeriesPick):
    title = _("Control sample")
    hint = _("Its scatter over months, if it goes through the whole method.")
    run_kind, choices = Run.Kind.CONTROL, ("averaged",)
    applies = applies_field()
    averaged = averaged_field()


class DuplicatesPick(SeriesPick):
    title = _("Routine duplicates")
    hint = _("The scatter of real samples. Within one day, so add a control sample for the rest.")
    run_kind, choices = Run.Kind.DUPLICATES, ("averaged",)
    applies = applies_field()
    averaged = averaged_field()


class LevelsPick(SeriesPick):
    title = _("Control samples at several levels")
    hint = _("Fits a constant part s₀ and a proportional part s₁.")
    run_kind, takes_several, choices = Run.Kind.CONTROL, True, ("averaged",)
    averaged = averaged_field()

    def clean_runs(self) -> Any:
        if len(self.cleaned_data["runs"]) < 2:
            raise forms.ValidationError(_("Pick two or more."))
        return self.cleaned_data["runs"]


class CrmPick(SeriesPick):
    title = _("Results on reference materials")
    hint = _("Control samples that have a certified value.")
    run_kind, takes_several = Run.Kind.CONTROL, True
    applies = applies_field()

    def eligible(self, runs: Any) -> Any:
        return runs.filter(certified_value__isnull=False)


class ProficiencyPick(SeriesPick):
    title = _("Proficiency rounds")
    hint = _("Our results beside the assigned values, in six rounds or more.")
    run_kind = Run.Kind.PROFICIENCY
    applies = applies_field()


class RecoveryPick(SeriesPick):
    title = _("Spike recoveries")
    hint = _("Tests whether the bias is significant. You choose whether to correct for it.")
    run_kind, choices = Run.Kind.RECOVERY, ("u_spike_percent",)
    u_spike_percent = spike_field()
    correction = correction_field()

    def prepare(self) -> None:
        super().prepare()
        fit_correction_to(self)


class SamplingPick(SeriesPick):
    title = _("Duplicate sampling")
    hint = _("Two samples from each of eight targets or more, each analysed twice.")
    run_kind, choices = Run.Kind.SAMPLING, ("anova", "part")
    applies = applies_field()
    anova = anova_field()
    part = part_field()


SERIES_FORMS: dict[str, type[SourceForm]] = {
    "series_control": ControlPick,
    "series_duplicates": DuplicatesPick,
    "series_levels": LevelsPick,
    "series_crm": CrmPick,
    "series_proficiency": ProficiencyPick,
    "series_recovery": RecoveryPick,
    "series_sampling": SamplingPick,
}

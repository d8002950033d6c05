"""Forms for top-down sources whose data are a period of a quality-control series."""

from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.engine.problems import Invalid
from budgets.forms.fields import DateField, RecordField
from budgets.forms.sources import ANY_SOURCE, SourceForm
from budgets.forms.top_down_kinds import TOP_DOWN_KINDS, FromSeries, TopDownKind
from budgets.forms.top_down_questions import TopDownForm
from budgets.models import Run
from budgets.models.choices import SeriesChoices
from budgets.services.record_kinds.series_sources import series_source


class SeriesPick(TopDownForm):
    from_series: FromSeries
    data_lines = ("runs", "start end")

    start = DateField(
        label=_("From the date"),
        required=False,
        help_text=_("Leave empty to start at the first entry."),
    )
    end = DateField(
        label=_("Up to the date"),
        required=False,
        help_text=_("Leave empty for today. Later entries do not change this budget."),
    )

    def prepare(self) -> None:
        super().prepare()
        chosen = []
        if self.instance.pk:
            chosen = list(self.instance.series.values_list("pk", flat=True))
            stored = SeriesChoices.of(self.instance)
            self.show_answers(stored)
            self.initial.update(start=stored.start or None, end=stored.end or None)
        self._add_runs_field(chosen)

    def _add_runs_field(self, chosen: list[int]) -> None:
        run_kind = self.from_series.run_kind
        runs = Run.objects.filter(kind=run_kind)
        if self.from_series.needs_certified_value:
            runs = runs.filter(certified_value__isnull=False)
        presets = f"kind={run_kind}"
        field: Any
        if self.from_series.takes_several:
            field = forms.ModelMultipleChoiceField(
                runs.filter(Q(retired=False) | Q(pk__in=chosen)).order_by("id"),
                label=run_kind.label,
                widget=forms.CheckboxSelectMultiple(attrs={"data-records": f"runs?{presets}"}),
            )
            field.records = "runs"
            field.presets = presets
            self.initial["runs"] = chosen
        else:
            field = RecordField(runs, records="runs", presets=presets, label=run_kind.label)
            self.initial["runs"] = next(iter(chosen), None)
        self.fields["runs"] = field

    def picked(self) -> list[Run]:
        if self.from_series.takes_several:
            return list(self.cleaned_data["runs"])
        return [self.cleaned_data["runs"]]

    def clean_runs(self) -> Any:
        if self.from_series.needs_two and len(self.picked()) < 2:
            raise forms.ValidationError(_("Select two or more series."))
        return self.cleaned_data["runs"]

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        self.answers().store_in(self.instance)
        self._store_period()
        try:
            fields = series_source(
                self.instance.kind,
                self.picked(),
                SeriesChoices.of(self.instance),
                self.quantity.unit,
            )
            self.check_as_document(ANY_SOURCE, fields)
        except Invalid as fault:
            self.add_error("runs", fault.message)

    def _store_period(self) -> None:
        start = self.cleaned_data["start"]
        if start:
            SeriesChoices.change(self.instance, start=start.isoformat())
        if all(_has_dates(run) for run in self.picked()):
            # With an open end, every new entry would change the budget.
            end = self.cleaned_data["end"] or timezone.localdate()
            SeriesChoices.change(self.instance, end=end.isoformat())
        elif start:
            self.add_error("start", _("This series has no dates, so all of its entries are used."))


def _has_dates(run: Run) -> bool:
    return "date" in run.entries[0]


def _series_form(kind: TopDownKind) -> type[SourceForm]:
    class Form(SeriesPick):
        title = kind.series.title
        hint = kind.series.hint
        questions = kind.questions
        from_series = kind.series

    return Form


SERIES_FORMS = {kind.series.source_kind: _series_form(kind) for kind in TOP_DOWN_KINDS}

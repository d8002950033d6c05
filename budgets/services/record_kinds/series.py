"""Quality-control series. A source picks a period of one or more."""

from collections.abc import Sequence
from datetime import datetime

from budgets.models import AuditEntry, Laboratory, Quantity, Run, Source
from budgets.models.choices import SeriesChoices
from budgets.models.run import load_entries
from budgets.services.record_kinds.base import Parts, Picked, Use, fill_foreign_key
from budgets.services.record_kinds.materials import use_of
from budgets.services.record_kinds.runs import RunKind
from budgets.services.record_kinds.series_history import editors_of_entries, entries_differ
from budgets.services.record_kinds.series_sources import (
    SERIES_KINDS,
    period_in_words,
    series_source,
    shortfalls,
)


class SeriesKind(RunKind):
    """Its `parts` are the periods that were used, each as [start, end]."""

    source_kinds = tuple(SERIES_KINDS)
    relation = "series"
    other_routes = ()

    def accepts(self, record: object) -> bool:
        return isinstance(record, Run) and record.is_series

    def load_related(self, picked: Sequence[Run]) -> None:
        load_entries(picked)
        fill_foreign_key(fill_foreign_key(picked, "certified_value"), "material")

    def sources(self, source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
        runs = sorted(source.records_in(self.relation), key=lambda run: run.pk)
        choices = SeriesChoices.of(source)
        fields = series_source(source.kind, runs, choices, quantity.unit)
        period = [choices.start, choices.end]
        uses = [Use(run, [period], period_in_words(run, choices)) for run in runs]
        if source.kind == "series_crm":
            uses += [use_of(run.certified_value) for run in runs]
        return Picked(
            [fields],
            uses,
            needs_value=True,  # or it would become the mean of a control sample
            shortfalls=shortfalls(source.kind, runs, choices),
        )

    def has_changed(self, record: Run, parts: Parts, since: datetime) -> bool:
        return super().has_changed(record, parts, since) or entries_differ(record, parts, since)

    def is_reported(self, record: Run, parts: Parts, entry: AuditEntry, name: str) -> bool:
        """Its entries are judged by period, in `has_changed`."""
        return entry.kind == "run" and name != "readings"

    def editors(self, record: Run, parts: Parts, since: datetime | None) -> set[int]:
        return super().editors(record, parts, since) | editors_of_entries(record, parts, since)

    def is_a_figure(self, name: str, old: object) -> bool:
        return name == "unit" and old is not None

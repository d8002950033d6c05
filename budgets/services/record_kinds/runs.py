"""Replicate runs and calibration runs."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from django.db.models import Q
from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.models import AuditEntry, Laboratory, Quantity, Run, Source, Versioned
from budgets.models.choices import RunChoices
from budgets.services.fields import Fields
from budgets.services.record_kinds.base import (
    Parts,
    Picked,
    RecordKind,
    Use,
    fill_foreign_key,
    history_of,
    listed,
    resting_on,
)
from budgets.services.record_kinds.instruments import CITED_FIELDS, InstrumentKind


class ReplicateRunChoices(RunChoices):
    """Also how the scatter is found, if not as a standard deviation. Both are the document's."""

    kind: Literal["intermediate_precision"] | None = None  # its groups are days
    estimator: Literal["range"] | None = None


def replicates_source(run: Run, choices: Fields) -> Fields:
    """Return the run as a source of the document. Raises `Invalid` if it has no days to give."""
    fields = {"label": run.local_title, "kind": "replicates", **run.document_fields()}
    fields |= choices
    if fields["kind"] == "intermediate_precision":
        if "groups" not in fields:
            raise Invalid(_("This run is one series. Enter it with a group for each day."))
        fields.setdefault("covers", None)  # left out, it would be that kind's default
    if run.unit:
        fields["unit"] = run.unit
    return fields


class RunKind(RecordKind[Run]):
    model = Run
    slug = "runs"
    source_kinds: tuple[str, ...] = ("run",)
    relation = "run"
    other_routes: tuple[str, ...] = ("curves__run",)
    unreported = RecordKind.unreported | {"analyte", "method", "instrument_fit"}

    def accepts(self, record: object) -> bool:
        return isinstance(record, Run) and not record.is_series

    def load_related(self, picked: Sequence[Run]) -> None:
        fill_foreign_key(picked, "source_file")
        InstrumentKind().load_related(fill_foreign_key(picked, "instrument"))

    def related(self, picked: Run) -> list[Versioned]:
        return [row for row in (picked.instrument, picked.certified_value) if row]

    def sources(self, source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
        [run] = source.records_in(self.relation)
        fields = replicates_source(run, ReplicateRunChoices.as_stored(source))
        return Picked([fields], uses_of(run))

    def evidence(self, record: Run) -> Fields:
        about = [record.get_kind_display(), record.get_conditions_display(), record.analyst]
        if original := record.source_file:
            if record.is_as_imported:
                origin = _("from %(file)s, SHA-256 %(hash)s")
            else:
                origin = _("edited since its import from %(file)s, SHA-256 %(hash)s")
            names = {"file": original.name[-100:], "hash": original.sha256[:16] + "…"}
            about.append(origin % names)
        return {
            "record": record.local_title,
            "description": listed(about),
            "date": record.measured_on,
        }

    def subject(self, record: Run) -> str:
        return record.title

    def is_reported(self, record: Run, parts: Parts, entry: AuditEntry, name: str) -> bool:
        return True

    def editors(self, record: Run, parts: Parts, since: datetime | None) -> set[int]:
        """Those who entered or changed its figures."""
        editors = set()
        for entry in history_of(record, since).iterator():
            for name, old, _new in entry.changes:
                if entry.user_id and self.is_a_figure(name, old):
                    editors.add(entry.user_id)
        return editors

    def is_a_figure(self, name: str, old: object) -> bool:
        # A new unit changes what every number means. The first unit came with the numbers.
        return name in ("readings", "summary") or (name == "unit" and old is not None)

    def revisions_concerned(self, record: Run, is_new: bool) -> Q | None:
        if record.method_id is None:
            return super().revisions_concerned(record, is_new)
        # The revisions of a method are also checked against its series.
        return resting_on(record) | Q(revision__method=record.method_id)


def uses_of(run: Run) -> list[Use]:
    """The run, and the instrument that its evidence names."""
    uses = [Use(run)]
    if run.instrument:
        uses.append(Use(run.instrument, CITED_FIELDS))
    return uses

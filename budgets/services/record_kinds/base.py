"""What the services ask of a kind of record. A kind overrides only what differs for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Generic, NamedTuple, TypeVar, cast

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.models import AuditEntry, Dependency, Laboratory, Quantity, Revision, Source, Versioned
from budgets.models.choices import ItemChoices
from budgets.services.fields import Fields

RecordT = TypeVar("RecordT", bound=Versioned)
# The part of a record that a budget uses, in terms that its kind chooses. None is all of it.
Parts = list[Any] | None
# What a revision keeps about a record, as JSON. It is sealed, so a kind's keys never change.
State = dict[str, Any]

NOTICE_DAYS = 30  # how long before a certificate ends the pages say so


class Use(NamedTuple):
    """A record that figures were taken from."""

    record: Any
    parts: Parts = None
    remark: str = ""  # added to the description in its evidence


@dataclass
class Picked:
    """What a source row adds to the budget document."""

    sources: list[Fields]
    uses: list[Use]  # evidence, voiding and staleness cover only these
    # What the quantity takes if it has no value of its own, in the quantity's unit.
    value: float | None = None
    needs_value: bool = False  # whether the quantity must have a value of its own
    laboratory_settings: list[str] = field(default_factory=list)  # the fields that were read
    shortfalls: list[str] = field(default_factory=list)  # notes that the data are too few
    doubts: list[tuple[str, str]] = field(default_factory=list)  # warnings: code and message


class Notice(NamedTuple):
    """A finding about a record. The subject is the same in every language, as answers need."""

    code: str
    severity: str
    subject: str
    message: str


class Due(NamedTuple):
    record: Any
    until: date

    @property
    def days_left(self) -> int:
        return (self.until - timezone.localdate()).days


class RecordKind(Generic[RecordT]):
    model: type[RecordT]
    # Its pages are under /<slug>/. Without a slug it has none.
    slug = ""
    # The values of `Source.kind` that pick such records.
    source_kinds: tuple[str, ...] = ()
    # The foreign key or many-to-many relation by which a `Source` reaches them.
    relation = ""
    # Lookups from `Budget` to the record, besides the one through that relation.
    other_routes: tuple[str, ...] = ()
    # Rows that belong to a record, such as certificates, and their foreign key to it.
    part_model: type[Versioned] | None = None
    part_field = ""
    part_slug = ""  # if the parts have pages of their own
    # Fields that no report prints, so that an edit of them leaves signatures and revisions alone.
    unreported = frozenset({"notes", "location", "external_id", "retired", "scan", "scan_name"})

    # Identity

    def accepts(self, record: object) -> bool:
        return isinstance(record, self.model)

    def is_part(self, row: object) -> bool:
        if self.part_model is None or not isinstance(row, self.part_model):
            return False
        # A certificate has a foreign key for each kind of equipment, and one of them is set.
        return bool(getattr(row, f"{self.part_field}_id") or getattr(row, self.part_field))

    def owner_of(self, row: Any) -> RecordT:
        """The record that `row` is, or is a part of."""
        if self.is_part(row):
            row = getattr(row, self.part_field)
        return cast(RecordT, row)

    def routes_to(self, row: Versioned) -> list[Q]:
        """Conditions on `Budget`. A draft that meets any of them uses this record or part."""
        routes = list(self.other_routes)
        if self.relation:
            routes.append(f"quantities__sources__{self.relation}")
        return [Q(**{route: self.owner_of(row)}) for route in routes]

    # In a budget

    def load_related(self, picked: Sequence[Any]) -> None:
        """Load what `sources` and `evidence` will read, in one query for all of these rows."""

    def related(self, picked: Any) -> list[Versioned]:
        """The other records that `sources` and `evidence` read, such as a run's instrument."""
        return []

    def figures(self, record: RecordT) -> list[Fields]:
        """The record's errors as sources of the budget document, each with its unit or `relative`.

        Each is one and the same error in all of a budget's uses of the record, unless the analyst
        says otherwise. Give `"shared": None` for one that is new at each use, as scatter is.
        """
        raise NotImplementedError

    def sources(self, source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
        """The document's sources for this row. Override it where `figures` is not enough.

        Raise `Invalid` if the records cannot serve. The budget's page then shows the message.
        """
        records = source.records_in(self.relation)
        if not records:
            raise Invalid(_("Its record is missing. Select another."))
        picked = Picked([], [Use(record) for record in records])
        for record in records:
            for number, figures in enumerate(self.figures(record), 1):
                if not (figures.get("unit") or figures.get("relative")):
                    # It would be read in the unit of whichever quantity picks it.
                    raise ValueError(f"{type(self).__name__}.figures: give a unit or `relative`.")
                fields = {"shared": f"{str(record)[:40]} ({owner_key(record)}): {number}"} | figures
                if fields["shared"] is None or ItemChoices.of(source).independent:
                    del fields["shared"]
                picked.sources.append(fields)
        return picked

    def evidence(self, record: RecordT) -> Fields:
        """The fields of the document's `Evidence`. Empty ones are dropped."""
        return {"record": str(record), "valid_until": self.valid_until(record)}

    def typed_texts(self, record: RecordT) -> list[str]:
        """Users' texts that reach the document and that `has_changed` cannot see change."""
        return []

    def valid_until(self, record: RecordT) -> date | None:
        return None

    def notices(self, record: RecordT) -> Iterator[Notice]:
        is_retired, until = getattr(record, "retired", False), self.valid_until(record)
        if not is_retired and until is None:
            return
        name = str(self.evidence(record)["record"])[:500]
        if is_retired:
            message = _("%s is retired. Select the one that replaces it.")
            yield Notice("record-retired", "warning", self.subject(record) or name, message % name)
        if until is None:
            return
        # With the date in the subject, an old answer does not cover the next certificate.
        subject = f"{name} {until}"
        names = {"record": name, "date": until.isoformat()}
        days_left = (until - timezone.localdate()).days
        if days_left < 0:
            message = _("The certificate of %(record)s expired on %(date)s. Record its renewal.")
            yield Notice("certificate-expired", "warning", subject, message % names)
        elif days_left <= NOTICE_DAYS:
            message = _("The certificate of %(record)s expires on %(date)s.")
            yield Notice("certificate-ending", "note", subject, message % names)

    def subject(self, record: RecordT) -> str:
        """The untranslated name, for a kind whose name in the evidence may be translated."""
        return ""

    def coming_due(self, horizon: date) -> list[Due]:
        """The records in service whose validity ends by that day. The home page lists them."""
        if type(self).valid_until is RecordKind.valid_until:
            return []
        due = []
        for record in self.candidates_for_due(horizon):
            until = self.valid_until(record)
            if until and until <= horizon:
                due.append(Due(record, until))
        return due

    def candidates_for_due(self, horizon: date) -> Sequence[RecordT]:
        """A kind with many records narrows this down."""
        return list(self.model._default_manager.filter(retired=False))

    # After a budget is submitted or issued

    def states(self, records: Sequence[RecordT]) -> list[State]:
        """One for each record. Its "edits" must differ whenever a figure may have."""
        states = []
        for record in records:
            until = self.valid_until(record)
            state = {
                "edits": [record.version],
                "retired": getattr(record, "retired", False),
                "expired": until is not None and until < timezone.localdate(),
            }
            states.append(state)
        return states

    def events(self, record: RecordT, then: State, now: State) -> Iterator[str]:
        """Reasons for a revision to be stale that two states show, other than an edit."""
        if now.get("retired") and not then.get("retired"):
            yield _("%s has been retired.") % record
        yield from self.own_events(record, then, now)
        if now.get("expired") and not then.get("expired"):
            yield _("The certificate of %s has expired.") % record

    def own_events(self, record: RecordT, then: State, now: State) -> Iterator[str]:
        yield from ()

    def edit_in_words(self, record: RecordT) -> str:
        return _("%s has been edited.") % record

    def has_changed(self, record: RecordT, parts: Parts, since: datetime) -> bool:
        """Whether the used parts were edited since then. An edit that was undone does not count.

        It is read from the audit trail, so it depends neither on the budget's draft nor on how
        a release words its reports.
        """
        first_values: dict[tuple[str, int, str], Any] = {}
        last_values = {}
        edits = history_of(record, since).filter(action=AuditEntry.Action.CHANGED)
        for entry in edits.iterator():
            for name, old, new in entry.changes:
                if name not in self.unreported and self.is_reported(record, parts, entry, name):
                    key = (entry.kind, entry.row_id, name)
                    first_values.setdefault(key, old)
                    last_values[key] = new
        return first_values != last_values

    def is_reported(self, record: RecordT, parts: Parts, entry: AuditEntry, name: str) -> bool:
        """Whether a budget shows the field `name` of the record or part that `entry` is about."""
        return parts is None or name in parts

    def editors(self, record: RecordT, parts: Parts, since: datetime | None) -> set[int]:
        """The ids of users who count as a budget's authors for their work on this record."""
        return set()

    def revisions_concerned(self, record: RecordT, is_new: bool) -> Q | None:
        """A condition on `StalenessCheck`: those that a write to the record may have outdated."""
        if is_new:
            return None
        return resting_on(record)


def owner_key(row: Any) -> str:
    """How the audit trail names a budget or a record, such as "glassware:7"."""
    return f"{row._meta.model_name}:{row.pk}"


def history_of(record: Versioned, since: datetime | None) -> QuerySet[AuditEntry]:
    """The audit entries of the record and its parts, the oldest first."""
    entries = AuditEntry.objects.filter(owner=owner_key(record)).order_by("at", "id")
    if since:
        entries = entries.filter(at__gt=since)
    return entries


def dependencies_on(record: Versioned | Revision) -> QuerySet[Dependency]:
    return Dependency.objects.filter(kind=record._meta.model_name, record_id=record.pk)


def resting_on(record: Versioned | Revision) -> Q:
    """A condition on `StalenessCheck`: those of the revisions that use the record."""
    return Q(revision__in=dependencies_on(record).values("revision"))


def listed(parts: Sequence[object]) -> str:
    return ", ".join(str(part) for part in parts if part)


def fill_foreign_key(rows: Sequence[Any], name: str) -> list[Any]:
    """Load the targets of one foreign key of these rows in one query, and return them.

    Django's `prefetch_related` and joins take longer to prepare than such a query takes to run.
    """
    column = f"{name}_id"
    ids = {getattr(row, column) for row in rows} - {None}
    if not ids:
        return []
    model = rows[0]._meta.get_field(name).related_model
    targets = {target.pk: target for target in model.objects.filter(pk__in=ids).order_by()}
    for row in rows:
        # One that is missing was replaced meanwhile. It is then fetched when it is read.
        if target := targets.get(getattr(row, column)):
            setattr(row, name, target)
    return list(targets.values())

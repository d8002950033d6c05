"""Issued revisions of other budgets, such as a titrant's. A source holds the issued document."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from django.core.cache import cache
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import convert, parse_unit
from budgets.models import Laboratory, Quantity, Revision, Source
from budgets.services.fields import Fields
from budgets.services.hashing import sha256
from budgets.services.record_kinds.base import Picked, RecordKind, State, Use, fill_foreign_key
from budgets.services.record_kinds.common_errors import errors_of_records

_ONE_DAY = 86_400
_NO_PART_OF_THE_RESULT = ("samples", "performance")


class IssuedResult(NamedTuple):
    document: Fields
    value: float
    unit: str
    statement: str
    common: dict[str, str]  # see common_errors.py

    @property
    def title(self) -> str:
        return str(self.document.get("title", ""))


def issued_result(revision: Revision) -> IssuedResult:
    """Return a fresh copy, in the active language."""
    language = translation.get_language()
    key = "issued:" + sha256(f"{revision} {revision.issued_at} {language}")
    issued: IssuedResult | None = cache.get(key)
    if issued is None:
        edition = revision.edition(language)
        document, result = edition.parsed("document"), edition.parsed("result")
        for name in _NO_PART_OF_THE_RESULT:
            document.pop(name, None)
        common = errors_of_records(revision, document)
        issued = IssuedResult(
            document, result["value"], result["unit"], result["statement"], common
        )
        cache.set(key, issued, _ONE_DAY)
    return issued


def is_factor_of_one(quantity: Quantity) -> bool:
    return quantity.value == 1 and quantity.unit in ("", "1")


def value_in(unit: str, revision: Revision) -> float:
    """Return the issued result in this unit. Raises `Invalid` if it does not convert."""
    issued = issued_result(revision)
    try:
        return convert(issued.value, parse_unit(issued.unit), parse_unit(unit))
    except Invalid as fault:
        message = _("%(revision)s gives %(result)s.")
        message %= {"revision": revision, "result": issued.statement}
        raise Invalid(f"{message} {fault.message}", "unit") from None


def current_revision_of(revision: Revision) -> Revision | None:
    """Return the standing revision of the same budget, if it has one."""
    return Revision.objects.standing().filter(budget=revision.budget_id).first()


def why_not_current(revision: Revision) -> str:
    """For a revision that is superseded or withdrawn."""
    if revision.withdrawal:
        return _("%s has been withdrawn.") % revision
    message = _("%(old)s is superseded by %(new)s.")
    return message % {"old": revision, "new": current_revision_of(revision) or revision.successor}


def on_account_of(revision: Revision, reason: str) -> str:
    """Return a reason that concerns this revision, as a reason for one that uses it."""
    message = _("On account of “%(title)s” (%(revision)s): %(reason)s")
    title = issued_result(revision).title
    return message % {"title": title, "revision": revision, "reason": reason}


class RevisionKind(RecordKind[Any]):
    """A revision is never edited. Whether it is stale is found in `evaluating.stale_reasons`."""

    model = Revision
    source_kinds = ("revision",)
    relation = "revision"

    def load_related(self, picked: Sequence[Revision]) -> None:
        fill_foreign_key(picked, "budget")

    def sources(self, source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
        if source.revision is None:
            raise Invalid(_("Select the budget."))
        issued = issued_result(source.revision)
        fields = {
            "label": (issued.title or str(source.revision))[:500],
            "kind": "budget",
            "name": str(source.revision),
            "relative": True,
            "common": issued.common,
            "document": issued.document,
        }
        if source is not quantity.main_source or is_factor_of_one(quantity):
            remark = _("only its relative uncertainty is used")
            return Picked([fields], [Use(source.revision, remark=remark)])
        # A result of 0 or in °C has no relative uncertainty.
        if not issued.value or parse_unit(issued.unit).celsius:
            fields["relative"] = False
        return Picked([fields], [Use(source.revision)], value_in(quantity.unit, source.revision))

    def evidence(self, record: Revision) -> Fields:
        issued = issued_result(record)
        time_zone = ZoneInfo(Laboratory.current().time_zone)
        return {
            "record": record.report_number,
            "description": f"{issued.title[:200]}: {issued.statement}",
            "date": timezone.localdate(record.issued_at, time_zone),
            "valid_until": record.review_by,
        }

    def states(self, records: Sequence[Revision]) -> list[State]:
        standing = Revision.objects.standing().filter(pk__in=[record.pk for record in records])
        current = set(standing.values_list("pk", flat=True))
        return [{"edits": [], "current": record.pk in current} for record in records]

    def events(self, record: Revision, then: State, now: State) -> Iterator[str]:
        if not now["current"]:
            yield on_account_of(record, why_not_current(record))

"""What a few letters in a row's box may stand for: a record, a type of glassware or a budget."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from budgets.engine.result.rounding import as_given
from budgets.imports.printed.amounts import is_of_kind, plain
from budgets.models import CertifiedValue, Glassware, Instrument, Revision, Run, Solution
from budgets.models.certificate_wording import figures_in_words
from budgets.reference.tables import tabulated_types
from budgets.services.drafting.feeding import feeding_revisions
from budgets.services.evaluating.draft import Draft
from budgets.services.sheet.reading.codes import key_of

MOST_FOUND = 8
_MOST_SEARCHED = 300  # of each kind, where names are matched as they are translated
RUNS_ON_OFFER = ("replicates", "calibration", "control", "duplicates", "recovery", "proficiency")


class Match(NamedTuple):
    text: str  # what goes into the box
    kind: str
    key: str = ""  # of a record, as `record_with_key` takes it


def _in_service() -> dict[type, tuple[QuerySet[Any], list[str]]]:
    """Each kind of record on offer, with the fields that are searched."""
    values = CertifiedValue.objects.filter(material__retired=False).select_related("material")
    runs = Run.objects.filter(retired=False, kind__in=RUNS_ON_OFFER)
    return {
        Instrument: (Instrument.objects.filter(retired=False), ["code", "name", "maker"]),
        Glassware: (Glassware.objects.filter(retired=False), ["code"]),
        Solution: (Solution.objects.filter(retired=False), ["code"]),
        CertifiedValue: (values, ["material__code", "material__name", "material__lot", "analyte"]),
        Run: (runs.defer("readings", "samples"), ["title", "analyte"]),
    }


def record_with_key(key: str) -> Any:
    """None if there is no such record in service."""
    name, _colon, number = key.partition(":")
    if not number.isdecimal() or len(number) > 18:
        return None
    if name == "revision":
        return Revision.objects.filter(pk=int(number)).first()
    for model, (records, _fields) in _in_service().items():
        if model._meta.model_name == name:  # type: ignore[attr-defined]
            return records.defer(None).filter(pk=int(number)).first()
    return None


def find_records(draft: Draft, text: str) -> list[Match]:
    """Those whose name holds every word of the text."""
    words = plain(text).casefold().replace(",", " ").split()
    if not words or len(text) > 100:
        return []
    matches = []
    for records, fields in _in_service().values():
        for record in _holding(words, records, fields):
            matches.append(Match(str(record), _kind_in_words(record), key_of(record)))
    for revision in feeding_revisions(draft, " ".join(words)):
        name = f"{revision.report_number} {revision.budget}"
        matches.append(Match(name, _("Issued budget"), key_of(revision)))
    return matches


def _holding(words: list[str], records: QuerySet[Any], fields: list[str]) -> Iterable[Any]:
    searched = records
    for word in words:
        in_any = Q()
        for name in fields:
            in_any |= Q(**{f"{name}__icontains": word})
        searched = searched.filter(in_any)
    found = dict.fromkeys(searched[:MOST_FOUND])
    # A kind's name and an example's texts are translated, so the database does not know them.
    if records.model in (Instrument, Glassware, CertifiedValue):
        for record in records[:_MOST_SEARCHED]:
            if _holds(words, _searched_name(record)):
                found[record] = None
    return list(found)[:MOST_FOUND]


def _searched_name(record: Any) -> str:
    if isinstance(record, Instrument):
        return f"{record} {record.get_kind_display()}"
    return f"{record} {_kind_in_words(record)}"


def _holds(words: list[str], name: str) -> bool:
    name = plain(name).casefold()
    return all(word in name or word in name.replace(" ", "") for word in words)


def _kind_in_words(record: Any) -> str:
    if isinstance(record, Instrument) and record.certificate:
        return "; ".join(figures_in_words(record.certificate))[:60]
    if isinstance(record, Instrument | Run):
        return str(record.get_kind_display())
    if isinstance(record, Glassware):
        accuracy_class = record.accuracy_class and _("class %s") % record.accuracy_class
        return f"{accuracy_class} ± {as_given(record.tolerance_ml)} mL".strip()
    if isinstance(record, Solution):
        return _("Solution")
    return _("Reference material")


def suggestions(draft: Draft, text: str, unit: str) -> list[Match]:
    """For the list under a box. `unit` is the row's."""
    matches = find_records(draft, text)
    if unit and not is_of_kind(unit, "mL"):
        return [match for match in matches if not match.key.startswith("glassware")][:MOST_FOUND]
    words = plain(text).casefold().replace(",", " ").split()
    if any(word.isalpha() or not word.isascii() for word in words) or "ml" in text.casefold():
        for kind, size, accuracy_class in tabulated_types():
            name = f"{as_given(size)} mL {str(Glassware.Kind(kind).label).lower()}"
            name += _(", ") + _("class %s") % accuracy_class
            is_another_size = words[0].isdecimal() and words[0] != as_given(size)
            if _holds(words, name) and not is_another_size:
                matches.append(Match(name, _("Type of glassware")))
    return matches[:MOST_FOUND]

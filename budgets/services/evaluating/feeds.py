"""The issued budgets that a draft uses: the errors in common, and which have moved on."""

from collections.abc import Iterator, Mapping

from django.utils.translation import gettext as _

from budgets.models import Revision, Source, Versioned
from budgets.services.evaluating.draft import Draft
from budgets.services.fields import Fields
from budgets.services.record_kinds.base import Parts
from budgets.services.record_kinds.common_errors import lasting_name, sources_in
from budgets.services.record_kinds.revisions import current_revision_of, why_not_current


def feeds_of(draft: Draft) -> list[tuple[Source, Revision]]:
    """Return each source that points at an issued revision, with that revision."""
    return [(source, source.revision) for source in draft.sources if source.revision]


def outdated_feeds(draft: Draft) -> list[tuple[Source, Revision]]:
    """Return those whose revision is superseded or withdrawn."""
    feeds = feeds_of(draft)
    if not feeds:
        return []
    standing = Revision.objects.standing().filter(pk__in=[row.pk for _source, row in feeds])
    current = set(standing.values_list("pk", flat=True))
    return [(source, revision) for source, revision in feeds if revision.pk not in current]


def requests_to_move(draft: Draft) -> Iterator[tuple[Source, str]]:
    """Yield each outdated source with what to do about it. Until then nobody can sign."""
    for source, revision in outdated_feeds(draft):
        if current := current_revision_of(revision):
            advice = _("Use %s in its place.") % current
        else:
            advice = _("That budget needs a new revision, or this quantity another source.")
        yield source, f"{why_not_current(revision)} {advice}"


def join_common_errors(document: Fields, used: Mapping[Versioned, Parts]) -> None:
    """Give an error of another budget the name that it has in this document, if it has one.

    `used` is what the document rests on, with the records as they are today.
    """
    fed = [source for source in sources_in(document) if source.get("common")]
    if not fed:
        return
    certificates, value_ids = {}, set()
    for record, parts in used.items():
        kind = str(record._meta.model_name)
        certificate = getattr(record, "certificate", None)
        certificates[kind, record.pk] = getattr(certificate, "pk", 0)
        if kind == "referencematerial":
            value_ids.update(parts or [])

    own_names = {}
    for source in sources_in(document):
        name = source.get("shared")
        if name and (lasting := lasting_name(name, certificates, value_ids)):
            own_names[lasting] = name
    for source in fed:
        common = source["common"]
        source["common"] = {theirs: own_names.get(ours, ours) for theirs, ours in common.items()}

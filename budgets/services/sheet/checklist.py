"""Edits of the list of other sources to consider."""

from django.utils.translation import gettext as _

from budgets.models import ChecklistItem
from budgets.reference.phrases import Phrase
from budgets.reference.usual_sources import USUAL_SOURCES
from budgets.services.drafting import quantities
from budgets.services.evaluating.draft import Draft
from budgets.services.refusals import NotAllowed

_LONGEST_REASON = 20_000


def items_by_name(draft: Draft) -> dict[str, ChecklistItem]:
    """Under names that outlast an undo, as their ids do not."""
    named: dict[str, ChecklistItem] = {}
    for item in draft.checklist:
        named[quantities.first_free(item.key or f"own {item.label}", set(named), " ")] = item
    return named


def unlisted_sources(draft: Draft) -> dict[str, str]:
    """The keys of the usual sources that the list does not have, by their translated labels."""
    listed = {item.key for item in draft.checklist}
    return {_(usual.label): key for key, usual in USUAL_SOURCES.items() if key not in listed}


def add_item(draft: Draft, text: str) -> ChecklistItem:
    label = " ".join(text.split())
    item = ChecklistItem(budget=draft.budget, label=label)
    if key := unlisted_sources(draft).get(label):
        item.key, item.label, item.covers = key, USUAL_SOURCES[key].label, USUAL_SOURCES[key].covers
    elif any(str(other) == label for other in draft.checklist):
        raise NotAllowed(_("“%s” is in the list already.") % label)
    return draft.add(item)


def set_reason(draft: Draft, item: ChecklistItem, text: str) -> None:
    """With no reason, the source is to be decided again."""
    text = text.strip()
    if len(text) > _LONGEST_REASON:
        raise NotAllowed(_("This text is longer than %s characters.") % _LONGEST_REASON)
    item.reason = text
    for common in getattr(USUAL_SOURCES.get(item.key), "reasons", ()):
        if _(common) == text:  # the report then has it in both languages
            item.reason = Phrase(common)
    if text:
        quantities.dismiss_usual_source(draft, item)
    draft.mark_changed(item)

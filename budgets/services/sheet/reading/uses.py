"""Whether the error of an item is one and the same in all of a budget's uses of it."""

from django.utils.translation import gettext as _

from budgets.models import Source, Versioned
from budgets.models.choices import ItemChoices, QuantitySettings
from budgets.services.evaluating.draft import Draft
from budgets.services.record_kinds.registry import picked_by
from budgets.services.sheet.questions import Question
from budgets.services.sheet.reading import phrases
from budgets.services.sheet.reading.entry import Entry


def uses_of(draft: Draft, item: Versioned) -> list[Source]:
    return [source for source in draft.sources if item in picked_by(source)]


def sharing_choices(entry: Entry, item: Versioned) -> dict[str, bool]:
    """For a new use of the item. It follows what was decided for the others, if anything was."""
    others = [ItemChoices.of(source) for source in uses_of(entry.draft, item)]
    is_proposed = QuantitySettings.of(entry.quantity).independent  # by the budget's template
    if is_proposed or entry.says(phrases.INDEPENDENT):
        return {"independent": True}
    if others and all(use.independent for use in others):
        return {"independent": True}
    if len(others) > 1 and not any(use.independent or use.ask_if_shared for use in others):
        return {}
    return {"ask_if_shared": True}


def sharing_question(source: Source, other_rows: list[str]) -> Question:
    text = _("%(item)s also serves for %(rows)s. Is its error the same each time?")
    [item] = picked_by(source)
    options = {
        "independent": _("No: each use has an independent error"),
        "same": _("Yes: one error, which may cancel or add up"),
    }
    return Question("shared", text % {"item": item.code, "rows": ", ".join(other_rows)}, options)


def decide_sharing(draft: Draft, source: Source, *, independent: bool) -> None:
    """The answer holds for every use of that item for which none was given."""
    [item] = picked_by(source)
    for use in uses_of(draft, item):
        if ItemChoices.of(use).ask_if_shared:
            ItemChoices.change(use, ask_if_shared=None, independent=independent or None)
            draft.mark_changed(use)

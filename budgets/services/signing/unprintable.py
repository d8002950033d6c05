"""Users' text that a report would show as boxes, found before anything is signed."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from budgets.models import Laboratory
from budgets.reports.fonts import missing_characters
from budgets.services.evaluating.evaluation import Evaluation, describe
from budgets.services.refusals import NotAllowed
from budgets.services.reporting.comparison import word_for
from budgets.services.submissions.texts import texts_in


def unprintable_texts(evaluation: Evaluation) -> Iterator[str]:
    """Yield a message, naming the field and the characters, for each text that lacks a font."""
    laboratory = evaluation.assembly.laboratory
    texts = list(_texts_of_budget(evaluation))
    for name in ("name", "name_in_chinese", "references"):
        field = getattr(Laboratory, name).field.verbose_name
        texts.append((f"{_('Laboratory settings')} · {field}", getattr(laboratory, name)))
    faults = [_fault(text, place) for place, text in texts]
    yield from dict.fromkeys(fault for fault in faults if fault)  # each only once


def refuse_unprintable(text: str, place: str, field: str | None = None) -> None:
    if fault := _fault(text, place):
        raise NotAllowed(fault, field)


def _fault(text: str, place: str) -> str | None:
    missing = missing_characters(text)
    if not missing:
        return None
    message = _(
        "%(place)s: the report has no font for %(characters)s in “%(text)s”. "
        "Write it in Latin, Greek or Chinese characters."
    )
    characters = ", ".join(f"{c} (U+{ord(c):04X})" for c in missing[:10])
    start = max(text.index(missing[0]) - 30, 0)
    return message % {"place": place, "characters": characters, "text": text[start : start + 60]}


def _texts_of_budget(evaluation: Evaluation) -> Iterator[tuple[str, str]]:
    """Yield the place, in words, and the text of everything that is not plain ASCII."""
    for where, names, text in texts_in(evaluation.document):
        if text.isascii():
            continue
        words = [word_for(name) for name in names]
        if row := evaluation.assembly.row_at(where):
            words[0] = describe(row)
        yield " · ".join(words), text

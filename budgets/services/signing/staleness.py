"""Stale revisions with their figures then and now, and what a revision notes to be judged by."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from django.db.models import QuerySet
from django.utils import translation

from budgets.engine import Result
from budgets.models import Dependency, Revision, Submission
from budgets.services.drafting.feeding import move_to_current_revisions
from budgets.services.evaluating.assembly import Assembly
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.evaluation import evaluate_draft
from budgets.services.evaluating.feeds import outdated_feeds
from budgets.services.evaluating.loading import load_draft
from budgets.services.evaluating.stale_reasons import stale_feeds, stale_reasons, with_states
from budgets.services.record_kinds.base import owner_key
from budgets.services.refusals import NotAllowed
from budgets.services.reporting.files import presentation_of


@dataclass
class Stale:
    revision: Revision
    reasons: list[str]

    @cached_property
    def as_issued(self) -> Result:
        return presentation_of(self.revision.edition(translation.get_language())).result

    @cached_property
    def _draft(self) -> Draft:
        """The new draft or, if there is none yet, what starting one would give."""
        draft = load_draft(self.revision.budget_id)
        if not self.is_being_revised:
            with suppress(NotAllowed):  # what cannot be moved is listed in `left_out`
                move_to_current_revisions(draft)
        return draft

    @cached_property
    def today(self) -> Result | None:
        return evaluate_draft(self._draft).result

    @cached_property
    def left_out(self) -> list[str]:
        """The report numbers of inputs that `today` takes as issued, though they have moved on."""
        sources = [source for source, _revision in outdated_feeds(self._draft)]
        sources += [source for _finding, source in stale_feeds(self._draft)]
        return sorted({str(source.revision) for source in sources})

    @cached_property
    def is_being_revised(self) -> bool:
        return self.revision.submission.state != Submission.State.APPROVED


def stale_revisions(among: QuerySet[Revision]) -> list[Stale]:
    """Those of these revisions that are current but stale, each with its reasons."""
    return [Stale(revision, reasons) for revision, reasons in stale_reasons(among).items()]


def dependencies_of(assembly: Assembly) -> list[Dependency]:
    """Not yet saved."""
    used = assembly.parts_used()
    current = with_states(used)
    dependencies = []
    for record, parts in used.items():
        dependency = Dependency(kind=str(record._meta.model_name), record_id=record.pk, parts=parts)
        dependency.state = current[owner_key(record)].as_text
        dependencies.append(dependency)
    return dependencies

"""The laboratory's settings, which volumes follow unless they state their own."""

from collections.abc import Sequence

from django.db.models import Q
from django.utils.translation import gettext as _

from budgets.models import AuditEntry, Laboratory, Versioned
from budgets.services.record_kinds.base import Parts, RecordKind, State

_SETTINGS_IN_BUDGETS = ("temperature_half_range", "liquid")


class LaboratoryKind(RecordKind[Laboratory]):
    """Its `parts` are the names of the settings that the budget follows."""

    model = Laboratory

    def routes_to(self, row: Versioned) -> list[Q]:
        """Any budget may follow it."""
        return [Q()]

    def states(self, records: Sequence[Laboratory]) -> list[State]:
        return [{"edits": [float(lab.temperature_half_range), lab.liquid]} for lab in records]

    def edit_in_words(self, record: Laboratory) -> str:
        return _("The laboratory's temperature range or liquid has changed.")

    def is_reported(self, record: Laboratory, parts: Parts, entry: AuditEntry, name: str) -> bool:
        return name in _SETTINGS_IN_BUDGETS and super().is_reported(record, parts, entry, name)

    def revisions_concerned(self, record: Laboratory, is_new: bool) -> Q:
        return Q()

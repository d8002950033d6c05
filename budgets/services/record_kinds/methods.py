"""Methods. No source picks one, but a budget's report prints it."""

from django.db.models import Q

from budgets.models import Method
from budgets.services.record_kinds.base import RecordKind, resting_on


class MethodKind(RecordKind[Method]):
    """Its `parts` are the names of the fields that the budget takes over."""

    model = Method
    slug = "methods"
    other_routes = ("method",)

    def revisions_concerned(self, record: Method, is_new: bool) -> Q:
        return resting_on(record) | Q(revision__method=record)

"""Methods. No source picks one, but a budget's report prints it."""

from django.db.models import Q

from budgets.models import Method
from budgets.services.record_kinds.base import RecordKind, dependencies_on


class MethodKind(RecordKind[Method]):
    """Its `parts` are the names of the fields that the budget takes over."""

    model = Method
    slug = "methods"
    other_routes = ("method",)

    def revisions_concerned(self, record: Method, is_new: bool) -> Q:
        using_it = Q(revision__in=dependencies_on(record).values("revision"))
        return using_it | Q(revision__method=record)

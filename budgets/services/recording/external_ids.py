"""The ids by which a LIMS knows our records, budgets and batches."""

from django.utils.translation import gettext as _

from budgets.models.base import WithExternalId
from budgets.services.refusals import NotAllowed


class Taken(NotAllowed):
    pass


def claim_external_id(row: WithExternalId) -> None:
    """Call in the transaction that saves the row. No two of one kind may share an id."""
    if not row.external_id:
        return
    others = type(row)._default_manager.exclude(pk=row.pk)
    if holder := others.filter(external_id=row.external_id).values_list("pk", flat=True).first():
        raise Taken(_("The entry with the id %s already has this.") % holder, "external_id")

"""A reference material as a source: one on record, or one made from its certificate."""

import re

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.imports.printed.amounts import Amount, is_of_kind
from budgets.imports.printed.statements import Statement
from budgets.models import CertifiedValue, Quantity, ReferenceMaterial, Versioned
from budgets.models.choices import ItemChoices
from budgets.services.recording.as_printed import certified_value_from
from budgets.services.sheet.reading import figures
from budgets.services.sheet.reading.entry import Change, Entry, check_record


def make_material(
    entry: Entry, statement: Statement, code: str, made: list[Versioned]
) -> CertifiedValue:
    """A new material with this certified value, added to `made`.

    Equal figures do not make it one that is on record: many stocks print the same.
    """
    if statement.has_figure:
        statement = figures.settled(entry, statement)
    certified = certified_value_from(statement)
    name = _("Stock of %s") % str(statement.value)
    material = ReferenceMaterial(code=code or entry.free_code(ReferenceMaterial, name, made))
    words = re.split("[,，]", statement.words)[0].strip()
    material.name = words[:200] or entry.quantity.local_label[:200] or name
    check_record(material)
    certified.material = material
    certified.analyte = entry.draft.budget.described("analyte")[:100]
    made += [material, certified]
    return certified


def use_certified_value(entry: Entry, certified: CertifiedValue, change: Change) -> Change:
    quantity = entry.quantity
    if entry.is_factor:
        change.value = Amount(1)
    elif quantity.value is None:
        if quantity.unit and not is_of_kind(certified.unit, quantity.unit):
            message = _("Its value is in %(unit)s, but the row is in %(own)s.")
            raise Invalid(message % {"unit": certified.unit, "own": quantity.unit})
        change.unit = certified.unit
    change.sources = [entry.picked_source("certified_value", certified, ItemChoices())]
    change.role = Quantity.Role.REFERENCE
    return change

"""Which form edits each kind of source."""

from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from budgets.forms.feeding import ImportedBudgetForm, RevisionPick
from budgets.forms.fields import RecordField
from budgets.forms.picks import PICK_FORMS, PickForm, independent_field
from budgets.forms.series_picks import SERIES_FORMS
from budgets.forms.solutions import SolutionPick
from budgets.forms.sources import TYPED_SOURCE_FORMS, SourceForm
from budgets.forms.tolerances import ToleranceForm
from budgets.forms.top_down import TOP_DOWN_FORMS
from budgets.services.record_kinds.base import RecordKind
from budgets.services.record_kinds.registry import RECORD_KINDS


def source_forms() -> dict[str, type[SourceForm]]:
    """By `Source.kind`."""
    imported = {"budget": ImportedBudgetForm}
    return {**pick_forms(), **typed_forms(), **SERIES_FORMS, **TOP_DOWN_FORMS, **imported}


def typed_forms() -> dict[str, type[SourceForm]]:
    return {**TYPED_SOURCE_FORMS, "tolerance": ToleranceForm}


def pick_forms() -> dict[str, type[PickForm]]:
    """The forms that pick a record other than a series."""
    forms: dict[str, type[PickForm]] = {
        **PICK_FORMS,
        "revision": RevisionPick,
        "solution": SolutionPick,
    }
    for kind in RECORD_KINDS:
        for name in kind.source_kinds:
            if name not in forms and name not in SERIES_FORMS:
                forms[name] = _plain_pick_form(kind)
    return forms


def _plain_pick_form(kind: RecordKind[Any]) -> type[PickForm]:
    """For a kind that has no form of its own: a menu of its records, and `ItemChoices`."""
    name = capfirst(kind.model._meta.verbose_name)

    class PlainPick(PickForm):
        title, hint = name, _("The figures come from its record.")
        record_field = "chosen"
        chosen = RecordField(kind.model.objects.all(), records=kind.slug, label=name)
        independent = independent_field()

    return PlainPick

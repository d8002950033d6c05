"""The form for several reference materials that make one curve."""

from operator import attrgetter
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.engine.sources import kinds
from budgets.forms.base import filled
from budgets.forms.sources.base import (
    TypedSourceForm,
    rows_field,
    rows_text,
)


class ReferenceSetForm(TypedSourceForm):
    title = _("Set of reference materials, typed in")
    hint = _("Several materials that make one curve, with none on record.")
    lines = ("stated", "table")
    has_scale = False

    stated = forms.ChoiceField(
        label=_("Each row holds"),
        choices=[
            ("value U k", _("value, U, k")),
            ("value s n", _("value, s, n")),
            ("value u", _("value, u")),
        ],
    )
    table = rows_field(_("Materials"))

    def show(self, stored: kinds.ReferenceSet) -> None:
        layouts = {_columns_of(material) for material in stored.materials}
        if len(layouts) == 1:
            columns = layouts.pop()
            rows = [attrgetter(*columns)(material) for material in stored.materials]
        else:
            # A table has one layout, and every material can be stated by its u.
            columns = ("value", "u")
            rows = [(m.value, m.relative_u * m.value) for m in stored.materials]
        self.initial.update(stated=" ".join(columns), table=rows_text(rows))

    def own_figures(self) -> dict[str, Any]:
        if "stated" in self.errors:
            return {}
        materials = self.rows_in("table", tuple(self.cleaned_data["stated"].split()))
        # The table shows no names, so a material keeps its name for as long as it keeps its value.
        labels = {}
        if self.stored:
            labels = {material.value: material.label for material in self.stored.materials}
        return filled(materials=[m | filled(label=labels.get(m["value"])) for m in materials])


def _columns_of(material: kinds.Material) -> tuple[str, ...]:
    if material.U is not None:
        return ("value", "U", "k")
    if material.s is not None:
        return ("value", "s", "n")
    return ("value", "u")

"""Forms for a source that is another budget's result."""

from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from budgets.forms.picks import PickForm
from budgets.forms.sources import SourceForm
from budgets.models import Quantity, Revision
from budgets.models.choices import SourceChoices
from budgets.services.drafting.feeding import refuse_as_an_input
from budgets.services.record_kinds.revisions import is_factor_of_one, issued_result, value_in
from budgets.services.refusals import NotAllowed


class _RevisionField(forms.ModelChoiceField):  # type: ignore[type-arg]
    outdated: Revision | None = None

    def label_from_instance(self, obj: Any) -> str:
        if obj == self.outdated:
            return f"{obj} {obj.budget} ({obj.status.label})"
        return f"{obj} {obj.budget}"


class RevisionPick(PickForm):
    title = _("Another budget")
    hint = _("The relative uncertainty of an issued result, such as a stock solution's.")
    record_field = "chosen"
    chosen = _RevisionField(
        Revision.objects.none(),
        label=_("Issued budget"),
        help_text=_("Only a budget that has been issued can be an input."),
    )

    def prepare(self) -> None:
        super().prepare()
        field, stored = self.fields["chosen"], self.instance.revision
        assert isinstance(field, _RevisionField)
        current = Revision.objects.standing().exclude(budget=self.quantity.budget).values("pk")
        offered = Q(pk__in=current) | Q(pk=self.instance.revision_id)
        field.queryset = Revision.objects.filter(offered).select_related("budget")
        if stored and stored.status != Revision.Status.APPROVED:
            field.outdated = stored

    def clean_chosen(self) -> Revision:
        revision: Revision = self.cleaned_data["chosen"]
        if revision.pk != self.initial.get("chosen"):
            try:
                refuse_as_an_input(self.quantity.budget, revision)
            except NotAllowed as refusal:
                raise forms.ValidationError(str(refusal)) from None
        return revision

    def complete(self, quantity: Quantity) -> None:
        if not is_factor_of_one(quantity):
            quantity.unit = quantity.unit or issued_result(self.record).unit
            value_in(quantity.unit, self.record)


class ImportedBudgetForm(SourceForm):
    """For the copy of another budget that came within an imported document."""

    title = _("Another budget, as imported")
    hint = _("It is a copy, and follows no later revision. Only its name can be changed.")
    label = forms.CharField(label=_("Name"), max_length=500, required=False)

    def prepare(self) -> None:
        self.initial["label"] = self.instance.label

    def clean(self) -> None:
        super().clean()
        if not self.errors:
            SourceChoices.change(self.instance, label=self.cleaned_data["label"] or None)

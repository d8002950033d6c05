"""A quantity's form together with the one that says where it comes from."""

from django.http import QueryDict

from budgets.engine.problems import Invalid
from budgets.forms.base import Sectioned
from budgets.forms.picks import PickForm
from budgets.forms.quantities import DilutionForm, QuantityForm, ReadingForm
from budgets.forms.source_forms import pick_forms
from budgets.models import Quantity, Source
from budgets.services.drafting.quantities import Origin
from budgets.services.refusals import NotAllowed


class OriginForms:
    def __init__(self, data: QueryDict | None, quantity: Quantity) -> None:
        self.quantity = QuantityForm(data, instance=quantity)
        self.detail: PickForm | ReadingForm | DilutionForm | None = None
        if kind := Source.KIND_OF_ROLE.get(quantity.role):
            source = quantity.main_source or Source(kind=kind)
            self.detail = pick_forms()[kind](
                data, prefix="origin", instance=source, quantity=quantity
            )
        elif quantity.role == Quantity.Role.READING:
            self.detail = ReadingForm(data, prefix="origin", quantity=quantity)
        elif quantity.role == Quantity.Role.DILUTION:
            self.detail = DilutionForm(data, prefix="origin", quantity=quantity)

    @property
    def all(self) -> list[Sectioned]:
        if self.detail is None:
            return [self.quantity]
        return [self.quantity, self.detail]

    @property
    def operator(self) -> str:
        return str(self.quantity.cleaned_data.get("operator", ""))

    def complete_quantity(self) -> None:
        """Call once both forms are valid. Raises `NotAllowed` if the two do not fit."""
        if self.detail is None:
            return
        try:
            self.detail.complete(self.quantity.instance)
        except Invalid as fault:
            raise NotAllowed(fault.message, fault.field) from None

    def origin(self) -> Origin:
        if isinstance(self.detail, PickForm):
            return Origin(source=self.detail.row())
        if isinstance(self.detail, ReadingForm):
            return Origin(run=self.detail.cleaned_data["run"])
        if isinstance(self.detail, DilutionForm):
            return Origin(steps=self.detail.steps)
        return Origin()

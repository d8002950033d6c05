"""Forms for sources that are typed in: one for each kind of the budget document."""

from budgets.forms.sources import stated
from budgets.forms.sources.base import (
    ANY_SOURCE,
    SourceForm,
    TypedSourceForm,
    as_fraction,
    as_percent,
    averaged_field,
    scatter_field,
    shown_size,
)
from budgets.forms.sources.by_level import ByLevelForm
from budgets.forms.sources.molar_mass import MolarMassForm
from budgets.forms.sources.reference_set import ReferenceSetForm
from budgets.forms.sources.replicates import IntermediatePrecisionForm, ReplicatesForm
from budgets.forms.sources.verification import VerificationForm

__all__ = [
    "ANY_SOURCE",
    "TYPED_SOURCE_FORMS",
    "SourceForm",
    "TypedSourceForm",
    "as_fraction",
    "as_percent",
    "averaged_field",
    "scatter_field",
    "shown_size",
]

TYPED_SOURCE_FORMS: dict[str, type[SourceForm]] = {
    "standard": stated.StandardForm,
    "expanded": stated.ExpandedForm,
    "by_level": ByLevelForm,
    "verification": VerificationForm,
    "limits": stated.LimitsForm,
    "resolution": stated.ResolutionForm,
    "temperature": stated.TemperatureForm,
    "replicates": ReplicatesForm,
    "intermediate_precision": IntermediatePrecisionForm,
    "reference_set": ReferenceSetForm,
    "molar_mass": MolarMassForm,
}

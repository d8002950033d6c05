"""Building blocks of the budget document."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from budgets.engine.document import limits
from budgets.engine.problems import Invalid
from budgets.engine.translation import gettext as _


def _within_limits(number: float) -> float:
    if number and not limits.SMALLEST <= abs(number) <= limits.LARGEST:
        raise Invalid(_("A figure must be 0 or lie between 1e-100 and 1e100 in size."))
    return number


def _whole(number: object) -> object:
    """Accept 2.0 as a whole number, because JSON does not tell it from 2."""
    if isinstance(number, float) and number.is_integer():
        return int(number)
    return number


def _encodable(text: str) -> str:
    """Refuse half of a surrogate pair, which JSON can escape but no UTF-8 file can hold."""
    if text != text.encode(errors="replace").decode():
        raise Invalid(_("This text holds a broken character. Type it again."))
    return text


def _filled(text: str) -> str:
    if not text.strip():
        raise Invalid(_("This cannot be left empty."))
    return text


Figure = Annotated[float, AfterValidator(_within_limits)]
Size = Annotated[float, Field(ge=0), AfterValidator(_within_limits)]
Positive = Annotated[float, Field(gt=0), AfterValidator(_within_limits)]
Probability = Annotated[float, Field(ge=0.5, le=0.999999)]
Dof = Annotated[float, Field(ge=0.1, le=limits.LARGEST)]
Index = Annotated[int, Field(ge=0, lt=2**63), BeforeValidator(_whole)]
Count = Annotated[int, Field(ge=1, le=10**9), BeforeValidator(_whole)]
SampleSize = Annotated[int, Field(ge=2, le=10**9), BeforeValidator(_whole)]
Label = Annotated[str, Field(max_length=500)]
Name = Annotated[str, Field(max_length=100), AfterValidator(_filled)]
SampleId = Annotated[str, Field(max_length=limits.SAMPLE_ID), AfterValidator(_filled)]
UnitText = Annotated[str, Field(max_length=100)]
Prose = Annotated[str, Field(max_length=20_000)]
Reason = Annotated[Prose, AfterValidator(_filled)]
EquationText = Annotated[str, AfterValidator(_encodable)]
Covers = Literal["step", "precision", "bias", "sampling"]


class Part(BaseModel):
    """Strict, so that neither "0.1" nor `true` passes for a number and no typo drops a field."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    def given(self, *names: str) -> set[str]:
        """Return those of the named fields that are not None."""
        return {name for name in names if getattr(self, name) is not None}


class Evidence(Part):
    """A record that a figure rests on (ISO/IEC 17025, 6.4.13 and 6.5)."""

    record: Label
    description: Label = ""
    certificate: Label = ""
    issuer: Label = ""
    date: Label = ""
    valid_until: Label = ""


class Exclusion(Part):
    index: Index
    reason: Reason


def excluded_indexes(excluded: Sequence[Exclusion], count: int) -> set[int]:
    """Return the indexes excluded from `count` entries. Raises Invalid if one does not exist."""
    for position, exclusion in enumerate(excluded):
        if exclusion.index >= count:
            message = _("There is no entry %(index)s to exclude: there are %(n)s, counted from 0.")
            raise Invalid(
                message % {"index": exclusion.index, "n": count}, f"excluded[{position}].index"
            )
    return {exclusion.index for exclusion in excluded}

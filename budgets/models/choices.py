"""What the analyst chose for a budget, curve, quantity or source, as typed values.

Each row keeps its choices in one JSON column, under the names that the budget document gives them.
The column goes into the document as it is, because signed documents must not change. Everything
else reads and writes it through a class of this module:

    BudgetSettings.of(budget).level
    BudgetSettings.change(budget, level=None)
    BalanceChoices(by_difference=True).store_in(source)
"""

from typing import Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict

from budgets.engine.document import parts
from budgets.engine.document.schema import Covers

# A whole number stays whole: 4 and 4.0 would give different hashes.
Number = int | float


class Choices(BaseModel):
    """A class names only the choices that code reads. The column may hold more."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    column: ClassVar[str]

    @classmethod
    def of(cls, row: Any) -> Self:
        stored = getattr(row, cls.column)
        known = {name: stored[name] for name in stored if name in cls.model_fields}
        return cls.model_validate(known)

    @classmethod
    def as_stored(cls, row: Any) -> dict[str, Any]:
        """All of the row's choices, to be put into the budget document as they are."""
        return dict(getattr(row, cls.column))

    @classmethod
    def change(cls, row: Any, **changes: Any) -> None:
        """Set some of the row's choices and keep the others. None removes one."""
        given = {name: value for name, value in changes.items() if value is not None}
        cls.model_validate(given)
        stored = getattr(row, cls.column) | given
        for name in changes.keys() - given.keys():
            stored.pop(name, None)
        setattr(row, cls.column, stored)

    def store_in(self, row: Any) -> None:
        """Replace all of the row's choices with these."""
        setattr(row, self.column, self.given())

    def given(self) -> dict[str, Any]:
        """The choices that were made, as JSON. An empty field or an unticked box is none."""
        made = {}
        for name, value in self.model_dump(exclude_unset=True, exclude_none=True).items():
            if value is not False and value != "" and value != []:
                made[name] = value
        return made


class BudgetSettings(Choices):
    column = "settings"

    coverage: parts.Coverage | None = None
    rounding: parts.Rounding | None = None
    monte_carlo: parts.MonteCarlo | None = None
    range: parts.Range | None = None
    specification: parts.Specification | None = None
    level: str | None = None
    claimed: parts.Claimed | None = None
    corrected_for_recovery: bool | None = None  # None: not stated yet


class CurveSettings(Choices):
    column = "settings"

    fit: str | None = None
    weights: str | None = None
    alpha: Number | None = None
    evidence: list[dict[str, str]] = []  # as an imported document gave it


class QuantitySettings(Choices):
    column = "settings"

    is_factor: bool = False  # the analyst has said that its value of 1 is meant
    independent: bool = False  # a template's choice for the glassware of a blank


class ReadingSettings(Choices):
    """Of a quantity that is read from a curve."""

    column = "settings"

    responses: list[Number] | None = None
    value: Number | None = None
    count: int | None = None
    at: Number | None = None
    standard_addition: bool = False
    coefficient: Literal["intercept", "slope"] | None = None
    as_response: bool = False
    is_blank: bool = False
    weight: Number | None = None
    u_response: Number | None = None


class SourceChoices(Choices):
    """What any source may have. One that is typed in also holds the figures of its kind, whose
    class is in `engine.sources`."""

    column = "figures"

    label: str = ""
    unit: str = ""
    relative: bool = False
    times: int = 1
    corrected: bool = False  # of recoveries: results are divided by their mean
    covers: Covers | None = None

    @classmethod
    def label_of(cls, source: Any) -> str:
        """The label as it was given. `of` would turn a `Phrase` into plain text."""
        label: str = source.figures.get("label", "")
        return label


class ItemChoices(Choices):
    """For a picked item that has an error of its own."""

    column = "figures"

    independent: bool = False  # of the item's other uses in this budget
    # Nobody has said whether it is. The sheet asks as soon as there is another use.
    ask_if_shared: bool = False


class CertificateChoices(ItemChoices):
    distribution: str = "rectangular"  # of a tolerance or a maximum permissible error
    percent_of: Literal["reading", "points"] | None = None


class BalanceChoices(CertificateChoices):
    by_difference: bool = False


class VolumeChoices(CertificateChoices):
    temperature: Literal["rectangular", "normal", "none"] = "rectangular"
    # None: the laboratory's.
    half_range: Number | None = None
    liquid: str | None = None


class GlasswareChoices(VolumeChoices):
    """On a factor of 1, a volume counts by its relative uncertainty."""

    volume_ml: Number | None = None  # None: the item's size
    divides: bool = False  # it is made up to, so the factor falls as it grows


class ToleranceChoices(VolumeChoices):
    """Of a volume from an item that has no record, such as a burette of unstated size."""

    label: str = ""
    half_width: Number = 0  # in mL


class VolumeDefaults(VolumeChoices):
    column = "volumes"


class DilutionSettings(VolumeChoices):
    column = "settings"

    purpose: Literal["standard", "concentration", "sample"] = "standard"
    separate: list[str] = []
    typed: str = ""  # as in `Source.typed`

    def is_separate(self, use: str) -> bool:
        """Whether this use of an item, such as "flask_2", has an error of its own."""
        return self.independent or use in self.separate


class RunChoices(SourceChoices):
    averaged: int | None = None
    paired: str = ""


class SeriesChoices(SourceChoices):
    # The period, as ISO dates. Empty: no limit on that side.
    start: str = ""
    end: str = ""
    averaged: int | None = None
    u_spike_percent: Number = 0.0
    anova: Literal["robust", "classical"] | None = None
    part: Literal["sampling", "measurement", "analysis"] | None = None

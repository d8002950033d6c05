"""What a laboratory's own template stores. Later releases must read it, so only add to it."""

from typing import Any

from pydantic import BaseModel

from budgets.models import OwnTemplate, Record


class KeptRecord(BaseModel):
    id: int
    name: str  # for a message, once the record is gone

    @classmethod
    def of(cls, record: Record) -> "KeptRecord":
        return cls(id=record.pk, name=str(record))


class KeptSource(BaseModel):
    kind: str
    figures: dict[str, Any]
    phrases: list[str]
    glassware: KeptRecord | None = None
    instrument: KeptRecord | None = None


class KeptStep(BaseModel):
    pipette: KeptRecord
    volume_ml: float | None
    flask: KeptRecord


class KeptQuantity(BaseModel):
    symbol: str
    label: str
    phrases: list[str]
    role: str
    unit: str
    value: float | None
    settings: dict[str, Any]
    sources: list[KeptSource]
    steps: list[KeptStep]
    sources_left_out: list[str]  # their names


class KeptChecklistItem(BaseModel):
    key: str
    label: str
    covers: str
    reason: str
    phrases: list[str]
    symbol: str | None  # of the quantity that includes it


class TemplateContent(BaseModel):
    measurand: str
    unit: str
    equations: list[str | dict[str, str]]
    settings: dict[str, Any]
    quantities: list[KeptQuantity]
    checklist: list[KeptChecklistItem]
    correlations_left_out: list[str]  # their names

    @classmethod
    def of(cls, template: OwnTemplate) -> "TemplateContent":
        return cls.model_validate(template.content)

    @property
    def has_level(self) -> bool:
        """Whether it is top-down, and so takes the typical result at which U is stated."""
        return not self.equations and any(row.symbol == self.measurand for row in self.quantities)

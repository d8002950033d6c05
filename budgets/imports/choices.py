"""What a user may say about a file. Both models go to and from JSON."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Role = Literal["blank", "standard", "qc", "sample"]
Quantity = Literal["response", "concentration"]
DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy", "ymd"]
Separator = Literal[",", ";", "\t", "|", " ", ""]  # " " is a run of spaces, "" a single column
Encoding = Literal[
    "utf-8",
    "utf-16-le",
    "utf-16-be",
    "utf-32-le",
    "utf-32-be",
    "gb18030",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp850",
    "mac-roman",
    "big5",
    "cp932",
]
Position = Annotated[int, Field(ge=1, le=2_000_000)]


class _Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Mapping(_Model):
    """Where things are in a hand-kept sheet, counting from 1.

    With the orientation "columns" each record is a column, and rows and columns swap throughout.
    """

    sheet: str | None = None  # None for the first visible one
    orientation: Literal["rows", "columns"] = "rows"
    header_row: Annotated[int, Field(ge=0)] = 1  # 0 where there is none
    first_row: Position | None = None
    last_row: Position | None = None
    sample: Position | None = None
    analyte: Position | None = None
    role: Position | None = None
    nominal: Position | None = None
    response: Position | None = None
    concentration: Position | None = None
    dilution: Position | None = None
    unit: Position | None = None
    date: Position | None = None
    use: Position | None = None  # a mark keeps the row
    exclude: Position | None = None  # a mark drops it
    replicates: tuple[Position, ...] = ()
    analytes: tuple[Position, ...] = ()  # a column each, named by its heading
    values_are: Quantity = "concentration"  # in `replicates` and `analytes`
    fixed_analyte: str | None = None
    fixed_unit: str | None = None
    fixed_role: Role | None = None
    # Checked when a saved mapping meets another file, in which the columns may have moved.
    headings: dict[int, str] = {}

    def columns(self) -> list[int]:
        single = [getattr(self, name) for name in SINGLE_COLUMNS]
        return [column for column in (*single, *self.replicates, *self.analytes) if column]


SINGLE_COLUMNS = (
    "sample",
    "analyte",
    "role",
    "nominal",
    "response",
    "concentration",
    "dilution",
    "unit",
    "date",
    "use",
    "exclude",
)


class FileChoices(_Model):
    """None leaves the matter to the file, or to a question if the file does not settle it."""

    encoding: Encoding | None = None
    separator: Separator | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    sheet: str | None = None
    mapping: Mapping | None = None


NO_CHOICES = FileChoices()

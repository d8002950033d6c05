"""What the pictures of a source need, so that pages and reports compute nothing.

Figures are in the unit of the source's data, or are fractions where `relative` says so.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias


@dataclass(frozen=True)
class ReplicatesDetail:
    """A control chart (Nordtest TR 569): of the observations, or of the ranges of groups."""

    mean: float | None
    s: float
    relative: bool  # of s, the ranges and their limits
    warning_limits: list[float] | None  # mean ± 2s
    action_limits: list[float] | None  # mean ± 3s
    ranges: list[float | None] | None = None  # of each group; None if under two values are kept
    range_limits: list[float] | None = None  # for duplicates: centre line, warning and action
    kind: Literal["replicates"] = "replicates"


@dataclass(frozen=True)
class IntermediatePrecisionDetail:
    """The analysis of variance, in the unit of the data even if the source is relative."""

    mean: float
    means: list[float | None]  # of each group; None if all of it is excluded
    s_r: float
    s_between: float
    s_I: float  # of one result on any day
    kind: Literal["intermediate_precision"] = "intermediate_precision"


@dataclass(frozen=True)
class BiasEntry:
    label: str
    bias: float
    u: float  # of the reference value, and of the laboratory's mean where that is known


@dataclass(frozen=True)
class BiasDetail:
    entries: list[BiasEntry]
    relative: bool
    rms: float
    u_reference: float
    kind: Literal["bias"] = "bias"


@dataclass(frozen=True)
class RecoveryDetail:
    entries: list[BiasEntry]
    relative: bool
    rms: float
    u_reference: float
    mean: float
    # One recovery has no scatter, and so none of these.
    u: float | None
    statistic: float | None
    critical: float | None
    significant: bool
    corrected: bool
    kind: Literal["recovery"] = "recovery"


@dataclass(frozen=True)
class SamplingDetail:
    mean: float
    s_targets: float
    s_sampling: float
    s_analysis: float
    s_measurement: float
    share_targets: float
    share_sampling: float
    share_analysis: float
    negative: list[str]  # "targets" or "sampling", where a variance below 0 was taken as 0
    kind: Literal["sampling"] = "sampling"


@dataclass(frozen=True)
class LevelPoint:
    mean: float
    s: float
    n: int
    fitted: float


@dataclass(frozen=True)
class LevelsDetail:
    s0: float
    s1: float
    points: list[LevelPoint]
    # The fitted s from 0 to the highest level.
    line_x: list[float]
    line_s: list[float]
    kind: Literal["levels"] = "levels"


Detail: TypeAlias = (
    ReplicatesDetail
    | IntermediatePrecisionDetail
    | BiasDetail
    | RecoveryDetail
    | SamplingDetail
    | LevelsDetail
)

"""The top-down kinds of source: what each asks, and where its data may come from.

`series_picks` makes a form of each kind for a series on record, and `top_down` one for a table
that is typed in.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from budgets.engine.document.schema import Part
from budgets.imports.numbers import Unreadable, shift_decimal
from budgets.imports.series import COLUMNS, Entry, recovery_of, round_of
from budgets.models import Run

_SAMPLING_COLUMNS = COLUMNS["sampling"]["four"]


def _entry_of_part(part: Part) -> Entry:
    return part.model_dump(exclude_unset=True)


def _without_date(entry: Entry) -> Entry:
    return {name: value for name, value in entry.items() if name != "date"}


def _entry_of_recovery(recovery: float) -> Entry:
    return {"percent": shift_decimal(recovery, 2)}


def _checked_recovery(entry: Entry) -> float:
    if not 2 <= entry["percent"] <= 300:
        raise Unreadable(_("Recoveries are given in per cent, from 2 to 300: 98.5, not 0.985."))
    return recovery_of(entry)


def _entry_of_target(results: list[float]) -> Entry:
    return dict(zip(_SAMPLING_COLUMNS, results, strict=True))


def _target_of(entry: Entry) -> list[float]:
    return [entry[name] for name in _SAMPLING_COLUMNS]


@dataclass(frozen=True, kw_only=True)
class FromSeries:
    """The data are a period of quality-control series on record."""

    source_kind: str
    title: StrOrPromise
    hint: StrOrPromise
    run_kind: Run.Kind
    takes_several: bool = False
    needs_two: bool = False
    needs_certified_value: bool = False


@dataclass(frozen=True, kw_only=True)
class FromTable:
    """The data are typed in, and stored as a list in a source of the budget document."""

    source_kind: str
    title: StrOrPromise
    hint: StrOrPromise
    list_field: str
    layouts: dict[str, tuple[str, ...]]  # the columns of each
    has_unit: bool = True
    # From an item of the list to a row of the table, and back.
    to_entry: Callable[[Any], Entry] = _entry_of_part
    from_entry: Callable[[Entry], Any] = _without_date


@dataclass(frozen=True, kw_only=True)
class TopDownKind:
    questions: tuple[str, ...]  # fields of `TopDownForm`, in the order in which they are asked
    series: FromSeries
    table: FromTable | None = None


# Typed in, the data of these two are plain replicates, which have a form of their own.
CONTROL = TopDownKind(
    questions=("applies", "averaged"),
    series=FromSeries(
        source_kind="series_control",
        title=_("Control sample"),
        hint=_("Long-term precision of a control sample that goes through the whole method."),
        run_kind=Run.Kind.CONTROL,
    ),
)
DUPLICATES = TopDownKind(
    questions=("applies", "averaged"),
    series=FromSeries(
        source_kind="series_duplicates",
        title=_("Routine duplicates"),
        hint=_(
            "Repeatability of real samples. Add a control sample for the variation between days."
        ),
        run_kind=Run.Kind.DUPLICATES,
    ),
)

LEVELS = TopDownKind(
    questions=("averaged",),
    series=FromSeries(
        source_kind="series_levels",
        title=_("Control samples at several levels"),
        hint=_("Fits a constant part s₀ and a proportional part s₁."),
        run_kind=Run.Kind.CONTROL,
        takes_several=True,
        needs_two=True,
    ),
    table=FromTable(
        source_kind="levels",
        title=_("Precision at several levels, typed in"),
        hint=_("Fits a constant part s₀ and a proportional part s₁."),
        list_field="levels",
        layouts={"summary": ("mean", "s", "n")},
    ),
)

CRM_BIAS = TopDownKind(
    questions=("applies",),
    series=FromSeries(
        source_kind="series_crm",
        title=_("Results on reference materials"),
        hint=_("Control samples that have a certified value."),
        run_kind=Run.Kind.CONTROL,
        takes_several=True,
        needs_certified_value=True,
    ),
    table=FromTable(
        source_kind="crm_bias",
        title=_("Results on reference materials, typed in"),
        hint=_("Each material's certified value, with the mean, s and n found."),
        list_field="materials",
        layouts={"summary": ("certified", "U", "k", "mean", "s", "n")},
    ),
)

PROFICIENCY = TopDownKind(
    questions=("applies",),
    series=FromSeries(
        source_kind="series_proficiency",
        title=_("Proficiency rounds"),
        hint=_("Your results compared with the assigned values, in six rounds or more."),
        run_kind=Run.Kind.PROFICIENCY,
    ),
    table=FromTable(
        source_kind="proficiency",
        title=_("Proficiency rounds, typed in"),
        hint=_("For rounds that are not among the records."),
        list_field="rounds",
        layouts=COLUMNS["proficiency"],
        from_entry=round_of,
    ),
)

RECOVERY = TopDownKind(
    questions=("u_spike", "correction"),
    series=FromSeries(
        source_kind="series_recovery",
        title=_("Spike recoveries"),
        hint=_("Tests whether the bias is significant. You choose whether to correct for it."),
        run_kind=Run.Kind.RECOVERY,
    ),
    table=FromTable(
        source_kind="recovery",
        title=_("Spike recoveries, typed in"),
        hint=_("For recoveries that are not among the records."),
        list_field="recoveries",
        layouts={"percent": ("percent",)},
        has_unit=False,
        to_entry=_entry_of_recovery,
        from_entry=_checked_recovery,
    ),
)

SAMPLING = TopDownKind(
    questions=("applies", "anova", "part"),
    series=FromSeries(
        source_kind="series_sampling",
        title=_("Duplicate sampling"),
        hint=_("Two samples from each of eight targets or more, each analysed twice."),
        run_kind=Run.Kind.SAMPLING,
    ),
    table=FromTable(
        source_kind="sampling",
        title=_("Duplicate sampling, typed in"),
        hint=_("For a design that is not among the records."),
        list_field="targets",
        layouts=COLUMNS["sampling"],
        to_entry=_entry_of_target,
        from_entry=_target_of,
    ),
)

TOP_DOWN_KINDS = (CONTROL, DUPLICATES, LEVELS, CRM_BIAS, PROFICIENCY, RECOVERY, SAMPLING)

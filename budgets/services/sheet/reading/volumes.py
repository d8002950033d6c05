"""Glassware as the source of a volume: an item on record, a type, or a mere tolerance."""

from dataclasses import replace

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given
from budgets.imports.printed.amounts import Amount, is_of_kind
from budgets.imports.printed.statements import Statement
from budgets.imports.printed.volumes import Vessel, read_vessel
from budgets.models import Glassware, Quantity, Source
from budgets.models.choices import GlasswareChoices, ItemChoices, ToleranceChoices, VolumeChoices
from budgets.services.sheet import conditions
from budgets.services.sheet.reading import figures, phrases
from budgets.services.sheet.reading.entry import Change, Entry
from budgets.services.sheet.reading.glassware import find_or_make, tolerance_in_ml
from budgets.services.sheet.reading.uses import sharing_choices, sharing_question

_SIZES = (0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10, 20, 25, 50, 100)  # of burettes and graduated pipettes


def has_glassware(quantity: Quantity) -> bool:
    kinds = ("glassware", "tolerance", "temperature")
    return any(source.kind in kinds for source in quantity.source_list)


def is_a_tolerance(entry: Entry, statement: Statement) -> bool:
    """Whether limits on a volume, with no name of an item, are those of its glassware."""
    quantity, spread = entry.quantity, statement.spread
    if spread is None or statement.kind not in (None, "limits") or statement.slope is not None:
        return False
    unit = quantity.unit or getattr(statement.value, "unit", "") or spread.unit
    if not is_of_kind(unit, "mL") or (has_glassware(quantity) and not entry.is_factor):
        return False
    if entry.says(phrases.END_POINT):
        return False
    options = {
        "glassware": _("The tolerance of the glassware: add its temperature term"),
        "other": _("Something else, such as an end point"),
    }
    return entry.answers.choose("item", _("What is ± %s?") % str(spread), options) == "glassware"


def read_glassware(entry: Entry, text: str, code: str) -> Change:
    """`code` is for an item of its own. Without one, the text describes a type."""
    stated, text = conditions.take_stated(text, entry.answers)
    vessel = read_vessel(text)
    statement = vessel.statement
    has_own_figure = statement.has_figure and statement.kind not in (None, "limits")
    if has_own_figure or (statement.has_figure and entry.says(phrases.REPEATED)):
        return _with_own_uncertainty(entry, vessel, stated)
    volume, size = _volume_and_size(entry, vessel)
    if entry.is_factor and not (vessel.kind and size):
        return _with_own_uncertainty(entry, vessel, stated)
    choices = conditions.choices_for(entry.draft, stated)
    change = Change(value=entry.value_from(volume))
    change.steps.append(lambda: conditions.adopt_if_first(entry.draft, stated))
    measured = volume or _own_volume(entry)

    if not (vessel.kind and size):
        tolerance = tolerance_in_ml(statement, measured, entry.quantity.unit)
        if tolerance is None:
            raise Invalid(_("Give its size and class, or its tolerance: 25 mL burette, class A."))
        source = Source(quantity=entry.quantity, kind="tolerance")
        ToleranceChoices(**choices.given(), half_width=tolerance).store_in(source)
        change.sources, change.unit = [source], "mL"
        return change
    item = find_or_make(entry, vessel._replace(size=size), measured, change.records, code=code)
    if entry.is_factor:
        change.sources = [on_a_factor(entry, item, choices, measured)]
        return change
    return use_glassware(entry, item, choices, change)


def use_glassware(entry: Entry, item: Glassware, choices: VolumeChoices, change: Change) -> Change:
    unit = entry.quantity.unit
    if entry.is_factor:
        volume = None
        if item.kind not in Glassware.FILLED_TO_A_MARK:
            text = _("Which volume does it measure?")
            volume = entry.answers.amount("volume", text, f"{as_given(item.nominal_ml)} mL")
        change.value, change.sources = Amount(1), [on_a_factor(entry, item, choices, volume)]
        return change
    if unit and not is_of_kind(unit, "mL"):
        raise Invalid(_("Glassware gives a volume, and this row is none."))
    volume = change.value or _own_volume(entry)
    if volume and (fault := item.volume_fault(volume.in_unit("mL"))):
        raise Invalid(fault)
    if not item.is_type:
        choices = choices.model_copy(update=sharing_choices(entry, item))
    change.sources = [entry.picked_source("glassware", item, choices)]
    change.unit, change.role = "mL", Quantity.Role.VOLUME
    return change


def use_again(entry: Entry, other: Source) -> Change:
    """The glassware of another row. If its error is the same there too, it must be one item."""
    item, change = other.glassware, Change(unit="mL", keeps_text=False)
    if item is None:  # a mere tolerance, which is independent at each mark
        source = Source(quantity=entry.quantity, kind=other.kind)
        ToleranceChoices.of(other).store_in(source)
        change.sources = [source]
        return change
    if item.is_type:
        question = sharing_question(other, [other.quantity.symbol])
        if entry.answers.choose(question.key, question.text, question.options) == "same":
            item = _as_one_item(entry, item)
            change.records.append(item)
            change.steps.append(lambda: _point_at(entry, other, item))
    change = use_glassware(entry, item, VolumeChoices.of(other), change)
    if change.records:
        ItemChoices.change(change.sources[0], ask_if_shared=None, independent=None)
    return change


def _as_one_item(entry: Entry, of_type: Glassware) -> Glassware:
    names: tuple[str, ...] = ("kind", "nominal_ml", "standard", "accuracy_class", "tolerance_ml")
    names += ("tolerance_confirmed", "filling_s_ml", "filling_count", "filling_limit_ml")
    item = Glassware(**{name: getattr(of_type, name) for name in names})
    item.code = entry.free_code(Glassware, str(item.get_kind_display()), [], numbered=True)
    return item


def _point_at(entry: Entry, source: Source, item: Glassware) -> None:
    source.glassware, source.typed = item, ""
    entry.draft.mark_changed(source)


def on_a_factor(
    entry: Entry, item: Glassware, choices: VolumeChoices, volume: Amount | None
) -> Source:
    """The item as a source of a factor of 1. With no `volume` it is filled."""
    chosen = choices.given() | {"divides": item.kind in Glassware.CONTAINERS}
    if volume and volume.in_unit("mL") != item.nominal_ml:
        chosen["volume_ml"] = volume.in_unit("mL")
        if fault := item.volume_fault(chosen["volume_ml"]):
            raise Invalid(fault)
    if not item.is_type:
        chosen |= sharing_choices(entry, item)
    return entry.picked_source("glassware", item, GlasswareChoices.model_validate(chosen))


def _own_volume(entry: Entry) -> Amount | None:
    if entry.quantity.value is None or entry.is_factor:
        return None
    return Amount(entry.quantity.value, entry.quantity.unit or "mL")


def _volume_and_size(entry: Entry, vessel: Vessel) -> tuple[Amount | None, Amount | None]:
    """The volume that the text says is measured, and the size of the item."""
    volume, size = vessel.statement.value, vessel.size
    if volume and not volume.unit:
        volume = Amount(volume.number, entry.quantity.unit or "mL")
    if volume and not is_of_kind(volume.unit, "mL"):
        raise Invalid(
            _("It is not clear what %s stands for here. Write one figure at a time.") % str(volume)
        )
    if vessel.kind == "burette" and size and not volume and size.in_unit("mL") not in _SIZES:
        return size, None  # “18.64 mL burette”
    measured = volume or _own_volume(entry)
    if size is None and vessel.kind in Glassware.FILLED_TO_A_MARK:
        size = measured
    # The size of a graduated item is not what it measured. A pipette is filled unless told.
    is_filled = vessel.kind in ("pipette", "piston_pipette", "tube", "cylinder")
    if size and measured is None and is_filled:
        volume = size
    if size is None and vessel.kind == "pipette" and not vessel.statement.has_figure:
        size = measured
    return volume, size


def _with_own_uncertainty(entry: Entry, vessel: Vessel, stated: dict[str, object]) -> Change:
    """A figure that no record of a type can hold, such as a calibrated item's U."""
    statement, choices = vessel.statement, conditions.choices_for(entry.draft, stated)
    if not statement.has_figure:
        raise Invalid(_("Give its size and class, or its tolerance: 25 mL burette, class A."))
    if statement.value is None and (entry.is_factor or vessel.kind in Glassware.FILLED_TO_A_MARK):
        statement = replace(statement, value=vessel.size)
    if statement.kind in (None, "limits"):
        statement = replace(statement, kind="limits", distribution=choices.distribution)
    change = figures.read_figure(entry, statement)
    if not entry.is_factor:
        change.unit = "mL"
    is_first = entry.is_factor or not has_glassware(entry.quantity)
    is_first = is_first and statement.kind not in ("deviation", "resolution")
    if is_first and choices.temperature != "none":
        change.sources.append(conditions.temperature_source(entry.draft, entry.quantity, choices))
    return change


def says_same_items(entry: Entry) -> bool:
    """Whether a pipette or flask that serves in several steps is one and the same."""
    if entry.says(phrases.INDEPENDENT):
        return False
    if entry.says(phrases.SAME_ITEMS):
        return True
    options = {
        "separate": _("Each step has its own"),
        "same": _("One and the same is used again, with the same error"),
    }
    text = _("Several steps use glassware of one size. Is it the same item?")
    return entry.answers.choose("items", text, options) == "same"

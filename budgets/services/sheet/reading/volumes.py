"""Glassware as the source of a volume: an item on record, a type, or a mere tolerance."""

from dataclasses import replace
from itertools import product

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given
from budgets.imports.printed.amounts import Amount, is_of_kind
from budgets.imports.printed.statements import Statement
from budgets.imports.printed.volumes import Vessel, read_vessel
from budgets.models import Glassware, Quantity, Source, Versioned
from budgets.models.choices import GlasswareChoices, ItemChoices, ToleranceChoices, VolumeChoices
from budgets.reference.tables import glassware_standards
from budgets.services.sheet import conditions
from budgets.services.sheet.reading import figures, phrases
from budgets.services.sheet.reading.entry import Change, Entry, check_record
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


def tolerance_in_ml(statement: Statement, size: Amount | None, unit: str) -> float | None:
    """`unit` is for a tolerance that prints none, beside no size."""
    spread = statement.spread
    if spread is None:
        return None
    if spread.is_percentage or statement.is_relative:
        if size is None:
            raise Invalid(_("Enter the value and its unit first: a per cent depends on them."))
        return float(f"{spread.in_unit('') * size.in_unit('mL'):.12g}")
    if size:
        unit = size.unit
    return Amount(spread.number, spread.unit or unit or "mL").in_unit("mL")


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


def find_or_make(
    entry: Entry,
    vessel: Vessel,
    measured: Amount | None,
    made: list[Versioned],
    *,
    code: str = "",
    is_one_item: bool = False,
) -> Glassware:
    """The record of this type, which is added to `made` if it is new.

    With a `code` or `is_one_item`, it is a new record of one item.
    """
    assert vessel.size
    size = vessel.size.in_unit("mL")
    tolerance = tolerance_in_ml(vessel.statement, vessel.size, "")
    item = Glassware(
        kind=_kind_of(entry, vessel, measured, tolerance),
        nominal_ml=size,
        accuracy_class=vessel.accuracy_class,
        standard=_standard_named(vessel.standard),
        is_type=not (code or is_one_item),
    )
    if item.is_type and (known := _known_type(entry, item, tolerance, made)):
        return known
    if tolerance is None:
        _look_up(entry, item, made)
    else:
        item.tolerance_ml, item.tolerance_confirmed = tolerance, True
    name = f"{as_given(size)} mL {item.accuracy_class} ±{as_given(item.tolerance_ml)}"
    item.code = code or entry.free_code(Glassware, " ".join(name.split()), made)
    check_record(item)
    made.append(item)
    return item


def _kind_of(entry: Entry, vessel: Vessel, measured: Amount | None, tolerance: float | None) -> str:
    """A mere “pipette” has one mark if it is filled. Where that decides the tolerance, it asks."""
    assert vessel.size
    if vessel.kind != "pipette":
        return vessel.kind
    if vessel.size.unit in ("µL", "µl", "uL", "ul"):
        return Glassware.Kind.PISTON_PIPETTE
    if measured and measured.in_unit("mL") != vessel.size.in_unit("mL"):
        return Glassware.Kind.GRADUATED_PIPETTE
    if tolerance is not None:
        return Glassware.Kind.ONE_MARK_PIPETTE
    kinds = (Glassware.Kind.ONE_MARK_PIPETTE, Glassware.Kind.GRADUATED_PIPETTE)
    options = {kind.value: str(kind.label) for kind in kinds}
    text = _("Which kind of pipette is the one of %s?") % str(vessel.size)
    return entry.answers.choose(f"pipette {vessel.size}", text, options)


def _standard_named(start: str) -> str:
    """The table's name for a standard. Of two editions, the later."""
    for name in reversed(glassware_standards()):
        if start and name.startswith(start):
            return name
    return start


def _known_type(
    entry: Entry, wanted: Glassware, tolerance: float | None, made: list[Versioned]
) -> Glassware | None:
    """A type on record that fits all that the text says."""
    alike = {"is_type": True, "kind": wanted.kind, "nominal_ml": wanted.nominal_ml}
    candidates = list(Glassware.objects.filter(retired=False, **alike))
    for record in [*entry.draft.new_records, *made]:
        if isinstance(record, Glassware) and all(getattr(record, n) == v for n, v in alike.items()):
            candidates.append(record)
    said = {"accuracy_class": wanted.accuracy_class, "standard": wanted.standard}
    fitting = {}
    for item in candidates:
        fits = all(getattr(item, name) == value for name, value in said.items() if value)
        if fits and tolerance in (None, item.tolerance_ml):
            fitting[item.code] = item
    if len({item.tolerance_ml for item in fitting.values()}) > 1:
        text = _("Which type is it: %s?") % wanted.description
        options = {code: f"{code} · ± {as_given(i.tolerance_ml)} mL" for code, i in fitting.items()}
        return fitting[
            entry.answers.choose(f"type {wanted.kind} {wanted.nominal_ml}", text, options)
        ]
    return next(iter(fitting.values()), None)


def _look_up(entry: Entry, item: Glassware, made: list[Versioned]) -> None:
    """Give the item its tolerance from the tables, asking for the class and standard if need be."""
    classes = [item.accuracy_class]
    if not item.accuracy_class and item.kind != Glassware.Kind.PISTON_PIPETTE:
        classes = [name for name, _label in Glassware.CLASSES]
    found: dict[tuple[str, str], float] = {}
    for standard, accuracy_class in product(glassware_standards(), classes):
        trial = Glassware(kind=item.kind, nominal_ml=item.nominal_ml)
        trial.standard, trial.accuracy_class = standard, accuracy_class
        if item.standard in ("", standard) and (tabulated := trial.tabulated()):
            found[standard, accuracy_class] = tabulated.limit_ml
    if not found:
        raise Invalid(_("The table has no such item. Give the tolerance marked on it."))
    body = _usual_standards_body(entry, made)
    found = {key: limit for key, limit in found.items() if key[0].split()[0] == body} or found

    [(standard, accuracy_class), *others] = found
    if len(set(found.values())) > 1:
        by_name = {" ".join(key).strip(): key for key in sorted(found, key=found.__getitem__)}
        options = {name: f"± {as_given(found[key])} mL ({name})" for name, key in by_name.items()}
        text = _("Which tolerance is marked on it: %s?") % item.description
        answer = entry.answers.choose(f"tolerance {item.kind} {item.nominal_ml}", text, options)
        (standard, accuracy_class), others = by_name[answer], []
        item.tolerance_confirmed = True
    item.tolerance_ml = found[standard, accuracy_class]
    if not others:  # else it is not known which of them the item was made to
        item.standard, item.accuracy_class = standard, accuracy_class


def _usual_standards_body(entry: Entry, made: list[Versioned]) -> str:
    """ISO, ASTM or JJG, if all the laboratory's glassware that names a standard is to that one."""
    standards = set(Glassware.objects.filter(retired=False).values_list("standard", flat=True))
    for record in [*entry.draft.new_records, *made]:
        standards.add(getattr(record, "standard", ""))
    bodies = {standard.split()[0] for standard in standards if standard.strip()}
    if len(bodies) == 1:
        return bodies.pop()
    return ""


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

"""The record for a piece of glassware that a text describes: a known type, or a new one."""

from itertools import product

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given
from budgets.imports.printed.amounts import Amount
from budgets.imports.printed.statements import Statement
from budgets.imports.printed.volumes import Vessel
from budgets.models import Glassware, Versioned
from budgets.reference.tables import glassware_standards
from budgets.services.sheet.reading.entry import Entry, check_record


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

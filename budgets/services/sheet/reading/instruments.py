"""A balance or another instrument as a source: one on record, or one made from its certificate."""

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.imports.printed.amounts import is_of_kind
from budgets.imports.printed.statements import Statement
from budgets.models import Certificate, Instrument, Quantity, Versioned
from budgets.models.choices import BalanceChoices, CertificateChoices
from budgets.services.record_kinds.instruments import is_in_percent
from budgets.services.recording.as_printed import certificate_from
from budgets.services.sheet.reading import figures, phrases
from budgets.services.sheet.reading.entry import Change, Entry, check_record
from budgets.services.sheet.reading.uses import sharing_choices, uses_of

_FIGURES = (
    *("unit", "expanded_u", "k", "u_slope", "u_by_load", "max_error"),
    *("balance_class", "verification_interval", "repeatability"),
)


def is_of_a_balance(entry: Entry, statement: Statement) -> bool:
    """Whether a figure on a mass is from the balance's certificate, and so of each reading."""
    quantity = entry.quantity
    units = [quantity.unit, *(a.unit for a in (statement.value, statement.spread) if a)]
    units += [load.unit for load, _figure in statement.points]
    unit = next(filter(None, units), "")
    if entry.is_factor or not is_of_kind(unit, "g") or statement.is_relative:
        return False
    if statement.kind in ("deviation", "resolution") or _has_a_balance(quantity):
        return False
    if statement.spread and statement.spread.is_percentage:
        return False
    is_evident = statement.kind == "verification" or statement.points or statement.slope is not None
    if is_evident or entry.says(phrases.BALANCE):
        return True
    return _readings(entry, may_be_no_balance=True) != "no balance"


def _has_a_balance(quantity: Quantity) -> bool:
    return any(source.kind == "balance" for source in quantity.source_list)


def _readings(entry: Entry, *, may_be_no_balance: bool = False) -> str:
    if entry.says(phrases.TWO_READINGS):
        return "two"
    if entry.says(phrases.ONE_READING):
        return "one"
    options = {"two": _("Two: tare and gross"), "one": _("One")}
    if may_be_no_balance:
        options["no balance"] = _("This figure is not a balance's, but that of the mass as a whole")
    text = _("How many readings of the balance give %s?") % entry.symbol
    return entry.answers.choose("readings", text, options)


def occurrences_on_a_mass(entry: Entry) -> int:
    """How often a balance's resolution counts: as often as the row's balance is read."""
    for source in entry.quantity.source_list:
        if source.kind == "balance":
            return 1 + BalanceChoices.of(source).by_difference
    return {"one": 1, "two": 2}[_readings(entry)]


def read_certificate(entry: Entry, statement: Statement, code: str, kind: str) -> Change:
    """Use the instrument that has this certificate, or make one. `kind` is an `Instrument.Kind`."""
    if statement.kind == "verification" and not statement.accuracy_class:
        options = {name: name for name in ("I", "II", "III", "IIII")}
        text = _("In which class was the balance verified?")
        statement.accuracy_class = entry.answers.choose("class", text, options)
    statement = figures.settled(entry, statement)
    certificate = certificate_from(statement, entry.quantity.unit)
    change = Change(value=entry.value_from(statement.value))
    item = None
    if not code:
        item = _with_this_certificate(entry, certificate, kind)
    if item is None:
        item = _make(entry, certificate, code, kind, change.records)
    change = use_instrument(entry, item, change, statement.distribution or "rectangular")
    _move_other_rows(entry, item, change)
    return change


def _with_this_certificate(entry: Entry, wanted: Certificate, kind: str) -> Instrument | None:
    """One that this budget uses is taken for it. Of any other it asks."""
    candidates = list(
        Instrument.objects.filter(kind=kind, retired=False).prefetch_related("certificates")
    )
    candidates += [row for row in entry.draft.new_records if isinstance(row, Instrument)]
    alike = {}
    for item in candidates:
        current = item.certificate
        if current and all(getattr(current, name) == getattr(wanted, name) for name in _FIGURES):
            if uses_of(entry.draft, item):
                return item
            alike[item.code] = item
    if not alike:
        return None
    options = {f"item {code}": str(item) for code, item in alike.items()}
    options["new"] = _("No, another one")
    text = _("An instrument on record has these figures. Is it this one?")
    return alike.get(entry.answers.choose("instrument", text, options).removeprefix("item "))


def _make(
    entry: Entry, certificate: Certificate, code: str, kind: str, made: list[Versioned]
) -> Instrument:
    name = str(Instrument.Kind(kind).label)
    code = code or entry.free_code(Instrument, name, made, numbered=True)
    item = Instrument(kind=kind, name=name, code=code)
    check_record(item)
    certificate.instrument = item
    check_record(certificate)
    item.certificate = certificate
    made += [item, certificate]
    return item


def _move_other_rows(entry: Entry, item: Instrument, change: Change) -> None:
    """A certificate that is typed again corrects it, perhaps for the other rows that use it too."""
    replaced = entry.answers.given.get("replaces", "")
    others = [s for s in entry.draft.sources if replaced and str(s.instrument_id) == replaced]
    if not others or str(item.pk) == replaced:
        return
    rows = ", ".join(source.quantity.symbol for source in others)
    options = {"all": _("For them too"), "one": _("For %s alone") % entry.symbol}
    text = _("The earlier figures also serve for %s. Do the new ones hold there?") % rows
    if entry.answers.choose("others", text, options) == "one":
        return
    if all(BalanceChoices.of(source).independent for source in others):
        BalanceChoices.change(change.sources[0], independent=True, ask_if_shared=None)

    def move() -> None:
        for source in others:
            source.instrument, source.typed = item, ""
            entry.draft.mark_changed(source)

    change.steps.append(move)


def use_instrument(
    entry: Entry, item: Instrument, change: Change, distribution: str = "rectangular"
) -> Change:
    quantity, certificate = entry.quantity, item.certificate
    choices: dict[str, object] = {**sharing_choices(entry, item), "distribution": distribution}
    if item.kind == Instrument.Kind.BALANCE:
        if entry.is_factor or (quantity.unit and not is_of_kind(quantity.unit, "g")):
            raise Invalid(_("A balance gives a mass, and this row is none."))
        choices["by_difference"] = _readings(entry) == "two"
        source = entry.picked_source("balance", item, BalanceChoices.model_validate(choices))
        change.sources, change.role = [source], Quantity.Role.WEIGHING
        return change

    if certificate and certificate.is_relative and is_in_percent(quantity.unit):
        options = {
            "reading": _("A per cent of the reading"),
            "points": _("A percentage point, whatever the reading"),
        }
        text = _("This quantity is in per cent. What is a per cent on the certificate?")
        choices["percent_of"] = entry.answers.choose("percent", text, options)
    elif certificate and not certificate.is_relative and not entry.is_factor:
        change.unit = certificate.unit
    change.value = change.value or entry.value_from(None)
    source = entry.picked_source("instrument", item, CertificateChoices.model_validate(choices))
    change.sources, change.role = [source], Quantity.Role.INSTRUMENT
    return change

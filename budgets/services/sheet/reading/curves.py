"""A calibration curve, and the responses that are read from it."""

import re
import statistics

from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.engine.model.expressions import Chain, Symbol, walk
from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import parse_unit
from budgets.imports.printed.amounts import Amount, is_of_kind
from budgets.imports.printed.lists import Standards
from budgets.models import ChecklistItem, Curve, Quantity, Run
from budgets.models.choices import CurveSettings, ReadingSettings
from budgets.reference.usual_sources import USUAL_SOURCES
from budgets.services.drafting.quantities import read_from, unit_of_a_slope
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.equations import is_divided_by, sound_equations, used_symbols
from budgets.services.sheet.questions import Question, whole_number
from budgets.services.sheet.reading import phrases
from budgets.services.sheet.reading.entry import Change, Entry, check_record

_FIT_WORDS = (
    ("weights", "1/x2", r"1 ?/ ?[xXcC](?:²|\^?2)(?![0-9.])"),
    ("weights", "1/s2", r"1 ?/ ?s(?:²|\^?2)(?![0-9.])"),
    ("weights", "1/x", r"1 ?/ ?[xXcC](?![A-Za-z])"),
    ("fit", "quadratic", r"(?i)quadratic|二次(?:曲线|拟合|方程)"),
    (
        "fit",
        "origin",
        r"(?i)(?<!not )(?<!not forced )through (?:the )?(?:origin|zero)|(?<![不未])过[原零]点",
    ),
)


def take_fit(text: str) -> tuple[dict[str, str], str]:
    """The fit and weights that a text names, and the text without them."""
    fit: dict[str, str] = {}
    for name, choice, pattern in _FIT_WORDS:
        if re.search(pattern, text):
            fit[name], text = choice, re.sub(pattern, " ", text)
    return fit, text


def read_standards(entry: Entry, standards: Standards, fit: dict[str, str]) -> Change:
    unit = standards.unit
    if _use_of_the_curve(entry) == "concentration":
        unit = unit or entry.quantity.unit
    if not unit and entry.quantity.curve:
        unit = entry.quantity.curve.run.unit
    if not unit:
        text = _("In which unit are the standards?")
        question = Question("unit", text, {"1": _("None: they are ratios")}, example="mg/L")
        unit = entry.answers.read(question, lambda typed: parse_unit(typed).text)
    analyte = entry.draft.budget.described("analyte")[:100]
    run = Run(kind=Run.Kind.CALIBRATION, unit=unit, readings=standards.readings, analyte=analyte)
    run.title = _("Standards for %s") % str(entry.draft.budget)[:150]
    if ratio := re.search(r"\S+ ÷ .+", entry.text):
        run.response_label = ratio[0][:500]
    check_record(run)
    same_day = Run.objects.filter(kind=run.kind, title=run.title, unit=unit, retired=False)
    for earlier in same_day.filter(created_at__date=timezone.localdate())[:20]:
        if earlier.readings == run.readings:  # typed again, perhaps with another fit
            return read_from_run(entry, earlier, fit)
    change = read_from_run(entry, run, fit)
    change.records.append(run)
    return change


def read_from_run(entry: Entry, run: Run, fit: dict[str, str]) -> Change:
    """The row is read from this calibration run, and so are the rows that shared its old one."""
    draft, quantity = entry.draft, entry.quantity
    use, unit = _use_of_the_curve(entry), ""
    reading = ReadingSettings.of(quantity).given()
    if use in ("slope", "intercept"):
        reading = {"coefficient": use}
        if use == "slope":
            unit = unit_of_a_slope(run.unit)
    elif use == "response":
        reading["as_response"] = True
        if quantity.value is not None:
            reading["responses"] = [quantity.value]
    else:
        unit = run.unit
        if quantity.unit and run.unit and not is_of_kind(run.unit, quantity.unit):
            message = _("The standards are in %(unit)s, but the row is in %(own)s.")
            raise Invalid(message % {"unit": run.unit, "own": quantity.unit})
        if entry.says(phrases.STANDARD_ADDITION):
            reading = {"standard_addition": True}
        elif quantity.value is not None and not reading.keys() & {"responses", "standard_addition"}:
            reading |= concentration(entry, Amount(quantity.value, quantity.unit), run)

    def put_curve() -> None:
        sharing = [quantity]
        if quantity.curve and not reading.get("standard_addition"):
            sharing = [other for other in draft.quantities if other.curve is quantity.curve]
            if run.pk is None:  # corrected standards: the curve keeps its name and its fit
                quantity.curve.run = run
                draft.mark_changed(quantity.curve)
        for row in sharing:
            read_from(draft, row, run)
        assert quantity.curve
        if fit:
            CurveSettings.change(quantity.curve, **fit)
            draft.mark_changed(quantity.curve)
        quantity.value = None
        ReadingSettings(**reading).store_in(quantity)
        if use != "concentration":
            _fill_the_coefficients(draft, run)
        _consider_the_standards(draft)

    return Change(unit=unit, role=Quantity.Role.READING, steps=[put_curve])


def _named_coefficient(draft: Draft, quantity: Quantity) -> str:
    """What the row is by its label, or as the b and a of (A − a) / b. Empty if neither."""
    budget, label = draft.budget, quantity.local_label
    if coefficient := ReadingSettings.of(quantity).coefficient:
        return coefficient
    if quantity.value is not None or quantity.source_list or quantity.curve:
        return ""
    divides = is_divided_by(budget.equations, budget.measurand, quantity.symbol)
    if re.search(phrases.SLOPE, label) or (divides and quantity.symbol in ("b", "slope")):
        return "slope"
    is_like_it = quantity.symbol in ("a", "intercept") and _is_subtracted(draft, quantity.symbol)
    if re.search(phrases.INTERCEPT, label) or is_like_it:
        return "intercept"
    return ""


def _has_a_slope(draft: Draft) -> bool:
    return any(_named_coefficient(draft, quantity) == "slope" for quantity in draft.quantities)


def _use_of_the_curve(entry: Entry) -> str:
    """The row is a "concentration" read from it, a "response", its "slope" or its "intercept"."""
    draft, quantity = entry.draft, entry.quantity
    if not re.search("[0-9]", entry.text):
        if entry.says(phrases.INTERCEPT):
            return "intercept"
        if entry.says(phrases.SLOPE):
            return "slope"
    if ReadingSettings.of(quantity).as_response:
        return "response"
    if quantity.curve and not ReadingSettings.of(quantity).coefficient:
        return "concentration"
    if _has_a_slope(draft):
        return _named_coefficient(draft, quantity) or "response"
    if not is_divided_by(draft.budget.equations, draft.budget.measurand, entry.symbol):
        return "concentration"
    options = {"slope": _("The slope of the curve"), "concentration": _("A value read from it")}
    return entry.answers.choose("use", _("What is “%s”?") % entry.symbol, options)


def _fill_the_coefficients(draft: Draft, run: Run) -> None:
    """The empty rows of the slope and the intercept take the same curve."""
    for quantity in draft.quantities:
        coefficient = _named_coefficient(draft, quantity)
        if coefficient and not quantity.curve and not quantity.pending:
            quantity.role = Quantity.Role.READING
            ReadingSettings.model_validate({"coefficient": coefficient}).store_in(quantity)
            if coefficient == "slope":
                quantity.unit = quantity.unit or unit_of_a_slope(run.unit)
            read_from(draft, quantity, run)


def concentration(entry: Entry, amount: Amount, run: Run) -> dict[str, float]:
    """The settings for a solution of which only the instrument's concentration is known."""
    text = _("How many readings is %s the mean of?") % str(amount)
    question = Question("count", text, {"1": "1", "2": "2", "3": "3"}, example="5")
    count = entry.answers.read(question, whole_number)
    return {"value": amount.in_unit(run.unit or amount.unit), "count": count}


def _consider_the_standards(draft: Draft) -> None:
    """A curve is no better than its standards, so they join the usual sources."""
    usual = USUAL_SOURCES["standards"]
    is_counted = usual.factor.symbol in used_symbols(draft.budget.equations)
    if not is_counted and not any(item.key == "standards" for item in draft.checklist):
        draft.add(ChecklistItem(budget=draft.budget, key="standards", label=usual.label))


def curve_for_responses(entry: Entry, unit: str) -> Curve | None:
    """The curve of another row, if these numbers are to be read from it."""
    quantity = entry.quantity
    if quantity.value is not None or quantity.source_list or entry.is_factor:
        return None
    options = {}
    for curve in entry.draft.curves:
        curve_unit = curve.run.unit
        fits_the_row = not quantity.unit or is_of_kind(quantity.unit, curve_unit)
        if fits_the_row and (not unit or is_of_kind(unit, curve_unit)):
            words = _("Read them from the curve “%s”")
            if _has_a_slope(entry.draft):
                words = _("Responses, with the scatter of the curve “%s”")
            options[f"curve {curve.name}"] = words % curve.name
    if not options:
        return None
    if quantity.role == Quantity.Role.READING and len(options) == 1:
        [answer] = options
    else:
        options["own"] = _("Values of %s, with their own scatter") % entry.symbol
        answer = entry.answers.choose("curve", _("What are these readings?"), options)
    for curve in entry.draft.curves:
        if answer == f"curve {curve.name}":
            return curve
    return None


def read_responses(entry: Entry, numbers: list[float], unit: str, curve: Curve | None) -> Change:
    """With no curve yet, the responses wait for it."""
    draft, quantity = entry.draft, entry.quantity
    reading: dict[str, object] = {"responses": numbers}
    is_a_response = _has_a_slope(draft)
    if is_a_response:
        reading["as_response"] = True
    elif curve and _are_concentrations(entry, numbers, unit, curve.run):
        mean = Amount(statistics.fmean(numbers), unit or quantity.unit)
        reading = {"value": mean.in_unit(curve.run.unit or mean.unit), "count": len(numbers)}
    elif unit and not curve and not is_of_kind(unit, "Abs"):
        raise Invalid(_("Enter the standards first, and then these concentrations."))
    reading["is_blank"] = is_a_blank(entry)
    if len(numbers) > 2 and (averaged := entry.averaged(len(numbers))) != len(numbers):
        reading["count"] = averaged

    def put_responses() -> None:
        if curve:
            read_from(draft, quantity, curve.run)
        quantity.value = None
        ReadingSettings.model_validate(reading).store_in(quantity)

    change = Change(role=Quantity.Role.READING, steps=[put_responses])
    if curve and not is_a_response:
        change.unit = curve.run.unit
    return change


def _are_concentrations(entry: Entry, numbers: list[float], unit: str, run: Run) -> bool:
    if unit:
        return is_of_kind(unit, run.unit)
    if not run.readings:
        return False
    mean = statistics.fmean(numbers)
    responses = [reading["value"] for reading in run.readings]
    levels = [reading["x"] for reading in run.readings]
    second_lowest = sorted(set(levels))[:2][-1]
    # A blank may read near 0. Any other solution should be among the standards' responses.
    least = min(r for r, x in zip(responses, levels, strict=True) if x >= second_lowest) / 10
    if is_a_blank(entry):
        least = min(*responses, mean)
    if least <= mean <= 1.5 * max(responses) or not min(levels) <= mean <= max(levels):
        return False
    options = {
        "responses": _("Responses"),
        "concentrations": _("Concentrations in %s") % (entry.quantity.unit or run.unit),
    }
    text = _("These lie outside the responses of the standards. What are they?")
    return entry.answers.choose("readings", text, options) == "concentrations"


def is_a_blank(entry: Entry) -> bool:
    """Whether the row is called a blank, or is subtracted in the formula."""
    if entry.mentions(phrases.BLANK) or ReadingSettings.of(entry.quantity).is_blank:
        return True
    return _is_subtracted(entry.draft, entry.symbol)


def _is_subtracted(draft: Draft, symbol: str) -> bool:
    for _index, equation in sound_equations(draft.budget.equations):
        for node in walk(equation.expression):
            if isinstance(node, Chain) and ("-", Symbol(symbol)) in node.rest:
                return True
    return False

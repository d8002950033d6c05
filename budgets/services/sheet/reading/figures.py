"""One printed figure as a source of its row."""

import re
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.result.rounding import as_given
from budgets.engine.sources.kinds import SQUARED_DIVISORS
from budgets.imports.numbers import Unreadable, shift_decimal
from budgets.imports.printed.amounts import Amount, is_of_kind, read_amount
from budgets.imports.printed.statements import Statement, tidy
from budgets.models import Source
from budgets.services.sheet.questions import Question, positive_amount, whole_number
from budgets.services.sheet.reading import phrases
from budgets.services.sheet.reading.entry import Change, Entry
from budgets.services.sheet.terms import can_become_a_term, make_a_term, unit_of_the_formula

# Near 100 %, per cent of the value and percentage points differ by less than U is rounded by.
_NEAR_ONE = 0.02
_FILLERS = r"(?i)\b(?:with|and|the|of|is|a|in|at)\b|[为的]$"


def settled(entry: Entry, statement: Statement, *, may_be_a_step: bool = False) -> Statement:
    """The statement with all that it leaves open asked: its kind, k, distribution or n."""
    assert statement.spread or statement.points
    size = str(statement.spread)
    if statement.kind is None:
        options = {
            "rectangular": _("Limits, rectangular"),
            "triangular": _("Limits, triangular"),
            "expanded": _("U with k = 2"),
            "standard": _("A standard uncertainty"),
        }
        if statement.distribution == "normal":
            del options["rectangular"], options["triangular"]
        text = _("What is ± %s?") % size
        if may_be_a_step:
            options["resolution"] = _("The smallest step, so the limits are half of it")
            text = _("What is %s here?") % size
        meaning = entry.answers.choose("kind", text, options)
        if meaning == "resolution":
            return replace(statement, kind="resolution")
        if meaning == "expanded":
            return replace(statement, kind="expanded", k=2)
        if meaning == "standard":
            return replace(statement, kind="standard")
        return replace(statement, kind="limits", distribution=meaning)
    if statement.kind == "limits" and statement.distribution in (None, "normal"):
        options = {"rectangular": _("Rectangular (÷ √3)"), "triangular": _("Triangular (÷ √6)")}
        text = _("How are errors spread within ± %s?") % size
        return replace(statement, distribution=entry.answers.choose("spread", text, options))
    if statement.kind == "expanded" and not (statement.k or statement.probability):
        text = _("Which k does the certificate print?")
        question = Question("k", text, {"2": "k = 2", "3": "k = 3"}, example="2.06")
        return replace(statement, k=entry.answers.read(question, _coverage_factor))
    return statement


def _coverage_factor(text: str) -> float:
    k = read_amount(text.rpartition("=")[2])
    if k.unit or k.number < 1:
        raise Unreadable(_("k = %s is no coverage factor, which is 1 or more.") % str(k))
    return k.number


def read_figure(entry: Entry, statement: Statement) -> Change:
    if statement.kind == "verification":
        raise Invalid(_("A class and e belong to a balance. Give this row a unit of mass."))
    statement = settled(entry, _with_its_per_cent(entry, statement))
    change = Change(value=entry.value_from(statement.value), covers=entry.covers)
    common = {"label": label_of(entry, statement), "dof": statement.dof}
    common["times"] = _occurrences(entry, statement)
    if statement.points or statement.slope is not None:
        change.sources = [_by_level(entry, statement, common)]
        return change
    if statement.is_absolute:
        entry.answers.given["percent"] = "points"
    size, scale = _size_and_scale(entry, statement, change)
    if statement.value and scale.get("relative") and not statement.is_relative:
        # The report then still has the figures that the fraction came from.
        common["label"] = f"{common['label']} ({statement.spread} / {statement.value})".strip()
    change.sources = [source_of(entry, statement, size, **common, **scale)]
    return change


def _with_its_per_cent(entry: Entry, statement: Statement) -> Statement:
    """In 99.7 ± 0.3 %, the sign may belong to both numbers."""
    quantity, spread = entry.quantity, statement.spread
    value = statement.value
    if value is None and quantity.value is not None and not entry.is_factor:
        value = Amount(quantity.value)
    if not (spread and spread.is_percentage and value) or statement.is_relative:
        return statement
    if value.unit or quantity.unit or abs(value.number) <= 2:
        return statement
    if not entry.mentions(phrases.PURITY):
        options = {"unit": _("The value is in % too"), "share": _("A per cent of the value")}
        if entry.answers.choose("sign", _("What is %s here?") % str(spread), options) == "share":
            return replace(statement, is_relative=True)
    return replace(statement, value=Amount(value.number, "%"))


def _occurrences(entry: Entry, statement: Statement) -> int | None:
    """How often the error occurs independently, as for tare and gross. None is once."""
    if statement.kind == "deviation" or statement.is_precision_limit:
        return None
    is_of_a_mass = statement.spread and is_of_kind(statement.spread.unit, "g")
    if entry.says(phrases.TWO_READINGS):
        return 2
    if entry.says(phrases.ONE_READING):
        return None
    if not (entry.says(phrases.REPEATED) or (entry.is_factor and is_of_a_mass)):
        return None
    options = {"1": _("Once"), "2": _("Twice, as for tare and gross")}
    question = Question("times", _("How often does this error occur?"), options, example="3")
    times = entry.answers.read(question, whole_number)
    if times == 1:
        return None
    return times


def source_of(entry: Entry, statement: Statement, size: float, **common: Any) -> Source:
    """The source for a `settled` statement, with this size in place of its spread."""
    common["covers"] = entry.covers
    if statement.is_precision_limit:
        k = 2.8 * entry.averaged(None) ** 0.5
        common["label"] = _("Precision limit of the standard method")
        return entry.typed_source("expanded", U=size, k=k, **common)
    if statement.kind == "expanded":
        coverage = {"k": statement.k, "probability": statement.probability}
        return entry.typed_source("expanded", U=size, **coverage, **common)
    if statement.kind == "limits":
        shape = statement.distribution
        return entry.typed_source("limits", half_width=size, distribution=shape, **common)
    if statement.kind == "resolution":
        return entry.typed_source("resolution", step=size, **common)
    if statement.kind == "standard":
        return entry.typed_source("standard", u=size, **common)
    n = statement.n
    if n is None:
        text = _("From how many readings is this s?")
        question = Question("n", text, {"1": _("That is not stated")}, example="10")
        n = entry.answers.read(question, whole_number)
    common["covers"] = entry.covers or "step"
    averaged = 1  # a flask is filled once
    if entry.covers == "bias" and n > 1:  # a correction is by the mean of them all
        averaged = n
    elif not entry.says(phrases.FILLING):
        averaged = entry.averaged(n)
    if n == 1:
        return entry.typed_source("standard", u=float(f"{size / averaged**0.5:.12g}"), **common)
    return entry.typed_source("replicates", s=size, n=n, averaged=averaged, **common)


def label_of(entry: Entry, statement: Statement) -> str:
    """The words of the text as a name, if there are few enough to be one."""
    label = re.sub(phrases.ABSOLUTE, " ", statement.words)
    label = tidy(re.sub(rf"^{re.escape(entry.symbol)}\b", " ", label))
    if len(label) > 60 or len(tidy(re.sub(_FILLERS, " ", label))) < 2 or statement.is_mean:
        return ""
    if label.islower() and label.isascii():
        return label.capitalize()
    return label


def _by_level(entry: Entry, statement: Statement, common: dict[str, Any]) -> Source:
    """A figure that grows with the value. Limits count by their rectangular divisor."""
    k = statement.k or {"standard": 1.0}.get(statement.kind or "")
    if statement.kind == "limits" and statement.distribution != "arcsine":
        k = SQUARED_DIVISORS[statement.distribution or ""] ** 0.5
    if k is None:
        raise Invalid(_("Give k as the certificate prints it. It is never assumed."))
    if statement.spread:
        a, unit = statement.spread
        return entry.typed_source("by_level", a=a, b=statement.slope, k=k, unit=unit, **common)
    unit = statement.points[0][0].unit
    points = [[level.in_unit(unit), figure.in_unit(unit)] for level, figure in statement.points]
    return entry.typed_source("by_level", points=points, k=k, unit=unit, **common)


def _size_and_scale(
    entry: Entry, statement: Statement, change: Change
) -> tuple[float, dict[str, Any]]:
    """The figure as the document takes it: a fraction with `relative`, or a size with its unit."""
    spread, stated = statement.spread, statement.value
    assert spread
    if statement.is_relative:
        return fraction_of(entry, spread), {"relative": True}
    takes_the_value = change.value is not None and not entry.is_factor
    if stated and not takes_the_value:  # only its relative uncertainty is wanted
        return relative_size(entry, spread, stated), {"relative": True}
    if entry.is_factor:
        return _on_a_factor(entry, spread, change)

    value, unit = entry.quantity.value, entry.quantity.unit
    if stated:
        value, unit = stated.number, stated.unit or unit
    if spread.is_percentage and _is_a_share(entry, spread, value, unit):
        return shift_decimal(spread.number, -2), {"relative": True}
    if spread.unit and unit and not is_of_kind(spread.unit, unit):
        message = _("%(figure)s cannot be an uncertainty of a quantity in %(unit)s.")
        raise Invalid(message % {"figure": spread, "unit": unit})
    if not spread.is_percentage and value is None:
        change.unit = spread.unit
    return spread.number, {"unit": spread.unit}


def fraction_of(entry: Entry, relative: Amount) -> float:
    """A figure that is said to be relative. With no sign, 0.8 may be per cent or a fraction."""
    if relative.unit:
        return relative.in_unit("")
    if relative.number < 0.05:
        return relative.number
    number = as_given(relative.number)
    options = {"percent": f"{number} %", "fraction": f"{as_given(relative.number * 100)} %"}
    if (
        entry.answers.choose("share", _("How much is the relative %s?") % number, options)
        == "percent"
    ):
        return shift_decimal(relative.number, -2)
    return relative.number


def relative_size(entry: Entry, spread: Amount, stated: Amount) -> float:
    """The spread as a fraction of the value that is printed beside it."""
    if not stated.number:
        raise Invalid(_("A level of 0 has no relative figures. Use absolute ones near zero."))
    if spread.is_percentage and _is_a_share(entry, spread, stated.number, stated.unit):
        return shift_decimal(spread.number, -2)
    return float(f"{spread.in_unit(stated.unit or spread.unit) / abs(stated.number):.6g}")


def _is_a_share(entry: Entry, spread: Amount, value: float | None, unit: str) -> bool:
    """Whether a figure in % is a share of the value, and not percentage points."""
    if unit and not unit.startswith(("%", "％")):
        return True
    if value is None and not unit and not entry.quantity.source_list:
        raise Invalid(_("Enter the value and its unit first: a per cent depends on them."))
    if not unit and value is None:  # its readings are plain numbers, such as areas
        return True
    whole = 100 if unit else 1
    if entry.says(phrases.ABSOLUTE) or (value and abs(value / whole - 1) <= _NEAR_ONE):
        return False
    options = {
        "points": _("Percentage points, whatever the value"),
        "share": _("A per cent of the value"),
    }
    return entry.answers.choose("percent", _("What is %s here?") % str(spread), options) == "share"


def _on_a_factor(entry: Entry, spread: Amount, change: Change) -> tuple[float, dict[str, Any]]:
    """A factor of 1 takes a relative figure. One in the unit of the result needs more."""
    draft, quantity = entry.draft, entry.quantity
    result_unit = unit_of_the_formula(draft.budget)
    is_in_percent = result_unit.startswith(("%", "％"))
    may_be_absolute = can_become_a_term(draft, quantity) and bool(result_unit)
    if spread.unit:
        may_be_absolute = may_be_absolute and is_of_kind(spread.unit, result_unit)
    options = {}
    if spread.is_percentage or not spread.unit:
        share = spread.in_unit("")
        if not may_be_absolute or (spread.is_percentage and not is_in_percent):
            return share, {"relative": True}
        options["share"] = _("%s %% of the result") % as_given(shift_decimal(share, 2))
    if may_be_absolute:
        absolute = Amount(spread.number, spread.unit or result_unit)
        options["term"] = _("%s at any level of the result") % str(absolute)
    options["level"] = _("It holds at one level, and grows with the result")
    meaning = entry.answers.choose("scale", _("How does %s apply?") % str(spread), options)
    if meaning == "share":
        return spread.in_unit(""), {"relative": True}
    if meaning == "term":
        change.value = None
        change.steps.append(lambda: make_a_term(draft, quantity))
        return spread.number, {"unit": spread.unit or result_unit}

    def relative_at(text: str) -> float:
        level = positive_amount(text)
        return float(f"{spread.in_unit(level.unit or spread.unit) / level.number:.6g}")

    text = _("At which value, or mean result, was %s found?") % str(spread)
    question = Question("level", text, example=f"10 {spread.unit}".strip())
    return entry.answers.read(question, relative_at), {"relative": True}


def read_purity(entry: Entry, statement: Statement) -> Change:
    """“≥ 99.5 %”, with no other figure."""
    least = statement.value
    if least is None or not least.is_percentage or not 50 <= least.number < 100:
        raise Invalid(_("Give a purity such as 99.95, below 100, with the unit %."))
    gap = float(f"{100 - least.number:.10g}")
    readings = {"stated": (least.number, gap), "middle": (least.number + gap / 2, gap / 2)}
    options = {key: f"{as_given(v)} % ± {as_given(a)} %" for key, (v, a) in readings.items()}
    text = _("Which value does the calculation use? Its limits are rectangular.")
    value, half_width = readings[entry.answers.choose("purity", text, options)]
    entry.answers.given.update(value="take", percent="points")
    limits = Statement(
        Amount(value, "%"), Amount(half_width, "%"), "limits", distribution="rectangular"
    )
    return read_figure(entry, limits)

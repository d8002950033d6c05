"""Evidence of bias: recoveries of spikes, or results on a reference material."""

import statistics

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.sources.kinds import SQUARED_DIVISORS
from budgets.engine.statistics import two_sided_factor
from budgets.imports.numbers import Unreadable, shift_decimal
from budgets.imports.printed.amounts import Amount, read_amount
from budgets.imports.printed.statements import Statement, read_statement
from budgets.services.drafting.quantities import change_settings
from budgets.services.evaluating.recovery import can_be_the_recovery
from budgets.services.sheet.questions import Question
from budgets.services.sheet.reading import figures, phrases
from budgets.services.sheet.reading.entry import Change, Entry
from budgets.services.sheet.terms import can_become_a_term, make_the_recovery


def is_about_bias(entry: Entry) -> bool:
    return entry.covers == "bias" and (entry.is_factor or can_be_the_recovery(entry.quantity))


def read_bias_data(entry: Entry, values: list[float], unit: str, figure: str) -> Change:
    """`figure` is what else the text gives: u of the spike, or a material's certified value."""
    options = {
        "recoveries": _("Recoveries"),
        "found": _("Amounts found in spiked samples"),
        "material": _("Results on a reference material"),
    }
    mean = statistics.fmean(values)
    may_be_recoveries = unit in ("", "%") and (0.2 < mean < 2 or 20 < mean < 200)
    if not may_be_recoveries:
        del options["recoveries"]
    is_said = entry.says(phrases.RECOVERY) or not entry.is_factor
    if may_be_recoveries and is_said and (unit or mean > 20):
        meaning = "recoveries"
    else:
        meaning = entry.answers.choose("data", _("What are these results?"), options)

    if meaning == "material":
        return _reference_material(entry, values, unit, figure)
    if meaning == "found":
        values = _recoveries_of(entry, values, unit)
    elif unit or mean > 20:
        values = [shift_decimal(value, -2) for value in values]
    source = entry.typed_source(
        "recovery", recoveries=values, u_spike=u_of_spike(entry, figure), corrected=corrects(entry)
    )
    if entry.is_factor and not can_be_the_recovery(entry.quantity):
        return Change([source], value=Amount(1), covers="bias")
    return Change([source], unit=_unit_of_a_recovery(entry), covers="bias")


def _unit_of_a_recovery(entry: Entry) -> str:
    """A row that is named like a factor is a fraction. Any other is in per cent."""
    if entry.is_factor:
        return ""
    return "%"


def corrects(entry: Entry) -> bool:
    """Whether results are divided by the mean recovery."""
    if can_be_the_recovery(entry.quantity):  # the formula does so
        return True
    if entry.says(phrases.UNCORRECTED):
        return False
    options = {
        "yes": _("Yes: divide the result by the mean recovery"),
        "no": _("No: the bias goes into U"),
    }
    text = _("Are results corrected for recovery?")
    return entry.answers.choose("corrected", text, options) == "yes"


def _recoveries_of(entry: Entry, found: list[float], unit: str) -> list[float]:
    def in_their_unit(text: str) -> float:
        amount = read_amount(text)
        return amount.in_unit(unit or amount.unit)

    example = f"0.5 {unit}".strip()
    added = entry.answers.read(
        Question("added", _("How much was added?"), example=example), in_their_unit
    )
    if added <= 0:
        raise Invalid(_("This must be more than 0."))
    text = _("How much did the sample hold before?")
    question = Question("native", text, {"0": _("Nothing, or it is subtracted already")}, example)
    native = entry.answers.read(question, in_their_unit)
    return [float(f"{(value - native) / added:.12g}") for value in found]


def u_of_spike(entry: Entry, figure: str) -> float:
    def relative_u(text: str) -> float:
        statement = read_statement(text)
        if statement.spread is None and statement.value:  # the question says what it is
            statement = Statement(spread=statement.value, kind="standard")
        if statement.spread is None or statement.slope is not None:
            raise Unreadable(_("Give it as 0.6 %, or as Urel = 1 % (k = 2)."))
        statement = figures.settled(entry, statement)
        spread = statement.spread
        assert spread
        if statement.value and not statement.is_relative:
            size = figures.relative_size(entry, spread, statement.value)
        else:
            size = figures.fraction_of(entry, spread)
        return size / _divisor(statement)

    if figure:
        return relative_u(figure)
    text = _("What is the relative standard uncertainty of the amount added?")
    question = Question("spike", text, {"0": _("Negligible, or counted elsewhere")}, "0.6 %")
    return entry.answers.read(question, relative_u)


def _divisor(statement: Statement) -> float:
    """What the spread of a settled statement is divided by, to give a standard uncertainty."""
    if statement.kind == "expanded":
        return statement.k or two_sided_factor(statement.probability or 0.95)
    if statement.kind == "limits":
        return float(SQUARED_DIVISORS[statement.distribution or ""] ** 0.5)
    if statement.kind == "standard":
        return 1
    raise Unreadable(_("Give a standard uncertainty, a U with its k, or limits."))


def _reference_material(entry: Entry, values: list[float], unit: str, figure: str) -> Change:
    def certified_figures(text: str) -> dict[str, float]:
        statement = read_statement(text)
        value = statement.value
        if value is None or statement.spread is None:
            raise Unreadable(_("Give the certified value with its uncertainty."))
        statement = figures.settled(entry, statement)
        assert statement.spread
        if statement.is_relative:
            share = figures.fraction_of(entry, statement.spread)
        else:
            share = figures.relative_size(entry, statement.spread, value)
        certified = value.in_unit(unit or value.unit)
        expanded = float(f"{share * certified:.12g}")
        if not (statement.is_relative or statement.spread.is_percentage):
            expanded = statement.spread.in_unit(unit or value.unit or statement.spread.unit)
        return {"certified": certified, "U": expanded, "k": _divisor(statement)}

    if figure:
        material = certified_figures(figure)
    else:
        text = _("What does the material's certificate print?")
        question = Question("certified", text, example="1.25 ± 0.05 (k = 2)")
        material = entry.answers.read(question, certified_figures)
    if not entry.is_factor or can_be_the_recovery(entry.quantity):
        return _recovery_from_a_material(entry, values, material)
    materials = [material | {"observations": values}]
    source = entry.typed_source("crm_bias", materials=materials, unit=unit, relative=True)
    change = Change([source], value=Amount(1), covers="bias")
    if entry.draft.budget.chosen.corrected_for_recovery is None:
        change.steps.append(lambda: change_settings(entry.draft, corrected_for_recovery=False))
    return change


def _recovery_from_a_material(
    entry: Entry, values: list[float], material: dict[str, float]
) -> Change:
    """The formula divides by this row, so each result over the certified value is a recovery."""
    certified = material["certified"]
    source = entry.typed_source(
        "recovery",
        recoveries=[float(f"{value / certified:.12g}") for value in values],
        u_spike=material["U"] / material["k"] / certified,
        corrected=True,
    )
    return Change([source], unit=_unit_of_a_recovery(entry), covers="bias")


def read_mean_recovery(entry: Entry, statement: Statement) -> Change:
    """Such as “95.2 %, s = 2.4 %, n = 6”, on a factor of 1 that stands for the bias."""
    draft, quantity, mean = entry.draft, entry.quantity, statement.value
    assert mean
    statement = figures.settled(entry, statement)
    assert statement.spread
    if not mean.is_percentage or not 20 < mean.number < 200:
        message = _("Paste the results themselves, or give the mean recovery in per cent.")
        raise Invalid(message)
    if statement.is_relative:
        size = figures.fraction_of(entry, statement.spread)
    else:  # beside a recovery, a figure in % is in percentage points
        size = float(f"{statement.spread.in_unit('%') / mean.number:.15g}")
    scatter = figures.source_of(entry, statement, size, relative=True)
    change = Change([scatter], covers="bias")
    if corrects(entry):
        if not can_become_a_term(draft, quantity):
            raise Invalid(_("Divide by the recovery in the formula, and enter it in that row."))
        change.steps.append(lambda: make_the_recovery(draft, quantity))
        change.value = mean
        return change
    bias = float(f"{abs(mean.number - 100) / 100:.12g}")
    label = _("Bias of a recovery of %s, not corrected") % str(mean)
    change.sources.append(
        entry.typed_source("standard", u=bias, relative=True, covers="bias", label=label)
    )
    change.steps.append(lambda: change_settings(draft, corrected_for_recovery=False))
    change.value = Amount(1)
    return change

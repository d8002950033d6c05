import math

import numpy as np
import pytest
from scipy import stats

from budgets.engine import evaluate
from budgets.engine.document import limits
from tests.engine.documents import (
    budget,
    findings_of,
    line,
    quantity,
    read_from,
    rectangular,
    replicates,
    result_of,
    single,
    standard,
)
from tests.engine.published import load_document

SOUND = budget(
    "y = c * V / m * f",
    quantity("c", reading={"curve": "c", "responses": [6.09, 6.11]}, unit="mg/L"),
    quantity("V", 50, rectangular(0.05), unit="mL"),
    quantity("m", 0.5, standard(0.0001), unit="g"),
    quantity(
        "f",
        1,
        replicates(s=0.02, n=60, covers="precision"),
        standard(0.01, covers="bias"),
    ),
    curves=[line(unit="mg/L")],
    unit="mg/kg",
    claimed={"relative_u": 0.022},
    correlations=[{"between": ["V", "m"], "r": 0.1}],
    specification={"lower": 200, "upper": 400, "rule": "guarded"},
    monte_carlo={"trials": "adaptive"},
)


def curve_of(x, response, scatter=lambda level: 0.01, **fields):
    y = [response(level) + scatter(level) * (-1) ** index for index, level in enumerate(x)]
    return {"name": "c", "x": x, "y": y} | fields


def weighted_by_replicates(count):
    return read_from(curve_of(sorted([1, 2, 3, 4] * count), lambda x: 2 * x, weights="1/s2"))


def low_standard_off_by(offset):
    x = [0.1, 0.1, 10, 10, 20, 20]
    weights = [1e-6, 1e-6, 1, 1, 1, 1]
    curve = curve_of(x, lambda level: level + offset * (level < 1), weights=weights)
    return read_from(curve, weight=1)


def two(equation, first, second, **fields):
    return budget(equation, quantity("a", 1, first), quantity("b", 1, second), **fields)


def with_a_step_of(u):
    return single(1, standard(1, covers="precision"), standard(u, covers="step"))


def guarded_within(upper):
    return single(1, standard(0.1), specification={"lower": 0, "upper": upper, "rule": "guarded"})


def root_of(value):
    return budget("y = sqrt(x)", quantity("x", value, standard(1)), monte_carlo={"trials": 10_000})


def read_as(value):
    document = read_from(line())
    document["quantities"][0]["value"] = value
    return document


def in_percent(equation):
    masses = quantity("a", 1, standard(0.1), unit="mg"), quantity("b", 1, unit="g")
    return budget(equation, *masses, unit="%")


def read_in_percent(curve):
    document = read_from(curve)
    document["quantities"][0]["unit"] = "%"
    return document


def celsius_plus(kelvins):
    temperatures = quantity("t", 25, standard(0.1), unit="°C"), quantity("d", kelvins, unit="K")
    return budget("y = t + d", *temperatures, unit="K")


def in_groups(means, *others, value=10, offsets=(-0.1, 0, 0.1), covers="precision"):
    groups = [[mean + offset for offset in offsets] for mean in means]
    return single(value, replicates(groups=groups, covers=covers), *others)


def with_recovery(equation, divisor, on, corrected=False, **fields):
    source = {"kind": "recovery", "recoveries": [0.88, 0.9, 0.92] * 2, "u_spike": 0.01}
    quantities = {
        "x": quantity("x", 5),
        "f": quantity("f", 1),
        "R": quantity("R", divisor, unit="%"),
    }
    quantities[on]["sources"] = [source | {"corrected": corrected}]
    return budget(equation, *quantities.values(), **fields)


def bias_on_a_factor(relative):
    rounds = [{"assigned": 0.05, "result": 0.047, "u_assigned": 0.001}]
    bias = {"kind": "proficiency", "rounds": rounds, "relative": relative}
    return budget("y = x * f", quantity("x", 0.05), quantity("f", 1, bias))


LOG_AXIS = curve_of([-1, -1, 0, 0, 1, 1], lambda x: 300 - 60 * x, lambda x: 0.1)
TRIPLICATES = sorted([1, 2, 3, 4, 5, 6] * 3)
SINGLES = list(range(1, 13))
FROM_ZERO = curve_of([0, 0, 1, 1, 2, 2, 3, 3], lambda x: 2 * x)
CORRELATED = {"correlations": [{"between": ["a", "b"], "r": 0.5}]}
SIMULATED = {"monte_carlo": {"trials": 200_000}}

# The code, its severity and place, a budget that earns it, and a close one that does not.
EXAMPLES = {
    "above the top standard": (
        "outside-curve warning quantities[0].reading",
        read_from(line(), [10.2]),
        read_from(line(), [10.1]),
    ),
    "below the lowest standard": (
        "outside-curve warning quantities[0].reading",
        read_from(line(), [2.0]),
        read_from(line(), [2.0], is_blank=True),
    ),
    "a blank above the top standard": (
        "outside-curve warning quantities[0].reading",
        read_from(line(), [11], is_blank=True),
        read_from(line(), None, standard_addition=True),
    ),
    "below the quantification limit": (
        "below-quantification-limit warning quantities[0].reading",
        read_from(FROM_ZERO, [0.05]),
        read_from(FROM_ZERO, [0.05], is_blank=True),
    ),
    "a curve with no quantification limit": (
        "below-quantification-limit warning quantities[0].reading",
        read_from({"name": "c", "x": [1, 2, 3], "y": [1, 3, 3.1]}, [2]),
        read_from({"name": "c", "x": [1, 2, 3], "y": [1, 2, 3.001]}, [2]),
    ),
    "a bent curve": (
        "lack-of-fit warning curves[0]",
        read_from(curve_of(SINGLES, lambda x: x - 0.01 * x * x)),
        read_from(curve_of(SINGLES, lambda x: x - 0.01 * x * x, fit="quadratic")),
    ),
    "a standard made up wrongly": (
        "lack-of-fit warning curves[0]",
        read_from(curve_of(TRIPLICATES, lambda x: 2 * x + 0.2 * (x == 2))),
        read_from(curve_of(TRIPLICATES, lambda x: 2 * x + 0.02 * (x == 2))),
    ),
    "stated uncertainties that are too small": (
        "lack-of-fit warning curves[0]",
        read_from(line(u_y=[0.005] * 10), u_response=0.01),
        read_from(line(u_y=[0.007] * 10), u_response=0.01),
    ),
    "a contaminated blank": (
        "lack-of-fit warning curves[0]",
        read_from(curve_of([0, *SINGLES], lambda x: x + 0.3 * (x == 0), fit="blank")),
        read_from(curve_of([0, *SINGLES], lambda x: x, fit="blank")),
    ),
    "poor read-back": (
        "poor-readback warning curves[0]",
        low_standard_off_by(0.021),
        low_standard_off_by(0.019),
    ),
    "scatter that grows": (
        "unequal-scatter warning curves[0]",
        read_from(curve_of(TRIPLICATES, lambda x: 2 * x, lambda x: 0.001 * x * x)),
        read_from(curve_of(TRIPLICATES, lambda x: 2 * x, lambda x: 0.001 * x * x, weights="1/x2")),
    ),
    "scatter that grows, without replicates": (
        "unequal-scatter warning curves[0]",
        read_from(curve_of(SINGLES, lambda x: x, lambda x: 0.0001 * x**3, fit="quadratic")),
        read_from(
            curve_of([1, 2, 3, 4, 9, 20, 50, 99], lambda x: x - x * x / 500, fit="quadratic")
        ),
    ),
    "weights from 9 replicates": (
        "weights-from-few-replicates warning curves[0].weights",
        weighted_by_replicates(9),
        weighted_by_replicates(20),
    ),
    "weights from 10 replicates": (
        "weights-from-few-replicates note curves[0].weights",
        weighted_by_replicates(10),
        read_from(line(weights="1/x")),
    ),
    "a value beside a reading": (
        "value-differs-from-reading warning quantities[0].value",
        read_as(3.1),
        read_as(3.001),
    ),
    # ISO 5725-2 gives 1.764 for five values at 1 %. Here G is 1.768 and 1.759.
    "an outlier": (
        "outlier warning quantities[0].sources[0]",
        single(None, replicates([10.01, 9.99, 10.01, 9.99, 10.145])),
        single(None, replicates([10.01, 9.99, 10.01, 9.99, 10.121])),
    ),
    "an outlier among responses": (
        "outlier warning quantities[0].reading.responses",
        read_from(line(), [6.101, 6.102, 6.101, 6.103, 6.4]),
        read_from(line(), [6.101, 6.101, 6.101, 6.101, 6.102]),
    ),
    "equal replicates": (
        "zero-scatter warning quantities[0].sources[0]",
        single(None, replicates([0.1] * 3)),
        single(None, replicates([0.1] * 3), {"kind": "resolution", "step": 0.1}),
    ),
    "a perfect curve": (
        "zero-scatter warning quantities[0].reading",
        read_from(curve_of(SINGLES, lambda x: 0.7 * x, lambda x: 0)),
        read_from(curve_of(SINGLES, lambda x: 0.7 * x, lambda x: 1e-6)),
    ),
    # k = 2 covers 90.8 % at 6 degrees of freedom and 91.4 % at 7.
    "few degrees of freedom": (
        "few-degrees-of-freedom warning coverage",
        single(1, standard(1, dof=6)),
        single(1, standard(1, dof=7)),
    ),
    "few degrees of freedom at k = 3": (
        "few-degrees-of-freedom warning coverage",
        single(1, standard(1, dof=2), coverage={"k": 3}),
        single(1, standard(1, dof=2), coverage={"probability": 0.95}),
    ),
    # u² = 4x²u² + 2u⁴ is 5 % above first order, in u, at x = 2.21u.
    "a square near zero": (
        "nonlinear warning equations",
        budget("y = x^2", quantity("x", 2.1, standard(1))),
        budget("y = x^2", quantity("x", 2.3, standard(1))),
    ),
    # A folded normal has 0.935 of the standard deviation at 1.55u, and 0.965 at 2u.
    "a kink": (
        "nonlinear warning equations",
        budget("y = abs(x)", quantity("x", 1.55, standard(1))),
        budget("y = abs(x)", quantity("x", 2, standard(1))),
    ),
    "a cube at zero": (
        "nonlinear warning equations",
        budget("y = x^3", quantity("x", 0, standard(1))),
        two("y = a / b", standard(0.3, shared="s"), standard(0.3, shared="s")),
    ),
    "the edge of the domain": ("nonlinear warning equations", root_of(0.5), root_of(10)),
    "a rectangle is no bell": (
        "monte-carlo-differs note monte_carlo",
        single(0, rectangular(1), **SIMULATED),
        single(0, standard(1), **SIMULATED),
    ),
    "trials outside the domain": (
        "monte-carlo-outside-domain warning monte_carlo",
        root_of(2),
        root_of(10),
    ),
    "a correlation with few degrees of freedom": (
        "correlated-dof warning correlations",
        two("y = a + b", standard(1, dof=9), standard(1), **CORRELATED),
        two("y = a + b", standard(1), standard(1), **CORRELATED),
    ),
    # The step gives 5.4 % and 4.6 % of the variance.
    "repeatability twice": (
        "repeatability-twice note quantities[0].sources[0]",
        with_a_step_of(0.24),
        with_a_step_of(0.22),
    ),
    "no precision": (
        "no-precision note quantities",
        single(1, standard(1, covers="step")),
        single(1, standard(1, covers="precision")),
    ),
    "no bias": (
        "no-bias note quantities",
        two("y = a", standard(1), standard(1, covers="bias")),
        two("y = a * b", standard(1), standard(1, covers="bias")),
    ),
    "a forgotten quantity": (
        "unused-quantity warning quantities[1]",
        two(["y = a", "z = b"], standard(1), standard(1)),
        two(["y = a + z", "z = b"], standard(1), standard(1)),
    ),
    "a claim": (
        "claim-differs warning claimed.U",
        single(1, standard(1), claimed={"U": 2.21}),
        single(1, standard(1), claimed={"U": 2.2, "u": 0.9}),
    ),
    "a claim on a quantity": (
        "claim-differs warning quantities[0].claimed.relative_u",
        budget([], quantity("y", 10, standard(1), claimed={"relative_u": 10})),
        budget([], quantity("y", 10, standard(1), claimed={"relative_u": 0.1})),
    ),
    "times 100": (
        "conversion-factor warning equations[0]",
        in_percent("y = a / b * 100"),
        in_percent("y = a / b * 25"),
    ),
    "a power of ten": (
        "conversion-factor warning equations[0]",
        in_percent("y = -1000 * a / b"),
        two("y = a / b * 10^-3", standard(1), standard(0.01)),
    ),
    "the Celsius offset added by hand": (
        "conversion-factor warning quantities[1]",
        celsius_plus(273.15),
        celsius_plus(0.2),
    ),
    "a curve without its unit": (
        "conversion-factor warning quantities[0].reading",
        read_in_percent(line()),
        read_in_percent(line(unit="g/kg")),
    ),
    "a relative uncertainty of zero": (
        "relative-of-zero warning quantities[0]",
        single(0, standard(0.01, relative=True)),
        single(0, standard(0.01, relative=True), standard(0.01)),
    ),
    # F is 12 and 10.1, and its critical value at 1 % on 2 and 6 degrees of freedom is 10.92.
    "days as groups": (
        "between-groups warning quantities[0].sources[0]",
        in_groups([9.8, 10, 10.2]),
        in_groups([9.816, 10, 10.184]),
    ),
    "days in duplicate, and duplicates of different samples": (
        "between-groups warning quantities[0].sources[0]",
        in_groups([9, 10, 11], offsets=(-0.1, 0.1)),
        in_groups([7, 10, 13], offsets=(-0.1, 0.1)),
    ),
    "groups that give the value are one material": (
        "between-groups warning quantities[0].sources[0]",
        in_groups([5, 10, 15], value=None),
        in_groups([5, 10, 15], value=None, covers="step"),
    ),
    "days that a control chart covers": (
        "between-groups warning quantities[0].sources[0]",
        in_groups([9, 10, 11], standard(0.1, covers="precision")),
        in_groups([9, 10, 11], standard(0.9, covers="precision")),
    ),
    "responses of two solutions": (
        "unlike-responses warning quantities[0].reading.responses",
        read_from(line(), [5.3, 6.9]),
        read_from(line(), [5.4, 6.8]),
    ),
    "responses of a blank": (
        "unlike-responses warning quantities[0].reading.responses",
        read_from(line(weights="1/x"), [0.05, 0.15], is_blank=True),
        read_from(line(weights="1/x"), [0.09, 0.11], is_blank=True),
    ),
    "potentials of two solutions": (
        "unlike-responses warning quantities[0].reading.responses",
        read_from(LOG_AXIS, [291, 309]),
        read_from(LOG_AXIS, [298, 302]),
    ),
    "weights on a log axis": (
        "unsuited-weights warning curves[0].weights",
        read_from(LOG_AXIS | {"weights": "1/x2"}, [290]),
        read_from(FROM_ZERO | {"weights": "1/x2"}, [3]),
    ),
    "an absolute bias on a factor": (
        "absolute-on-factor warning quantities[1].sources[0]",
        bias_on_a_factor(relative=False),
        bias_on_a_factor(relative=True),
    ),
    "below its own range": (
        "outside-range warning range",
        single(0.99, standard(0.1), range={"lower": 1}),
        single(1, standard(0.1), range={"lower": 1}),
    ),
    "above its own range": (
        "outside-range warning range",
        single(0.31, standard(0.1), range={"upper": 0.3}),
        single(0.1 + 0.2, standard(0.1), range={"upper": 0.3}),
    ),
    "errors that cancel to nothing": (
        "zero-uncertainty warning quantities",
        two("y = a / b", standard(0.3, shared="s"), standard(0.3, shared="s")),
        two("y = a / b", standard(0.3, shared="s"), standard(0.3)),
    ),
    "a certificate's probability as its k": (
        "unusual-k warning quantities[0].sources[0]",
        single(1, {"kind": "expanded", "U": 1, "k": 95}),
        single(1, {"kind": "expanded", "U": 1, "k": 12.71}),
    ),
    "a probability as the result's k": (
        "unusual-k warning coverage",
        single(1, standard(1), coverage={"k": 0.95}),
        single(1, standard(1), coverage={"k": 1}),
    ),
    "few degrees of freedom at k = 1.96": (
        "few-degrees-of-freedom warning coverage",
        single(1, standard(1, dof=2), coverage={"k": 1.96}),
        single(1, standard(1, dof=2), coverage={"k": 1}),
    ),
    "a recovery that is corrected for, and counted as a bias": (
        "recovery-twice warning quantities[2].sources[0]",
        with_recovery("y = x * f / R", 90, on="R", corrected_for_recovery=True),
        with_recovery("y = x * f / R", 100, on="R"),
    ),
    "a recovery that is corrected for twice": (
        "recovery-twice warning quantities[1].sources[0]",
        with_recovery("y = x * f / R", 90, on="f", corrected=True),
        with_recovery("y = x * f / R", 78, on="f", corrected=True),
    ),
    "guard bands that overlap": (
        "nothing-acceptable warning specification",
        guarded_within(0.39),
        guarded_within(0.41),
    ),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_finding_fires_where_it_is_earned(name):
    expected, faulty, _sound = EXAMPLES[name]
    [finding] = findings_of(faulty, expected.split()[0])
    assert f"{finding.code} {finding.severity} {finding.where}" == expected


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_finding_stays_quiet_just_short_of_that(name):
    expected, _faulty, sound = EXAMPLES[name]
    assert findings_of(sound, expected.split()[0]) == []


def test_a_sound_budget_has_no_findings_at_all():
    assert result_of(SOUND).findings == []


def test_an_adaptive_run_that_reaches_the_limit_says_so(monkeypatch):
    monkeypatch.setattr(limits, "TRIALS", 80_000)
    document = single(1, standard(0.9, dof=3), monte_carlo={"trials": "adaptive"})
    [finding] = findings_of(document, "monte-carlo-unsettled")
    assert finding.severity == "note"
    assert "80000" in finding.message


def test_a_kink_at_zero_is_said_to_lower_u_to_that_of_a_half_normal():
    [finding] = findings_of(budget("y = abs(x)", quantity("x", 0, standard(1))), "nonlinear")
    assert f"about {math.sqrt(1 - 2 / math.pi):.1f}." in finding.message


def test_second_order_terms_give_the_u_printed_for_the_end_gauge():
    [finding] = findings_of(load_document("propagation/gum-h1"), "nonlinear")
    assert "about 34" in finding.message


def test_the_overlap_of_repeatabilities_is_stated():
    assert (
        "20 % of the variance" in findings_of(with_a_step_of(0.5), "repeatability-twice")[0].message
    )


def test_sound_curves_seldom_raise_an_alarm():
    """The levels of the tests add up to 1.2 %."""
    random, x = np.random.default_rng(1), np.repeat([1.0, 2, 3, 4, 5], 3)
    alarms = 0
    for _curve in range(400):
        curve = {"name": "c", "x": x.tolist(), "y": random.normal(2 * x, 0.02).tolist()}
        alarms += any(f.severity == "warning" for f in result_of(read_from(curve)).findings)
    assert alarms <= stats.binom.ppf(0.999, 400, 0.012)


def test_an_excluded_outlier_is_no_longer_one():
    source = replicates([1.01, 0.99, 1.01, 0.99, 2], excluded=[{"index": 4, "reason": "Spilt"}])
    assert findings_of(single(None, source), "outlier") == []


def test_warnings_come_before_notes():
    document = single(
        0, rectangular(1), **SIMULATED, specification=guarded_within(1)["specification"]
    )
    severities = [finding.severity for finding in result_of(document).findings]
    assert severities == ["warning", "note", "note", "note"]


def test_an_answer_goes_with_the_finding_of_its_code_and_subject():
    document = budget(
        "y = a",
        *(quantity(symbol, 1, standard(0.1)) for symbol in "abc"),
        answers=[
            {"code": "unused-quantity", "subject": "c", "text": "Kept for the record."},
            {"code": "no-bias", "text": "The method defines the measurand."},
        ],
    )
    assert [(f.code, f.subject, f.answer) for f in result_of(document).findings] == [
        ("unused-quantity", "b", None),
        ("unused-quantity", "c", "Kept for the record."),
        ("no-precision", "", None),
        ("no-bias", "", "The method defines the measurand."),
    ]


def test_a_source_judged_negligible_closes_the_note_on_what_it_covers():
    negligible = [{"label": "Recovery", "reason": "Nothing is digested.", "covers": "bias"}]
    findings = result_of(single(1, standard(1), negligible=negligible)).findings
    assert [finding.code for finding in findings] == ["no-precision"]


def test_a_document_that_lists_undecided_sources_is_said_to_be_unfinished():
    def codes(document):
        return {finding.code for finding in evaluate(document).findings}

    nickel = load_document("papers/nickel")
    assert codes(nickel | {"undecided": ["Digestion"]}) - codes(nickel) == {"unfinished"}

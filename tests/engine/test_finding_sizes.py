"""An answer covers a warning as it was and after a small edit, but not one that has grown."""

import pytest

from tests.engine.documents import (
    budget,
    findings_of,
    line,
    quantity,
    read_from,
    replicates,
    single,
    standard,
)
from tests.engine.test_findings import FROM_ZERO, SINGLES, TRIPLICATES, curve_of, in_groups, read_as


def read_at(x, curve=None):
    return read_from(curve or line(), None, value=x, count=1)


def bent_by(bend):
    return read_from(curve_of(SINGLES, lambda x: x - bend * x * x))


def low_standard_off_by(offset):
    x, weights = [0.1, 0.1, 10, 10, 20, 20], [1e-6, 1e-6, 1, 1, 1, 1]
    curve = curve_of(x, lambda level: level + offset * (level < 1), weights=weights)
    return read_from(curve, weight=1)


def scatter_as_power(power):
    return read_from(curve_of(TRIPLICATES, lambda x: 2 * x, lambda x: 0.001 * x**power))


def with_last(value):
    return single(None, replicates([10.01, 9.99, 10.01, 9.99, value]))


def claiming(u):
    return single(1, standard(0.1), claimed={"u": u})


def with_control(step):
    control = {"observations": [10 + step, 10 - step] * 5}
    return single(10, standard(0.1), performance={"controls": [control]})


def recovering(mean):
    recoveries = [mean - 0.01, mean, mean + 0.01] * 2
    return single(1, {"kind": "recovery", "recoveries": recoveries, "u_spike": 0.005})


def with_levels(value):
    levels = [{"mean": 10, "s": 0.2, "n": 8}, {"mean": 100, "s": 1, "n": 8}]
    return single(value, {"kind": "levels", "levels": levels, "averaged": 1})


def square_at(value):
    return budget("y = x^2", quantity("x", value, standard(1)))


def with_dof(dof):
    return single(1, standard(1, dof=dof))


# The code, the budget as a function of one figure, and that figure: as answered, after a small
# edit, and after edits that must reopen the warning.
EDITS = [
    ("outside-curve", read_at, 5.25, 5.3, [5.5, 7.75, 0.95]),
    ("outside-curve", read_at, 5.001, 5.02, [6]),
    ("outside-curve", read_at, 0.95, 0.94, [0.45, 5.05]),
    ("below-quantification-limit", lambda x: read_at(x, FROM_ZERO), 0.06, 0.059, [0.02]),
    ("value-differs-from-reading", read_as, 3.1, 3.101, [3.5, 2.9]),
    ("lack-of-fit", bent_by, 0.01, 0.0102, [0.02]),
    ("poor-readback", low_standard_off_by, 0.025, 0.026, [0.06]),
    ("unequal-scatter", scatter_as_power, 2, 2.05, [4]),
    ("outlier", with_last, 10.2, 10.21, [11, 102, 9.8]),
    ("claim-differs", claiming, 0.112, 0.114, [0.2, 0.088]),
    ("too-optimistic", with_control, 0.3, 0.31, [0.6]),
    ("recovery-not-corrected", recovering, 0.9, 0.898, [0.7, 1.1]),
    ("outside-levels", with_levels, 250, 255, [2500, 1]),
    ("nonlinear", square_at, 2.1, 2.05, [0.5, 0]),
    ("between-groups", lambda d: in_groups([10 - d, 10, 10 + d]), 0.3, 0.31, [1]),
    ("unlike-responses", lambda y: read_from(line(), [5, y]), 7, 7.1, [9]),
    (
        "outside-range",
        lambda y: single(y, range={"lower": 1, "upper": 2}),
        2.1,
        2.12,
        [2.3, 3.1, 0.9],
    ),
    ("few-degrees-of-freedom", with_dof, 6, 5.8, [2]),
]


def answered(document, finding):
    answer = {"code": finding.code, "subject": finding.subject, "size": finding.size}
    return document | {"answers": [answer | {"text": "Accepted"}]}


@pytest.mark.parametrize(("code", "make", "first", "nearby", "worse"), EDITS)
def test_a_warning_reopens_only_when_it_has_grown_or_turned(code, make, first, nearby, worse):
    (finding,) = findings_of(make(first), code)

    def answer_at(figure):
        (again,) = findings_of(answered(make(figure), finding), code)
        return again.answer

    assert answer_at(first) == answer_at(nearby) == "Accepted"
    assert [answer_at(figure) for figure in worse] == [None] * len(worse)


@pytest.mark.parametrize("code", ["outside-curve", "lack-of-fit", "outlier"])
def test_a_size_does_not_depend_on_the_units(code):
    def size_at(scale):
        y = [scale * (x - 0.01 * x * x) for x in SINGLES]
        curve = {"name": "c", "x": [x / scale for x in SINGLES], "y": y}
        responses = [scale * response for response in (12.01, 11.99, 12.01, 11.99, 12.5)]
        (finding,) = findings_of(read_from(curve, responses), code)
        return finding.size

    assert size_at(1000) == pytest.approx(size_at(1))


def test_one_answer_can_cover_findings_on_opposite_sides():
    document = single(1, standard(0.1), claimed={"u": 0.05, "U": 0.3})
    largest = max(findings_of(document, "claim-differs"), key=lambda finding: abs(finding.size))
    again = findings_of(answered(document, largest), "claim-differs")
    assert [finding.answer for finding in again] == ["Accepted", "Accepted"]

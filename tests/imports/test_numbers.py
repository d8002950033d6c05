import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from budgets.imports.numbers import Unreadable, read_number, shift_decimal, write_number


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("0.25", 0.25),
        ("0,25", 0.25),
        ("0,250", 0.25),
        ("1.234", 1.234),
        ("1234,567", 1234.567),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("１２．５", 12.5),
        ("0。5", 0.5),
        ("−0.003", -0.003),
        (" .5 ", 0.5),
        ("2,1E-04", 0.00021),
        ("2.1×10⁻⁴", 0.00021),
        ("2.1 x 10^-4", 0.00021),
    ],
)
def test_a_number_is_read_as_it_is_typed(text, number):
    assert read_number(text) == number


@pytest.mark.parametrize(
    "text", ["nan", "inf", "1e999", "1e-400", "10²", "<0.005", "1,2,3", "1_000", "5 mg", "--1", "½"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(Unreadable):
        read_number(text)


def test_a_comma_before_three_digits_is_asked_about():
    with pytest.raises(Unreadable, match=r"1\.234 or 1234"):
        read_number("1,234")
    assert (read_number("1,234", ","), read_number("1,234", ".")) == (1.234, 1234)


@settings(derandomize=True)
@given(st.floats(1e-100, 1e100), st.sampled_from([1, -1]))
def test_a_written_number_reads_back_exactly(size, sign):
    assert read_number(write_number(sign * size)) == sign * size


def test_a_percentage_becomes_a_fraction_without_noise():
    assert shift_decimal(0.7, -2) == 0.007

"""A comma or a space between digits: a decimal mark, a thousands mark, or the end of a number."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from budgets.imports.choices import FileChoices
from budgets.imports.files import open_file
from budgets.imports.names import level_in_name
from budgets.imports.numbers import Unreadable, read_number
from budgets.imports.sample_table import SampleTable
from budgets.imports.series import read_series, sheet_of_text
from budgets.imports.understanding import read_file
from tests.imports.pastes import read_pasted, values


def points(text, decimal=None):
    return [(point["x"], point["value"]) for point in read_pasted(text, "columns", decimal)[0]]


def entries(text, *columns, decimal=None):
    found = read_series(sheet_of_text(text), columns, decimal=decimal)
    return [[entry[name] for name in columns] for entry in found]


def results(text):
    table = SampleTable.of(sheet_of_text(text))
    samples = table.samples({1: "id", 2: "result"}, {"result": "mg/L"}, None)
    return {sample["id"]: sample["result"] for sample in samples}


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("1230，1290", [1230, 1290]),
        ("１２３０，１２９０，", [1230, 1290]),
        ("1230﹐1290", [1230, 1290]),
        ("1230, 1290", [1230, 1290]),
        ("1230 ,1290", [1230, 1290]),
        ("1230、1290", [1230, 1290]),
        ("1230；1290", [1230, 1290]),
        ("1230,1290,1310", [1230, 1290, 1310]),
        ("718，720，722", [718, 720, 722]),
        ("98，102", [98, 102]),
        ("99.5,100\n101,102", [99.5, 100, 101, 102]),
        ("980 1020 995", [980, 1020, 995]),
        ("10,1", [10.1]),
        ("0,5 0,6", [0.5, 0.6]),
        ("0,5，0,6", [0.5, 0.6]),
        ("45,67\n45,71\n45,02", [45.67, 45.71, 45.02]),
        ("45,67; 45,71", [45.67, 45.71]),
        ("1230,1290\t1228,4", [1230.129, 1228.4]),
        ("1.230,5", [1230.5]),
        ("1,522,367\n1,518,904", [1522367, 1518904]),
        ("1\u202f230\n1\u202f290", [1230, 1290]),
        ("2.1 × 10⁻⁴\n2.2 × 10⁻⁴", [0.00021, 0.00022]),
        ("波长：283.3\n10.1\n10.2", [10.1, 10.2]),
    ],
)
def test_what_has_one_reading_raises_no_question(text, numbers):
    assert values(text) == numbers


@pytest.mark.parametrize(
    "text",
    [
        "1230,1290",
        "1230,9290",
        "98,97",
        "98,102.5",
        "1230,1290 1310",
        "1230,1290, 1310",
        "1230,1290；1310",
        "1230,1290\t1250,1300",
        "718,720,722\n719,721,723",
        "10，1",
        "1，230",
        "0，5 0，6",
        "10,1,10,3",
        "10.1,10,3,10.2",
        "10.11\n10，12\n10.13",
        "1 230",
        "1 230 1 290",
        "1\xa0230 1\xa0290",
    ],
)
def test_one_number_or_several_is_asked(text):
    with pytest.raises(Unreadable, match="one number or several"):
        values(text)


@pytest.mark.parametrize(
    ("text", "decimal", "numbers"),
    [
        ("1230,1290", ",", [1230.129]),
        ("1230,1290", ".", [1230, 1290]),
        ("1230,1290", "separated", [1230, 1290]),
        ("1230，1290", ",", [1230, 1290]),
        ("102,105", ",", [102.105]),
        ("102,105", ".", [102105]),
        ("102,105", "separated", [102, 105]),
        ("102，105", ".", [102, 105]),
        ("1，230", ".", [1230]),
        ("10，1", "separated", [10, 1]),
        ("718 720 722", "separated", [718, 720, 722]),
        ("718\xa0720", ".", [718720]),
    ],
)
def test_the_answer_is_obeyed(text, decimal, numbers):
    assert values(text, decimal) == numbers


@pytest.mark.parametrize(
    ("text", "decimal"),
    [
        ("10，1", ","),
        ("10，1\t10，2", ","),
        ("10.1\n10,3", "."),
        ("102,105\t101,103", "separated"),
        ("718\xa0720\xa0722", None),
        ("718 720; 722 725", None),
        ("①10.1 ②10.3", None),
        ("①10.1\n10.3", None),
        ("l230\n1290", None),
        ("测定值：10.1\n10.2\n10.3", None),
        ("4\t5.1\n5\t5.2\n6\t5.0", None),
    ],
)
def test_no_reading_is_made_up_or_lost(text, decimal):
    with pytest.raises(Unreadable):
        values(text, decimal)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.integers(20, 900_000),
    st.lists(st.integers(0, 20), min_size=2, max_size=6),
    st.integers(0, 3),
    st.sampled_from([",", "，", ", ", "， ", " ", "\xa0", "、", ";", "；", "\t", "\n"]),
)
def test_replicates_are_read_as_they_were_meant_or_asked_about(level, steps, places, separator):
    texts = [f"{level * (100 + step) / 100 / 10**places:.{places}f}" for step in steps]
    try:
        found = values(separator.join(texts))
    except Unreadable:
        assert separator in (",", " ", "\xa0")
    else:
        assert found == [float(text) for text in texts]


def test_pairs_with_commas():
    readings, _headings = read_pasted("98，97\n102，105", "groups", None)
    assert [(r["group"], r["value"]) for r in readings] == [(1, 98), (1, 97), (2, 102), (2, 105)]
    with pytest.raises(Unreadable, match="one number or several"):
        read_pasted("98,97\n102,105", "groups", None)


@pytest.mark.parametrize(
    ("text", "decimal"),
    [
        ("0，0\n1，250.5\n2，500", None),
        ("0,0\n1,250.5\n2,500", "separated"),
        ("0,0 0\n1,0 250,5\n2,0 500", None),
        ("0.0,0\n1,250.5\n2,500", None),
    ],
)
def test_a_curve_with_commas(text, decimal):
    assert points(text, decimal) == [(0, 0), (1, 250.5), (2, 500)]


@pytest.mark.parametrize(
    "text", ["1 1230,1290\n2 2450,2470", "0，5 0，028\n1，0 0，055", "0,5,0,028", "0,15\n1,6250"]
)
def test_a_doubtful_curve_is_asked_about(text):
    with pytest.raises(Unreadable, match="one number or several"):
        points(text)


@pytest.mark.parametrize("text", ["1230，1290", "0，5", "1230,1290", "718,720,722", "①5"])
def test_a_single_field_takes_no_list_for_a_number(text):
    with pytest.raises(Unreadable):
        read_number(text)


@pytest.mark.parametrize(
    ("text", "number"), [("98,97", 98.97), ("100,1234", 100.1234), ("１，２３４．５", 1234.5)]
)
def test_a_single_field_still_takes_commas(text, number):
    assert read_number(text) == number


@pytest.mark.parametrize("separator", ["，", "、", "；", "， "])
def test_a_series_takes_chinese_punctuation(separator):
    text = f"2026-03-05{separator}98{separator}97\n2026-03-06{separator}102{separator}105"
    assert entries(text, "first", "second") == [[98, 97], [102, 105]]


@pytest.mark.parametrize(
    "text", ["1230，1290", "1230,1290\n1250,1300", "10，1\n10.2", "10，1\t\n10.2\t", "ND\n2.5\n2.4"]
)
def test_a_control_series_makes_up_and_loses_no_result(text):
    with pytest.raises(Unreadable):
        entries(text, "value")


def test_a_series_keeps_a_first_result_in_full_width_digits():
    assert entries("２５\n26", "value") == [[25], [26]]


def test_three_row_numbers_are_not_the_first_of_each_pair():
    with pytest.raises(Unreadable, match="Columns of numbers: 1"):
        entries("1\t2.51\n2\t2.55\n3\t2.5", "first", "second")


@pytest.mark.parametrize("cell", ["1230，1290", "O.52"])
def test_a_faulty_first_sample_is_neither_a_number_nor_a_heading(cell):
    assert results(f"A\t{cell}\nB\t0.5") == {"A": cell, "B": 0.5}


@pytest.mark.parametrize(
    "text",
    [
        "A\t1230,1290\nB\t1250,1300",
        "Blank 0.01\nWell 2 0.31",
        "Blank 0.01\nWell 2 ND",
        "A 980\nB 1 230",
        "A，0，52",
    ],
)
def test_samples_whose_cells_are_in_doubt_are_refused(text):
    with pytest.raises(Unreadable):
        results(text)


def test_typed_samples_keep_their_decimal_commas_and_names():
    assert results("2,4-D 0,52mg/L\nB2，0,3") == {"2,4-D": 0.52, "B2": 0.3}


def test_a_file_asks_about_a_cell_that_may_hold_two_readings():
    content = b"Sample;Response\nA;1230,1290\n"
    asked = read_file(content)
    assert (asked.rows, [question.field for question in asked.questions]) == ([], ["decimal"])
    assert read_file(content, FileChoices(decimal=",")).rows[0].response == 1230.129


@pytest.mark.parametrize("decimal", [None, ",", "."])
def test_a_file_has_no_full_width_decimal_mark(decimal):
    understood = read_file("Sample,Response\nA,1230，1290\n".encode(), FileChoices(decimal=decimal))
    assert understood.rows == []
    assert "Row 2, column B" in str(understood.errors[0])


def test_a_comma_before_a_headings_unit_does_not_cut_a_column_of_decimal_commas():
    sheet = open_file(b"Result, mg/L\n0,52\n1,31\n").sheet(None)
    assert [list(line.values) for line in sheet.lines] == [["Result, mg/L"], ["0,52"], ["1,31"]]


def test_no_level_is_proposed_from_a_name_with_a_full_width_comma():
    assert level_in_name("Std 1，5 ppm", "mg/L") is None

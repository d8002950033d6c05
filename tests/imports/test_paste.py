import pytest

from budgets.imports.numbers import Unreadable
from budgets.imports.readings import as_text, layout_of
from tests.imports.pastes import read_pasted, values


def points(text, layout="columns"):
    return [(reading["x"], reading["value"]) for reading in read_pasted(text, layout, None)[0]]


@pytest.mark.parametrize(
    "text",
    [
        "20.5\n21.6\n-0.2",
        "20,5\r\n21,6\r\n-0,2\r\n",
        "\ufeffAu (ng/g)\n\n20.5\n\n21.6\n−0.2\n\n",
        "测定值\n２０．５\n２１．６\n－０．２",
        "20.5\t21.6\t-0.2",
        "20.5, 21.6, -0.2",
        "20.5,21.6,-0.2",
        "20.5，21.6，-0.2",
        "20.5、21.6、-0.2",
        "20,5; 21,6; -0,2",
        "20.5 21.6\n-0.2",
        "197Au\n20.5\n21.6\n-0.2",
        '"20,5"\n"21,6"\n"-0,2"',
    ],
)
def test_a_series_reads_the_same_however_it_is_written(text):
    assert values(text) == [20.5, 21.6, -0.2]


@pytest.mark.parametrize(
    "text",
    [
        "c\tA1\tA2\n1\t0.054\t0.055\n2\t0.107\t\n",
        "\t1\t0,054\t0,055\n\t2\t\t0,107",
        "1 0.054\n1 0.055\n2 0.107",
        "conc,abs\n1,0.054\n1,0.055\n2,0.107",
        "1;0,054\n1;0,055\n2;0,107",
    ],
)
def test_a_curve_reads_the_same_however_it_is_written(text):
    assert points(text) == [(1, 0.054), (1, 0.055), (2, 0.107)]


def test_standards_may_run_across():
    assert points("c\t1\t2\nA\t0.054\t0.107\nA\t0.055", "rows") == [
        (1, 0.054),
        (1, 0.055),
        (2, 0.107),
    ]


def test_standards_that_seem_to_run_across_are_asked_about():
    with pytest.raises(Unreadable, match="across the first row"):
        points("1\t2\t3\t4\n0.1\t0.2\t0.3\t0.4")


def test_a_heading_is_reported_so_that_none_is_passed_over_unseen():
    assert read_pasted("Ni (%)\n1.5\n1.6", "series", None)[1] == ["Ni (%)"]


@pytest.mark.parametrize(
    "cell", ["<0.005", "ND", "n.d.", "未检出", "OVER", "#DIV/0!", "-", "O.054", "0.05l"]
)
@pytest.mark.parametrize("line", [1, 2])
def test_a_cell_without_a_number_is_neither_zero_nor_a_heading(cell, line):
    lines = ["0.1", "0.2"]
    lines.insert(line - 1, cell)
    with pytest.raises(Unreadable, match=f"Line {line}, column 1"):
        values("\n".join(lines))


def test_an_ambiguous_comma_is_asked_about_and_then_obeyed():
    text = "1,234\n1,250"
    with pytest.raises(Unreadable, match=r"Line 1.*Choose the decimal mark"):
        values(text)
    assert (values(text, ","), values(text, ".")) == ([1.234, 1.25], [1234, 1250])


def test_other_cells_may_settle_a_comma():
    assert values("1,234\n0,98") == [1.234, 0.98]
    assert values("1,234\n1,250.5") == [1234, 1250.5]


@pytest.mark.parametrize(
    "text", ["0.98\n1,234", "0,98\n1.234", "0,5\n0.6", "718 720 722", "718,720,722\n", "1,2,3"]
)
def test_what_can_be_read_in_two_ways_is_never_guessed(text):
    with pytest.raises(Unreadable):
        values(text)


@pytest.mark.parametrize("text", ["1\t20.5\n2\t21.6\n3\t20.2", "1\t2\t3\n20.5\t21.6\t20.2"])
def test_row_numbers_are_not_taken_for_readings(text):
    with pytest.raises(Unreadable, match="row numbers"):
        values(text)


def test_a_standard_without_its_concentration_is_refused():
    with pytest.raises(Unreadable, match="Line 2"):
        points("1\t0.1\t0.11\n\t0.2\t0.21\n3\t0.3\t0.31")


@pytest.mark.parametrize(
    ("layout", "text"),
    [
        ("series", "1234\n1e-30"),
        ("groups", "1.3\t1.4\n0.5\t0.6\t0.7"),
        ("columns", "1\t0.1\n2\t0.2"),
        ("weights", "1\t0.1\t4\n2\t0.2\t1"),
        ("u_y", "1\t0.1\t0.01\n2\t0.2\t0.02"),
        ("u_xy", "1\t0.1\t0.2\t0.01\n2\t0.2\t0.3\t0.02"),
    ],
)
def test_stored_readings_are_shown_as_text_that_reads_back(layout, text):
    readings, _headings = read_pasted(text, layout, None)
    assert (layout_of(readings), as_text(readings)) == (layout, text)


@pytest.mark.parametrize("headings", ["y\tx", "Absorbance\tConc. (mg/L)"])
def test_a_curve_whose_headings_put_the_responses_first_is_refused(headings):
    with pytest.raises(Unreadable, match="responses first"):
        read_pasted(f"{headings}\n0.1\t1\n0.2\t2\n0.3\t3", "columns", None)


@pytest.mark.parametrize(
    ("layout", "text"),
    [
        ("columns", "1\t0\t15\n2\t1\t6250\n3\t2\t12400\n4\t5\t31000"),
        ("columns", "0\t15\t22.5\n1\t6250\t1.2\n2\t12400\t0.9\n5\t31000\t0.7"),
        (
            "columns",
            "c\tA1\tA2\tMean\n1\t0.10\t0.12\t0.11\n2\t0.20\t0.22\t0.21\n3\t0.3\t0.32\t0.31",
        ),
        ("series", "0.5012\t0.178\n0.4998\t0.181"),
        ("series", "Mass\tResult\n0.5012\t0.48\n0.4998\t0.51"),
        ("series", "1\t6250\n2\t6310"),
    ],
)
def test_columns_of_other_things_are_not_pooled_as_replicates(layout, text):
    with pytest.raises(Unreadable, match="replicates of one thing"):
        read_pasted(text, layout, None)


@pytest.mark.parametrize(
    "heading", ["Day 1\tDay 2", "Analyst A\tAnalyst B", "第一次\t第二次", "Results"]
)
def test_columns_of_replicates_are_pooled(heading):
    assert values(f"{heading}\n10.1\t10.4\n10.2\t10.5") == [10.1, 10.4, 10.2, 10.5]

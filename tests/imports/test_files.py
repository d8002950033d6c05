import io
import zipfile
from datetime import date, datetime
from pathlib import Path

import pytest

from budgets.imports.dates import read_date
from budgets.imports.figures import read_figure
from budgets.imports.files import open_file
from budgets.imports.problems import Fault, Place, Undecided
from budgets.imports.sheets import Cell
from tests.imports import large
from tests.imports.exports import read, refusal, table, workbook


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("井水", name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *((name, "gb18030") for name in ("井水", "镉", "铅 μg", "µ")),
        *((name, "cp1252") for name in ("Größe", "µg", "été", "Añejo 5 °C")),
    ],
)
def test_text_is_decoded_as_it_was_saved(name, encoding):
    assert table(f"Sample,Conc\n{name},2\n".encode(encoding), "sample") == [(name,)]


def test_an_unclear_encoding_is_asked_about():
    content = "Sample,Conc\nПроба,2\n".encode("cp1251")
    [question] = read(content).questions
    assert ("cp1251", "cp1251: Проба,2") in question.options
    assert table(content, "sample", encoding="cp1251") == [("Проба",)]


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Conc\r007,1234.5\r",
        'Sample,Conc\n="007","1,234.5" \n',
        "Lead, March\nSample;Conc\n007;1.234,5\n;\n",
        "sep=;\r\nSample;Conc\r\n007;1 234,5\r\n",
        "Sample\tConc\n007\t1234,5\n",
        "Sample   Conc\n007      1234.5\n",
    ],
)
def test_separators_and_line_ends_do_not_matter(text):
    assert table(text, "sample concentration") == [("007", 1234.5)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n,,\n", "empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x01", "not a CSV"),
        (b"<html><table>", "web page"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        (b'Sample,Conc\n"A,1\nB,2\n', "Row 2: A quotation mark"),
        (b"Sample  DF  Conc\nA  1  2\nB     3\n", "Row 3: The columns are aligned"),
    ],
)
def test_what_is_no_table_is_refused(content, message):
    assert message in refusal(content)


@pytest.mark.parametrize("name", large.TOO_LARGE)
def test_the_limits_are_named(name):
    assert name.split(",")[0] in refusal(large.TOO_LARGE[name]())


def test_a_million_empty_rows_count_for_nothing():
    assert table(large.million_empty_rows(), "sample concentration") == [("A", 1.5)]


def test_a_workbook_that_declares_too_few_rows_is_read_to_its_end():
    content = large.with_sheet(lambda xml: xml.replace(b'ref="A1:B2"', b'ref="A1:A1"'))
    assert table(content, "concentration") == [(1.5,)]


def test_xml_entities_are_not_expanded():
    declaration = b'<!DOCTYPE w [<!ENTITY v "1.5">]><worksheet'
    content = large.with_sheet(
        lambda xml: xml.replace(b"1.5", b"&v;").replace(b"<worksheet", declaration)
    )
    assert "damaged" in refusal(content)


def test_another_kind_of_archive_is_refused():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("content.xml", "<a/>")
    assert "save it as XLSX" in refusal(content.getvalue())


def test_cells_are_read_as_they_are_shown():
    def show(sheet):
        sheet["A2"].number_format, sheet["B2"].number_format = "00000", "0.0%"

    content = workbook({"S": [["Sample", "Content (%)"], [71, 0.007], ["B", "#DIV/0!"]]}, show)
    assert table(content, "sample concentration state") == [
        ("00071", 0.7, "ok"),
        ("B", None, "missing"),
    ]


@pytest.mark.parametrize(
    ("value", "message"),
    [("=1+1", "no stored result"), (datetime(2024, 5, 1), "not a number"), (True, "not a number")],
)
def test_a_formula_without_result_a_date_and_a_truth_value_are_no_numbers(value, message):
    found = refusal(workbook({"S": [["Sample", "Conc"], ["A", value]]}))
    assert found.startswith("Sheet “S”, row 2, column B")
    assert message in found


def test_an_old_workbook_keeps_its_types_and_errors():
    content = Path(__file__).with_name("samples.xls").read_bytes()
    assert open_file(content).container == "xls"
    assert table(content, "sample concentration state date") == [
        ("00071", 0.25, "ok", date(2024, 3, 4)),
        ("井水", None, "missing", None),
    ]


def cell(text):
    return Cell(text, Place("Flasks", 4, 28))


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-25", "2024-03-25T10:00:00Z", "2024/3/25 1:05", "2024年3月25日", "20240325"),
        *("25.03.2024", "25/03/24", "3/25/2024 1:05:00 PM", "25-Mar-24", "25. März 2024"),
        "March 25, 2024",
    ],
)
def test_dates_that_can_be_read_in_one_way(text):
    assert read_date(cell(text)) == date(2024, 3, 25)


def test_a_single_cell_raises_its_question_or_fault_with_its_place():
    with pytest.raises(Undecided, match="Sheet “Flasks”, row 4, column AB: Is “1,234”"):
        read_figure(cell("1,234"))
    with pytest.raises(Undecided, match="Which date"):
        read_date(cell("24.03.25"))
    with pytest.raises(Fault, match="not a date"):
        read_date(cell("31.02.2024"))
    with pytest.raises(Fault, match="chosen order"):
        read_date(cell("25/03/2024"), "mdy")


def test_text_with_three_digits_after_a_point_is_asked_about_in_a_workbook():
    content = workbook({"S": [["Sample", "Conc", "Dilution"], ["A", 1.5, "1.000"]]})
    assert [question.field for question in read(content).questions] == ["decimal"]
    assert table(content, "concentration dilution", decimal=",") == [(1.5, 1000)]


def test_the_decimal_mark_does_not_touch_a_number_shown_as_a_percentage():
    def show(sheet):
        sheet["B2"].number_format = "0.000%"

    content = workbook({"S": [["Sample", "Conc"], ["A", 0.01234]]}, show)
    assert table(content, "concentration unit", decimal=",") == [(1.234, "%")]

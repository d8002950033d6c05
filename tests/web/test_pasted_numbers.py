"""What the pages say back about pasted numbers, and what they store."""

import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from budgets.forms.pasting import PasteForm
from budgets.forms.register import read_register
from budgets.imports.choices import FileChoices
from budgets.models import Run, Source
from tests.drafts import start, url
from tests.pages import fault_beside, fill, page_text, parse, save, text_of
from tests.signing import issue

pytestmark = pytest.mark.one_database


def said_back(web, text, purpose="responses", **choices):
    fields = {f"paste-{name}": value for name, value in {"text": text, **choices}.items()}
    return text_of(parse(web.post(url("paste") + f"?purpose={purpose}&prefix=paste", fields)))


def test_responses_are_listed_and_their_commas_explained(web):
    said = said_back(web, "1230，1290")
    assert "2 readings" in said
    assert "Commas are taken to separate numbers. 1230; 1290" in said
    assert "“10,1” is taken as the one number 10.1." in said_back(web, "10,1")
    assert "taken" not in said_back(web, "10.1\n10.2")


def test_a_question_about_commas_is_answered_in_the_box(web):
    address = url("record-new", "runs") + "?kind=replicates"
    typed = {"title": "Areas", "paste__text": "102,105\n101,103"}
    assert "one number or several?" in page_text(fill(web, address, **typed))
    assert not Run.objects.exists()
    save(web, address, **typed, paste__decimal="separated")
    assert [reading["value"] for reading in Run.objects.get().readings] == [102, 105, 101, 103]


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("5%,25%", [5, 25]),
        ("98%,102%", [98, 102]),
        ("92.5％、97.1％", [92.5, 97.1]),
        ("92,5 %\n-0,5 %", [92.5, -0.5]),
        ("0.95、97%", []),
        ("0.95,97%", []),
        ("-0.005\n0.3%", []),
    ],
)
def test_a_per_cent_sign_ends_its_number_and_is_on_all_or_none(text, numbers):
    understood = PasteForm({"text": text}, purpose="replicates").understood
    assert [reading["value"] for reading in understood.readings] == numbers
    assert bool(understood.fault) == (not numbers)


def test_a_workbooks_numbers_do_not_depend_on_the_chosen_decimal_mark(
    web, nickel, user_with, quick_reports
):
    issue(nickel, user_with)
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Sample", "rho (µg/mL)"])
    book.active.append(["A", 1.234])
    book.save(content)
    upload = SimpleUploadedFile("day.xlsx", content.getvalue())
    evaluated = fill(web, url("budget-samples", nickel), file=upload, decimal=",")
    # 1.234 µg/mL × 100 mL / 0.25 g = 0.049 %; as 1234 it would be above the range.
    assert "0.049 ± 0.004" in page_text(evaluated)


@pytest.mark.parametrize("cell", ["100，5", "1000,1010"])
def test_the_register_takes_no_doubtful_volume(db, cell):
    def register(volume):
        text = f"code;kind;nominal_ml;tolerance_ml\nF1;flask;{volume};1\n"
        return read_register(text.encode(), FileChoices())

    assert register("100,5").entries
    assert not register(cell).entries


def test_a_typed_table_of_a_source_takes_the_answer_about_its_decimal_mark(web):
    budget = start(web, "top_down", level="2.5", unit="mg/kg")
    address = url("source-new", budget.quantities.first(), "proficiency")
    typed = {"layout": "u_assigned", "table": "2,512\t2,480\t1,015"}
    assert fault_beside(fill(web, address, **typed), "table")
    save(web, address, **typed, decimal=",")
    [entry] = Source.objects.get(kind="proficiency").figures["rounds"]
    assert sorted(entry.values()) == [1.015, 2.48, 2.512]

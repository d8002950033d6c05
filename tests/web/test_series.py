"""Quality-control series as records."""

import re
from datetime import datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from budgets.models import Run
from budgets.models.series_rules import faults_of_entries
from tests.drafts import url
from tests.imports import exports
from tests.pages import fault_beside, fill, form_values, page_text, save, send

CONTROL = "Date\tResult\n2025-01-06\t10,1\n2025-02-03\t9,8\n2025-03-03\t10,4\n"


def new(kind):
    return url("record-new", "runs") + f"?kind={kind}"


def record(web, kind, text, layout=None, **fields):
    fields = {"title": kind.title(), "unit": "mg/L", "paste__text": text} | fields
    save(web, new(kind), **fields | ({"paste__layout": layout} if layout else {}))
    return Run.objects.latest("id")


@pytest.mark.parametrize(
    ("kind", "layout", "text", "first"),
    [
        ("control", None, CONTROL, {"date": "2025-01-06", "value": 10.1}),
        (
            "control",
            None,
            "2025年1月6日 10.1\n2025年1月7日 9.9",
            {"date": "2025-01-06", "value": 10.1},
        ),
        ("duplicates", None, "1.30 1.3\n1.3 0.9", {"first": 1.3, "second": 1.3}),
        (
            "duplicates",
            None,
            "Sample\tA\tB\n412\t1.5\t1.3\n417\t1.3\t0.9",
            {"label": "412", "first": 1.5, "second": 1.3},
        ),
        (
            "proficiency",
            "s_R_percent",
            "25/03/2025\tRound A\t81\t83\t10 %\t31",
            {"date": "2025-03-25", "label": "Round A", "assigned": 81, "result": 83}
            | {"s_R_percent": 10, "labs": 31},
        ),
        ("recovery", "percent", "95%\n98%", {"percent": 95}),
        ("recovery", "spike", "1.0\t2.9\t2", {"unspiked": 1, "spiked": 2.9, "added": 2}),
        (
            "sampling",
            None,
            "A\t1\t2\t3\t5\nB\t2\t3\t4\t7",
            {"label": "A", "s1a1": 1, "s1a2": 2, "s2a1": 3, "s2a2": 5},
        ),
    ],
)
def test_a_pasted_series_is_stored_shown_and_saved_again_unchanged(web, kind, layout, text, first):
    run = record(web, kind, text, layout)
    assert run.entries[0] == first
    assert b'<svg class="chart"' in web.get(url("record", "runs", run)).content
    save(web, url("record-edit", "runs", run))
    assert Run.objects.get().entries == run.entries


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("control", "10.1\n9.8", "Put the date"),
        ("control", "2025-01-06\t10.1\t0.4", "Columns of numbers: 2"),
        ("control", "2025-01-06\t10.1\n2025-01-07\t<0.5", "Row 2, column B"),
        ("control", "2025-01-06\t10.1\n\t9.9\n2025-01-08\t9.8", "Give every row a date"),
        ("control", "03/04/2025\t10.1", "Choose the order"),
        ("control", "2025-01-06\t1,234", "Choose the decimal mark"),
        ("control", "2025-01-06\t10.1 µg/L", "has a unit"),
        ("sampling", "1\t2\t3\t4\n2\t3\t4", "Row 2, column D"),
        ("proficiency", "Our result\tAssigned\ts\tLabs\n83\t81\t8\t31", "not where this layout"),
        ("proficiency", "Assigned\tResult\tsR %\tLabs\n81\t83\t10\t31", "looks like a percentage"),
        ("proficiency", "81\t83\t8\t0", "Entry 1, Laboratories: This must be above 0"),
        ("recovery", "1\t88\t90\t92", "Columns of numbers: 4"),
        ("recovery", "0.95\n0.98", "in per cent"),
        ("recovery", "95\n0.92\n97", "Entry 2"),
        ("control", "Date\tResult (µg/L)\n2025-01-06\t10.1", "not in the unit"),
        ("control", "Date\tResult\n\tµg/L\n2025-01-06\t10.1", "not in the unit"),
        ("control", "2925-01-06\t10.1", "in the future"),
        ("sampling", "S1A1\tS2A1\tS1A2\tS2A2\n1\t2\t3\t4", "not where this layout"),
        ("duplicates", "", "Paste or type"),
    ],
)
def test_a_doubtful_table_is_refused_by_place_and_kept(web, kind, text, words):
    response = fill(web, new(kind), title="T", unit="mg/L", paste__text=text)
    assert words in fault_beside(response, "paste-text")
    assert form_values(response)["paste-text"].split() == text.split()
    assert not Run.objects.exists()


def test_the_preview_shows_what_is_understood(web):
    response = web.post(url("series-paste", "control"), {"paste-text": CONTROL})
    assert "2025-02-03" in response.text
    assert "9.8" in response.text


def test_an_exclusion_stays_with_its_result_as_the_series_grows(web):
    run = record(web, "control", CONTROL, **{"paste-out-2025-02-03_9.8_1": "Wrong vial"})
    save(
        web,
        url("record-edit", "runs", run),
        paste__text="2024-12-02\t9.8\n" + CONTROL[12:].replace(",", "."),
    )
    reasons = [entry.get("excluded") for entry in Run.objects.get().entries]
    assert reasons == [None, None, "Wrong vial", None]


def test_a_file_adds_its_new_entries_once_they_have_been_seen(web):
    address = url("record-edit", "runs", record(web, "control", CONTROL))
    rows = [["Date", "mg/L"], [datetime(2025, 3, 3), 10.4], [datetime(2025, 4, 7), 9.875]]
    seen = fill(web, address, file=SimpleUploadedFile("qc.xlsx", exports.workbook({"QC": rows})))
    assert "Entries in the file: 2, of them new: 1" in page_text(seen)
    assert len(Run.objects.get().entries) == 3
    assert send(web, address, form_values(seen)).status_code == 302
    assert [entry["value"] for entry in Run.objects.get().entries] == [10.1, 9.8, 10.4, 9.875]


@pytest.mark.parametrize(
    ("readings", "where"),
    [
        ("text", "readings"),
        ([{"date": "2025-01-06", "value": 1, "typo": 2}], "readings"),
        ([{"date": "20250106", "value": 1}], "readings[0].date"),
        ([{"date": "2025-01-06", "value": True}], "readings[0].value"),
        ([{"date": "2025-01-06", "value": float("nan")}], "readings[0].value"),
        ([{"date": "2025-01-06", "value": 1, "label": "a\tb"}], "readings[0].label"),
    ],
)
def test_entries_from_a_program_are_checked_too(readings, where):
    assert [problem.where for problem in faults_of_entries("control", readings)] == [where]


@pytest.mark.parametrize(
    ("kind", "layout", "text"),
    [
        ("proficiency", "u_assigned", "Assigned\tResult\tU (k=2)\n81\t83\t3"),
        ("recovery", "spike", "Unspiked (µg/L)\tSpiked (µg/L)\tAdded (mg/L)\n1\t5.8\t5"),
    ],
)
def test_a_heading_that_contradicts_the_layout_is_refused(web, kind, layout, text):
    response = fill(web, new(kind), title="T", paste__text=text, paste__layout=layout)
    assert "column C" in fault_beside(response, "paste-text")


@pytest.mark.parametrize("text", ["88, 90, 92, 89", "88%，90%，92%，89%", "88\t90\t92\t89"])
def test_spikes_may_stand_on_one_line(web, text):
    run = record(web, "recovery", text)
    assert [entry["percent"] for entry in run.entries] == [88, 90, 92, 89]


def test_an_exclusion_outlives_a_correction_of_its_date_but_not_of_its_value(web):
    run = record(web, "control", CONTROL, **{"paste-out-2025-02-03_9.8_1": "Wrong vial"})
    address, text = url("record-edit", "runs", run), CONTROL.replace(",", ".")
    save(web, address, paste__text=text.replace("02-03", "02-04"))
    assert Run.objects.get().entries[1] == {
        "date": "2025-02-04",
        "value": 9.8,
        "excluded": "Wrong vial",
    }
    save(web, address, paste__text=text.replace("02-03\t9.8", "02-04\t10.2"))
    assert Run.objects.get().entries[1] == {"date": "2025-02-04", "value": 10.2}


def test_a_conflict_lists_only_the_entries_that_would_be_lost(web):
    address = url("record-edit", "runs", record(web, "control", CONTROL))
    opened, text = form_values(web.get(address)), CONTROL.replace(",", ".")
    save(web, address, paste__text=text + "2025-04-01\t9.91")
    page = page_text(send(web, address, opened, paste__text=text + "2025-04-02\t10.3"))
    assert re.search(r"Saved entries that your box lacks\W*2025-04-01 9\.91", page)

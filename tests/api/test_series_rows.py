"""Saving a series stores and audits only the entries that differ."""

import json
import random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from budgets.models import AuditEntry, Run, SeriesEntry
from budgets.services import series_storage
from budgets.services.record_kinds.series_edits import edits_between, kept_pairs, undone
from budgets.services.record_kinds.series_history import editors_of_entries, entries_differ
from budgets.services.recording import records
from budgets.services.refusals import Conflict
from tests.api.lims import answer, places
from tests.drafts import url
from tests.pages import form_values, page_text, parse, save, text_of

A, B, C, D = ({"date": f"2025-01-0{day}", "value": 10 + day} for day in (1, 2, 3, 4))
FEBRUARY = {"date": "2025-02-01", "value": 9.5}


@pytest.fixture
def route(lims):
    return f"runs/{lims.create('runs', kind='control', title='C', readings=[A, B, C])['id']}/"


def last_changes():
    return AuditEntry.objects.filter(kind="seriesentry").first().changes


def row_ids():
    return set(SeriesEntry.objects.values_list("pk", flat=True))


def test_numbers_come_back_as_they_were_spelt(lims):
    figures = [10, 10.0, 0, 0.0, -0.0, 0.1 + 0.2, 2**53 + 1, 10**99, 6e23, 5e-324]
    readings = [{"first": figure, "second": 1.5} for figure in figures]
    created = lims.create("runs", kind="duplicates", title="D", readings=readings)
    assert json.dumps(created["readings"]) == json.dumps(readings)
    assert json.dumps(lims.read("runs/")["results"][0]["readings"]) == json.dumps(readings)


@pytest.mark.parametrize(
    ("readings", "changes", "kept"),
    [
        ([A, B, C, D], [["readings[3]", None, D]], 3),
        ([D, A, B, C], [["readings[0]", None, D]], 3),
        ([A, D, B, C], [["readings[1]", None, D]], 3),
        ([B, C], [["readings[0]", A, None]], 2),
        ([B, C, A], [["readings[0]", A, None], ["readings[2]", None, A]], 2),
        (
            [B | {"excluded": "Spilt"}, C],
            [["readings[0]", A, None], ["readings[0]", B, B | {"excluded": "Spilt"}]],
            1,
        ),
    ],
)
def test_only_the_difference_is_stored_and_audited(lims, route, readings, changes, kept):
    before, tag = row_ids(), lims.get(route).headers["ETag"]
    saved = answer(lims.patch(route, {"readings": readings}, **{"If-Match": tag}))
    assert saved["readings"] == readings
    assert last_changes() == changes
    assert len(before & row_ids()) == kept
    assert AuditEntry.objects.first().owner == f"run:{saved['id']}"
    assert Run.objects.get().version == 2
    assert lims.patch(route, {"readings": [A]}, **{"If-Match": tag}).status_code == 412


def test_the_same_entries_are_no_change_and_none_are_refused(lims, route):
    answer(lims.patch(route, {"readings": [A, B, C | {"value": 13.0}]}))
    assert places(lims.patch(route, {"readings": []})) == ["readings"]
    assert places(lims.patch(route, {"readings": [A, B | {"value": "1"}]})) == ["readings[1].value"]
    assert Run.objects.get().version == 1


def test_a_new_entry_counts_as_a_change_of_the_run(lims, route):
    since = f"runs/?changed_since={timezone.now():%Y-%m-%dT%H:%M:%S.%fZ}"
    assert lims.ids(since) == []
    answer(lims.patch(route, {"readings": [A, B, C, D]}))
    assert len(lims.ids(since)) == 1


def test_a_save_from_an_older_copy_stores_no_entry(lims, route, analyst):
    older = Run.objects.get()
    older.entries.append(FEBRUARY)
    answer(lims.patch(route, {"readings": [A, B, C, D]}))
    with pytest.raises(Conflict):
        records.save_record(record=older, user=analyst)
    assert Run.objects.get().entries == [A, B, C, D]


def test_the_page_stores_the_difference_and_the_trail_shows_it(web, route):
    address = url("record-edit", "runs", Run.objects.get())
    text = form_values(web.get(address))["paste-text"]
    save(web, address, paste__text=text.replace("\t12", "\t12.5") + "\n2025-01-04\t14")
    assert repr([entry["value"] for entry in Run.objects.get().entries]) == "[11, 12.5, 13, 14.0]"
    assert (
        "Entry 2: Date 2025-01-02; Result 12 → Date 2025-01-02; Result 12.5"
        "Entry 4: – → Date 2025-01-04; Result 14.0"
    ) in page_text(web.get(url("audit"), {"kind": "seriesentry"}))


def test_a_deleted_series_leaves_its_entries_in_the_trail(lims, route):
    assert lims.send("DELETE", route).status_code == 204
    assert [old for _place, old, _new in last_changes()] == [A, B, C]
    assert not row_ids()


def test_a_full_gap_between_two_entries_keeps_the_order(lims, route, monkeypatch):
    monkeypatch.setattr(series_storage, "_SPACING", 2)
    readings = [A, B, C]
    for value in range(5):
        readings.insert(-1, D | {"value": value})
        readings.append(FEBRUARY)
        assert answer(lims.patch(route, {"readings": readings}))["readings"] == readings
        assert len(last_changes()) == 2


def test_lists_of_runs_take_no_query_for_each(lims, web, route):
    def queries():
        with CaptureQueriesContext(connection) as made:
            lims.read("runs/")
            web.get(url("records", "runs"))
        return sum("budgets_seriesentry" in query["sql"] for query in made)

    lims.create("runs", kind="recovery", title="R", readings=[{"percent": 98}])
    assert queries() == 2
    rows = parse(web.get(url("records", "runs"))).findall(".//tbody/tr")
    assert [text_of(row[-1]) for row in rows] == ["1", "3"]


def test_the_history_follows_the_period(route, user_with):
    run, since, january = Run.objects.get(), timezone.now(), [["", "2025-01-31"]]

    def save_as(role, entries):
        run.entries = entries
        records.save_record(record=run, user=user_with(role))
        return entries_differ(run, january, since)

    assert not save_as("approver", [FEBRUARY, C, A, B])  # a period is taken in order of date
    assert entries_differ(run, None, since)
    assert save_as("reviewer", [FEBRUARY, C, B])
    assert not save_as("administrator", [A, B, C, FEBRUARY])
    editors = {user_with("reviewer").pk, user_with("administrator").pk}
    assert editors_of_entries(run, january, since) == editors
    assert editors_of_entries(run, january, None) == {*editors, user_with("analyst").pk}


def test_any_edits_can_be_undone():
    chance = random.Random(1)
    pool = [{"label": label, "percent": percent} for label in "abc" for percent in (95, 98)]
    for _ in range(2000):
        old, new = (chance.choices(pool, k=chance.randrange(9)) for _ in range(2))
        assert undone(new, edits_between(old, new, kept_pairs(old, new))) == old


def test_repeated_figures_are_not_taken_for_edits():
    old = [{"percent": percent} for percent in random.Random(1).choices(range(95, 100), k=300)]
    new = [*old[:20], *old[21:], {"percent": 90}]
    assert len(edits_between(old, new, kept_pairs(old, new))) == 2

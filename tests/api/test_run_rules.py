"""The rules for a run are the same on its page and in the API."""

import pytest
from django.core.exceptions import ValidationError

from budgets.models import Run
from tests.api.lims import DAYS_RUN, answer, places
from tests.drafts import url
from tests.pages import fault_beside, fill, save

pytestmark = pytest.mark.one_database

LINE = {"slope": 2, "intercept": 0, "s": 0.1, "n": 5, "x_mean": 3, "sxx": 10}
RESULTS = [{"date": "2025-01-06", "value": 10}, {"date": "2025-01-07", "value": 11}]


def new(kind):
    return url("record-new", "runs") + f"?kind={kind}"


def messages(response):
    return {error["where"]: error["message"] for error in answer(response, 400)["errors"]}


@pytest.mark.parametrize(
    ("kind", "readings", "where", "pasted", "start"),
    [
        ("replicates", [{"value": 1.5}], "readings", {"paste__text": "1.5"}, ""),
        (
            "calibration",
            [{"x": 1, "value": 2, "weight": 1}, {"x": 2, "value": 4, "weight": 0}],
            "readings[1].weight",
            {"paste__text": "1\t2\t1\n2\t4\t0", "paste__layout": "weights"},
            "Reading 2: ",
        ),
        (
            "recovery",
            [{"percent": 95}, {"percent": 0.9}],
            "readings[1].percent",
            {"paste__text": "95\n0.9"},
            "Entry 2, Recovery, %: ",
        ),
    ],
)
def test_faulty_figures_get_one_message(web, lims, kind, readings, where, pasted, start):
    said = messages(lims.post("runs/", {"kind": kind, "title": "T", "readings": readings}))
    assert list(said) == [where]
    page = fill(web, new(kind), title="T", **pasted)
    assert fault_beside(page, "paste-text").startswith(start + said[where])
    assert not Run.objects.exists()


def test_a_faulty_summary_is_refused_at_its_figure(web, lims):
    line = LINE | {"sxx": -1}
    said = messages(lims.post("runs/", DAYS_RUN | {"readings": [], "summary": line}))
    page = fill(web, new("calibration"), title="T", printed="on", **line)
    assert said == {"summary.sxx": fault_beside(page, "sxx")}


def test_a_certified_value_needs_a_unit_that_converts(web, lims):
    value = {"analyte": "Ni", "value": 10, "unit": "mg/L", "stated_as": "limits", "spread": 1}
    [value] = lims.create("reference-materials", code="R", name="R", values=[value])["values"]
    fields = {"title": "T", "certified_value": value["id"]}
    for unit, where in (("g", "certified_value"), ("bananas", "unit")):
        sent = fields | {"kind": "control", "readings": RESULTS, "unit": unit}
        page = fill(web, new("control"), **fields, unit=unit, paste__text="2025-01-06\t10")
        assert messages(lims.post("runs/", sent)) == {where: fault_beside(page, where)}


def test_a_field_of_another_kind_is_refused_and_not_offered(web, lims):
    series = {"kind": "control", "title": "T", "readings": RESULTS, "robust": True}
    assert places(lims.post("runs/", series)) == ["robust"]
    save(web, new("control"), title="T", paste__text="2025-01-06\t10", robust="on")
    assert not Run.objects.get().robust


def test_old_faulty_readings_do_not_bar_a_new_title(web, lims):
    run = Run.objects.create(kind="replicates", title="T", readings=[{"value": 1.5}])
    assert answer(lims.patch(f"runs/{run.pk}/", {"title": "U"}))["title"] == "U"
    save(web, url("record-edit", "runs", run), title="V")
    assert places(lims.patch(f"runs/{run.pk}/", {"readings": [{"value": 2.5}]})) == ["readings"]
    assert fault_beside(fill(web, url("record-edit", "runs", run), paste__text="2.5"), "paste-text")


@pytest.mark.parametrize(
    ("kind", "readings"),
    [
        ("replicates", [{"value": 1}, {"value": 2}, {"value": 9, "excluded": "Long. " * 100}]),
        # Pasted, the first column would be taken for row numbers.
        ("replicates", [{"value": v, "group": 5 * g} for g in (1, 2, 3) for v in (g, g + 0.1)]),
        ("control", [RESULTS[0] | {"label": " A  1", "excluded": "Two  spaces "}, RESULTS[1]]),
    ],
)
def test_the_page_keeps_what_the_api_accepted(web, lims, kind, readings):
    created = lims.create("runs", kind=kind, title="T", readings=readings)
    save(web, url("record-edit", "runs", created["id"]), title="U")
    assert lims.read(f"runs/{created['id']}/")["readings"] == readings


def test_cleaning_the_model_is_all_that_it_takes(db):
    run = Run(kind="replicates", title="T", readings=[{"value": 1}, {"value": "2"}], robust=True)
    with pytest.raises(ValidationError) as refusal:
        run.full_clean()
    assert list(refusal.value.message_dict) == ["robust", "readings[1].value"]
    run.robust, run.readings = False, [{"value": 1, "group": None}, {"value": 2}]
    run.full_clean()
    assert repr(run.readings) == "[{'value': 1.0}, {'value': 2.0}]"

from urllib.parse import quote

import pytest
from django.utils import timezone

from budgets.api.openapi.examples import REQUESTS
from budgets.models import Certificate, Glassware, ReferenceMaterial, Run, Submission
from budgets.services.signing import approval
from tests.api.lims import DAYS_POINTS, DAYS_RUN, answer, approve, places
from tests.signing import submit

BALANCE = {"code": "B-1", "kind": "balance", "name": "Balance"}
FLASK = {"code": "F-1", "kind": "flask", "nominal_ml": 100, "tolerance_ml": 0.1}
VALUE = {"analyte": "Ni", "value": 1000, "unit": "µg/mL", "spread": 4, "k": 2}
MATERIAL = {"code": "Ni-1000", "name": "Stock", "values": [VALUE]}
FIGURES = {"number": "C-1", "issued_on": "2020-01-01", "expanded_u": 0.3, "k": 2, "unit": "mg"}


def replicates(*readings):
    return {"kind": "replicates", "title": "R", "readings": list(readings)}


def standards(*readings):
    return DAYS_RUN | {"readings": [*DAYS_RUN["readings"], *readings]}


@pytest.mark.parametrize(
    "kind", ["methods", "instruments", "glassware", "reference-materials", "runs"]
)
def test_a_record_is_created_found_changed_retired_and_deleted(lims, kind):
    fields = next(iter(REQUESTS[f"{kind.replace('-', '_')}_create"].values()))
    response = lims.post(f"{kind}/", fields | {"external_id": "X/1"})
    created = answer(response, 201)
    route = f"{kind}/{created['id']}/"
    assert response.headers["Location"].endswith(route)
    assert all(created[name] == sent for name, sent in fields.items() if name != "values")
    assert lims.read(f"{kind}/?external_id=X/1")["results"] == [created]
    assert lims.ids(f"{kind}/?external_id=X") == []

    answer(lims.patch(route, {"notes": "Checked", "retired": True}))
    assert (lims.ids(f"{kind}/?status=retired"), lims.ids(f"{kind}/?status=active")) == (
        [created["id"]],
        [],
    )
    [entry] = lims.read("audit/?action=changed&user=analyst")["results"]
    assert {"field": "notes", "old": "", "new": "Checked"} in entry["changes"]
    assert lims.send("DELETE", route).status_code == 204
    assert lims.get(route).status_code == 404


FAULTS = [
    ("methods", {"name": "A", "analite": "Pb"}, "analite"),
    ("methods", {"name": "A", "id": 7}, "id"),
    ("methods", {"name": "A\0"}, "name"),
    ("methods", {"name": "\ud800"}, "name"),
    ("methods", {"name": 5}, "name"),
    ("methods", {"name": "A", "retired": "no"}, "retired"),
    ("methods", {}, "name"),
    ("instruments", BALANCE | {"readability_mg": "0.1"}, "readability_mg"),
    ("instruments", BALANCE | {"readability_mg": True}, "readability_mg"),
    ("instruments", BALANCE | {"readability_mg": float("inf")}, "readability_mg"),
    ("instruments", BALANCE | {"readability_mg": 10**400}, "readability_mg"),
    ("instruments", BALANCE | {"readability_mg": 0}, "readability_mg"),
    ("instruments", BALANCE | {"kind": "other", "readability_mg": 1}, "readability_mg"),
    ("glassware", FLASK | {"tolerance_ml": 100}, "tolerance_ml"),
    ("glassware", FLASK | {"tolerance_ml": 0}, "tolerance_ml"),
    ("glassware", FLASK | {"filling_s_ml": 0.01, "filling_count": 2.5}, "filling_count"),
    ("glassware", {"code": "F", "kind": "flask", "nominal_ml": 77}, "tolerance_ml"),
    ("certificates", FIGURES, "instrument"),
    ("certificates", FIGURES | {"instrument": 999}, "instrument"),
    ("reference-materials", MATERIAL | {"values": []}, "values"),
    ("reference-materials", MATERIAL | {"values": [VALUE, VALUE | {"k": None}]}, "values[1].k"),
    ("reference-materials", MATERIAL | {"values": [VALUE | {"n": 6}]}, "values[0].n"),
    ("reference-materials", MATERIAL | {"values": [VALUE, VALUE | {"U": 6}]}, "values[1].U"),
    ("runs", replicates(), "readings"),
    ("runs", replicates({"value": 1}), "readings"),
    ("runs", replicates({"value": 1}, {"value": "2"}), "readings[1].value"),
    ("runs", replicates({"value": 1}, {"value": 2, "x": 1}), "readings[1].x"),
    ("runs", replicates({"value": 1}, {"value": 2, "group": 1}), "readings[1].group"),
    ("runs", replicates(*({"value": g, "group": g} for g in (1, 1, 2, 2, 1))), "readings"),
    ("runs", standards({"value": 1}), "readings[4].x"),
    ("runs", standards({"x": 5, "value": 1, "weight": 2}), "readings[4].weight"),
    ("runs", standards({"x": 5, "value": 1, "excluded": " "}), "readings[4].excluded"),
    ("runs", DAYS_RUN | {"unit": "bananas"}, "unit"),
    ("runs", DAYS_RUN | {"robust": True}, "robust"),
    ("runs", DAYS_RUN | {"summary": {}}, "summary"),
    ("runs", {"kind": "duplicates", "title": "D", "readings": [{"first": 1}]}, "readings"),
]


def test_a_faulty_record_is_refused_at_its_place_and_nothing_is_stored(lims):
    entries = lims.read("audit/")["count"]
    for kind, fields, where in FAULTS:
        assert places(lims.post(f"{kind}/", fields)) == [where], fields
    assert lims.read("audit/")["count"] == entries


def test_codes_lots_and_external_ids_are_not_given_twice(lims):
    lims.create("instruments", **BALANCE, external_id="1")
    assert places(lims.post("instruments/", BALANCE)) == ["code"]
    other = lims.create("instruments", **BALANCE | {"code": "B-2"})
    taken = lims.patch(f"instruments/{other['id']}/", {"external_id": "1"})
    assert places(taken, 409) == ["external_id"]
    lims.create("reference-materials", **MATERIAL, external_id="1")
    assert b"already recorded" in lims.post("reference-materials/", MATERIAL).content


def test_a_tolerance_is_looked_up_and_is_questioned_when_the_size_changes(lims):
    described = {"code": "F", "kind": "flask", "standard": "ISO 1042", "accuracy_class": "A"}
    flask = lims.create("glassware", **described, nominal_ml=100)
    assert (flask["tolerance_ml"], flask["tolerance_confirmed"]) == (0.1, False)
    route = f"glassware/{flask['id']}/"
    assert places(lims.patch(route, {"nominal_ml": 1000})) == ["tolerance_ml"]
    assert (
        answer(lims.patch(route, {"nominal_ml": 1000, "tolerance_ml": 0.4}))["nominal_ml"] == 1000
    )


def test_a_certificate_is_checked_as_on_its_page(lims):
    item = {"instrument": lims.create("instruments", **BALANCE)["id"]}
    assert places(lims.post("certificates/", FIGURES | item | {"k": None})) == ["k"]
    assert places(lims.post("certificates/", FIGURES | item | {"unit": "mL"})) == ["unit"]
    first = lims.create("certificates", **FIGURES, **item)
    renewal = FIGURES | item | {"issued_on": "2021-01-01", "unit": "g"}
    assert places(lims.post("certificates/", renewal | {"issued_on": None})) == ["issued_on"]
    assert places(lims.post("certificates/", renewal)) == ["checked"]
    second = lims.create("certificates", **renewal, checked=True)
    assert lims.read(f"instruments/{item['instrument']}/")["certificate"] == second["id"]
    other = lims.create("instruments", **BALANCE | {"code": "B-2"})
    moved = lims.patch(f"certificates/{first['id']}/", {"instrument": other["id"]})
    assert places(moved) == ["instrument"]


def test_a_scan_is_attached_and_comes_back_named_for_what_it_is(lims):
    route = f"reference-materials/{lims.create('reference-materials', **MATERIAL)['id']}/scan/"
    assert places(lims.get(route), 404)
    assert places(lims.send("PUT", route, b"<html>")) == ["request"]
    assert answer(lims.send("PUT", f"{route}?name=lot.html", b"%PDF-1"))["scan_name"] == "lot.html"
    response = lims.get(route)
    assert (response.getvalue(), response.headers["Content-Type"]) == (b"%PDF-1", "application/pdf")
    assert 'filename="lot.pdf"' in response.headers["Content-Disposition"]


def test_a_change_to_a_certified_value_is_a_change_to_its_material(lims):
    material = lims.create("reference-materials", **MATERIAL | {"values": [VALUE, VALUE]})
    route = f"reference-materials/{material['id']}/"
    assert lims.ids("reference-materials/?analyte=Ni") == [material["id"]]
    tag = lims.get(route).headers["ETag"]
    since = f"reference-materials/?changed_since={quote(timezone.now().isoformat())}"
    assert lims.ids(since) == []
    lims.send("DELETE", f"certified-values/{material['values'][0]['id']}/")
    assert lims.ids(since) == [material["id"]]
    assert places(lims.patch(route, {"lot": "2"}, if_match=tag), 412)
    assert places(lims.patch(route, {"values": [VALUE]})) == ["values"]
    assert ReferenceMaterial.objects.get().values.count() == 1


def test_runs_are_stored_as_the_engine_reads_them(lims):
    def stored(fields):
        return Run.objects.get(pk=lims.create("runs", **fields)["id"])

    assert stored(DAYS_RUN).document_fields() == DAYS_POINTS
    grouped = replicates(*({"value": v, "group": v // 10} for v in (11, 12, 21, 22)))
    assert stored(grouped).document_fields() == {"groups": [[11, 12], [21, 22]]}
    line = {"slope": 2, "intercept": 0, "s": 0.1, "n": 5, "x_mean": 3, "sxx": 10}
    assert stored(DAYS_RUN | {"readings": [], "summary": line}).summary == line
    pairs = [{"date": "2025-06-03", "first": 1.1, "second": 1.2}]
    assert stored({"kind": "duplicates", "title": "D", "readings": pairs}).entries == pairs


def test_a_run_keeps_its_kind_and_imported_samples_are_read_only(lims):
    route = f"runs/{lims.create('runs', **DAYS_RUN)['id']}/"
    assert places(lims.patch(route, {"kind": "replicates"})) == ["kind"]
    Run.objects.update(kind="samples")
    assert places(lims.patch(route, {"unit": "mg/L"}), 409)
    assert places(lims.patch(route, DAYS_RUN), 400) == ["kind"]
    assert places(lims.send("DELETE", route), 409)
    assert places(lims.post("runs/", {"kind": "samples", "title": "S"}), 409)


def test_a_control_series_takes_a_certified_value_in_a_like_unit(lims):
    [value] = lims.create("reference-materials", **MATERIAL)["values"]
    readings = [{"date": f"2025-06-0{day}", "value": 998 + day} for day in (1, 2, 3)]
    series = {"kind": "control", "title": "C", "readings": readings, "certified_value": value["id"]}
    assert places(lims.post("runs/", series | {"unit": "mg/kg"})) == ["certified_value"]
    assert lims.create("runs", **series, unit="mg/L")["certified_value"] == value["id"]


def test_a_retired_record_cannot_be_picked(lims):
    retired = lims.create("instruments", **BALANCE, retired=True)
    assert places(lims.post("runs/", DAYS_RUN | {"instrument": retired["id"]})) == ["instrument"]
    two_faults = DAYS_RUN | {"instrument": retired["id"], "readings": []}
    assert places(lims.post("runs/", two_faults)) == ["instrument", "readings"]


def test_a_record_in_use_stays_and_its_change_voids_a_submission(
    lims, nickel, user_with, quick_reports
):
    approve(nickel, user_with)
    approval.start_revision(budget=nickel, user=user_with("analyst"))
    submission = submit(nickel, user_with("analyst"), "Review")
    flask = f"glassware/{Glassware.objects.get(code='Ni-F100').pk}/"
    assert places(lims.send("DELETE", flask), 409)
    answer(lims.patch(flask, {"external_id": "F"}))
    assert Submission.objects.get(pk=submission.pk).state == "submitted"
    answer(lims.patch(f"certificates/{Certificate.objects.get().pk}/", {"expanded_u": 0.4}))
    assert Submission.objects.get(pk=submission.pk).state == "voided"


def test_pages_hold_every_record_once(lims):
    ids = [lims.create("methods", name=name)["id"] for name in "CBA"]
    first = lims.read("methods/?page_size=2")
    assert (first["count"], first["next"].partition("?")[2]) == (3, "page=2&page_size=2")
    assert lims.ids("methods/?page_size=2") + lims.ids("methods/?page=2&page_size=2") == ids


def test_a_filter_that_cannot_be_applied_is_refused_and_not_ignored(lims):
    for query in (
        "externalid=1",
        "external_id=",
        "external_id=1&external_id=2",
        "external_id=%00",
        "status=aproved",
        "method=x",
        "changed_since=yesterday",
        "changed_since=0001-01-01T00:00:00%2B14:00",
        "page_size=1001",
    ):
        assert places(lims.get(f"budgets/?{query}")) == [query.partition("=")[0]], query

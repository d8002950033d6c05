import json
from urllib.parse import quote

import pytest
from django.utils import timezone

from budgets.api.openapi.examples import REQUESTS
from budgets.models import Budget, Quantity, Run, Source
from budgets.services.hashing import sha256
from budgets.services.signing import approval
from tests.api.lims import answer, approve, places
from tests.conftest import PASSWORD
from tests.drafts import save_part
from tests.engine.published import load_document

# By hand: c = 1000 mg/L, and u = c × √(0.003² + 0.004²) = 5 mg/L.
SOLUTION = REQUESTS["evaluate"]["A solution"]


def draft_result(lims, pk):
    return lims.read(f"budgets/{pk}/result/?draft=true")["result"]


def test_a_budget_is_made_from_a_document_and_its_settings_are_changed(lims):
    budget = lims.create("budgets", document=SOLUTION, external_id="S", analyte="Cd")
    route = f"budgets/{budget['id']}/"
    assert (budget["title"], budget["status"]) == (SOLUTION["title"], "draft")
    assert draft_result(lims, budget["id"])["U"] == pytest.approx(10)
    answer(lims.patch(route, {"settings": {"coverage": {"k": 3}, "range": {"lower": 1}}}))
    changed = answer(lims.patch(route, {"settings": {"range": None}}))
    assert changed["settings"] == {"coverage": {"k": 3}}
    assert draft_result(lims, budget["id"])["U"] == pytest.approx(15)
    assert lims.send("DELETE", route).status_code == 204
    assert not Budget.objects.exists()


def test_a_faulty_budget_is_refused_at_its_place_and_leaves_nothing(lims):
    solid = {"template": "solid", "title": "T"}
    for body, where in [
        ({"title": "T"}, "request"),
        ({"template": "solid"}, "title"),
        (solid | {"options": ["molar_mass"]}, "options"),
        (solid | {"options": ["stock", "pure"]}, "options"),
        (solid | {"status": "approved"}, "status"),
        (solid | {"settings": {"coverage": {"k": "2"}}}, "settings.coverage.k"),
        (solid | {"settings": {"quantities": []}}, "settings.quantities"),
        ({"document": SOLUTION | {"rounding": {"digits": 3}}}, "document.rounding.digits"),
        ({"document": SOLUTION, "unit": "g/L"}, "unit"),
        ({"document": SOLUTION, "settings": {"range": {}}}, "settings.range"),
    ]:
        assert places(lims.post("budgets/", body)) == [where], body
    assert not Budget.objects.exists()


def test_a_budget_from_a_template_has_no_result_yet_and_says_why(lims):
    budget = lims.create("budgets", template="solid", title="Lead", options=["recovery"])
    assert (budget["unit"], budget["settings"]) == ("mg/kg", {"corrected_for_recovery": True})
    for part in ("report.pdf", "result/?draft=1", "range-table/?draft=1"):
        response = lims.get(f"budgets/{budget['id']}/{part}")
        assert "Select the balance" in json.dumps(answer(response, 409))


def test_budgets_are_found_by_each_filter(lims, approved):
    nickel = approved.budget
    since = quote(timezone.now().isoformat())
    described = SOLUTION | {"method": {"analyte": "Cd"}}
    cadmium = lims.create("budgets", document=described, external_id="CD")["id"]
    cobalt = lims.create("budgets", document=SOLUTION, method=nickel.method_id, analyte="Co")["id"]
    for query, expected in {
        "": [nickel.pk, cadmium, cobalt],
        "external_id=CD": [cadmium],
        "status=approved": [nickel.pk],
        "approved=false": [cadmium, cobalt],
        f"method={nickel.method_id}": [nickel.pk, cobalt],
        "analyte=Ni": [nickel.pk],
        "analyte=Cd": [cadmium],
        "analyte=Co": [cobalt],
        f"changed_since={since}": [cadmium, cobalt],
    }.items():
        assert lims.ids(f"budgets/?{query}") == expected, query


def test_an_issued_budget_takes_the_lims_id_and_nothing_else(lims, approved, analyst):
    route = f"budgets/{approved.budget_id}/"
    assert answer(lims.patch(route, {"external_id": "NI"}))["status"] == "approved"
    assert places(lims.patch(route, {"external_id": "X", "title": "Other"}), 409)
    assert places(lims.send("PUT", f"{route}document/?unlink=true", SOLUTION), 409)
    assert places(lims.send("DELETE", route), 409)
    assert lims.read(f"{route}result/")["stale"] is False
    approval.start_revision(budget=approved.budget, user=analyst)
    [found] = lims.read("budgets/?external_id=NI&approved=true")["results"]
    assert (found["status"], found["approved_revision"]) == ("draft", 1)


def test_a_change_to_a_part_makes_the_budgets_etag_stale(lims, nickel, analyst):
    route = f"budgets/{nickel.pk}/"
    tag = lims.get(route).headers["ETag"]
    mass = Quantity.objects.get(symbol="m")
    mass.value = 0.5
    save_part(part=mass, user=analyst)
    assert places(lims.patch(route, {"title": "T"}, if_match=tag), 412) == ["If-Match"]
    assert places(lims.send("PUT", f"{route}document/", SOLUTION, if_match=tag), 412)


def test_replacing_a_draft_names_the_links_that_it_would_cut(lims, nickel):
    route = f"budgets/{nickel.pk}/document/"
    before, runs = lims.read(f"{route}?draft=1"), Run.objects.count()
    result = draft_result(lims, nickel.pk)
    message = answer(lims.send("PUT", route, before), 409)["errors"][0]["message"]
    assert all(name in message for name in ("Ni-F100 ", "Ni-B ", "Ni-metal", "Eleven"))
    assert "Nickel standards" not in message
    assert Source.objects.filter(glassware__isnull=False).count() == 2

    answer(lims.send("PUT", f"{route}?unlink=true", before))
    assert not Source.objects.filter(glassware__isnull=False).exists()
    assert (Run.objects.count(), Budget.objects.count()) == (runs, 1)
    assert lims.read(f"{route}?draft=1") == before
    assert draft_result(lims, nickel.pk)["U"] == result["U"]


def test_a_draft_without_links_is_replaced_whole_or_not_at_all(lims):
    pk = lims.create("budgets", document=SOLUTION, external_id="S")["id"]
    route = f"budgets/{pk}/document/"
    assert places(lims.send("PUT", route, SOLUTION | {"format": 2})) == ["format"]
    assert draft_result(lims, pk)["U"] == pytest.approx(10)
    for name in ("propagation/jcgm101-loss-correlated", "papers/nickel"):
        document = load_document(name)
        document.pop("monte_carlo", None)
        assert answer(lims.send("PUT", route, document))["external_id"] == "S"
        direct, stored = answer(lims.post("evaluate/", document)), draft_result(lims, pk)
        assert [stored[k] for k in ("U", "correlations")] == [direct["U"], direct["correlations"]]
    document["curves"][0]["y"][0] = 0.05
    assert places(lims.send("PUT", route, document), 409)  # the curve would leave its run


def test_the_report_holds_the_result_whatever_the_client_accepts(lims, nickel, quick_reports):
    response = lims.get(f"budgets/{nickel.pk}/report.pdf", accept="application/pdf")
    assert response.headers["Content-Type"] == "application/pdf"
    assert "(0.048 ± 0.004)" in response.content.decode()


def test_a_report_is_the_issued_one_unless_the_draft_is_asked_for(lims, approved):
    route = f"budgets/{approved.budget_id}/report.pdf"
    for language in ("en", "zh-hans"):
        issued = approved.edition(language).pdf_hash
        assert sha256(lims.get(f"{route}?lang={language}").content) == issued
        by_revision = lims.get(f"revisions/{approved.pk}/report.pdf?lang={language}")
        assert sha256(by_revision.content) == issued
    assert b"Draft: not approved" in lims.get(f"{route}?draft=1").content
    assert places(lims.get(f"{route}?lang=fr")) == ["lang"]


def test_revisions_stay_readable_and_say_what_became_of_them(lims, approved, user_with):
    budget = approved.budget
    approval.start_revision(budget=budget, user=user_with("analyst"))
    answer(lims.patch(f"budgets/{budget.pk}/", {"settings": {"coverage": {"k": 3}}}))
    second = approve(budget, user_with, "A wider interval")
    assert lims.ids("revisions/?status=approved") == [second.pk]
    assert lims.read(f"budgets/{budget.pk}/result/")["result"]["k"] == 3
    old = lims.read(f"budgets/{budget.pk}/result/?revision=1")
    assert (old["revision"], old["stale"], old["result"]["k"]) == (1, True, 2)

    since = quote(timezone.now().isoformat())
    approval.withdraw(
        revision=second, comment="Wrong", password=PASSWORD, user=user_with("approver")
    )
    assert lims.ids("revisions/?status=superseded") == [approved.pk]
    assert lims.ids("revisions/?status=withdrawn") == [second.pk]
    assert lims.ids(f"revisions/?changed_since={since}") == [second.pk]
    assert lims.read(f"revisions/{second.pk}/")["signatures"][-1]["comment"] == "Wrong"
    assert lims.read(f"revisions/{second.pk}/result/")["stale"] is True
    assert lims.read(f"revisions/{second.pk}/document/")["coverage"] == {"k": 3}
    assert places(lims.get(f"budgets/{budget.pk}/result/"), 409)
    assert places(lims.get(f"budgets/{budget.pk}/range-table/?revision=2"), 409)

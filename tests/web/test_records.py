from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from budgets.models import (
    Certificate,
    CertifiedValue,
    Glassware,
    Instrument,
    Method,
    ReferenceMaterial,
    Run,
)
from tests.drafts import editor_of, url
from tests.pages import fault_beside, fill, form_values, page_text, parse, save, send

NEW_FLASK = url("record-new", "glassware")
FLASK = {"code": "F-1", "kind": "flask", "nominal_ml": "50", "accuracy_class": "A"}


def day(offset):
    return (timezone.localdate() + timedelta(offset)).isoformat()


@pytest.mark.parametrize(("standard", "tolerance"), [("JJG 196-2006", 0.05), ("ISO 1042", 0.06)])
def test_the_tolerance_follows_the_standard_and_awaits_confirmation(web, standard, tolerance):
    save(web, NEW_FLASK, **FLASK, standard=standard, tolerance_confirmed="on")
    flask = Glassware.objects.get()
    assert (flask.tolerance_ml, flask.tolerance_confirmed) == (tolerance, False)
    assert "Tolerance to confirm" in page_text(web.get("/"))


def test_a_piston_pipette_is_offered_both_its_limits(web):
    found = web.get(
        url("tolerance"),
        {"standard": "ISO 8655-2:2022", "kind": "piston_pipette", "nominal_ml": "1"},
    ).json()
    assert (found["tolerance_ml"], found["filling_s_ml"]) == ("0.008", "0.003")


@pytest.mark.parametrize(
    ("changes", "field", "message"),
    [
        ({"tolerance_ml": ""}, "tolerance_ml", "no such item"),
        ({"nominal_ml": "nan"}, "nominal_ml", "not a number"),
        ({"nominal_ml": "1,000"}, "nominal_ml", "1 or 1000"),
        ({"nominal_ml": "-5"}, "nominal_ml", "more than 0"),
        ({"tolerance_ml": "50"}, "tolerance_ml", "Is it in mL"),
        ({"filling_count": "10"}, "filling_s_ml", "standard deviation"),
        ({"filling_s_ml": "0.01", "filling_count": "2.5"}, "filling_count", "whole number"),
    ],
)
def test_bad_input_is_named_beside_its_field_and_kept(web, changes, field, message):
    typed = FLASK | {"tolerance_ml": "0,05", "notes": "typed with care"} | changes
    response = fill(web, NEW_FLASK, **typed)
    assert message in fault_beside(response, field)
    assert form_values(response).items() >= typed.items()
    assert not Glassware.objects.exists()


BALANCE = {"code": "B-1", "kind": "balance", "name": "Balance"}
CERTIFICATE = {"part__number": "C-1", "part__expanded_u": "0.3", "part__k": "2", "part__unit": "mg"}


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"part__k": ""}, "k"),
        ({"part__unit": ""}, "unit"),
        ({"part__unit": "mL"}, "unit"),
        ({"part__unit": "Mg"}, "unit"),
    ],
)
def test_a_certificate_needs_its_figures_whole(web, changes, field):
    response = fill(web, url("record-new", "instruments"), **BALANCE, **CERTIFICATE | changes)
    assert fault_beside(response, f"part-{field}")
    assert not Instrument.objects.exists()


def test_an_instrument_may_come_without_a_certificate(web):
    save(web, url("record-new", "instruments"), **BALANCE)
    assert Instrument.objects.get().certificate is None


def test_a_scan_survives_a_refused_form_and_is_served_as_a_download(web):
    address = url("record-new", "instruments")
    scan = SimpleUploadedFile('证书 "1".html', b"%PDF-1.4 scan")
    refused = fill(web, address, **BALANCE, **CERTIFICATE | {"part__k": "", "part__upload": scan})
    assert send(web, address, form_values(refused), part__k="2").status_code == 302
    response = web.get(url("record-scan", "certificates", Certificate.objects.get()))
    assert response.getvalue() == b"%PDF-1.4 scan"
    assert response.headers["Content-Type"] == "application/pdf"
    assert response.headers["Content-Disposition"].startswith("attachment")


def test_an_upload_is_judged_by_its_content(web):
    scan = SimpleUploadedFile("certificate.pdf", b"<html>not a scan</html>")
    response = fill(
        web, url("record-new", "instruments"), **BALANCE, **CERTIFICATE, part__upload=scan
    )
    assert "not a PDF" in fault_beside(response, "part-upload")


def test_a_material_comes_with_a_value_and_takes_more(web):
    value = {"analyte": "Pb", "value": "1000", "unit": "µg/mL", "spread": "7", "k": "2"}
    prefixed = {f"part__{name}": text for name, text in value.items()}
    save(web, url("record-new", "reference-materials"), code="RM-1", name="Stock", **prefixed)
    material = ReferenceMaterial.objects.get()
    save(
        web,
        url("part-new", "reference-materials", material),
        **value | {"analyte": "Cd", "stated_as": "deviation", "n": "8"},
    )
    assert [(v.analyte, v.k, v.n) for v in CertifiedValue.objects.all()] == [
        ("Cd", None, 8),
        ("Pb", 2, None),
    ]
    again = fill(
        web, url("record-new", "reference-materials"), code="RM-1", name="Stock", **prefixed
    )
    assert "already recorded" in page_text(again)


NEW_REPLICATES = url("record-new", "runs") + "?kind=replicates"


def test_an_ambiguous_paste_is_asked_about_and_kept(web):
    response = fill(web, NEW_REPLICATES, title="R", paste__text="1,234\n1,250")
    assert "Choose the decimal mark" in fault_beside(response, "paste-text")
    send(web, NEW_REPLICATES, form_values(response), paste__decimal=",")
    assert Run.objects.get().readings == [{"value": 1.234}, {"value": 1.25}]


def test_an_exclusion_stays_with_its_reading_when_lines_move(web):
    save(web, NEW_REPLICATES, title="R", paste__text="10.1\n14.9\n10.2")
    run = Run.objects.get()
    address = url("record-edit", "runs", run)
    reason = parse(web.get(address)).find(".//input[@aria-label='Reason for excluding reading 2']")
    save(web, address, **{reason.get("name"): "Spilled"})
    save(web, address, paste__text="10.0\n10.1\n14.9\n10.2")
    run.refresh_from_db()
    assert [reading.get("excluded") for reading in run.readings] == [None, None, "Spilled", None]
    assert "14.9 Spilled" in page_text(web.get(url("record", "runs", run)))


def test_one_reading_is_no_replicate_run(web):
    assert "at least two" in page_text(fill(web, NEW_REPLICATES, title="R", paste__text="10.1"))


def test_a_record_in_use_can_be_retired_but_not_deleted(web, nickel, examples):
    flask = Glassware.objects.get(code="Ni-F100")
    balance = Instrument.objects.get(code="Ni-B")
    in_use = [
        ("glassware", flask),
        ("instruments", balance),
        ("certificates", balance.certificate),
        ("methods", nickel.method),
        ("runs", nickel.curves.get().run),
        ("reference-materials", ReferenceMaterial.objects.get(code="GBW07245")),
        ("reference-materials", ReferenceMaterial.objects.get(code="Pb-stock")),
    ]
    for slug, record in in_use:
        fill(web, url("record-delete", slug, record))
        assert "Retire it instead" in page_text(web.get(url("record", slug, record)))

    web.post(url("record-retire", "glassware", flask), {"opened_version": flask.version})
    assert "Ni-F100 is retired" in page_text(web.get(url("budget", nickel)))
    assert "Ni-F100 ·" in page_text(web.get(editor_of(nickel, "V")))
    assert "Ni-F100 ·" not in page_text(web.get(editor_of(nickel, "V_stock")))


def test_an_unused_record_can_be_deleted(web):
    save(web, url("record-new", "methods"), name="M")
    save(web, url("record-delete", "methods", Method.objects.get()))
    assert not Method.objects.exists()


def test_a_record_shows_the_budgets_that_use_it(web, examples):
    text = page_text(web.get(url("record", "glassware", Glassware.objects.get(code="Pb-P1"))))
    assert "Lead in fine gold" in text
    assert "Nickel" not in text


@pytest.mark.parametrize(
    ("address", "found", "not_found"),
    [
        ("/glassware/?q=flask+1000", "Ni-F1000", "Se-F500"),
        ("/glassware/?kind=tube", "Au-T10", "Se-F500"),
        ("/reference-materials/?q=se", "GSB07", "Ni-metal"),
        ("/instruments/?kind=balance", "Pb-B", "Se-AFS"),
        ("/certificates/?q=gfaas", "Au-GFAAS", "Pb-B"),
        ("/runs/?kind=calibration&q=gold", "Gold standards", "Twelve"),
        ("/methods/?q=4324", "Nickel", "Selenium"),
        ("/budgets/?q=sediment", "furnace AAS Example MU-", "flame AAS Example MU-"),
    ],
)
def test_lists_search_and_filter(web, examples, address, found, not_found):
    text = page_text(web.get(address))
    assert found in text
    assert not_found not in text


def test_lists_come_in_pages_that_keep_the_search(web):
    Method.objects.bulk_create(Method(name=f"Method {number:02}") for number in range(60))
    first = web.get("/methods/?q=method")
    assert "?q=method&amp;page=2" in first.content.decode()
    assert "Method 55" not in page_text(first)
    assert "Method 55" in page_text(web.get("/methods/?q=method&page=2"))


def test_home_and_budget_tell_of_a_certificate_that_ends_until_it_is_renewed(web, nickel):
    balance = Instrument.objects.get(code="Ni-B")
    save(web, url("record-edit", "certificates", balance.certificate), valid_until=day(12))
    assert f"Expires {day(12)}" in page_text(web.get("/"))
    assert f"Ni-B expires on {day(12)}" in page_text(web.get(url("budget", nickel)))
    save(
        web,
        url("part-new", "instruments", balance),
        number="C-2",
        issued_on=day(0),
        valid_until=day(365),
        expanded_u="0.4",
        k="2",
        unit="mg",
    )
    assert "Ends" not in page_text(web.get("/"))

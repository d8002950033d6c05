"""A record meets the same rules on its page, in the register and through the API."""

import csv
import io

import pytest
from django.core.exceptions import ValidationError

from budgets.models import Certificate, CertifiedValue, Glassware, Instrument, ReferenceMaterial
from tests.api.lims import Lims, answer, token_of
from tests.drafts import url
from tests.pages import fault_beside, fill, form_values, page_text, save, send
from tests.web.test_register import preview_of

BALANCE = {"code": "B-1", "kind": "balance", "name": "Balance"}
FLASK = {"code": "F-1", "kind": "flask", "standard": "ISO 1042", "accuracy_class": "A"}
MATERIAL = {"code": "RM-1", "name": "Stock"}
VALUE = {"analyte": "Ni", "value": 1000, "unit": "µg/mL", "spread": 4, "k": 2}
FIRST = {"number": "C-1", "issued_on": "2020-01-01", "expanded_u": 0.3, "k": 2, "unit": "mg"}
RENEWAL = FIRST | {"number": "C-2", "issued_on": "2021-01-01"}


@pytest.fixture
def lims(analyst):
    return Lims(token_of(analyst))


def import_rows(web, *rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return web.post(preview_of(web, text.getvalue()))


def only_error(response):
    [error] = answer(response, 400)["errors"]
    return error["where"], error["message"]


def test_only_a_balance_has_a_readability(web, lims):
    typed = BALANCE | {"kind": "other", "readability_mg": 0.1}
    message = "Only a balance has this."
    assert only_error(lims.post("instruments/", typed)) == ("readability_mg", message)
    assert f"column D: Readability, mg: {message}" in page_text(import_rows(web, typed))
    save(web, url("record-new", "instruments"), **typed)  # the page hides the field
    assert Instrument.objects.get().readability_mg is None


def test_a_figure_of_another_statement_is_never_stored(web, lims):
    value = VALUE | {"n": 6}
    message = "This does not go with “U and k”."
    sent = lims.post("reference-materials/", MATERIAL | {"values": [value]})
    assert only_error(sent) == ("values[0].n", message)
    assert f"column H: Number of results n: {message}" in page_text(
        import_rows(web, MATERIAL | value)
    )
    material = ReferenceMaterial.objects.create(**MATERIAL)
    save(web, url("part-new", "reference-materials", material), **value)  # the page hides n
    assert CertifiedValue.objects.get().n is None


def test_a_missing_tolerance_is_looked_up_or_asked_for(web, lims):
    known = FLASK | {"nominal_ml": 100, "tolerance_confirmed": True}
    lims.create("glassware", **known)
    import_rows(web, known | {"code": "F-2", "tolerance_confirmed": "yes"})
    save(web, url("record-new", "glassware"), **known | {"code": "F-3"})
    stored = Glassware.objects.values_list("tolerance_ml", "tolerance_confirmed")
    assert list(stored) == [(0.1, False)] * 3

    unknown = FLASK | {"code": "F-4", "nominal_ml": 77}
    where, message = only_error(lims.post("glassware/", unknown))
    assert where == "tolerance_ml"
    assert message in page_text(import_rows(web, unknown))
    assert fault_beside(fill(web, url("record-new", "glassware"), **unknown), where) == message


def test_a_tolerance_kept_from_another_size_is_questioned(web, lims):
    pk = lims.create("glassware", **FLASK, nominal_ml=100)["id"]
    page = url("record-edit", "glassware", Glassware.objects.get())
    where, message = only_error(lims.patch(f"glassware/{pk}/", {"nominal_ml": 1000}))
    assert "± 0.4 mL" in message
    assert fault_beside(fill(web, page, nominal_ml="1000"), where) == message
    save(web, page, nominal_ml="1000", tolerance_confirmed="on")
    answer(lims.patch(f"glassware/{pk}/", {"tolerance_confirmed": False, "location": "Shelf"}))
    assert Glassware.objects.get().tolerance_ml == 0.1


@pytest.mark.parametrize(
    ("change", "where", "words"),
    [
        ({"issued_on": None}, "issued_on", "Give the date"),
        ({"unit": "g"}, "checked", "0.3 mg. This is far from it"),
        ({"expanded_u": None, "k": None}, "checked", "Budgets will lose that source"),
    ],
)
def test_a_renewal_is_held_against_the_last_certificate(web, lims, change, where, words):
    renewal = RENEWAL | change
    assert words in page_text(import_rows(web, BALANCE | FIRST, BALANCE | renewal))
    assert import_rows(web, BALANCE | FIRST).status_code == 302
    balance = Instrument.objects.get()
    place, message = only_error(lims.post("certificates/", renewal | {"instrument": balance.pk}))
    assert (place, words in message) == (where, True)
    page = url("part-new", "instruments", balance)
    assert fault_beside(fill(web, page, **renewal), where) == message
    assert Certificate.objects.count() == 1


def test_a_surprising_renewal_is_accepted_once_it_is_checked(web, lims):
    import_rows(web, BALANCE | FIRST, BALANCE | RENEWAL | {"unit": "g", "checked": "yes"})
    balance = Instrument.objects.get()
    third = RENEWAL | {"issued_on": "2022-01-01"}
    lims.create("certificates", **third, instrument=balance.pk, checked=True)
    page = url("part-new", "instruments", balance)
    refused = fill(web, page, **RENEWAL | {"issued_on": "2023-01-01", "unit": "g"})
    send(web, page, form_values(refused), checked="on")
    assert [certificate.unit for certificate in balance.certificates.all()] == ["g", "mg"] * 2


def test_an_unreadable_figure_is_not_taken_for_one_left_out(web):
    balance = Instrument.objects.create(**BALANCE)
    Certificate.objects.create(instrument=balance, max_error=0.2, **FIRST)
    response = fill(web, url("part-new", "instruments", balance), **RENEWAL, max_error="0.2x")
    assert fault_beside(response, "max_error")
    assert not fault_beside(response, "checked")


def test_a_certified_value_stays_with_its_material(db):
    value = CertifiedValue.objects.create(
        material=ReferenceMaterial.objects.create(**MATERIAL), **VALUE
    )
    value.material = ReferenceMaterial.objects.create(**MATERIAL, lot="2")
    with pytest.raises(ValidationError) as refusal:
        value.full_clean()
    assert list(refusal.value.message_dict) == ["material"]

from budgets.models import Budget
from budgets.services.drafting.documents import import_document
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.signing.unprintable import unprintable_texts
from budgets.services.submissions.content import is_as_signed
from tests.api.lims import Lims, token_of
from tests.drafts import url
from tests.pages import parse, save, text_of
from tests.signing import reviewed

TEXT = "Mass fraction of nickel in tungsten trioxide, on a dry basis"


def test_it_is_reported_exported_imported_and_copied(web, nickel, analyst, quick_reports):
    assert "measurand_description" not in web.get(url("budget-export", nickel)).json()
    save(web, url("budget-description", nickel), measurand_description=TEXT)
    [summary] = parse(web.get(url("budget-report", nickel))).find_class("identity")[:1]
    assert TEXT in text_of(summary)
    document = web.get(url("budget-export", nickel)).json()
    assert import_document(document=document, user=analyst).measurand_description == TEXT
    save(web, url("budget-copy", nickel))
    assert Budget.objects.latest("id").measurand_description == TEXT


def test_the_api_sets_it_and_a_document_without_one_leaves_it(analyst):
    lims = Lims(token_of(analyst))
    created = lims.create("budgets", title="T", template="blank", measurand_description=TEXT)
    assert created["measurand_description"] == TEXT
    address = f"budgets/{created['id']}/document/"
    document = {"format": 1, "measurand": "x", "quantities": [{"symbol": "x", "value": 1}]}
    assert lims.send("PUT", address, document).json()["measurand_description"] == TEXT
    document["measurand_description"] = "Other"
    assert lims.send("PUT", address, document).json()["measurand_description"] == "Other"


def test_a_signature_covers_it(nickel, user_with, quick_reports):
    budgets = Budget.objects.filter(pk=nickel.pk)
    budgets.update(measurand_description=TEXT)
    reviewed(budgets.get(), user_with)
    submission = nickel.submissions.last()
    for text, is_signed in [(TEXT, True), ("", False), ("Cobalt", False)]:
        budgets.update(measurand_description=text)
        assert is_as_signed(submission, evaluate_budget(nickel.pk)) == is_signed


def test_characters_without_a_font_are_named(nickel):
    Budget.objects.update(measurand_description="니켈")
    [fault] = unprintable_texts(evaluate_budget(nickel.pk))
    assert fault.startswith("measurand in words: the report has no font")

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from budgets.examples import load_examples
from budgets.models import (
    Certificate,
    Glassware,
    Instrument,
    Method,
    Quantity,
    ReferenceMaterial,
    Run,
)
from budgets.templatetags.links import link
from budgets.views.record_pages import record_slugs
from tests.browser.analyst import Analyst
from tests.conftest import PASSWORD
from tests.drafts import editor_of, url

pytestmark = pytest.mark.one_database

EMPTY_PAGES = [
    "/",
    "/budgets/",
    "/budgets/new/",
    "/budgets/import/",
    "/settings/",
    "/import/",
    "/register/",
    "/nowhere/",
]
EMPTY_PAGES += [f"/{slug}/{page}" for slug in sorted(record_slugs()) for page in ("", "new/")]


@pytest.fixture
def loaded(at_bench):
    return {budget.example: budget for budget in load_examples(user=None)}


def faults_of(analyst, address=None):
    """Of the open page if no address is given."""
    analyst.page.set_viewport_size({"width": 1280, "height": 800})
    if address:
        analyst.go(address)
    expect(analyst.page.locator(".running")).to_have_count(0)
    violations = Axe().run(analyst.page).response["violations"]
    faults = [
        (v["id"], v["nodes"][0]["html"])
        for v in violations
        if v["impact"] in ("serious", "critical")
    ]
    for width in (1280, 768):
        analyst.page.set_viewport_size({"width": width, "height": 800})
        if analyst.page.evaluate("document.documentElement.scrollWidth > window.innerWidth"):
            faults.append(f"wider than {width} px")
    return [(address, fault) for fault in faults]


def test_empty_pages_pass_axe_and_fit_a_laptop_and_a_tablet(at_bench):
    assert [fault for address in EMPTY_PAGES for fault in faults_of(at_bench, address)] == []


def test_full_pages_pass_axe_and_fit_a_laptop_and_a_tablet(at_bench, loaded):
    nickel, lead = loaded["nickel"], loaded["lead"]
    addresses = ["/", "/budgets/", "/glassware/", url("budget", lead)]
    addresses += [
        url(f"budget{page}", nickel) for page in ("", "-results", "-model", "-reporting", "-delete")
    ]
    roles = [role for role in Quantity.Role.values if role != "budget"]  # no example is issued
    addresses += [link(Quantity.objects.filter(role=role).first()) for role in roles]
    addresses.append(url("quantity-new", nickel) + "?role=budget")
    addresses += [
        link(model.objects.first())
        for model in (Glassware, Instrument, Certificate, ReferenceMaterial)
    ]
    curve, quantity = nickel.curves.get(), nickel.quantities.first()
    addresses += [link(curve), link(curve.run), url("record-edit", "runs", curve.run)]
    rounds = Run.objects.get(kind="proficiency")
    addresses += [
        link(rounds),
        url("record-edit", "runs", rounds),
        url("budget-ranges", nickel) + "?draft=1",
    ]
    addresses += [url("source-kinds", quantity), url("source-new", quantity, "replicates")]
    assert [fault for address in addresses for fault in faults_of(at_bench, address)] == []


def test_the_result_follows_what_is_typed_before_it_is_saved(at_bench, loaded):
    at_bench.go(editor_of(loaded["nickel"], "m"))
    at_bench.enter({"Mass": "0,125"})
    at_bench.expect_statement("(0.096 ± 0.008) %")
    at_bench.press("Cancel")
    at_bench.expect_statement("(0.048 ± 0.004) %")


def test_an_edit_can_be_made_by_keyboard_alone(at_bench, loaded):
    page = at_bench.page
    at_bench.go(url("budget", loaded["nickel"]))

    def tab_to(target):
        for _press in range(80):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        pytest.fail("Tab never reached it")

    tab_to(page.get_by_label("Details of m", exact=True))
    page.keyboard.press("Enter")
    expect(page.get_by_label("Edit m", exact=True)).to_be_visible()
    tab_to(page.get_by_label("Edit m", exact=True))
    page.keyboard.press("Enter")
    expect(page.get_by_label("Mass", exact=True)).to_be_visible()
    tab_to(page.get_by_label("Mass", exact=True))
    page.keyboard.type("0.5\n")
    expect(page.locator("#editor")).to_have_count(0)
    at_bench.expect_statement("(0.024 ± 0.002) %")


def test_a_figure_opens_to_its_formula_with_the_numbers_in(at_bench, loaded):
    at_bench.go(url("budget", loaded["nickel"]))
    at_bench.open_row("V")
    at_bench.page.get_by_text("Tolerance", exact=True).first.click()
    expect(at_bench.page.get_by_text("0.1 / √6 = 0.0408 mL")).to_be_visible()


def test_a_tolerance_is_offered_and_follows_the_size_until_one_is_typed(at_bench):
    at_bench.go("/glassware/new/")
    tolerance = at_bench.page.get_by_label("Tolerance, ± mL")
    at_bench.enter(
        {"Kind": "Volumetric flask", "Size, mL": "50", "Standard": "ISO 1042", "Class": "A"}
    )
    expect(tolerance).to_have_value("0.06")
    at_bench.enter({"Size, mL": "100"})
    expect(tolerance).to_have_value("0.1")
    at_bench.enter({"Tolerance, ± mL": "0.08", "Size, mL": "250"})
    expect(at_bench.page.get_by_text("The table gives ± 0.15 mL")).to_be_visible()
    expect(tolerance).to_have_value("0.08")


def test_a_pasted_reading_is_excluded_with_a_reason_and_stays_visible(at_bench):
    at_bench.go("/runs/new/?kind=replicates")
    at_bench.enter({"Title": "Control sample", "Readings": "Pb\n10,1\n10,3\n14,9"})
    expect(at_bench.page.get_by_text("Read as a heading: Pb")).to_be_visible()
    at_bench.save({"Reason for excluding reading 3": "Spilled"})
    expect(at_bench.page.locator("tr.excluded")).to_contain_text("14.9")
    assert Run.objects.get().readings[2] == {"value": 14.9, "excluded": "Spilled"}


def test_a_refused_record_keeps_its_dialog_and_the_form_under_it(at_bench, loaded):
    page = at_bench.page
    at_bench.go(editor_of(loaded["nickel"], "m"))
    at_bench.enter({"What it is": "Dried portion"})
    page.get_by_label("Add to the records: Balance").click()
    at_bench.enter({"Code": "Ni-B", "Name": "Second balance"}, "dialog[open]")
    page.get_by_role("button", name="Add and select").click()
    expect(page.locator("dialog .fault")).to_contain_text("already exists")
    expect(page.locator("dialog").get_by_label("Name", exact=True)).to_have_value("Second balance")
    page.keyboard.press("Escape")
    expect(page.get_by_label("What it is")).to_have_value("Dried portion")


def test_only_leaving_without_saving_is_warned_of(at_bench):
    warnings = []
    at_bench.page.on("dialog", lambda dialog: (warnings.append(dialog.type), dialog.accept()))
    at_bench.start("Saved", "Solid sample by digestion and curve", {})
    assert warnings == []
    at_bench.go("/budgets/new/")
    at_bench.page.get_by_label("Title", exact=True).click()
    at_bench.enter({"Title": "Left"})
    at_bench.press("Methods", within="nav")
    assert warnings == ["beforeunload"]


def test_a_form_left_open_can_be_saved_after_signing_in_again_in_another_tab(at_bench):
    at_bench.go("/methods/new/")
    at_bench.enter({"Name": "Typed before lunch"})
    at_bench.page.context.clear_cookies()
    tab = Analyst(at_bench.page.context, at_bench.address)
    tab.go("/")
    tab.enter({"Username": "admin", "Password": PASSWORD})
    tab.press("Sign in")
    at_bench.save()
    assert Method.objects.get().name == "Typed before lunch"


def test_an_older_run_is_found_from_its_menu(at_bench, loaded):
    Run.objects.create(kind="calibration", title="Long ago", measured_on="2001-02-03")
    Run.objects.bulk_create(
        Run(kind="calibration", title="Newer", measured_on="2020-01-01") for _ in range(100)
    )
    at_bench.go(editor_of(loaded["nickel"], "rho"))
    at_bench.enter({"Find an older run by title, analyte or date": "long"})
    options = at_bench.page.get_by_label("Calibration run", exact=True).locator("option")
    expect(options).to_have_text(["Choose…", "Nickel standards", "Long ago · 2001-02-03"])

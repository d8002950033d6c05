"""What keeps pages quick in a large laboratory must hide nothing."""

from datetime import date, timedelta

import pytest
from django.utils import timezone

from budgets.models import Glassware, Instrument, Method, ReferenceMaterial, Run, StalenessCheck
from budgets.services import audit_search
from budgets.services.record_kinds.usage import coming_due
from budgets.services.recording import records
from budgets.services.signing import staleness_checks
from tests.drafts import editor_of, url
from tests.pages import form_values, page_text, parse, save, text_of
from tests.signing import issue

pytestmark = pytest.mark.usefixtures("quick_reports")
LISTED = "Needs a new revision"


@pytest.fixture
def issued(web, selenium, user_with):
    revision = issue(selenium, user_with)
    assert LISTED not in page_text(web.get("/"))
    assert not staleness_checks.due().exists()
    return revision


def changed(row, user, **fields):
    for name, value in fields.items():
        setattr(row, name, value)
    records.save_record(record=row, user=user)


@pytest.mark.parametrize(
    ("find", "field", "value"),
    [
        (lambda: Glassware.objects.get(code="Se-P2"), "tolerance_ml", 0.5),
        (lambda: Run.objects.get(kind="calibration"), "retired", True),
        (lambda: Method.objects.get(), "standard", "Another"),
        (lambda: ReferenceMaterial.objects.first().values.get(), "value", 99.0),
    ],
)
def test_the_home_page_follows_a_change_and_its_undoing(web, issued, user_with, find, field, value):
    before = getattr(find(), field)
    changed(find(), user_with("administrator"), **{field: value})
    assert LISTED in page_text(web.get("/"))
    changed(find(), user_with("administrator"), **{field: before})
    assert LISTED not in page_text(web.get("/"))


def test_a_change_of_the_laboratorys_settings_has_every_revision_checked(issued, as_role):
    save(as_role("administrator"), url("settings"), temperature_half_range="9")
    assert staleness_checks.due().exists()


def test_a_drafts_result_follows_the_home_page(web, nickel):
    line = parse(web.get("/")).find(".//li//p[@hx-get]")
    assert "(0.048 ± 0.004) %" in text_of(parse(web.get(line.get("hx-get"))))


def test_the_home_page_follows_the_calendar(web, issued, monkeypatch):
    day = timezone.localdate() + timedelta(366)
    monkeypatch.setattr(timezone, "localdate", lambda: day)
    assert "Its review was due" in page_text(web.get("/"))


def test_a_change_during_a_check_is_not_lost(issued, analyst, monkeypatch):
    def check_then_change(among, check=staleness_checks.stale_revisions):
        found = check(among)
        changed(Glassware.objects.get(code="Se-P2"), analyst, retired=True)
        return found

    StalenessCheck.objects.update(made_on=None)
    monkeypatch.setattr(staleness_checks, "stale_revisions", check_then_change)
    staleness_checks.catch_up(10)
    assert staleness_checks.due().exists()


def test_the_home_page_says_while_it_is_still_checking(web, issued, analyst, monkeypatch):
    monkeypatch.setattr("budgets.views.home._CHECKED_AT_ONCE", 0)
    changed(Glassware.objects.get(code="Se-P2"), analyst, retired=True)
    waiting = parse(web.get("/")).find(".//section[@hx-get]")
    assert "1 to go" in text_of(waiting)
    done = parse(web.get(waiting.get("hx-get")))
    assert "has been retired" in text_of(done)
    assert done.find(".//section[@hx-get]") is None


@pytest.mark.parametrize("recent", [3, 55, 5000])
def test_a_search_of_the_trail_reaches_its_oldest_entry(web, analyst, monkeypatch, recent):
    monkeypatch.setattr(audit_search, "_RECENT", recent)
    for number in range(70):
        records.save_record(
            record=Method(name=f"{'镍 Rare' if number < 2 else 'Usual'} M{number}"), user=analyst
        )

    def found(**query):
        cells = parse(web.get(url("audit"), query)).findall(".//tbody/tr/td[3]")
        return [int(text_of(cell).rpartition(" M")[2]) for cell in cells]

    assert found(q="镍 rare") == [1, 0]
    assert found(q="usual") + found(q="usual", page=2) == list(range(69, 1, -1))
    assert found(q="absent") == []
    assert found(q="rare", kind="run") == []


def test_a_menu_of_runs_keeps_the_chosen_one_and_finds_any_other(web, nickel):
    chosen = nickel.curves.get().run
    old = Run.objects.create(
        kind="calibration",
        title="Old",
        unit=chosen.unit,
        readings=chosen.readings,
        measured_on=date(2001, 2, 3),
    )
    Run.objects.bulk_create(
        Run(kind="calibration", title="Newer", measured_on=date(2020, 1, 1)) for _ in range(150)
    )
    address = editor_of(nickel, "rho")
    page = web.get(address)
    assert form_values(page)["origin-run"] == str(chosen.pk)
    assert len(parse(page).findall(".//select[@name='origin-run']/option")) == 102
    search = parse(page).find(".//input[@data-find]").get("data-find")
    assert web.get(f"{search}&q=2001-02").json()["choices"] == [[old.pk, "Old · 2001-02-03"]]
    save(web, address, origin__run=old.pk)
    assert nickel.quantities.get(symbol="rho").curve.run == old


def test_only_an_items_current_certificate_comes_due(db):
    today = timezone.localdate()

    def item_with(*certificates):
        """Each as the days to its issue and to its end, and whether it is retired."""
        item = Instrument.objects.create(code=str(certificates), name="B", kind="balance")
        for issued, ends, retired in certificates:
            item.certificates.create(
                number="C",
                issued_on=issued and today + timedelta(issued),
                valid_until=today + timedelta(ends),
                retired=retired,
            )
        return item

    item_with((-400, -35, False), (-40, 325, False))
    item_with((None, -35, False), (-40, 325, False))
    expected = [
        (item_with((-400, -35, False), (-40, 325, True)), -35),
        (item_with((-360, 5, False), (3, 368, False)), 5),
        (item_with((-100, 600, False), (-10, 20, False)), 20),
    ]
    assert [(due.record, due.days_left) for due in coming_due()] == expected

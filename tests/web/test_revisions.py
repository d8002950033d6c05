from datetime import timedelta
from math import hypot, sqrt

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from budgets.models import Edition, Glassware, ReferenceMaterial, Revision, Signature
from budgets.models.base import FrozenError
from budgets.services.reporting.files import stored_replacement
from budgets.services.signing.staleness import stale_revisions
from tests.conftest import PASSWORD
from tests.drafts import editor_of, url
from tests.pages import fill, page_text, parse, save, text_of
from tests.signing import issue

pytestmark = pytest.mark.usefixtures("quick_reports")
U_AS_ISSUED = 0.1485571159646


@pytest.fixture
def issued(selenium, user_with):
    return issue(selenium, user_with)


def pipette():
    return Glassware.objects.get(code="Se-P2")


def renew(web):
    today = timezone.localdate().isoformat()
    save(
        web,
        url("part-new", "glassware", pipette()),
        number="C-7",
        issued_on=today,
        expanded_u="0.04",
        k="2",
        unit="mL",
    )


def reasons():
    return [reason for stale in stale_revisions(Revision.objects.all()) for reason in stale.reasons]


def in_days(monkeypatch, days):
    then = timezone.localdate() + timedelta(days)
    monkeypatch.setattr(timezone, "localdate", lambda: then)


def test_nothing_changes_an_issued_revision(web, issued, monkeypatch):
    addresses = [
        url(f"revision-{kind}", issued) + f"?lang={lang}"
        for kind in ("report", "export")
        for lang in ("en", "zh-hans")
    ]
    addresses.append(url("budget-report", issued.budget))
    before = [web.get(address).content for address in addresses]
    renew(web)
    web.post(url("budget-revise", issued.budget))
    save(web, url("budget-description", issued.budget), title="Another title")
    assert [web.get(address).content for address in addresses] == before
    assert b"Another title" in web.get(url("budget-report", issued.budget), {"draft": "1"}).content

    monkeypatch.setattr("budgets.engine.evaluate", None)  # the page shows what was stored
    monkeypatch.setattr("budgets.views.approval.stale_revisions", lambda among: [])
    assert "(8.08 ± 0.15) µg/L" in page_text(web.get(url("revision", issued)))


@pytest.mark.parametrize("model", [Revision, Edition, Signature])
def test_the_models_refuse_to_change_or_delete_it(issued, model):
    row = model.objects.first()
    for attempt in (
        row.save,
        row.delete,
        model.objects.all().delete,
        lambda: model.objects.update(id=9),
    ):
        with pytest.raises(FrozenError):
            attempt()


def test_a_new_revision_names_the_old_one_and_shows_each_change(web, issued, user_with):
    renew(web)
    web.post(url("budget-revise", issued.budget))
    save(web, url("budget-reporting", issued.budget), coverage="k", k="2")
    second = issue(issued.budget, user_with, "The pipette was calibrated.")
    assert (second.replaces, Revision.objects.get(pk=issued.pk).status) == (issued, "superseded")

    replaced = stored_replacement(second.edition("en"))
    volume, coverage = replaced.changes
    assert (volume.symbol, volume.u_before, volume.u_after) == (
        "V_std_p1",
        pytest.approx(0.01 / sqrt(3)),
        0.02,
    )
    assert "C-7" in " ".join(volume.details)
    # By hand: the pipette's relative term goes from 0.005/√3 to 0.01, and t is then 1.97.
    u = hypot(0.07384506846, 8.0847006 * sqrt(0.01**2 - 0.005**2 / 3))
    assert volume.U_alone == pytest.approx(1.971 * u, rel=1e-3)
    assert coverage.U_alone == pytest.approx(2 * 0.07384506846)
    for text in (
        page_text(web.get(url("revision", second))),
        bytes(second.edition("en").pdf).decode(),
    ):
        assert f"It replaces {issued}" in text
        assert "The pipette was calibrated." in text


def test_a_pdf_is_recognised_and_said_to_stand_or_not(web, issued, user_with, as_role):
    def verdict(content):
        return page_text(fill(web, url("check-report"), file=SimpleUploadedFile("r.pdf", content)))

    english, chinese = (bytes(issued.edition(language).pdf) for language in ("en", "zh-hans"))
    assert "Current: it has not been superseded" in verdict(english)
    assert "Current: it has not been superseded" in verdict(chinese)
    assert "not an issued report" in verdict(english + b" ")
    web.post(url("budget-revise", issued.budget))
    second = issue(issued.budget, user_with, "Review")
    assert "Superseded by a later revision" in verdict(english)
    save(
        as_role("approver"),
        url("revision-withdraw", second),
        comment="Wrong stock.",
        password=PASSWORD,
    )
    assert "Withdrawn by" in verdict(bytes(second.edition("en").pdf))
    assert b"Draft: not approved" in web.get(url("budget-report", issued.budget)).content


def test_a_renewed_certificate_shows_on_the_home_page_with_both_figures(web, issued):
    assert "Needs a new revision" not in page_text(web.get("/"))
    renew(web)
    [stale] = stale_revisions(Revision.objects.all())
    assert pytest.approx(U_AS_ISSUED) == stale.as_issued.U
    text = page_text(web.get("/"))
    assert "Se-P2 · One-mark pipette, 2 mL has a new certificate." in text
    figures = text_of(parse(web.get(url("stale-figures", issued))))
    assert "U as issued: 0.1486 µg/L · U today: 0.21" in figures


def test_a_retired_item_makes_it_stale_and_leads_to_the_work_that_rests_on_it(web, issued):
    web.post(url("record-retire", "glassware", pipette()), {"opened_version": pipette().version})
    assert reasons() == [f"{pipette()} has been retired."]
    assert str(issued) in page_text(web.get(url("record", "glassware", pipette())))


def test_a_new_lot_makes_it_stale(issued):
    ReferenceMaterial.objects.create(code="GSB07-1253-2000", lot="2", name="Stock")
    assert reasons() == ["A new lot replaces GSB07-1253-2000 · Selenium stock solution."]


def test_an_ending_certificate_and_a_passed_review_date_make_it_stale(
    web, selenium, user_with, monkeypatch
):
    until = timezone.localdate() + timedelta(100)
    save(web, url("part-new", "glassware", pipette()), number="C-1", valid_until=until.isoformat())
    issue(selenium, user_with)
    in_days(monkeypatch, 100)
    assert reasons() == []
    in_days(monkeypatch, 1)
    assert reasons() == [f"The certificate of {pipette()} has expired."]
    in_days(monkeypatch, 265)
    assert "Its review was due" in reasons()[-1]


def test_an_edit_makes_it_stale_only_if_the_budget_reads_differently(web, issued, as_role):
    save(web, url("record-edit", "glassware", pipette()), location="Drawer 4")
    save(as_role("administrator"), url("settings"), temperature_half_range="2")
    assert reasons() == []
    save(web, url("record-edit", "glassware", pipette()), tolerance_ml="0.02")
    assert f"{pipette()} has been edited." in reasons()


def test_a_record_that_only_an_old_revision_used_cannot_be_deleted(web, issued):
    web.post(url("budget-revise", issued.budget))
    save(
        web,
        editor_of(issued.budget, "f_std"),
        origin__pipette_1=Glassware.objects.get(code="Se-P5").pk,
        origin__same_pipette_2="same",
    )
    fill(web, url("record-delete", "glassware", pipette()))
    assert Glassware.objects.filter(code="Se-P2").exists()

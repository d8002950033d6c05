import io
import json

import pypdf
import pytest
from django.utils import timezone
from playwright.sync_api import expect

from budgets import engine
from budgets.examples import load_examples
from budgets.models import Revision
from tests.browser.test_pages import faults_of
from tests.conftest import PASSWORD
from tests.drafts import url
from tests.pages import pdf_text

TITLE = "Nickel in tungsten trioxide by flame AAS"
FIRST_PASSWORD = "from the administrator"
SIGNED = {"Your password, to sign": PASSWORD}


@pytest.mark.one_database
def test_three_users_issue_a_report_and_revise_it_after_a_renewal(at_bench, open_browser):
    load_examples(user=None)
    people = {}
    for role in ("Analyst", "Reviewer", "Approver"):
        at_bench.go("/users/new/")
        at_bench.save({"Username": role.lower(), "Role": role, "Password": FIRST_PASSWORD})
        people[role] = open_browser(at_bench.address)
        people[role].go("/")
        people[role].enter({"Username": role.lower(), "Password": FIRST_PASSWORD})
        people[role].press("Sign in")
        new = dict.fromkeys(["New password", "New password confirmation"], PASSWORD)
        people[role].save({"Old password": FIRST_PASSWORD} | new)
    analyst, reviewer, approver = people.values()

    def sign_off(reason):
        analyst.press("Approval")
        analyst.enter(SIGNED | {"Reason for this revision": reason})
        analyst.press("Sign and submit")
        for person, action in ((reviewer, "Sign as reviewed"), (approver, "Sign and issue")):
            person.go("/")
            person.press(TITLE)
            person.enter(SIGNED)
            person.press(action)
        return approver.download("Download PDF")

    analyst.press(TITLE)
    first = sign_off("")
    text = pdf_text(first)
    assert "not approved" not in text
    for line in ("Prepared by analyst", "Reviewed by reviewer", "Approved by approver"):
        assert line in text
    attached = json.loads(pypdf.PdfReader(io.BytesIO(first)).attachments["budget.json"][0])
    assert engine.evaluate(attached).statement in text

    analyst.go("/instruments/")
    analyst.press("Ni-B")
    analyst.press("Add a certificate")
    renewal = {"Certificate number": "C-2", "Date of issue": timezone.localdate().isoformat()}
    analyst.enter(
        renewal
        | {"Expanded uncertainty U": "20", "Coverage factor k": "2", "Unit of the figures": "mg"}
    )
    analyst.page.get_by_role("button", name="Save").click()
    analyst.save({"I have checked this against the certificate": True})
    analyst.go("/")
    notice = analyst.page.locator(".stale")
    expect(notice).to_contain_text("Ni-B · Analytical balance has a new certificate.")
    # By hand: 2 × 0.048 × √(0.04090² + 0.04² + 0.01²) = 0.00558.
    expect(notice).to_contain_text("U as issued: 0.003927 % · U today: 0.00557")
    assert faults_of(analyst, "/") == []
    analyst.press("Start a new revision")
    analyst.press("Answer")  # the paper's U no longer agrees
    analyst.save({"Your answer": "The balance is worse than the paper's."})

    second = pdf_text(sign_off("The balance was calibrated again."))
    original, revised = Revision.objects.all()
    assert f"replaces {original}" in second
    assert "(0.048 ± 0.006) %" in second
    analyst.go(url("revision", original))
    expect(analyst.page.get_by_text("Superseded by a later revision")).to_be_visible()
    assert analyst.download("PDF in English") == first

    pages = [
        url("revision", revised),
        url("budget-approval", revised.budget),
        "/audit/",
        "/users/",
        "/check/",
        "/validation/",
    ]
    assert [fault for address in pages for fault in faults_of(at_bench, address)] == []

"""The tokens page and the reference, in a browser."""

import pytest
from playwright.sync_api import expect

from budgets.services.accounts import setup_key
from tests.browser import conftest as browser
from tests.browser.analyst import Analyst

# For this test alone, so that it has ended before the other browser tests start their own.
chromium = pytest.fixture(browser.chromium.__wrapped__)


def test_a_new_token_tries_a_route_on_the_reference_page(chromium, live_server):
    analyst = Analyst(chromium.new_context(), live_server.url)
    analyst.set_up(f"{live_server.url}/set-up/{setup_key()}/")
    page = analyst.page
    analyst.go("/tokens/")
    page.get_by_label("Name").fill("SENAITE")
    page.get_by_role("button", name="Create a token").click()
    secret = page.locator("#secret").inner_text()

    analyst.go("/api/v1/docs/")
    page.get_by_role("button", name="Authorize").click()
    page.locator(".modal-ux input").fill(secret)
    page.get_by_role("button", name="Apply credentials").click()
    page.locator(".modal-ux .btn-done").click()
    page.locator("#operations-evaluate-evaluate .opblock-summary-control").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("c = (1000 ± 10) mg/L")
    assert analyst.mishaps == []  # no script error, breach of the policy or outside request

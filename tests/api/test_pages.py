"""The tokens page and the reference, in a browser."""

import pytest
from playwright.sync_api import expect

from tests.browser import conftest as browser
from tests.browser.analyst import Analyst

pytestmark = pytest.mark.one_database

# For this test alone, so that it has ended before the other browser tests start their own.
chromium = pytest.fixture(browser.chromium.__wrapped__)


def test_a_new_token_tries_a_route_on_the_reference_page(chromium, live_server, web):
    analyst = Analyst(chromium.new_context(), live_server.url)
    page, session = analyst.page, web.cookies["sessionid"]
    page.context.add_cookies(
        [{"name": session.key, "value": session.value, "url": live_server.url}]
    )
    analyst.go("/tokens/")
    page.get_by_label("Name").fill("SENAITE")
    page.get_by_role("button", name="Create a token").click()
    secret = page.locator("#secret").inner_text()

    analyst.go("/api/v1/docs/")
    page.locator(".btn.authorize").click()
    page.locator(".modal-ux input").fill(secret)
    page.get_by_label("Apply credentials").click()
    page.locator(".modal-ux .btn-done").click()
    page.locator("#operations-evaluate-evaluate .opblock-summary-control").click()
    page.locator(".try-out__btn").click()
    page.locator(".btn.execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("c = (1000 ± 10) mg/L")
    assert analyst.mishaps == []  # no script error, breach of the policy or outside request

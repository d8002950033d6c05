import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.analyst import Analyst


@pytest.fixture(scope="package")
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("LABUNC_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    assert path, "These tests need Chromium: `make test` installs it, or set LABUNC_CHROMIUM."
    # Playwright keeps an event loop in this thread, which Django takes for asynchronous use.
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture
def open_browser(chromium):
    """Each browser fails its test on a script error, a server error or an outside request."""
    opened = []

    def open_at(address):
        opened.append(
            Analyst(chromium.new_context(viewport={"width": 1280, "height": 800}), address)
        )
        return opened[-1]

    yield open_at
    for analyst in opened:
        analyst.page.context.close()
        assert analyst.mishaps == []


@pytest.fixture
def at_bench(open_browser, live_server):
    """The administrator of an empty laboratory, just signed in."""
    from budgets.services.access.accounts import setup_key

    analyst = open_browser(live_server.url)
    analyst.set_up(f"{live_server.url}/set-up/{setup_key()}/")
    return analyst

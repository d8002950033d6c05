import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.utils import translation

from budgets import engine
from budgets.services import heavy_work
from budgets.services.drafting.documents import import_document
from budgets.services.refusals import Busy, TookTooLong
from tests.api.lims import Lims, token_of
from tests.drafts import url
from tests.engine import large
from tests.engine.published import load_document
from tests.operations.installation import wait_until
from tests.operations.test_crashes import has_ended
from tests.pages import save

pytestmark = pytest.mark.one_database


@pytest.fixture
def helpers():
    started = heavy_work.Helpers()
    started.are_wanted = True
    yield started
    started.stop()


def test_work_is_done_elsewhere_in_the_users_language_and_survives_a_lost_process(helpers):
    assert helpers.run(os.getpid) != os.getpid()
    with pytest.raises(Busy, match="was stopped"):
        helpers.run(os._exit, 1)
    with translation.override("zh-hans"):
        document = load_document("papers/nickel")
        assert helpers.run(engine.evaluate, document) == engine.evaluate(document)


def test_only_so_many_wait(helpers, monkeypatch):
    monkeypatch.setattr(heavy_work, "MOST_WAITING", 2)
    with ThreadPoolExecutor(2) as pool:
        for _job in range(2):
            pool.submit(helpers.run, time.sleep, 0.2)
        wait_until(lambda: helpers.are_all_busy)
        with pytest.raises(Busy):
            helpers.run(os.getpid)
    assert not helpers.are_all_busy


def test_a_busy_server_says_to_try_again(web, analyst, monkeypatch):
    monkeypatch.setattr(heavy_work, "MOST_WAITING", 0)
    monkeypatch.setattr(heavy_work.helpers, "are_wanted", True)
    document = load_document("papers/nickel") | {"monte_carlo": {}}
    for response in (
        web.get("/validation/?run"),
        Lims(token_of(analyst)).post("evaluate/", document),
    ):
        assert (response.status_code, response.headers["Retry-After"]) == (503, "5")


def test_a_calculation_past_its_limit_is_stopped_and_harms_no_other(helpers, settings):
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(helpers.run, time.sleep, 3)
        wait_until(lambda: helpers._jobs == 1)
        process_id = helpers.run(os.getpid)
        settings.CALCULATION_SECONDS = 1
        with pytest.raises(TookTooLong, match="stopped after 1 seconds"):
            helpers.run(time.sleep, 600)
        assert other.result() is None
    wait_until(lambda: has_ended(process_id))
    settings.CALCULATION_SECONDS = 300
    assert helpers.run(abs, -2) == 2


def test_only_large_evaluations_leave_the_server(web, analyst, nickel, monkeypatch):
    def too_slow(*arguments, **options):
        raise TookTooLong("The calculation was stopped.")

    document = large.many_quantities(151)
    budget, lims = import_document(document=document, user=analyst), Lims(token_of(analyst))
    monkeypatch.setattr(heavy_work.helpers, "run", too_slow)
    assert web.get(url("budget", nickel)).status_code == 200
    assert lims.post("evaluate/", load_document("papers/nickel")).status_code == 200
    for response in (
        web.get(url("budget", budget)),
        lims.get(f"budgets/{budget.pk}/result/?draft=1"),
        lims.post("evaluate/", document),
        lims.post("evaluate/", large.many_points(20_000)),
        lims.post("budgets/", {"document": document}),
    ):
        assert (response.status_code, "was stopped" in response.text) == (409, True)
    save(web, url("budget-reporting", nickel), simulation="fixed", seed="20261")
    assert "was stopped" in web.get(url("budget-simulation", nickel)).text

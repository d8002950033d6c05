import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.utils import translation

from budgets import engine
from budgets.services import heavy_work
from budgets.services.refusals import Busy
from tests.api.lims import Lims, token_of
from tests.engine.published import load_document
from tests.operations.installation import wait_until

pytestmark = pytest.mark.one_database


@pytest.fixture
def helpers():
    started = heavy_work.Helpers()
    started.are_wanted = True
    yield started
    started._pool.shutdown(cancel_futures=True)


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
            pool.submit(helpers.do, time.sleep, 0.2)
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

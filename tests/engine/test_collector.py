import gc
import threading

import pytest

from budgets.engine.samples.collector import collector_paused


@pytest.fixture(autouse=True)
def _running():
    gc.enable()
    yield
    gc.enable()


@pytest.mark.parametrize("was_running", [True, False])
def test_the_collector_is_left_as_it_was_even_after_an_error(was_running):
    (gc.enable if was_running else gc.disable)()
    with pytest.raises(KeyError, match="False"), collector_paused():
        raise KeyError(gc.isenabled())
    assert gc.isenabled() == was_running


def test_a_thread_that_joins_a_pause_cannot_leave_the_collector_off(monkeypatch):
    """At worst it would find the collector off, be overtaken, and then switch it off."""
    arrived, overtaken, disable = threading.Event(), threading.Event(), gc.disable

    def wait():
        arrived.set()
        overtaken.wait(10)

    def join_the_pause():
        with collector_paused():
            wait()

    second = threading.Thread(target=join_the_pause)
    with collector_paused():
        monkeypatch.setattr(gc, "disable", lambda: (wait(), disable()))
        second.start()
        assert arrived.wait(10)
    assert gc.isenabled()
    overtaken.set()
    second.join()
    assert gc.isenabled()

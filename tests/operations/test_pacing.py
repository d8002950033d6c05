import threading
from concurrent.futures import ThreadPoolExecutor

from labunc import pacing
from labunc.pacing import paced


def test_a_reader_starts_when_the_one_before_has_ended(monkeypatch):
    monkeypatch.setattr(pacing, "LONGEST_HEAD_START_SECONDS", 60)
    has_started = threading.Event()

    def read():
        with paced():
            has_started.set()

    with ThreadPoolExecutor(1) as pool:
        with paced():
            pool.submit(read)
            assert not has_started.wait(0.2)
        assert has_started.wait(30)


def test_a_long_reader_keeps_nobody_out():
    def read():
        with paced():
            return "read"

    with ThreadPoolExecutor(1) as pool, paced():
        assert pool.submit(read).result(timeout=30) == "read"

"""Lets one reading request run at a time in a process, so that saves stay quick under load.

Python runs one thread at a time, so more would not finish sooner. But a writer has to win the
interpreter back after every statement, and among many busy threads its turn would last seconds.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Lock
from time import monotonic

# After this long the next one starts anyway. The first may be waiting for a report.
LONGEST_HEAD_START_SECONDS = 0.3


class _Request:
    def __init__(self) -> None:
        self.started_at = monotonic()
        self.ended = Event()


_queue = Lock()
_latest: _Request | None = None


@contextmanager
def paced() -> Iterator[None]:
    """Wait until the request that started last has ended, or has had its head start."""
    global _latest
    with _queue:
        if _latest:
            _latest.ended.wait(_latest.started_at + LONGEST_HEAD_START_SECONDS - monotonic())
        request = _latest = _Request()
    try:
        yield
    finally:
        request.ended.set()

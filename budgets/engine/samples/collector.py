"""Samples are many small objects with no cycles, which the collector would search in vain."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_pausing = threading.Lock()


@contextmanager
def collector_paused() -> Iterator[None]:
    """The switch is the whole process's, so only one thread works it and the others go on.

    Counting the threads instead would keep it off for as long as any two of them overlap.
    """
    if not _pausing.acquire(blocking=False):
        yield
        return
    was_running = gc.isenabled()
    try:
        gc.disable()
        yield
    finally:
        if was_running:
            gc.enable()
        _pausing.release()

"""Pauses the garbage collector while samples are built: many small objects, with no cycles."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_pausing = threading.Lock()


@contextmanager
def collector_paused() -> Iterator[None]:
    """Turn the garbage collector off for the block, unless another thread has done so.

    The setting is the whole process's. Counting the threads instead would keep it off for as
    long as any two of them overlap.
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

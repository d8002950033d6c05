"""Reports, simulations and large evaluations, done where they cannot hold up pages.

In a thread they would share Python's one interpreter lock with every page. A server therefore
hands them to processes of lower priority, and stops one that takes too long. Commands do them in
place, with no limit.
"""

import multiprocessing
import os
import signal
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from queue import LifoQueue
from threading import Lock
from typing import Any, ParamSpec, TypeVar

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _

from budgets.services.refusals import Busy, TookTooLong
from labunc.helper_process import become_a_helper, call_in_language

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

PROCESSES = 2
MOST_WAITING = 8  # each holds one of the server's threads


class _Helper:
    """One process, in a pool of its own so that stopping it harms no other job."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None
        self._process_id = 0

    def run(self, work: Callable[..., Outcome], args: Any, kwargs: Any) -> Outcome:
        seconds = settings.CALCULATION_SECONDS
        try:
            job = self._started().submit(
                call_in_language, translation.get_language(), work, args, kwargs
            )
            return job.result(timeout=seconds)
        except TimeoutError:
            with suppress(OSError):  # it may have ended just now
                os.kill(self._process_id, signal.SIGTERM)
            self.stop()
            message = _(
                "The calculation was stopped after %s seconds. Use fewer trials or samples, or "
                "ask an administrator for a longer limit."
            )
            raise TookTooLong(message % seconds) from None
        except BrokenProcessPool:
            self.stop()
            raise Busy(_("The calculation was stopped, perhaps for lack of memory.")) from None

    def _started(self) -> ProcessPoolExecutor:
        # Started at first use: workers that were forked from one pool would share its answers.
        if self._pool is None:
            self._pool = ProcessPoolExecutor(
                1, multiprocessing.get_context("spawn"), become_a_helper
            )
            self._process_id = self._pool.submit(os.getpid).result()
        return self._pool

    def stop(self) -> None:
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)
        self._pool = None


class Helpers:
    def __init__(self) -> None:
        self.are_wanted = False
        self._helpers = [_Helper() for _number in range(PROCESSES)]
        # Last in, first out, so that a second process starts only when two jobs meet.
        self._idle: LifoQueue[_Helper] = LifoQueue()
        for helper in self._helpers:
            self._idle.put(helper)
        self._lock = Lock()
        self._jobs = 0

    @property
    def are_all_busy(self) -> bool:
        return self._jobs >= PROCESSES

    def run(
        self,
        work: Callable[Arguments, Outcome],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Outcome:
        """`work` is a module's function that reads no database. It runs in the active language."""
        if not self.are_wanted:
            return work(*args, **kwargs)
        with self._lock:
            if self._jobs >= MOST_WAITING:
                raise Busy(_("The server is busy with reports and simulations. Try again shortly."))
            self._jobs += 1
        helper = self._idle.get()
        try:
            return helper.run(work, args, kwargs)
        finally:
            self._idle.put(helper)
            with self._lock:
                self._jobs -= 1

    def stop(self) -> None:
        for helper in self._helpers:
            helper.stop()


helpers = Helpers()

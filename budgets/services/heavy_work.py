"""Reports and simulations, done where they cannot hold up pages.

In a thread they would share Python's one interpreter lock with every page. A server therefore
hands them to processes of lower priority. Commands do them in place.
"""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from threading import Lock
from typing import ParamSpec, TypeVar

from django.utils import translation
from django.utils.translation import gettext as _

from budgets.services.refusals import Busy
from labunc.helper_process import become_a_helper, call_in_language

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

PROCESSES = 2
MOST_WAITING = 8  # each holds one of the server's threads


class Helpers:
    def __init__(self) -> None:
        self.are_wanted = False
        self._pool: ProcessPoolExecutor | None = None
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
            # Made at first use: workers that were forked from one pool would share its answers.
            pool = self._pool = self._pool or ProcessPoolExecutor(
                PROCESSES, multiprocessing.get_context("spawn"), become_a_helper
            )
            self._jobs += 1
        try:
            job = pool.submit(call_in_language, translation.get_language(), work, args, kwargs)
            return job.result()
        except BrokenProcessPool:
            with self._lock:
                if self._pool is pool:
                    self._pool = None
            raise Busy(_("The calculation was stopped, perhaps for lack of memory.")) from None
        finally:
            with self._lock:
                self._jobs -= 1


helpers = Helpers()

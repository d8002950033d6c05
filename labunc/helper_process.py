"""The start of a process that makes reports and simulations for a server."""

import multiprocessing
import os
import signal
from collections.abc import Callable
from threading import Thread
from typing import Any, TypeVar

import django
from django.utils import translation

Outcome = TypeVar("Outcome")


def become_a_helper() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server
    Thread(target=_end_with_the_server, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)
    django.setup()


def _end_with_the_server() -> None:
    """Even with one that was killed."""
    server = multiprocessing.parent_process()
    assert server
    server.join()
    os._exit(0)


def call_in_language(
    language: str, work: Callable[..., Outcome], args: tuple[Any, ...], kwargs: dict[str, Any]
) -> Outcome:
    with translation.override(language):
        return work(*args, **kwargs)

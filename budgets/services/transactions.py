"""One writer at a time, on either database. Readers never wait.

A rule that spans rows, such as "a change to a record voids what awaits signing", then needs no
locks of its own and cannot deadlock. A laboratory writes too seldom for the queue to matter.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import RLock

from django.db import connection, transaction

_ADVISORY_LOCK = int.from_bytes(b"labunc")
_sqlite_queue = RLock()
_has_turn = ContextVar("has_turn", default=False)


@contextmanager
def writing() -> Iterator[None]:
    """A transaction that starts when every other has ended. Also a decorator: `@writing()`."""
    with queued(), transaction.atomic():
        if connection.vendor == "postgresql" and not _has_turn.get():
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_ADVISORY_LOCK])
        token = _has_turn.set(True)
        try:
            yield
        finally:
            _has_turn.reset(token)


@contextmanager
def rehearsal() -> Iterator[None]:
    """What is written inside is undone at the end."""
    with writing():
        yield
        transaction.set_rollback(True)


@contextmanager
def queued() -> Iterator[None]:
    """For a lone statement that needs no turn, such as a count of requests.

    SQLite's own writers poll for its lock, and under load one of them may never get it.
    """
    if connection.vendor == "sqlite":
        with _sqlite_queue:
            yield
    else:
        yield


@contextmanager
def snapshot() -> Iterator[None]:
    """Every query inside sees the same moment, while others go on writing."""
    is_sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED" if is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


@contextmanager
def changing_tables() -> Iterator[None]:
    """One transaction around migrations. SQLite allows it only with its foreign keys off, so they
    are checked at the end instead."""
    with connection.constraint_checks_disabled(), writing():
        yield
        connection.check_constraints()

"""One writer at a time, on either database. The time in which it writes is its turn.

A rule that spans rows then needs no locks of its own and cannot deadlock. The turn is for storing
alone: calculate before it, and check inside it that what was read is unchanged (see `changes`).
A request that only reads never waits for a turn.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import RLock

from django.db import OperationalError, connection, transaction

_ADVISORY_LOCK = int.from_bytes(b"labunc")
_BRIEF_WAIT_MS = 25  # an ordinary save is over by then
# SQLite's own writers poll for its lock, and under load one of them may never get it.
_sqlite_queue = RLock()
# What is to be done once the present turn has ended. None outside a turn.
_follow_ups: ContextVar[list[Callable[[], None]] | None] = ContextVar("follow_ups", default=None)


def has_turn() -> bool:
    return _follow_ups.get() is not None


@contextmanager
def writing() -> Iterator[None]:
    """A transaction that starts when every other has ended. Also a decorator: `@writing()`."""
    if has_turn():
        with transaction.atomic():
            yield
        return
    follow_ups: list[Callable[[], None]] = []
    token = _follow_ups.set(follow_ups)
    try:
        with queued(), transaction.atomic():
            _take_postgresql_lock()
            yield
    finally:
        _follow_ups.reset(token)
    for follow_up in follow_ups:
        follow_up()


def after_the_turn(work: Callable[[], None]) -> None:
    """Do `work` once the present turn is committed and others can write again."""
    follow_ups = _follow_ups.get()
    if follow_ups is None:
        work()
    else:
        follow_ups.append(work)


def _take_postgresql_lock() -> None:
    if connection.vendor == "postgresql":
        _execute(f"SELECT pg_advisory_xact_lock({_ADVISORY_LOCK})")


def _execute(statement: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(statement)


@contextmanager
def queued() -> Iterator[None]:
    """For a lone statement that needs no turn, such as saving a session.

    On PostgreSQL it runs beside the writer. SQLite allows only one at a time.
    """
    if connection.vendor == "sqlite":
        with _sqlite_queue:
            yield
    else:
        yield


def write_unless_busy(work: Callable[[], object], *, needs_turn: bool = False) -> bool:
    """Do `work` and return True, or return False if that would mean waiting for a writer.

    It is for the bookkeeping of requests that only read, which can be left for the next request.
    """
    if connection.vendor == "sqlite":
        return _write_unless_sqlite_is_busy(work)
    if not needs_turn:
        work()
        return True
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_try_advisory_xact_lock({_ADVISORY_LOCK})")
        [is_free] = cursor.fetchone()
        if is_free:
            work()
    return bool(is_free)


def _write_unless_sqlite_is_busy(work: Callable[[], object]) -> bool:
    if not _sqlite_queue.acquire(timeout=_BRIEF_WAIT_MS / 1000):
        return False
    try:
        # The writer may also be in another process.
        _execute(f"PRAGMA busy_timeout = {_BRIEF_WAIT_MS}")
        with transaction.atomic():
            work()
    except OperationalError as error:
        if "locked" not in str(error):
            raise
        return False
    finally:
        _sqlite_queue.release()
        usual_seconds = connection.settings_dict["OPTIONS"]["timeout"]
        _execute(f"PRAGMA busy_timeout = {usual_seconds * 1000}")
    return True


@contextmanager
def snapshot() -> Iterator[None]:
    """Every query inside sees the same moment, while others go on writing."""
    if connection.vendor == "sqlite":
        _execute("BEGIN DEFERRED")
    else:
        _execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
    try:
        yield
    finally:
        _execute("ROLLBACK")


@contextmanager
def changing_tables() -> Iterator[None]:
    """One transaction around migrations. SQLite allows it only with its foreign keys off, so they
    are checked at the end instead."""
    with connection.constraint_checks_disabled(), writing():
        yield
        connection.check_constraints()

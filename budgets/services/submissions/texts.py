"""The texts in a budget document."""

from collections.abc import Iterator
from typing import Any

_NEVER_PRINTED = ("shared", "subject", "samples", "document", "common")


def texts_in(
    part: Any, where: str = "", names: tuple[str, ...] = ()
) -> Iterator[tuple[str, tuple[str, ...], str]]:
    """Each text with its place in the document, and the names of the fields that lead to it."""
    if isinstance(part, str):
        yield where, names, part
    elif isinstance(part, list):
        for index, entry in enumerate(part):
            if not isinstance(entry, int | float):
                yield from texts_in(entry, f"{where}[{index}]", names)
    elif isinstance(part, dict):
        for name, entry in part.items():
            if name not in _NEVER_PRINTED:
                yield from texts_in(entry, f"{where}.{name}".lstrip("."), (*names, name))

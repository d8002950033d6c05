"""Settings from the environment. One that is malformed stops the start, by its name."""

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url

_YES, _NO = {"1", "true", "yes", "on"}, {"0", "false", "no", "off"}
_HOST = re.compile(r"\*|\.?[a-z0-9]([a-z0-9.-]*[a-z0-9])?|\[[0-9a-f:.]+\]", re.IGNORECASE)


class Malformed(SystemExit):
    """Django's commands would carry on after its own ImproperlyConfigured.

    The message never repeats a value that may hold a password.
    """

    def __init__(self, name: str, rule: str) -> None:
        super().__init__(f"{name} is malformed: {rule}.")


def _text(name: str) -> str:
    return os.environ.get(name, "").strip()


def flag(name: str) -> bool:
    word = _text(name).lower()
    if word and word not in _YES | _NO:
        raise Malformed(name, "give true or false")
    return word in _YES


def whole_number(name: str, default: int, least: int, most: int) -> int:
    text = _text(name) or str(default)
    if not (re.fullmatch("[0-9]{1,10}", text) and least <= int(text) <= most):
        raise Malformed(name, f"give a whole number from {least} to {most}")
    return int(text)


def hosts(name: str) -> list[str]:
    listed = _text(name).replace(",", " ").split()
    if not all(map(_HOST.fullmatch, listed)):
        raise Malformed(name, "give names or addresses between commas, with no http:// or port")
    return listed


def secret_key(name: str) -> str:
    key = _text(name)
    if key and (len(key) < 50 or len(set(key)) < 10):
        raise Malformed(name, "give at least 50 random characters, or leave it unset")
    return key


def secret_in_file(name: str) -> str:
    try:
        return Path(_text(name)).read_text().strip() if _text(name) else ""
    except (OSError, ValueError):
        raise Malformed(name, "give the path of a text file that labunc can read") from None


def database(name: str, default_file: Path) -> dict[str, Any]:
    url = _text(name)
    if not url:
        return _sqlite(default_file)
    forms = "give postgres://USER:PASSWORD@HOST:PORT/NAME or sqlite:////PATH"
    try:
        scheme = urlsplit(url).scheme
        parsed: dict[str, Any] = dict(dj_database_url.parse(url))
    except ValueError:
        raise Malformed(name, f"{forms}, with signs in the password percent-encoded") from None
    if scheme in ("postgres", "postgresql") and parsed["NAME"] and "@" not in str(parsed["NAME"]):
        return parsed | {"OPTIONS": {"connect_timeout": 10, **parsed.get("OPTIONS", {})}}
    if scheme == "sqlite" and parsed["NAME"] != ":memory:" and not parsed["HOST"]:
        return _sqlite(Path(str(parsed["NAME"])).resolve())
    raise Malformed(name, forms)


def _sqlite(file: Path) -> dict[str, Any]:
    """Readers never wait, writers queue instead of failing halfway, and a commit is on disk."""
    options = {
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
    }
    return {"ENGINE": "django.db.backends.sqlite3", "NAME": file, "OPTIONS": options}

"""The folder that holds all that a laboratory stores: database, uploads and the secret key."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

PACKAGE = Path(__file__).resolve().parent
# A wheel carries templates/ and static/ inside the package; a checkout has them beside it.
IS_CHECKOUT = not (PACKAGE / "templates").is_dir()
ASSETS = PACKAGE.parent if IS_CHECKOUT else PACKAGE


def data_folder() -> Path:
    default = ASSETS / "data" if IS_CHECKOUT else Path.home() / "labunc-data"
    return Path(os.environ.get("LABUNC_DATA_DIR") or default).expanduser().resolve()


def read_secret_key() -> str:
    """Empty before the first run, which Django accepts until something is signed."""
    try:
        return (data_folder() / "secret-key").read_text().strip()
    except OSError:
        return ""


def prepare_data_folder() -> None:
    folder = data_folder()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if (folder / "secret-key").exists():
        return
    # Written aside and then linked, so that two first runs agree on one whole key.
    with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as draft:
        draft.write(secrets.token_urlsafe(50))
        draft.flush()
        os.fsync(draft.fileno())
    try:
        with suppress(FileExistsError):
            os.link(draft.name, folder / "secret-key")
    except OSError:  # a file system without links
        os.replace(draft.name, folder / "secret-key")
    Path(draft.name).unlink(missing_ok=True)


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """It gets its name only once all of it is on disk. Only its owner can read it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=".", suffix=".part")
    try:
        with open(handle, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
    with suppress(OSError):  # Windows cannot open a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

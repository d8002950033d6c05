"""Uploaded files. Each is named by its hash, so none is ever overwritten."""

import hashlib
import io
import re
from contextlib import suppress
from datetime import timedelta
from pathlib import Path, PurePath

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone
from django.utils.translation import gettext as _
from PIL import Image, ImageOps

from budgets.services.refusals import NotAllowed
from labunc.data_folder import whole_file

MOST_BYTES = 20_000_000
_SIGNATURES = {
    b"%PDF-": "pdf",
    b"\x89PNG\r\n": "png",
    b"\xff\xd8\xff": "jpg",
    b"II*\0": "tif",
    b"MM\0*": "tif",
}
KEPT_FOLDERS = ("imports", "logos", "scans")
_HELD = "previews"
_LOGO_PIXELS = (900, 300)


def read_upload(upload: UploadedFile) -> bytes:
    if (upload.size or 0) > MOST_BYTES:
        raise NotAllowed(_("The file is over the limit of 20 MB."))
    return bytes(upload.read())


def keep(content: bytes, folder: str, extension: str) -> str:
    """The name under which the file is now stored."""
    name = f"{folder}/{hashlib.sha256(content).hexdigest()}.{extension}"
    path = Path(default_storage.path(name))
    if path.exists():
        path.touch()  # a held file's week starts again
    else:
        with whole_file(path) as file:
            file.write(content)
    return name


def hold(upload: UploadedFile) -> str:
    """Its hash, by which `held` finds it for the next week."""
    content = read_upload(upload)
    if default_storage.exists(_HELD):
        for name in default_storage.listdir(_HELD)[1]:
            with suppress(FileNotFoundError):
                if default_storage.get_modified_time(
                    f"{_HELD}/{name}"
                ) < timezone.now() - timedelta(7):
                    default_storage.delete(f"{_HELD}/{name}")
    return PurePath(keep(content, _HELD, "bin")).stem


def held(digest: str) -> bytes | None:
    name = f"{_HELD}/{digest}.bin"
    if not re.fullmatch("[0-9a-f]{64}", digest) or not default_storage.exists(name):
        return None
    with default_storage.open(name) as file:
        return bytes(file.read())


def keep_scan(upload: UploadedFile) -> str:
    content = read_upload(upload)
    for start, extension in _SIGNATURES.items():
        if content.startswith(start):
            return keep(content, "scans", extension)
    raise NotAllowed(_("This is not a PDF, PNG, JPEG or TIFF file."))


def keep_logo(upload: UploadedFile) -> str:
    """Redrawn small, in RGB on white, which is what PDF/A takes."""
    try:
        picture = Image.open(io.BytesIO(read_upload(upload)), formats=["PNG", "JPEG"])
        if picture.width * picture.height > 40_000_000:
            raise ValueError
        logo = ImageOps.exif_transpose(picture).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise NotAllowed(_("Give a PNG or JPEG picture of up to 40 million pixels.")) from None
    logo.thumbnail(_LOGO_PIXELS)
    on_white = Image.alpha_composite(Image.new("RGBA", logo.size, "white"), logo)
    output = io.BytesIO()
    on_white.convert("RGB").save(output, "PNG")
    return keep(output.getvalue(), "logos", "png")

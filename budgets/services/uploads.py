"""Scanned certificates. A file is named by its hash, so none is ever overwritten."""

import hashlib

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _

from budgets.services.storage import NotAllowed

MOST_BYTES = 20_000_000
_SIGNATURES = {
    b"%PDF-": "pdf",
    b"\x89PNG\r\n": "png",
    b"\xff\xd8\xff": "jpg",
    b"II*\0": "tif",
    b"MM\0*": "tif",
}


def keep_scan(upload: UploadedFile) -> str:
    """The name under which the file is now stored."""
    if (upload.size or 0) > MOST_BYTES:
        raise NotAllowed(_("The file is over the limit of 20 MB."))
    content = upload.read()
    extension = next((ext for start, ext in _SIGNATURES.items() if content.startswith(start)), None)
    if extension is None:
        raise NotAllowed(_("This is not a PDF, PNG, JPEG or TIFF file."))
    name = f"scans/{hashlib.sha256(content).hexdigest()}.{extension}"
    return name if default_storage.exists(name) else default_storage.save(name, upload)

"""The hash chain over signatures and issued revisions, and the check of it and of stored files."""

import json
from collections.abc import Iterator
from datetime import UTC
from pathlib import PurePath
from typing import Any

from django.apps import apps
from django.core.exceptions import ObjectDoesNotExist
from django.core.files.storage import default_storage
from django.db.models import FileField
from django.utils.translation import gettext as _

from budgets.models import Revision, Seal, Signature
from budgets.services.hashing import canonical, sha256


def seal(row: Signature | Revision) -> None:
    """Add a link for the row to the chain. Call this in the transaction that creates the row."""
    position, previous = 1, ""
    if last := Seal.objects.last():
        position, previous = last.position + 1, last.digest
    parts = canonical(_parts(row))
    digest = _digest(position, previous, parts)
    Seal.objects.create(
        position=position, parts=parts, digest=digest, **{str(row._meta.model_name): row}
    )


def _digest(position: int, previous: str, parts: str) -> str:
    return sha256(f"{position}\n{previous}\n{parts}")


def _parts(row: Signature | Revision) -> dict[str, str]:
    """Return a hash of each part of the row, so that a check can name the part that changed.

    Existing seals depend on every name and value here: add nothing to them, change nothing.
    """
    parts: dict[str, Any] = {
        "id": row.pk,
        "submission": row.submission_id,
        "content": row.submission.content,
    }
    if isinstance(row, Signature):
        parts |= {
            name: getattr(row, name)
            for name in ("meaning", "name", "content_hash", "on_own_work", "comment")
        }
        parts |= {"user": row.user_id, "signed_at": row.signed_at.astimezone(UTC).isoformat()}
    else:
        parts |= {
            name: getattr(row, name) for name in ("number", "report_number", "software_version")
        }
        parts |= {
            "budget": row.budget_id,
            "replaces": row.replaces_id,
            "issued_at": row.issued_at.astimezone(UTC).isoformat(),
            "review_by": row.review_by.isoformat(),
            "reason": row.submission.reason,
            "records": [[r.kind, r.record_id, r.state] for r in row.dependencies.all()],
        }
        for edition in row.editions.all():
            for name in ("document", "result", "findings", "changes", "pdf_hash"):
                parts[f"{name} ({edition.language})"] = getattr(edition, name)
            pdf = edition.pdf
            # SQLite returns text if someone has overwritten the PDF with text.
            if not isinstance(pdf, str):
                pdf = bytes(pdf)
            parts[f"pdf ({edition.language})"] = sha256(pdf)
    return {name: sha256(canonical(value)) for name, value in parts.items()}


def alterations() -> Iterator[str]:
    """Yield a message for each link, signature, revision or file that is not as it was written."""
    yield from _altered_links()
    for model in (Signature, Revision):
        for row in model.objects.filter(seal__isnull=True):
            yield _("%s is not in the chain: it was added, or its link was removed.") % _name(row)
    yield from _altered_files()


def _name(row: Signature | Revision) -> str:
    if isinstance(row, Revision):
        return _("Revision %s") % row.report_number
    return _("Signature %(id)s (%(meaning)s %(name)s)") % {
        "id": row.pk,
        "meaning": row.get_meaning_display(),
        "name": row.name,
    }


def _altered_links() -> Iterator[str]:
    previous, expected_position = "", 1
    for link in Seal.objects.iterator():
        if link.position != expected_position:
            yield _("Link %s of the chain is missing.") % expected_position
        elif link.digest != _digest(link.position, previous, link.parts):
            yield _("Link %s of the chain was altered.") % link.position
        previous, expected_position = link.digest, link.position + 1
        row = (
            Signature.objects.filter(seal=link).first()
            or Revision.objects.filter(seal=link).first()
        )
        if row is None:
            yield _("What link %s of the chain covered has been deleted.") % link.position
        elif altered := _altered_parts(row, link.parts):
            yield _("%(what)s was altered: %(parts)s.") % {
                "what": _name(row),
                "parts": ", ".join(altered),
            }


def _altered_parts(row: Signature | Revision, sealed_parts: str) -> list[str]:
    """Return the names of the parts that differ from their seal, or "?" if it cannot be told."""
    try:
        sealed, now = dict(json.loads(sealed_parts)), _parts(row)
    except (ValueError, TypeError, ObjectDoesNotExist):
        return ["?"]
    return sorted(name for name in sealed.keys() | now.keys() if sealed.get(name) != now.get(name))


def _altered_files() -> Iterator[str]:
    """Yield a message for each upload that is missing, or whose hash is no longer its name."""
    for model in apps.get_app_config("budgets").get_models():
        file_fields = [field for field in model._meta.fields if isinstance(field, FileField)]
        for field in file_fields:
            for row in model._default_manager.exclude(**{field.name: ""}).iterator():
                names = {"file": getattr(row, field.name).name, "record": row}
                if not default_storage.exists(names["file"]):
                    yield _("The file %(file)s of %(record)s is missing.") % names
                    continue
                with default_storage.open(names["file"]) as file:
                    if sha256(file.read()) != PurePath(names["file"]).stem:
                        yield _("The file %(file)s of %(record)s was altered.") % names

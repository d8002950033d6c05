"""Reading and exporting the audit trail."""

import csv
import io
import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db.models import ManyToManyRel, QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from budgets.forms.audit import AuditFilterForm
from budgets.imports.numbers import readings_of
from budgets.models import AuditEntry
from budgets.models.series_entry import column_names
from budgets.services.audit_search import first_matches, matching
from budgets.services.record_kinds.series_edits import Edit
from budgets.services.record_kinds.series_history import AUDIT_KIND
from budgets.views.editing import id_in
from budgets.views.listing import PER_PAGE, words_sought

# For the fields that no form shows, and which so have no name of their own.
_FIELD_NAMES = {
    "steps": gettext_lazy("Steps"),
    "correlations": gettext_lazy("Correlations"),
    "stock": gettext_lazy("Stock solution"),
    "material": gettext_lazy("Reference material"),
    "series": gettext_lazy("Quality-control series"),
    "certified_values": gettext_lazy("Certified values"),
    "author": gettext_lazy("Author"),
    "subject": gettext_lazy("Subject"),
    "curve": gettext_lazy("curve"),
    "quantity": gettext_lazy("Quantity"),
    "instrument": gettext_lazy("Instrument"),
    "glassware": gettext_lazy("Glassware"),
    "run": gettext_lazy("run"),
    "covers": gettext_lazy("What this source covers"),
    "example": gettext_lazy("Example"),
    "meaning": gettext_lazy("Meaning"),
    "signed_at": gettext_lazy("Time"),
    "issued_at": gettext_lazy("Date of issue"),
    "user": gettext_lazy("User"),
    "content_hash": gettext_lazy("Hash of the content"),
    "report_number": gettext_lazy("Report number"),
    "review_by": gettext_lazy("Review due"),
}
_MOST_ENTRIES = 10  # of a series, in one save
_MOST_LINES = 50  # for one set of figures


class FieldChange(NamedTuple):
    field: str
    old: str
    new: str


def _entries(form: AuditFilterForm) -> QuerySet[AuditEntry]:
    return form.filter(AuditEntry.objects.prefetch_related("user"))


def audit_trail(request: HttpRequest) -> HttpResponse:
    form = AuditFilterForm(request.GET)
    page = min(id_in(request.GET.get("page", "")), 10**9) or 1
    # Counting millions would be slow. One entry more than a page tells that there is another.
    entries = first_matches(
        _entries(form), words_sought(request), (page - 1) * PER_PAGE, PER_PAGE + 1
    )
    older = None
    if len(entries) > PER_PAGE:
        older = page + 1
    context = {
        "form": form,
        "rows": [(e, _kind_name(e), _who(e), list(_lines(e))) for e in entries[:PER_PAGE]],
        "newer": page - 1,
        "older": older,
    }
    return render(request, "audit.html", context)


def audit_export(request: HttpRequest) -> StreamingHttpResponse:
    """Stream the trail as CSV, with the database's own names, which no language changes."""
    entries = matching(_entries(AuditFilterForm(request.GET)), words_sought(request))
    zone = timezone.get_current_timezone()

    def lines() -> Iterator[str]:
        # The byte-order mark makes Excel read the file as UTF-8.
        yield "\ufeff" + _csv(
            ["entry", "time", "user", "action", "kind", "id", "name", "field", "old", "new"]
        )
        for entry in entries.iterator(1000):
            time = entry.at.astimezone(zone).isoformat(timespec="seconds")
            start = [
                entry.pk,
                time,
                entry.user and entry.user.username,
                entry.action,
                entry.kind,
                entry.row_id,
                entry.label,
            ]
            # An entry without changes still gets its line.
            for change in entry.changes or [(None, None, None)]:
                yield _csv([*start, *change])

    headers = {"Content-Disposition": 'attachment; filename="audit-trail.csv"'}
    return StreamingHttpResponse(lines(), content_type="text/csv; charset=utf-8", headers=headers)


def _csv(cells: list[Any]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(_inert(_text(cell)) for cell in cells)
    return line.getvalue()


def _inert(text: str) -> str:
    """Put an apostrophe before a text that a spreadsheet could take for a formula."""
    starts_with_a_sign = text.lstrip().startswith(("=", "+", "-", "@", "＝"))
    could_be_a_formula = starts_with_a_sign or text.startswith(("\t", "\r"))
    if could_be_a_formula and not readings_of(text):  # -0.5 stays a number
        return f"'{text}"
    return text


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False)


def _who(entry: AuditEntry) -> str:
    return str(entry.user or _("A command on the server"))


def _kind_name(entry: AuditEntry) -> str:
    return str(capfirst(apps.get_model("budgets", entry.kind)._meta.verbose_name))


def _lines(entry: AuditEntry) -> Iterator[FieldChange]:
    if entry.kind == AUDIT_KIND:
        yield from _lines_of_series(entry.changes)
        return
    for name, old, new in entry.changes:
        try:
            field = apps.get_model("budgets", entry.kind)._meta.get_field(name)
        except FieldDoesNotExist:  # of an earlier version
            field = None
        label = str(capfirst(_FIELD_NAMES.get(name) or _name_of(field) or name))
        words: dict[Any, Any] = dict(getattr(field, "choices", None) or [])
        for place, before, after in _narrowed(old, new):
            yield FieldChange(
                f"{label} {place}".strip(), _worded(before, words), _worded(after, words)
            )


def _name_of(field: Any) -> Any:
    if isinstance(field, ManyToManyRel):  # it is declared on the record that a source picks
        model: Any = field.related_model
        return model._meta.verbose_name_plural
    return getattr(field, "verbose_name", None)


def _lines_of_series(changes: list[Any]) -> Iterator[FieldChange]:
    for edit in map(Edit.of_change, changes[:_MOST_ENTRIES]):
        label = _("Entry %s") % (edit.place + 1)
        yield FieldChange(label, _entry_in_words(edit.old), _entry_in_words(edit.new))
    if len(changes) > _MOST_ENTRIES:
        yield FieldChange(
            _("Further entries, in the export"), "", str(len(changes) - _MOST_ENTRIES)
        )


def _entry_in_words(entry: dict[str, Any] | None) -> str:
    if entry is None:
        return ""
    names = column_names()
    return "; ".join(f"{names[name]} {entry[name]}" for name in names if name in entry)


def _narrowed(old: Any, new: Any) -> list[tuple[str, Any, Any]]:
    """Return the place, old value and new value of each entry that differs.

    Values that cannot be compared entry by entry are returned whole, with no place.
    """
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        old, new = dict(enumerate(old, 1)), dict(enumerate(new, 1))
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            (f"[{key}]", old.get(key), new.get(key))
            for key in new | old
            if old.get(key) != new.get(key)
        ][:_MOST_LINES]
    return [("", old, new)]


def _worded(value: Any, words: dict[Any, Any]) -> str:
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, str):
        text = str(words.get(value, value))
    else:
        text = _text(value)
    if len(text) > 400:
        return text[:400] + "…"
    return text

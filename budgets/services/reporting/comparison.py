"""What differs between two budget documents, input by input, and what each change does to U."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from budgets import engine
from budgets.engine.document.parts import Document
from budgets.engine.result.rounding import as_given
from budgets.reports.cover import Change
from budgets.reports.terms import term
from budgets.services.calculation import calculate
from budgets.services.fields import Fields

_MOST_DETAILS = 8
_MOST_REEVALUATED = 60
_LONGEST_TEXT = 240
# An entry of a list is known by the first of these fields that it has.
_NAMING_FIELDS = ("label", "record", "kind", "code", "between", "index", "value")
_NOT_SHOWN = ("label", "kind", "shared", "evidence", "document", "common")


def changes_between(
    old: Fields, old_result: Fields, new: Fields, new_result: Fields
) -> list[Change]:
    """Return the changes from `old` to `new`: curves, then quantities, then the other parts."""
    old, new = _comparable(old), _comparable(new)
    u_before = {row["symbol"]: row["u"] for row in old_result["quantities"]}
    u_after = {row["symbol"]: row["u"] for row in new_result["quantities"]}
    changes: list[Change] = []
    for part, key in (("curves", "name"), ("quantities", "symbol")):
        before = {entry[key]: entry for entry in old.get(part, [])}
        after = {entry[key]: entry for entry in new.get(part, [])}
        for name in after | before:
            was, now = before.get(name), after.get(name)
            if was == now:
                continue
            details = _details(was, now)
            # U with this change and no other. Each costs an evaluation, hence the limit.
            alone = None
            if was and now and len(changes) < _MOST_REEVALUATED:
                entries = before | {name: now}
                alone = _expanded_uncertainty(old | {part: list(entries.values())})
            if part == "curves":
                change = Change("", _("Curve %s") % name, details, None, None, alone)
            else:
                label = (now or before[name]).get("label", "")
                change = Change(name, label, details, u_before.get(name), u_after.get(name), alone)
            changes.append(change)
    changes += _changes_of_other_parts(old, new)
    return changes


def _details(was: Fields | None, now: Fields | None) -> list[str]:
    if not was:
        return [_("Added")]
    if not now:
        return [_("Removed")]
    return _shortened(list(_differences(was, now)))


def _changes_of_other_parts(old: Fields, new: Fields) -> Iterator[Change]:
    for name in sorted((old.keys() | new.keys()) - {"curves", "quantities", "performance"}):
        was, now = old.get(name), new.get(name)
        if was == now:
            continue
        details = _shortened(list(_differences(was, now)))
        alone = None
        if name in ("equations", "coverage", "correlations"):
            swapped = old | {name: now}
            alone = _expanded_uncertainty(
                {key: part for key, part in swapped.items() if part is not None}
            )
        yield Change("", word_for(name), details, None, None, alone)


def _comparable(raw: Fields) -> Fields:
    """Return the document without what may differ and yet be no change.

    That is a default that is spelled out, the name of a shared error, and an answer's size.
    """
    document = Document.model_validate(raw).model_dump(exclude_defaults=True)
    sharers: dict[str, list[str]] = defaultdict(list)
    for quantity in document["quantities"]:
        for source in quantity.get("sources", []):
            if "shared" in source:
                sharers[source["shared"]].append(quantity["symbol"])
            for error in source.get("common", {}).values():
                sharers[error].append(quantity["symbol"])
    # Each error is named after the quantities that have it, and counted if they have several.
    names = {}
    counts: Counter[str] = Counter()
    for error, symbols in sharers.items():
        if len(symbols) > 1:
            listed = ", ".join(symbols)[:90]
            counts[listed] += 1
            names[error] = listed
            if counts[listed] > 1:
                names[error] += f" ({counts[listed]})"
    for quantity in document["quantities"]:
        for source in quantity.get("sources", []):
            if name := names.get(source.pop("shared", "")):
                source["shared"] = name
            if source["kind"] == "budget":
                source.pop("evidence", None)  # it would only repeat the change of name
                common = source.get("common", {})
                source["common"] = {
                    k: names[error] for k, error in common.items() if error in names
                }
    for answer in document.get("answers", []):
        answer.pop("size", None)
    return document


def _expanded_uncertainty(document: Fields) -> float | None:
    """Return the document's U, or None if it is refused."""
    outcome = calculate(document)
    if isinstance(outcome, engine.Result):
        return outcome.U
    return None


def _shortened(details: list[str]) -> list[str]:
    more = len(details) - _MOST_DETAILS
    if more <= 0:
        return details
    return [*details[:_MOST_DETAILS], _("and %s more") % more]


def _differences(old: Any, new: Any, place: tuple[str, ...] = ()) -> Iterator[str]:
    """Yield a line such as "Tolerance · half-width: 0.1 → 0.2" for each value that differs."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in new | old:
            if key == "document":  # another budget's own report says what has changed in it
                continue
            before, after = _worded(key, old.get(key)), _worded(key, new.get(key))
            if key in ("sources", "evidence", "reading"):  # what is inside says enough
                yield from _differences(before, after, place)
            else:
                yield from _differences(before, after, (*place, word_for(key)))
    elif _is_table(old) and _is_table(new):
        before, after = _by_name(old), _by_name(new)
        for name in after | before:
            shown = name.partition("\0")[0]
            yield from _differences(before.get(name), after.get(name), (*place, shown))
    elif old != new:
        if not isinstance(old, dict) and not isinstance(new, dict):
            change = f"{_text(old)} → {_text(new)}"
        elif new:
            change = f"{_('Added')} ({_text(new)})"
        else:
            change = f"{_('Removed')} ({_text(old)})"
        if place:
            change = f"{' · '.join(place)}: {change}"
        yield change


def _worded(field: str, value: Any) -> Any:
    """Put a code of ours into words. In any other field, "normal" is the user's own text."""
    if value and field in ("distribution", "rule"):
        return term(value)
    if field == "common" and value is not None:
        return "; ".join(value.values())
    return value


def _is_table(part: Any) -> bool:
    return isinstance(part, list) and all(isinstance(entry, dict) for entry in part)


def _by_name(entries: list[Fields]) -> dict[str, Fields]:
    """Return the entries by name. A repeated name gets NULs at its end to keep it apart."""
    named: dict[str, Fields] = {}
    for entry in entries:
        name = _name_of(entry)
        while name in named:
            name += "\0"
        named[name] = entry
    return named


def _name_of(entry: Fields) -> str:
    for field in _NAMING_FIELDS:
        if field in entry:
            return _text(entry[field])
    return ""


def _text(value: Any) -> str:
    if isinstance(value, dict):
        shown = {k: v for k, v in value.items() if k not in _NOT_SHOWN}
        certificates = [
            entry["certificate"] for entry in value.get("evidence", []) if "certificate" in entry
        ]
        if certificates:
            shown["certificate"] = certificates
        text = ", ".join(f"{word_for(k)} {_text(_worded(k, v))}" for k, v in shown.items())
    elif isinstance(value, list):
        text = "; ".join(map(_text, value[:60]))
    elif isinstance(value, bool):
        text = _("yes") if value else _("no")
    elif isinstance(value, int | float):
        text = as_given(value)
    else:
        text = value or "–"
    if len(text) > _LONGEST_TEXT:
        return text[:_LONGEST_TEXT] + "…"
    return text


def word_for(field: str) -> str:
    """Return the word for a field of the document, or its own name if it has none here."""
    words = {
        "value": _("value"),
        "unit": _("unit"),
        "label": _("name"),
        "title": _("title"),
        "measurand_description": _("measurand in words"),
        "notes": _("notes"),
        "name": _("name"),
        "symbol": _("symbol"),
        "standard": _("standard"),
        "analyte": _("analyte"),
        "matrix": _("matrix"),
        "technique": _("technique"),
        "sources": _("source"),
        "evidence": _("record"),
        "record": _("code or title"),
        "description": _("description"),
        "response_label": _("response"),
        "reason": _("reason"),
        "text": _("text"),
        "performance": _("quality-control data"),
        "shared": _("error shared by"),
        "common": _("error shared by"),
        "as_printed": _("as printed"),
        "method": _("method"),
        "procedure": _("procedure"),
        "half_width": _("half-width"),
        "accuracy_class": _("class"),
        "opposite": _("in the opposite direction"),
        "half_range": _("temperature range"),
        "expansion": _("expansion coefficient"),
        "distribution": _("distribution"),
        "observations": _("readings"),
        "groups": _("groups"),
        "summaries": _("pooled standard deviations"),
        "estimator": _("estimator"),
        "points": _("U by level"),
        "formula": _("chemical formula"),
        "responses": _("responses"),
        "averaged": _("number averaged"),
        "count": _("number averaged"),
        "excluded": _("excluded"),
        "fit": _("fit"),
        "weights": _("weights"),
        "certificate": _("certificate"),
        "issuer": _("issuer"),
        "date": _("date"),
        "valid_until": _("valid until"),
        "equations": _("equations"),
        "coverage": _("coverage"),
        "rounding": _("rounding"),
        "correlations": _("correlations"),
        "negligible": _("sources left out"),
        "answers": _("answers"),
        "monte_carlo": _("Monte Carlo check"),
        "corrected_for_recovery": _("corrected for recovery"),
    }
    return words.get(field, field)

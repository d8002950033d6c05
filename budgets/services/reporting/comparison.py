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


def changes_between(
    old: Fields, old_result: Fields, new: Fields, new_result: Fields
) -> list[Change]:
    old, new = _comparable(old), _comparable(new)
    changes: list[Change] = []
    u_before, u_after = (
        {q["symbol"]: q["u"] for q in result["quantities"]} for result in (old_result, new_result)
    )
    for part, key in (("curves", "name"), ("quantities", "symbol")):
        before, after = (
            {entry[key]: entry for entry in document.get(part, [])} for document in (old, new)
        )
        for name in after | before:
            was, now = before.get(name), after.get(name)
            if was == now:
                continue
            details = (
                list(_differences(was, now))
                if was and now
                else [_("Added") if now else _("Removed")]
            )
            alone = None
            if was and now and len(changes) < _MOST_REEVALUATED:
                alone = _expanded(old | {part: list((before | {name: now}).values())})
            if part == "curves":
                changes.append(
                    Change("", _("Curve %s") % name, _shortened(details), None, None, alone)
                )
            else:
                label = (now or was or {}).get("label", "")
                changes.append(
                    Change(
                        name,
                        label,
                        _shortened(details),
                        u_before.get(name),
                        u_after.get(name),
                        alone,
                    )
                )
    for name in sorted((old.keys() | new.keys()) - {"curves", "quantities", "performance"}):
        if old.get(name) != new.get(name):
            details = _shortened(list(_differences(old.get(name), new.get(name))))
            swapped = {
                key: part for key, part in (old | {name: new.get(name)}).items() if part is not None
            }
            alone = (
                _expanded(swapped) if name in ("equations", "coverage", "correlations") else None
            )
            changes.append(Change("", word_for(name), details, None, None, alone))
    return changes


def _comparable(raw: Fields) -> Fields:
    """A default that is spelled out is no change, nor is another name for a shared error."""
    document = Document.model_validate(raw).model_dump(exclude_defaults=True)
    sharers: dict[str, list[str]] = defaultdict(list)
    for quantity in document["quantities"]:
        for source in quantity.get("sources", []):
            if "shared" in source:
                sharers[source["shared"]].append(quantity["symbol"])
    # Each error is named after the quantities that have it, and counted if they have several.
    names, counts = {}, Counter[str]()
    for error, symbols in sharers.items():
        if len(symbols) > 1:
            listed = ", ".join(symbols)[:90]
            counts[listed] += 1
            names[error] = listed if counts[listed] == 1 else f"{listed} ({counts[listed]})"
    for quantity in document["quantities"]:
        for source in quantity.get("sources", []):
            if name := names.get(source.pop("shared", "")):
                source["shared"] = name
    for answer in document.get("answers", []):
        answer.pop("size", None)
    return document


def _expanded(document: Fields) -> float | None:
    outcome = calculate(document)
    return outcome.U if isinstance(outcome, engine.Result) else None


def _shortened(details: list[str]) -> list[str]:
    more = len(details) - _MOST_DETAILS
    return details[:_MOST_DETAILS] + ([_("and %s more") % more] if more > 0 else [])


def _differences(old: Any, new: Any, place: tuple[str, ...] = ()) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in new | old:
            named = () if key in ("sources", "evidence", "reading") else (word_for(key),)
            before, after = _worded(key, old.get(key)), _worded(key, new.get(key))
            yield from _differences(before, after, place + named)
    elif _is_table(old) and _is_table(new):
        before, after = _by_name(old), _by_name(new)
        for name in after | before:
            yield from _differences(
                before.get(name), after.get(name), (*place, name.partition("\0")[0])
            )
    elif old != new:
        if isinstance(old, dict) or isinstance(new, dict):
            change = f"{_('Added') if new else _('Removed')} ({_text(new or old)})"
        else:
            change = f"{_text(old)} → {_text(new)}"
        yield f"{' · '.join(place)}: {change}" if place else change


def _worded(field: str, value: Any) -> Any:
    """A code of ours in words. A user's "normal" or "pass" is no code."""
    return term(value) if value and field in ("distribution", "rule") else value


def _is_table(part: Any) -> bool:
    return isinstance(part, list) and all(isinstance(entry, dict) for entry in part)


def _by_name(entries: list[Fields]) -> dict[str, Fields]:
    named: dict[str, Fields] = {}
    for entry in entries:
        name = next(
            (
                _text(entry[k])
                for k in ("label", "record", "kind", "code", "between", "index", "value")
                if k in entry
            ),
            "",
        )
        while name in named:
            name += "\0"
        named[name] = entry
    return named


def _text(value: Any) -> str:
    if isinstance(value, dict):
        shown = {k: v for k, v in value.items() if k not in ("label", "kind", "shared", "evidence")}
        certificates = [
            entry["certificate"] for entry in value.get("evidence", []) if "certificate" in entry
        ]
        shown |= {"certificate": certificates} if certificates else {}
        text = ", ".join(f"{word_for(k)} {_text(_worded(k, v))}" for k, v in shown.items())
    elif isinstance(value, list):
        text = "; ".join(map(_text, value[:60]))
    elif isinstance(value, bool):
        text = _("yes") if value else _("no")
    else:
        text = as_given(value) if isinstance(value, int | float) else value or "–"
    return text if len(text) <= 240 else text[:240] + "…"


def word_for(field: str) -> str:
    """The document's own name stands for a field that has no word here."""
    words = {
        "value": _("value"),
        "unit": _("unit"),
        "label": _("name"),
        "title": _("title"),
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
        "as_printed": _("as printed"),
        "method": _("method"),
        "procedure": _("procedure"),
        "half_width": _("half-width"),
        "half_range": _("temperature range"),
        "expansion": _("expansion coefficient"),
        "distribution": _("distribution"),
        "observations": _("readings"),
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

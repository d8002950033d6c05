"""A draft as named parts in plain JSON, to tell what an edit changed and to take it back.

The names are those of the sheet: "formula", "row V1", "usual precision" and so on. No part holds
the id of another, so a row that was removed and restored is the same part again.
"""

import json
import zlib
from typing import Any

from django.apps import apps
from django.utils.translation import gettext as _

from budgets.models import (
    Answer,
    CertifiedValue,
    ChecklistItem,
    Correlation,
    Curve,
    DilutionStep,
    Glassware,
    Quantity,
    Run,
    Source,
)
from budgets.services.evaluating.draft import Draft
from budgets.services.record_kinds.registry import kind_picked_by, picked_by
from budgets.services.refusals import NotAllowed
from budgets.services.sheet.checklist import items_by_name

Snapshot = dict[str, str]

_BUDGET_PARTS = {
    "formula": ("measurand", "unit", "equations"),
    "description": ("measurand_description",),
    "volumes": ("volumes",),
    "settings": ("settings",),
}
_QUANTITY = ("role", "label", "unit", "claimed", "settings", "pending", "phrases")
_SOURCE = ("kind", "figures", "typed", "gave_the_value", "phrases")
_ITEM = ("key", "label", "covers", "reason", "phrases")
_ANSWER = ("code", "subject", "text", "size", "phrases")


def snapshot(draft: Draft) -> Snapshot:
    """Of a draft as it is stored."""
    parts: dict[str, Any] = {}
    for name, fields in _BUDGET_PARTS.items():
        parts[name] = _fields(draft.budget, fields)
    for curve in draft.curves:
        parts[f"curve {curve.name}"] = {"run": curve.run_id, "settings": curve.settings}
    for quantity in draft.quantities:
        parts[f"row {quantity.symbol}"] = _quantity(quantity)
    for name, item in items_by_name(draft).items():
        parts[f"usual {name}"] = _fields(item, _ITEM) | {"row": str(item.quantity or "")}
    for answer in draft.answers:
        parts[f"answer {answer.code} {answer.subject}"] = _fields(answer, _ANSWER)
    parts["correlations"] = sorted([str(c.first), str(c.second), c.r] for c in draft.correlations)
    return {name: json.dumps(state, ensure_ascii=False) for name, state in parts.items()}


def token_of(state: str | None) -> str:
    """A short text that differs whenever the part does. Empty for one that does not exist."""
    if state is None:
        return ""
    return f"{zlib.crc32(state.encode()):x}.{len(state):x}"


def _fields(row: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}


def _quantity(quantity: Quantity) -> dict[str, Any]:
    state = _fields(quantity, _QUANTITY)
    state["value"] = None if quantity.value is None else float(quantity.value)
    state["stock"] = quantity.stock_id
    state["curve"] = quantity.curve and [quantity.curve.name, quantity.curve.run_id]
    state["sources"] = [_source(source) for source in quantity.source_list]
    state["steps"] = [[s.pipette_id, s.volume_ml, s.flask_id] for s in quantity.step_list]
    return state


def _source(source: Source) -> dict[str, Any]:
    picked = sorted([record._meta.model_name, record.pk] for record in picked_by(source))
    return _fields(source, _SOURCE) | {"picked": picked}


def restore(draft: Draft, states: dict[str, str | None]) -> None:
    """Bring these parts into these states. None removes a part."""
    wanted: dict[str, dict[str, Any]] = {}
    for name, state in states.items():
        kind, _space, rest = name.partition(" ")
        wanted.setdefault(kind, {})[rest] = json.loads(state or "null")
    for kind in wanted.keys() & _BUDGET_PARTS.keys():
        _set(draft, draft.budget, wanted[kind][""])
    curves = {curve.name: curve for curve in draft.curves}
    for name, state in wanted.get("curve", {}).items():
        if state:
            curve = curves.get(name) or draft.add(Curve(budget=draft.budget, name=name))
            _set(draft, curve, state | {"run": _record(Run, state["run"])})
    for symbol, state in wanted.get("row", {}).items():
        _restore_row(draft, symbol, state)
    for name, state in wanted.get("curve", {}).items():
        if state is None:
            _remove_curve(draft, curves[name])
    _restore_what_names_rows(draft, wanted)


def _set(draft: Draft, row: Any, fields: dict[str, Any]) -> None:
    for name, value in fields.items():
        setattr(row, name, value)
    draft.mark_changed(row)


def _record(model: Any, pk: int) -> Any:
    record = model.objects.filter(pk=pk).first()
    if record is None:
        raise NotAllowed(_("This cannot be undone: a record that it used has been deleted."))
    return record


def _in_the_way() -> NotAllowed:
    return NotAllowed(_("This cannot be undone, because later changes rest on it."))


def _remove_curve(draft: Draft, curve: Curve) -> None:
    if any(quantity.curve is curve for quantity in draft.quantities):
        raise _in_the_way()
    draft.remove(curve)


def _restore_row(draft: Draft, symbol: str, state: dict[str, Any] | None) -> None:
    quantity = next((row for row in draft.quantities if row.symbol == symbol), None)
    if state is None:
        assert quantity
        draft.remove(quantity)
        return
    quantity = quantity or draft.add(Quantity(budget=draft.budget, symbol=symbol))
    sources, steps = state.pop("sources"), state.pop("steps")
    state["stock"] = state["stock"] and _record(CertifiedValue, state["stock"])
    if state["curve"]:
        named = [curve for curve in draft.curves if curve.name == state["curve"][0]]
        if not named:
            raise _in_the_way()
        state["curve"] = named[0]
    _set(draft, quantity, state)
    _restore_sources(draft, quantity, sources)
    if steps != _quantity(quantity)["steps"]:
        restored = [
            DilutionStep(
                pipette=_record(Glassware, pipette), volume_ml=ml, flask=_record(Glassware, flask)
            )
            for pipette, ml, flask in steps
        ]
        draft.set_steps(quantity, restored)


def _restore_sources(draft: Draft, quantity: Quantity, states: list[dict[str, Any]]) -> None:
    """Sources are in the order of their ids, so all from the first that differs are made anew."""
    kept = 0
    for source, state in zip(quantity.source_list, states, strict=False):
        if json.dumps(_source(source)) != json.dumps(state):
            break
        kept += 1
    for source in quantity.source_list[kept:]:
        draft.remove(source)
    for state in states[kept:]:
        picked = [_record(apps.get_model("budgets", name), pk) for name, pk in state.pop("picked")]
        source = draft.add(Source(quantity=quantity, **state))
        if kind := kind_picked_by(source):
            source.pick(kind.relation, picked)


def _restore_what_names_rows(draft: Draft, wanted: dict[str, dict[str, Any]]) -> None:
    by_symbol = {quantity.symbol: quantity for quantity in draft.quantities}

    def row(symbol: str) -> Quantity:
        if symbol not in by_symbol:
            raise _in_the_way()
        return by_symbol[symbol]

    items = items_by_name(draft)
    for name, state in wanted.get("usual", {}).items():
        if state is None:
            draft.remove(items[name])
            continue
        symbol = state.pop("row")
        state["quantity"] = row(symbol) if symbol else None
        _set(draft, items.get(name) or draft.add(ChecklistItem(budget=draft.budget)), state)
    answers = {f"{answer.code} {answer.subject}": answer for answer in draft.answers}
    for name, state in wanted.get("answer", {}).items():
        if state is None:
            draft.remove(answers[name])
        else:
            _set(draft, answers.get(name) or draft.add(Answer(budget=draft.budget)), state)
    if "correlations" in wanted:
        draft.remove_correlations()
        for first, second, r in wanted["correlations"][""]:
            draft.add(Correlation(budget=draft.budget, first=row(first), second=row(second), r=r))

"""The “From” boxes of a row: what each shows, and what typing into one does."""

import re
import zlib
from itertools import groupby
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.imports.numbers import Unreadable, write_number
from budgets.imports.printed.amounts import Amount
from budgets.models import Curve, Quantity, Source
from budgets.models.choices import DilutionSettings, QuantitySettings, ReadingSettings
from budgets.services.drafting.quantities import change_settings, put_source, read_from
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.recovery import gives_the_value
from budgets.services.record_kinds.registry import picked_by
from budgets.services.refusals import NotAllowed
from budgets.services.sheet.questions import Answers, Question, Unanswered, message_of
from budgets.services.sheet.reading.bias import is_about_bias
from budgets.services.sheet.reading.entry import Change, Entry
from budgets.services.sheet.reading.meaning import LONGEST_TEXT, understand
from budgets.services.sheet.reading.pieces import pieces_of

NEW = "new"
_MOST_PENDING = 20
_MOST_POINTS_SHOWN = 60


class Box(NamedTuple):
    slot: str  # names the box within its row, also after other boxes have changed
    text: str
    source: Source | None = None
    pending: dict[str, Any] | None = None


def boxes_of(draft: Draft, quantity: Quantity) -> list[Box]:
    """The filled ones. A source that came from a form shows its record's name, or none."""
    boxes = []
    if quantity.curve:
        is_first = next(q for q in draft.quantities if q.curve is quantity.curve) is quantity
        boxes.append(Box("curve", _curve_as_text(quantity.curve, in_full=is_first)))
    if quantity.role == Quantity.Role.READING and (text := _reading_as_text(quantity)):
        boxes.append(Box("responses", text))
    if quantity.step_list or quantity.stock:
        boxes.append(Box("steps", DilutionSettings.of(quantity).typed or _steps_as_text(quantity)))
    for source in quantity.source_list:
        names = [str(record) for record in picked_by(source)]
        text = source.typed or "; ".join(names) or source.local_label
        boxes.append(Box(f"source-{source.pk}", text, source))
    if quantity.role == Quantity.Role.OTHER and not boxes and not quantity.pending:
        boxes.append(Box("exact", _("exact")))
    for pending in quantity.pending:
        slot = f"pending-{zlib.crc32(pending['text'].encode())}"
        if alike := sum(box.slot.startswith(slot) for box in boxes):
            slot += f"-{alike}"
        boxes.append(Box(slot, pending["text"], pending=pending))
    return boxes


def present_slot(draft: Draft, quantity: Quantity, slot: str, answers: Answers) -> str:
    """If the box that was typed into has gone, its successor must not be counted as well."""
    options = {box.slot: _("In place of “%s”") % box.text[:60] for box in boxes_of(draft, quantity)}
    if not options or slot in (*options, NEW, ""):
        return slot
    options[NEW] = _("In a further box")
    text = _("This box has been changed meanwhile. Where does your text go?")
    return answers.choose("box", text, options)


def slot_of_the_value(draft: Draft, quantity: Quantity) -> str:
    """The box whose text gave the row its value, or else a new one."""
    for box in boxes_of(draft, quantity):
        if box.source and box.source.gave_the_value:
            return box.slot
        if box.pending and box.pending["answers"].get("value") == "take":
            return box.slot
    return NEW


def forget_the_typed_value(draft: Draft, quantity: Quantity) -> None:
    """After a change of the value. The text that gave it would go on showing the old one."""
    for source in quantity.source_list:
        if source.gave_the_value:
            source.typed, source.gave_the_value = "", False
            draft.mark_changed(source)


def _curve_as_text(curve: Curve, *, in_full: bool) -> str:
    """Its points, where typing them again would lose nothing. Else its run's name."""
    run = curve.run
    is_plain = all(reading.keys() == {"x", "value"} for reading in run.readings)
    is_bare = not (run.source_file_id or run.instrument_id or run.measured_on)
    if not (in_full and is_plain and is_bare and 0 < len(run.readings) <= _MOST_POINTS_SHOWN):
        return str(run)
    standards = []
    for x, readings in groupby(run.readings, lambda reading: reading["x"]):
        responses = ", ".join(write_number(reading["value"]) for reading in readings)
        standards.append(f"{write_number(x)}: {responses}")
    return "; ".join(standards)


def _reading_as_text(quantity: Quantity) -> str:
    reading = ReadingSettings.of(quantity)
    if reading.responses:
        return ", ".join(map(write_number, reading.responses))
    if reading.value is not None:
        unit = ""
        if quantity.curve:
            unit = quantity.curve.run.unit
        return f"{write_number(reading.value)} {unit}".strip()
    if reading.at is not None:
        return f"x = {write_number(reading.at)}"
    return ""


def _steps_as_text(quantity: Quantity) -> str:
    parts = [f"{step.pipette.code} → {step.flask.code}" for step in quantity.step_list]
    if quantity.stock:
        parts.insert(0, str(quantity.stock))
    return "; ".join(parts)


def type_into(
    draft: Draft, quantity: Quantity, slot: str, text: str, answers: dict[str, str]
) -> None:
    """Replace what the box stood for. A text that cannot be used yet is kept as pending."""
    if len(text) > LONGEST_TEXT:
        raise NotAllowed(_("This is too long for a cell. Enter it as a run, and find it here."))
    box = next((box for box in boxes_of(draft, quantity) if box.slot == slot), None)
    old_curve, place = quantity.curve, len(quantity.pending)
    if box and box.pending:
        place = quantity.pending.index(box.pending)
    if box:
        answers = _answers_from(box) | answers
        if box.slot != "curve" or not text.strip():  # new standards take the old ones' place
            _empty(draft, quantity, box)
    if text := _on_one_line(text.strip()):
        pieces = [text]
        if not _fault_in_a_piece(draft, quantity, text):
            pieces = _pieces(draft, quantity, text)
        for piece in pieces:
            pending = {"text": piece, "answers": answers}
            if not _try(draft, quantity, pending):
                quantity.pending = [*quantity.pending[:place], pending, *quantity.pending[place:]]
                place += 1
    if len(quantity.pending) > _MOST_PENDING:
        raise NotAllowed(_("Settle what is typed in this row first."))
    if slot == "curve" and old_curve and quantity.source_list and not quantity.pending:
        _refuse_a_source_in_place_of_a_curve(quantity, text)
    _settle_role(quantity, "")
    draft.mark_changed(quantity)


def _on_one_line(text: str) -> str:
    """A pasted column as a list, which its box can show whole."""
    if re.fullmatch(r"(?:[0-9]+(?:\.[0-9]+)?%?\n)+[0-9]+(?:\.[0-9]+)?%?", text):
        return text.replace("\n", ", ")
    return text


def _refuse_a_source_in_place_of_a_curve(quantity: Quantity, text: str) -> None:
    if any(source.pk is None for source in quantity.source_list) and text.strip():
        raise NotAllowed(_("This box holds the curve. Empty it first, or add another box."))


def _answers_from(box: Box) -> dict[str, str]:
    """What the old content of a box settles for the new: whose certificate it corrects."""
    if box.pending and "replaces" in box.pending["answers"]:
        return {"replaces": box.pending["answers"]["replaces"]}
    if box.source and box.source.typed and box.source.instrument_id:
        return {"replaces": str(box.source.instrument_id)}
    return {}


def _empty(draft: Draft, quantity: Quantity, box: Box) -> None:
    if box.pending:
        quantity.pending = [other for other in quantity.pending if other is not box.pending]
    elif box.source:
        if gives_the_value(box.source, quantity) and quantity.value is None:
            change_settings(draft, corrected_for_recovery=None)
        if box.source.gave_the_value:
            quantity.value = None
        draft.remove(box.source)
    elif box.slot == "curve":
        read_from(draft, quantity, None)
        if ReadingSettings.of(quantity).coefficient:
            quantity.role, quantity.unit = Quantity.Role.FACTOR, ""
        ReadingSettings.change(quantity, standard_addition=None, coefficient=None)
    elif box.slot == "responses":
        ReadingSettings.change(quantity, responses=None, value=None, count=None, at=None)
    elif box.slot == "steps":
        if DilutionSettings.of(quantity).purpose == "standard":
            quantity.value = 1
        quantity.role, quantity.stock = Quantity.Role.FACTOR, None
        QuantitySettings().store_in(quantity)
        draft.set_steps(quantity, [])
    elif box.slot == "exact":
        quantity.role = Quantity.Role.FACTOR


def obstacle_to(draft: Draft, quantity: Quantity, pending: dict[str, Any]) -> Question | str:
    """The question that a pending text waits for, or else why it cannot be used."""
    try:
        _understand(draft, quantity, pending)
    except Unanswered as unanswered:
        return unanswered.question
    except (Unreadable, Invalid) as fault:
        return message_of(fault)
    # A record has been added since, or a colleague has changed another row.
    return Question("again", _("This can be used now."), {"yes": _("Use it")})


def _understand(draft: Draft, quantity: Quantity, pending: dict[str, Any]) -> Change:
    answers = Answers(pending["answers"])
    if fault := _fault_in_a_piece(draft, quantity, pending["text"]):
        raise fault
    change = understand(Entry(draft, quantity, pending["text"], answers))
    if change.sources and quantity.step_list:
        message = _("A dilution series has no sources of its own. Give this one another row.")
        raise Invalid(message)
    if change.value and quantity.unit:
        change.value.in_unit(quantity.unit)
    return change


def _pieces(draft: Draft, quantity: Quantity, text: str) -> list[str]:
    entry = Entry(draft, quantity, text, Answers({}))
    return pieces_of(text, is_about_bias=is_about_bias(entry))


def _fault_in_a_piece(draft: Draft, quantity: Quantity, text: str) -> Unreadable | None:
    """Of a text with several sources. It then stays in one box, to be corrected as it was typed."""
    pieces = _pieces(draft, quantity, text)
    for piece in pieces if len(pieces) > 1 else []:
        try:
            understand(Entry(draft, quantity, piece, Answers({})))
        except Unreadable as fault:
            return fault
        except (Unanswered, Invalid):  # an earlier piece may settle that
            continue
    return None


def _try(draft: Draft, quantity: Quantity, pending: dict[str, Any]) -> bool:
    """Make the change that a text stands for, if nothing is in the way."""
    try:
        change = _understand(draft, quantity, pending)
    except (Unanswered, Unreadable, Invalid):
        return False
    _apply(draft, quantity, change, pending)
    return True


def settle_pending(draft: Draft, quantity: Quantity) -> None:
    """Use the row's pending texts that an edit has made usable, as its unit may."""
    for pending in list(quantity.pending):
        if _try(draft, quantity, pending):
            quantity.pending = [other for other in quantity.pending if other is not pending]


def _apply(draft: Draft, quantity: Quantity, change: Change, pending: dict[str, Any]) -> None:
    draft.new_records += change.records
    if change.role != quantity.role and quantity.role == Quantity.Role.DILUTION:
        QuantitySettings().store_in(quantity)
    for step in change.steps:
        step()
    takes_the_value = quantity.value is None or pending["answers"].get("value") == "take"
    is_from_the_text = bool(change.value) and takes_the_value and change.value != Amount(1)
    if change.value:
        if is_from_the_text:
            forget_the_typed_value(draft, quantity)
        quantity.unit = quantity.unit or change.value.unit
        quantity.value = change.value.in_unit(quantity.unit)
    quantity.unit = quantity.unit or change.unit
    for source in change.sources:
        put_source(draft, source)
    if change.sources and change.keeps_text:
        change.sources[0].typed = pending["text"]
        change.sources[0].gave_the_value = is_from_the_text
    _settle_role(quantity, change.role)
    draft.mark_changed(quantity)
    is_listed = any(item.quantity is quantity for item in draft.checklist)
    for item in draft.checklist:
        if change.covers and item.covers == change.covers and item.is_open and not is_listed:
            item.quantity = quantity
            draft.mark_changed(item)
            break


def _settle_role(quantity: Quantity, wanted: str) -> None:
    """The role decides which form the row opens to, so it follows what the row holds."""
    if wanted in (Quantity.Role.READING, Quantity.Role.DILUTION, Quantity.Role.OTHER):
        quantity.role = wanted
    elif (
        quantity.curve
        or quantity.step_list
        or quantity.stock
        or quantity.main_source
        or (quantity.role == Quantity.Role.READING and _reading_as_text(quantity))
    ):
        return
    elif quantity.source_list:
        if quantity.role in (Quantity.Role.READING, Quantity.Role.DILUTION):
            QuantitySettings().store_in(quantity)
        quantity.role = wanted or Quantity.Role.FACTOR

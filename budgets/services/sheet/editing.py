"""One edit of the sheet: checked against what its author saw, made, and stored."""

from dataclasses import dataclass, field

from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.imports.numbers import Unreadable, write_number
from budgets.models import Budget, Quantity, Role, Source, Submission, User, Versioned
from budgets.services.drafting import quantities
from budgets.services.drafting.feeding import move_to_current_revisions
from budgets.services.drafting.formulas import model_as_text
from budgets.services.drafting.saving import save_edit, touch
from budgets.services.evaluating.draft import Draft
from budgets.services.permissions import require
from budgets.services.refusals import Conflict, NotAllowed
from budgets.services.sheet import blocks, boxes, checklist, conditions, formula, rows, undoing
from budgets.services.sheet.questions import Answers, message_of
from budgets.services.sheet.reading.uses import decide_sharing
from budgets.services.sheet.snapshots import Snapshot, snapshot, token_of
from budgets.services.submissions.voiding import void
from budgets.services.transactions import writing

_LONGEST_DESCRIPTION = 2000


@dataclass
class CellEdit:
    part: str  # as `snapshots` names it. "usual" adds to that list, and "undo" takes a step back.
    cell: str
    text: str
    slot: str = ""  # which of a row's “From” boxes
    is_block: bool = False
    answers: dict[str, str] = field(default_factory=dict)
    seen: dict[str, str] = field(default_factory=dict)  # each part's token, as its author saw it


@dataclass
class Saved:
    draft: Draft | None  # as it is stored now. None if it has new records, and is to be loaded.
    undo_step: str
    tokens: dict[str, tuple[str, str]]  # of each part that the edit changed: before and after


def edit_sheet(budget: Budget, edit: CellEdit, *, user: User) -> Saved:
    """Raises `Unanswered` or `NotAllowed`, and then nothing is stored."""

    def make(draft: Draft) -> tuple[Draft, Snapshot, bool]:
        if draft.pending_submission:
            raise NotAllowed(_("This budget is being signed. Reopen it to change it."))
        before = snapshot(draft)
        try:
            if edit.part == "undo":
                undoing.undo(draft, before, edit.text, user)
            else:
                _make(draft, edit, before)
        except (Unreadable, Invalid) as fault:
            raise NotAllowed(message_of(fault)) from None
        _mark_rows_of_sources(draft)
        return draft, before, bool(draft.new_records)

    draft, before, has_new_records = save_edit(budget, make, user=user)
    after = snapshot(draft)
    tokens = {}
    for name in undoing.changed_parts(before, after):
        tokens[name] = token_of(before.get(name)), token_of(after.get(name))
    saved = Saved(draft, undoing.undo_step(budget, user, before, after), tokens)
    if has_new_records:
        saved.draft = None
    return saved


def _mark_rows_of_sources(draft: Draft) -> None:
    """A row's `updated_by` then says who last touched any of it, which an undo asks."""
    for row in list(draft.changed.values()):
        if isinstance(row, Source):
            draft.mark_changed(row.quantity)


def _make(draft: Draft, edit: CellEdit, before: Snapshot) -> None:
    answers = Answers(edit.answers)
    kind, _space, name = edit.part.partition(" ")

    def claim(part: str) -> None:
        _ask_if_changed(draft, edit, part, token_of(before.get(part)), answers)

    if kind == "row" and edit.is_block and edit.cell in blocks.COLUMNS:
        rows.row_of(draft, name)
        blocks.paste(
            draft, name, edit.cell, edit.slot, edit.text, answers, lambda s: claim(f"row {s}")
        )
    elif kind == "row":
        quantity = rows.row_of(draft, name)
        claim(edit.part)
        _edit_row(draft, quantity, edit, answers)
    elif edit.part == "usual":
        if edit.text.strip():
            checklist.add_item(draft, edit.text)
    elif kind == "usual" and edit.part in before:
        claim(edit.part)
        _edit_item(draft, name, edit)
    elif edit.part in before:
        claim(edit.part)
        _edit_head(draft, edit, answers)
    else:
        raise Conflict(None)


def _ask_if_changed(draft: Draft, edit: CellEdit, part: str, token: str, answers: Answers) -> None:
    """Nothing is saved over a part that has changed since its author saw it, unless they insist."""
    if edit.seen.get(part, "") == token:
        return
    text = _("%s changed this while you were editing it.") % _last_editor(draft, part)
    if theirs := _stored_text(draft, part, edit):
        text += " " + _("It now reads: %s") % theirs[:300]
    # With the token in the answer, a further change is asked about again.
    answers.choose(f"changed {part}", text, {f"over {token}": _("Save mine anyway")})


def _last_editor(draft: Draft, part: str) -> object:
    kind, _space, name = part.partition(" ")
    row: Versioned = draft.budget
    if kind == "row":
        own = rows.row_of(draft, name)
        row = max([own, *own.source_list], key=lambda row: row.updated_at or timezone.now())
    elif kind == "usual":
        row = checklist.items_by_name(draft)[name]
    return row.updated_by or _("Someone")


def _stored_text(draft: Draft, part: str, edit: CellEdit) -> str:
    kind, _space, name = part.partition(" ")
    if kind == "row":
        quantity = rows.row_of(draft, name)
        texts = [quantity.symbol, quantity.local_label]
        if quantity.value is not None:
            texts.append(f"{write_number(quantity.value)} {quantity.unit}")
        texts += [box.text for box in boxes.boxes_of(draft, quantity)]
        return " · ".join(filter(None, texts))
    if kind == "usual":
        item = checklist.items_by_name(draft)[name]
        return item.translated(item.reason)
    if kind == "formula":
        return f"{model_as_text(draft.budget)} · {draft.budget.unit}"
    if kind == "description":
        return draft.budget.measurand_description
    return ""


def _edit_row(draft: Draft, quantity: Quantity, edit: CellEdit, answers: Answers) -> None:
    if edit.cell == "remove":
        quantities.remove_quantity(draft, quantity)
        return
    if edit.cell == "label":
        rows.set_label(draft, quantity, edit.text)
    elif edit.cell == "value":
        rows.set_value(draft, quantity, edit.text, answers)
    elif edit.cell == "unit":
        rows.set_unit(draft, quantity, edit.text, answers)
    elif edit.cell == "from":
        slot = boxes.present_slot(draft, quantity, edit.slot, answers)
        boxes.type_into(draft, quantity, slot, edit.text, edit.answers)
    elif edit.cell == "shared":
        for box in boxes.boxes_of(draft, quantity):
            if box.slot == edit.slot and box.source and "shared" in edit.answers:
                decide_sharing(draft, box.source, independent=edit.answers["shared"] != "same")
    elif edit.cell == "move":
        move_to_current_revisions(draft)
    elif edit.cell == "enter" and edit.text in ("*", "/"):
        quantities.enter_model(draft, quantity, edit.text)
    else:
        raise Conflict(None)
    boxes.settle_pending(draft, quantity)
    draft.mark_changed(quantity)


def _edit_item(draft: Draft, name: str, edit: CellEdit) -> None:
    item = checklist.items_by_name(draft)[name]
    if edit.cell == "include":
        quantities.include_usual_source(draft, item)
    elif edit.cell == "reason":
        checklist.set_reason(draft, item, edit.text)
    elif edit.cell == "remove" and not item.key and not item.quantity:
        draft.remove(item)
    else:
        raise Conflict(None)


def _edit_head(draft: Draft, edit: CellEdit, answers: Answers) -> None:
    place = edit.part, edit.cell
    if place == ("formula", "formula"):
        formula.set_formula(draft, edit.text, answers)
    elif place == ("formula", "unit"):
        formula.set_unit(draft, edit.text, answers)
    elif place == ("formula", "written"):
        formula.set_written(draft, edit.text)
    elif place == ("volumes", "volumes"):
        conditions.set_conditions(draft, edit.text, answers)
    elif place == ("settings", "corrected"):
        quantities.change_settings(draft, corrected_for_recovery=edit.text == "yes")
    elif place == ("description", "description"):
        if len(edit.text) > _LONGEST_DESCRIPTION:
            raise NotAllowed(_("This text is longer than %s characters.") % _LONGEST_DESCRIPTION)
        draft.budget.measurand_description = edit.text.strip()
        draft.mark_changed(draft.budget)
    else:
        raise Conflict(None)


@writing()
def reopen(*, budget: Budget, submission_id: int, user: User) -> None:
    """Void the signatures of the submission that the user saw, so that the sheet can be edited."""
    require(user, Role.ANALYST)
    touch(budget)
    latest = budget.submissions.defer("content").last()
    if latest is None or latest.pk != submission_id or latest.state not in Submission.PENDING:
        raise NotAllowed(_("The budget changed after you opened this page. Check it again."))
    void(latest, user=user)

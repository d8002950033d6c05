// Sends edits to the server, one after another, and keeps the steps that undo them.
import { fingerprints, sheet, showChanges, showMessage, showNotice } from "./showing.js";

const MOST_STEPS = 50;
const RETRY_MILLISECONDS = 3000;

// The state of each part as the page shows it. The server refuses an edit of a part that has moved on.
let tokens = JSON.parse(document.getElementById("tokens").textContent);
// For each cell that is being typed into: the tokens as they were when that began.
const seenBy = new Map();
const queue = [];
// Edits that were not saved, by the notice that says why.
const refused = new Map();
let isSending = false;
let whenIdle = null;

const steps = JSON.parse(sessionStorage.getItem(`undo ${sheet.dataset.store}`)) || { undo: [], redo: [] };

export const isDirty = (cell) => cell.value !== cell.defaultValue;
export const isBusy = () => queue.length > 0;
export const hasUnsaved = () => isBusy() || refused.size > 0 || [...seenBy.keys()].some(isDirty);
const isQueued = (cell) => queue.some((edit) => edit.element === cell);
const isHeld = (cell) => seenBy.has(cell) || isQueued(cell) || ("answer" in cell.dataset && cell.value !== "");

export function noteTyping(cell) {
  if (!seenBy.has(cell)) seenBy.set(cell, { ...tokens });
}

// Take back what is typed into a cell, and any notice about it.
export function discard(cell) {
  seenBy.delete(cell);
  if (cell && "defaultValue" in cell) cell.value = cell.defaultValue;
  dropNotices(cell);
  showState();
}

function dropNotices(cell) {
  for (const [notice, edit] of refused) {
    if (edit.element === cell || !notice.isConnected) {
      notice.remove();
      refused.delete(notice);
    }
  }
}

export function editOf(notice) {
  return refused.get(notice);
}

// `element` is a cell or a button. `fields` may replace what it says itself.
export function save(element, fields = {}) {
  const edit = {
    element,
    part: element.closest("[data-part]")?.dataset.part,
    cell: element.dataset.cell,
    slot: element.closest("[data-slot]")?.dataset.slot || "",
    text: element.value,
    answers: {},
    seen: { ...(seenBy.get(element) || tokens) },
    ...fields,
  };
  dropNotices(element);
  // Text added meanwhile would be sent as a further source.
  if (edit.cell === "from") element.readOnly = true;
  queue.push(edit);
  sendNext();
}

// Whether the cell holds what it held when the edit was sent. A pasted block never enters the cell.
const isAsSent = (edit) => edit.element.value === (edit.is_block ? edit.held : edit.text);

// With `isRetry`, a text is sent again that the server failed to save.
export function saveIfChanged(cell, isRetry = false) {
  const last = [...refused.values(), ...queue].findLast((edit) => edit.element === cell);
  if (!cell.isConnected || (last && isAsSent(last) && !(isRetry && last.has_failed))) return;
  if (isDirty(cell) || (isQueued(cell) && !cell.readOnly)) save(cell);
  else discard(cell);
}

// `direction` is "undo" or "redo". The step is chosen when it is sent, after the edits before it.
export function stepBack(direction) {
  queue.push({ part: "undo", direction, answers: {}, seen: {} });
  sendNext();
}

export function refresh() {
  if (isBusy()) return;
  queue.push({ seen: {} });
  sendNext();
}

export function afterSaving(action) {
  whenIdle = action;
}

async function sendNext() {
  showState();
  if (isSending) return;
  const edit = queue[0];
  if (!edit) {
    if (!refused.size) whenIdle?.();
    whenIdle = null;
    return;
  }
  if (edit.direction) edit.text = steps[edit.direction].at(-1);
  isSending = true;
  const response = edit.direction && !edit.text ? "nothing to do" : await post(edit);
  isSending = false;
  document.getElementById("offline").hidden = response !== "no answer";
  if (response === "no answer" && edit.part) {
    setTimeout(sendNext, RETRY_MILLISECONDS);
    return;
  }
  queue.shift();
  if (edit.cell === "from") edit.element.readOnly = false;
  edit.has_failed = response === "failed";
  if (edit.has_failed && edit.part) refused.set(showMessage(edit.element, sheet.dataset.failed), edit);
  if (typeof response === "object") receive(edit, response);
  sendNext();
}

async function post(edit) {
  const { part, cell = "", slot = "", text = "", is_block: isBlock } = edit;
  const body = new URLSearchParams({ shown: JSON.stringify(fingerprints()) });
  body.set("csrfmiddlewaretoken", csrfToken() || sheet.querySelector("[name=csrfmiddlewaretoken]").value);
  if (part) {
    const fields = { part, cell, slot, text, answers: JSON.stringify(edit.answers), seen: JSON.stringify(edit.seen) };
    for (const [name, value] of Object.entries(fields)) body.set(name, value);
    if (isBlock) body.set("is_block", "on");
  }
  try {
    const address = sheet.dataset.address + (part ? "edit/" : "");
    const response = await fetch(address, { method: "POST", body, headers: { "HX-Request": "true" } });
    if ([401, 502, 503, 504].includes(response.status)) return "no answer";
    return response.ok && !response.redirected ? await response.json() : "failed";
  } catch {
    return "no answer";
  }
}

function receive(edit, response) {
  const cell = edit.element;
  if (response.saved) {
    // One's own edit is no conflict for the edits that were begun before its answer came.
    for (const seen of [...seenBy.values(), ...[...queue, ...refused.values()].map((other) => other.seen)]) {
      for (const [part, [before, after]] of Object.entries(response.moved)) {
        if ((seen[part] || "") === before) seen[part] = after;
      }
    }
    if (cell && isAsSent(edit)) seenBy.delete(cell);
  }
  if (edit.part) keepStep(edit, response);
  const focused = document.activeElement;
  const around = focused.closest("[data-part]");
  tokens = response.tokens;
  showChanges(response, isHeld);
  if (response.notice && edit.direction) {
    const notice = showNotice(document.getElementById("undo"), response.notice);
    notice.querySelector("[data-discard]").remove();
    setTimeout(() => notice.remove(), 10000);
  } else if (response.notice) {
    refused.set(showNotice(cell, response.notice), edit);
  }
  reportLostCells(cell);
  sheet.dispatchEvent(new CustomEvent("answered", { detail: { edit, response, focused, around } }));
}

function reportLostCells(edited) {
  for (const cell of seenBy.keys()) {
    if (cell.isConnected) continue;
    if (isDirty(cell) && cell !== edited && !isQueued(cell)) showMessage(null, `${sheet.dataset.lost} ${cell.value}`);
    seenBy.delete(cell);
  }
  dropNotices(null);
}

function keepStep(edit, response) {
  if (edit.direction) steps[edit.direction].pop();
  if (!response.undo) return;
  if (!edit.direction) steps.redo = [];
  const stack = edit.direction === "undo" ? steps.redo : steps.undo;
  stack.push(response.undo);
  stack.splice(0, stack.length - MOST_STEPS);
}

export function showState() {
  const state = document.getElementById("state");
  if (!state) return;
  for (const direction of ["undo", "redo"]) document.getElementById(direction).disabled = !steps[direction].length;
  const isSaving = queue.some((edit) => edit.part);
  sheet.setAttribute("aria-busy", String(isSaving));
  const statement = document.querySelector("#side .statement")?.textContent || "";
  let text = steps.undo.length ? `${sheet.dataset.saved} ${statement && "· "}${statement}` : "";
  if (refused.size) text = sheet.dataset.unsaved;
  if (isSaving) text = sheet.dataset.saving;
  if (state.textContent !== text) state.textContent = text;
}

window.addEventListener("pagehide", () => {
  try {
    sessionStorage.setItem(`undo ${sheet.dataset.store}`, JSON.stringify(steps));
  } catch {
    sessionStorage.removeItem(`undo ${sheet.dataset.store}`); // too large to keep
  }
});

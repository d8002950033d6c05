// What keys, clicks and pasting do on the sheet, and where the focus goes afterwards.
import { activeOffer, closeOffers, hasOffers, moveInOffers, offerAt, offerFor } from "./offers.js";
import * as saving from "./saving.js";
import { fit, fitAll, sheet, table, toggleDetails } from "./showing.js";

const CELLS = ":is(input, textarea)[data-cell]";
const isCell = (element) => element.matches(CELLS);
const isVisible = (element) => element.offsetParent !== null;
// Where the focus was when a question took it.
let resumeAt = null;
let isMouseDown = false;

function focusOn(element) {
  if (!element) return;
  element.closest(".spare")?.setAttribute("data-shown", "");
  element.focus();
}

// Up or down the same column. The formula's boxes and the reasons are each a column too.
function neighbour(cell, step) {
  const inTable = table.contains(cell);
  let column = [...sheet.querySelectorAll(CELLS)].filter(isVisible);
  if (inTable) column = column.filter((other) => table.contains(other) && other.dataset.cell === cell.dataset.cell);
  return column[column.indexOf(cell) + step];
}

function leave(cell, step) {
  const next = neighbour(cell, step);
  closeOffers();
  saving.saveIfChanged(cell, true);
  if (cell.dataset.cell !== "formula" && cell.dataset.cell !== "add") focusOn(next);
}

function take(cell, offer) {
  saving.noteTyping(cell);
  cell.value = offer.text;
  closeOffers();
  saving.save(cell, { answers: offer.key ? { record: offer.key } : {} });
}

function answer(question, value) {
  const given = { [question.dataset.question]: value };
  const edit = saving.editOf(question.closest(".notice-line"));
  if (edit) {
    saving.save(edit.element, { ...edit, answers: { ...edit.answers, ...given } });
    return;
  }
  const box = question.closest(".box").querySelector("textarea");
  if (box.readOnly) return; // an answer is on its way
  const answers = { ...JSON.parse(question.dataset.answers), ...given };
  saving.save(box, { cell: question.dataset.for, text: box.defaultValue, answers });
}

function addSource(row) {
  focusOn(row.querySelector("[data-slot=new] textarea"));
}

sheet.addEventListener("keydown", (event) => {
  const cell = event.target;
  if (event.isComposing || event.keyCode === 229) return; // an input method is choosing characters
  if ("answer" in cell.dataset && event.key === "Enter") answer(cell.closest(".question"), cell.value);
  if (!isCell(cell)) return;
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && hasOffers()) {
    moveInOffers(step);
  } else if (step && table.contains(cell) && (cell.tagName === "INPUT" || !saving.isDirty(cell))) {
    leave(cell, step);
  } else if (event.key === "Escape") {
    if (!hasOffers()) saving.discard(cell);
    closeOffers();
  } else if (event.key === "Enter" && event.shiftKey && cell.dataset.cell === "from") {
    if (cell.closest("[data-slot=new]")) saving.saveIfChanged(cell);
    else addSource(cell.closest("tbody"));
    wantsAnotherBox = isCell(document.activeElement) && document.activeElement === cell;
  } else if (event.key === "Enter" && !(event.shiftKey && cell.dataset.cell === "formula")) {
    if (activeOffer()) take(cell, activeOffer());
    leave(cell, event.shiftKey ? -1 : 1);
  } else {
    if (event.key === "Tab" && activeOffer()) take(cell, activeOffer());
    return;
  }
  event.preventDefault();
});

document.addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey) && event.key?.toLowerCase();
  const isTyping = event.target.matches("input, textarea") && (!isCell(event.target) || saving.isDirty(event.target));
  if (!["z", "y"].includes(key) || isTyping || !document.getElementById("undo")) return;
  event.preventDefault();
  saving.stepBack(key === "z" && !event.shiftKey ? "undo" : "redo");
});

sheet.addEventListener("input", ({ target }) => {
  if (!isCell(target)) return;
  saving.noteTyping(target);
  fit(target);
  offerFor(target);
});

sheet.addEventListener("focusin", ({ target }) => {
  if (!isCell(target)) return;
  if (!isMouseDown && table.contains(target)) target.select();
  if (target.dataset.offers && (isMouseDown || target.dataset.cell === "reason")) offerFor(target);
});

sheet.addEventListener("focusout", ({ target }) => {
  // A switch to another window, to copy from it, leaves the cell as the active element.
  if (!isCell(target) || document.activeElement === target) return;
  closeOffers();
  if (!target.value && !isMouseDown) target.closest(".spare")?.removeAttribute("data-shown");
  // Later, because the focus also goes when the cell is removed by an answer of the server.
  queueMicrotask(() => saving.saveIfChanged(target));
});

sheet.addEventListener("paste", (event) => {
  const cell = event.target;
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!isCell(cell) || !table.contains(cell) || cell.readOnly) return;
  event.preventDefault();
  if (/[\t\n]/.test(text)) saving.save(cell, { text, is_block: true, held: cell.value });
  else document.execCommand("insertText", false, text); // without the line break that Excel adds
});

sheet.addEventListener("mousedown", (event) => {
  isMouseDown = true;
  if (event.target.closest("#offers")) event.preventDefault(); // the box keeps the focus
});
document.addEventListener("mouseup", () => (isMouseDown = false));

sheet.addEventListener("click", ({ target }) => {
  if (target.closest("#offers [role=option]")) take(document.activeElement, offerAt(target));
  const button = target.closest("button");
  if (!button) return;
  if (button.closest(".question")) answer(button.closest(".question"), button.value);
  else if ("discard" in button.dataset) discardNotice(button.closest(".notice-line"));
  else if ("open" in button.dataset) toggleDetails(button);
  else if ("more" in button.dataset) addSource(button.closest("tbody"));
  else if (button.dataset.cell) saving.save(button);
  else if (["undo", "redo"].includes(button.id)) saving.stepBack(button.id);
});

function discardNotice(notice) {
  const { element } = saving.editOf(notice);
  saving.discard(element);
  if (element.isConnected) focusOn(element);
}

let wantsAnotherBox = false;

sheet.addEventListener("answered", ({ detail: { edit, response, focused, around } }) => {
  const active = document.activeElement;
  const isTyping = active.matches("input, textarea") && saving.isDirty(active) && active !== edit.element;
  if (!edit.part || isTyping || saving.isBusy()) return;
  const parts = [...sheet.querySelectorAll("[data-part]")];
  const part = parts.find((element) => element.dataset.part === edit.part)?.closest("[data-notices]");
  const question = part?.querySelector(".question");
  const wasAnswering = !focused.isConnected || focused === document.body || focused.closest(".question");
  const added = Object.entries(response.moved || {}).find(([name, [before]]) => name.startsWith("row ") && !before);
  if (question) {
    if (!wasAnswering) resumeAt = focused;
    focusOn(question.querySelector("button") ? question : question.querySelector("input"));
  } else if (wantsAnotherBox && part) {
    addSource(part);
  } else if (added && !edit.direction) {
    const row = [...table.tBodies].find((body) => body.dataset.key === added[0]);
    focusOn(row?.querySelector(edit.cell === "include" ? "[data-cell=from]" : "[data-cell=label]"));
  } else if (wasAnswering) {
    const home = part || (around?.isConnected && around);
    const fallback = home && [...home.querySelectorAll(CELLS)].filter(isVisible).at(-1);
    focusOn(resumeAt?.isConnected ? resumeAt : fallback);
  }
  if (!question) [resumeAt, wantsAnotherBox] = [null, false];
});

// A link that is clicked straight from a cell waits until that cell is saved.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (!link || !saving.isBusy() || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  saving.afterSaving(() => location.assign(link.href));
});

window.addEventListener("beforeunload", (event) => {
  if (saving.hasUnsaved()) event.preventDefault();
});

// Coming back from another tab or page shows what has changed meanwhile.
document.addEventListener("visibilitychange", () => document.hidden || saving.refresh());
window.addEventListener("pageshow", () => {
  for (const cell of sheet.querySelectorAll(CELLS)) cell.value = cell.defaultValue; // Back restores old typing
  if (performance.getEntriesByType("navigation")[0]?.type === "back_forward") saving.refresh();
});

fitAll();
saving.showState();
